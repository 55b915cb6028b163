"""The tables beside the enrolments: exams, rooms, students and rules."""
