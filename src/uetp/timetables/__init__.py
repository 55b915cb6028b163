"""What a finished timetable means under the rules: its cost, its faults, and who sits where."""
