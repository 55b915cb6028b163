"""`--freeze`, said as rules: what started before a moment stays where it is, and nothing else goes there."""

from bisect import bisect_left
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time

import numpy as np

from uetp.common.errors import InputError, quoted
from uetp.model.assignment import Assignment
from uetp.model.data import Instance
from uetp.model.office import RuleRow
from uetp.rules.periods import Not, Only


def checked_moment(when: object) -> datetime:
    """A caller's `freeze`. A date alone means the start of that day, and a time zone is dropped, as in a calendar."""
    if isinstance(when, str):
        with suppress(ValueError):
            when = datetime.now() if when.strip().lower() == "now" else datetime.fromisoformat(when.strip())
    if not isinstance(when, date):
        raise InputError(f"--freeze needs a date and time such as '2027-01-13 12:00', or 'now', not {quoted(when)}")
    return when.replace(tzinfo=None) if isinstance(when, datetime) else datetime.combine(when, time())


def frozen_periods(instance: Instance, when: datetime) -> int:
    """How many periods start before a moment."""
    if not instance.calendar:
        raise InputError("--freeze needs dates: add --calendar FILE")
    return bisect_left(instance.calendar, when, key=lambda period: period.start)


def frozen(instance: Instance, kept: Assignment, when: datetime) -> Instance:
    """The instance with rules that hold each kept exam that starts before `when`, and keep the others after it."""
    past, option = frozen_periods(instance, when), f"--freeze {when:%Y-%m-%d %H:%M}"
    held = (kept.periods >= 0) & (kept.periods < past)
    rows = [
        RuleRow(Only.kind, (exam,), (period,), f"{option} (holds {instance.exams[exam]} in {instance.when(period)})")
        for exam, period in zip(np.flatnonzero(held).tolist(), kept.periods[held].tolist(), strict=True)
    ]
    if past and not held.all():
        others = tuple(np.flatnonzero(~held).tolist())
        rows.append(RuleRow(Not.kind, others, tuple(range(past)), f"{option} (no exam may move to before then)"))
    return replace(instance, rules=(*instance.rules, *(replace(row, from_table=False) for row in rows)))
