"""`freeze`: check that the past of a kept timetable can stand as it is, and hold it there."""

import numpy as np

from uetp.common.errors import InputError, quoted
from uetp.model.assignment import Assignment
from uetp.model.calendar import Period
from uetp.model.data import Instance
from uetp.problem.budget import Budget, Clock
from uetp.rules.freeze import checked_moment, frozen, frozen_periods
from uetp.seating.keeping import SEATING_SECONDS, Keeper
from uetp.timetables.bookings import bookings


def frozen_instance(instance: Instance, kept: Assignment | None, freeze: object) -> Instance:
    """The instance with the rules that hold the past. Refuses if its periods or its rooms are no longer there."""
    when = checked_moment(freeze)
    if kept is None or kept.original is None:
        raise InputError("--freeze protects the past of a published timetable: add --keep FILE")
    past = frozen_periods(instance, when)
    for exam, booking in bookings(instance, kept.original).items():
        if booking.start and booking.start < when and booking.period is None and exam not in instance.office.skipped:
            raise InputError(
                f"--freeze: exam {quoted(exam)} was at {Period(booking.start)}, which the calendar no longer has: "
                "keep the past periods in it, or skip the exam with a rule"
            )
    keeper = Keeper(instance, kept) if kept.seating else None
    for period in range(past):
        exams = np.flatnonzero(kept.periods == period).tolist()
        if keeper and exams:
            seating, _ = keeper.seating(period, exams, Budget(Clock(np.inf, counted=True), SEATING_SECONDS))
            if seating is None or seating.reseated:
                raise InputError(
                    f"--freeze: the students of {instance.when(period)} can no longer be in the rooms that they had: "
                    "keep those rooms in the list with their seats, and close them only from the time of the freeze"
                )
    return frozen(instance, kept, when)
