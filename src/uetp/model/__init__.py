"""The input as plain data, with the user's labels. What that data asks of a timetable is in `rules`."""
