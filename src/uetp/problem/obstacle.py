"""Why a problem has no timetable."""

from typing import Literal, NamedTuple

from uetp.problem.arrays import Indices, indices

NONE = indices([])


class Obstacle(NamedTuple):
    """Some exams that have no timetable by themselves, and the argument that shows it.

    Three kinds come from a search: the exams are "barred" from every period, form a "clique" larger than the number of
    periods, or were "exhausted" by trying everything. The others come from counting what is `needed` and `available`:
    "seats" in the `periods`, "room seats" or "rooms" among the `rooms` in those, and a student's exams under a "limit".
    """

    kind: Literal["barred", "clique", "exhausted", "seats", "room seats", "rooms", "limit"]
    exams: Indices
    periods: Indices = NONE
    rooms: Indices = NONE
    needed: int = 0
    available: int = 0
