"""Dates, times and durations, the calendar, and the periods that a cell refers to."""
