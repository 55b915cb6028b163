"""The compiled exact searches, which try every colouring or timetable that a bound does not rule out."""
