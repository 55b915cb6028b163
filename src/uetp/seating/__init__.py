"""Rooms for the exams of one period."""
