"""What a timetable was made for: a small record in the files that we write, and a note where the input now differs.

The record has each limit as it was given, and a hash for each table. It names nobody, and no hash depends on the
order of a table's rows. A release that adds a key must leave the others' values as they are.
"""

import hashlib
import json
import zlib
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from uetp.formats.tables.office.limits import as_written
from uetp.formats.tables.sheet import note
from uetp.model.data import Instance

FIELD = "made_for"
TABLES = ("enrolments", "calendar", "exams", "rooms", "students", "rules", "staff", "penalties")
ADDED = {"staff": None, "no-splitting": None}  # Older releases had neither, and their records lack these keys.


def made_for(instance: Instance) -> dict[str, object]:
    """The record, by option. What the instance does not have is None."""
    office, exams, sitting = instance.office, list(map(str, instance.exams)), instance.enrolled.students
    codes = np.array([zlib.crc32(exam.encode(errors="replace")) for exam in exams], np.float64)
    choices = np.bincount(sitting.owners, codes[sitting.items], len(instance.students))  # A number for each student.
    needs = [
        (
            str(instance.students[student]),
            each.extra_percent * 1.0,
            each.extra_minutes,
            office.room_names(each.rooms),
            *_if_any(each.unavailable, each.curfews, each.at_most),
        )
        for student, each in office.needs.items()
    ]
    sizes = [(exam, "size", size) for exam, size in zip(exams, office.sizes or (), strict=False) if size]
    return {
        "enrolments": _digest(np.sort(choices * instance.enrolled.weights).astype("<f8").tobytes()),
        "calendar": _hashed(
            (str(each.start), str(each.end), each.seats, each.penalty, *_if_any(each.student_penalty))
            for each in instance.calendar or ()
        ),
        "exams": _hashed([*zip(exams, office.minutes or (), strict=False), *sizes]),
        "rooms": _hashed(
            (
                str(each.name),
                each.seats,
                each.penalty,
                each.closed,
                each.reserved,
                *_if_any(each.site, each.opening_penalty),
            )
            for each in office.rooms
        ),
        "students": _hashed(needs),
        "rules": _hashed(
            (
                row.kind,
                [exams[exam] for exam in row.exams],
                row.periods,
                office.room_names(row.rooms),
                *_if_any(row.weight, row.days),
            )
            for row in instance.rules
        ),
        "staff": _hashed(
            (str(each.name), sorted(exams[exam] for exam in each.exams), each.unavailable, each.curfews)
            for each in office.staff
        ),
        "penalties": _digest(instance.enrolled.penalty.astype("<i8").tobytes()),
        "periods": instance.periods,
        "seats": office.seats,
        "at-most": ", ".join(map(as_written, office.at_most)) or None,
        "max-rooms": office.max_rooms,
        "no-sharing": None if office.sharing else "given",
        "no-splitting": None if office.splitting else "given",
    }


def note_differences(name: str, record: object, instance: Instance) -> None:
    """Say what differs between the record in a timetable's file, as a mapping or as JSON, and the instance."""
    if isinstance(record, str):
        with suppress(ValueError, RecursionError):
            record = json.loads(record)
    if not isinstance(record, dict):  # Older files have no record.
        return
    record = ADDED | record
    changes = {key: (record[key], now) for key, now in made_for(instance).items() if record.get(key, now) != now}
    if changes.keys() & {"calendar", "periods"}:  # The penalties follow from these.
        changes.pop("penalties", None)
    if changes:
        note(f"{name} was made for other input: {'; '.join(_change(key, *values) for key, values in changes.items())}")


def _change(key: str, then: object, now: object) -> str:
    if key not in TABLES:
        return f"--{key} was {'not given' if then is None else str(then)[:60]}, and is now {now or 'not given'}"
    if then is None or now is None:
        return f"it had {'no ' if then is None else ''}--{key}, which is now {'left out' if now is None else 'given'}"
    return f"the {key} {'has' if key == 'calendar' else 'have'} changed"


def _if_any(*values: object) -> tuple[object, ...]:
    """Values that older releases did not know. They count only where there are any, so that old records still match."""
    return values if any(values) else ()


def _hashed(rows: Iterable[object]) -> str | None:
    lines = sorted(set(map(json.dumps, rows)))
    return _digest("\n".join(lines).encode()) if lines else None


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]
