"""Rooms for exams whose periods are given. `Seater` is the way in; it anneals, and packs a period exactly if it can."""
