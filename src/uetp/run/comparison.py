"""Compare two of a user's timetables."""

from collections.abc import Mapping

from uetp.model.data import Instance, Label
from uetp.run.answers import Result
from uetp.timetables import changes


def compare(
    instance: Instance, old: Result | Mapping[Label, int], new: Result | Mapping[Label, int]
) -> changes.Comparison:
    """What differs between two timetables, and which students must be told.

    `new` is of this instance. `old` may be of an earlier one, with other periods, rooms, exams and students.
    """
    return changes.compare(instance, old, new)
