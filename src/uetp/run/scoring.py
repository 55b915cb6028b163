"""Score a user's timetable."""

import warnings
from collections.abc import Mapping

from uetp.model.evaluation import Evaluation
from uetp.model.instance import Instance, Label
from uetp.model.publication import Publication
from uetp.model.timetable import Placement, Rooms, Schedule, as_schedule


def evaluate(instance: Instance, timetable: Mapping[Label, int], rooms: Rooms | None = None) -> Evaluation:
    """Score a timetable, which maps every exam to its period.

    `rooms` is as in a result. A timetable from `solve` or `read_timetable` carries its own; without any, it is seated.
    """
    if rooms is not None and isinstance(timetable, Mapping):
        timetable = Placement(timetable)
        timetable.rooms = rooms
    shown = Publication(instance, seated(instance, timetable))
    for warning in shown.held_rooms:
        warnings.warn(warning, stacklevel=2)
    return shown.score


def seated(instance: Instance, timetable: Mapping[Label, int]) -> Schedule:
    """A user's timetable, checked, and with rooms if the instance has any."""
    schedule = as_schedule(instance, timetable)
    if not instance.office.rooms or schedule.seating is not None:
        return schedule
    from uetp.run.office.seating import seat

    return seat(instance, schedule)
