"""The instance in the user's words and labels, and what a timetable does to it."""
