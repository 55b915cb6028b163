"""A timetable as one HTML page. It takes the extra `report`."""
