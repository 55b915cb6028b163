"""Score a user's timetable."""

import warnings
from collections.abc import Mapping

from uetp.model.assignment import Assignment, Rooms, Timetable
from uetp.model.data import Instance, Label
from uetp.run.answers import Result
from uetp.timetables.conversion import USE_COPY, Given, as_assignment, timetable_of
from uetp.timetables.evaluation import Evaluation
from uetp.timetables.publication import Publication


def evaluate(instance: Instance, timetable: Result | Mapping[Label, int], rooms: Rooms | None = None) -> Evaluation:
    """Score a result, or a timetable, which maps every exam to its period.

    `rooms` is as in a result. A timetable from `solve` or `read_timetable` carries its own; without any, it is seated.
    """
    timetable = timetable_of(timetable)
    if rooms is not None:
        given, timetable = timetable, Timetable(timetable)
        timetable.rooms, timetable.starts = rooms, getattr(given, "starts", None)
        if isinstance(given, Timetable) and rooms == given.rooms:
            timetable.places = given.places
    publication = Publication(instance, seated(instance, timetable))
    for warning in publication.held_rooms:
        warnings.warn(warning, stacklevel=2)
    return publication.score


def seated(instance: Instance, timetable: Given) -> Assignment:
    """A user's timetable, checked, and with rooms if the instance has any. One that has none is seated, with a note."""
    timetable = timetable_of(timetable)
    assignment = as_assignment(instance, timetable)
    if not instance.office.rooms or assignment.seating is not None:
        return assignment
    from uetp.seating.seater import seat

    advice = "write .xlsx, .csv or .json to keep them" if isinstance(timetable, Timetable) else USE_COPY
    warnings.warn(f"the timetable has no rooms, so every exam is seated anew: {advice}", stacklevel=3)
    return seat(instance, assignment)
