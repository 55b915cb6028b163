"""Where no timetable keeps every rule: the one that does the least harm."""
