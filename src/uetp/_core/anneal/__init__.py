"""The compiled searches for timetables: construction, and simulated annealing."""
