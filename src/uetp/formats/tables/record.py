"""The hidden sheet of our workbooks: the timetable as it was written, by which edits and a changed calendar are told.

Its first row gives the version. In versions 1 and 2 each other row is `exam, period, room, seats`. In version 3 a row
opens with its kind: `exam` before those cells, `period, number, start, slot`, `cancelled, exam, start`,
`made_for` before the record of `provenance` as JSON, or `cells` before a piece of the digests of all other sheets.
"""

import base64
import json
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from uetp.formats import provenance
from uetp.formats.tables.sheet import Row, Sheet
from uetp.formats.tables.views import Table
from uetp.timetables.publication import Publication

RECORD_SHEET, RECORD_FORMAT = "uetp", "uetp-workbook"
OLD_VERSIONS, VERSION = ("1", "2"), 3
COLUMNS = 5
PIECE = 32_000  # A cell holds 32,767 characters.
DIGEST = np.dtype("<u4")


@dataclass
class Record:
    """What a workbook remembers."""

    sheet: Sheet
    exams: list[Row] = field(default_factory=list)
    """A row for each exam and room: exam, period, room and seats."""
    starts: dict[int, datetime] = field(default_factory=dict)
    slots: dict[str, int] = field(default_factory=dict)
    cancelled: dict[str, datetime] = field(default_factory=dict)
    made_for: str = ""
    digests: set[int] | None = None
    """None before version 3."""


def record_table(published: Publication, digests: Collection[int]) -> Table:
    """The record of a workbook that is about to be written."""
    table: Table = [[RECORD_FORMAT, VERSION]]
    for label, period, rooms in zip(published.labels, published.periods, published.seating, strict=True):
        table += [["exam", label, period, published.room_names[room], seats] for room, seats in rooms.items()]
        if not rooms:
            table.append(["exam", label, period])
    calendar = published.instance.calendar or ()
    table += [["period", number, each.start.isoformat(), each.name] for number, each in enumerate(calendar)]
    table += [["cancelled", exam, start.isoformat()] for exam, start in published.cancelled.items()]
    table.append([provenance.FIELD, json.dumps(provenance.made_for(published.instance))])
    text = base64.b64encode(np.sort(np.fromiter(digests, DIGEST)).tobytes()).decode()
    table += [["cells", text[first : first + PIECE]] for first in range(0, len(text), PIECE)]
    return [[*row, *[None] * (COLUMNS - len(row))] for row in table]


def is_record(sheet: Sheet) -> bool:
    """Whether a sheet is the record of one of our workbooks."""
    return sheet.rows[0][1][0] == RECORD_FORMAT


def read_record(sheet: Sheet) -> Record:
    """The record in a hidden sheet of any version."""
    (_, (_, version, *_)), *rows = ((line, [*cells, *[""] * COLUMNS]) for line, cells in sheet.rows)
    if version in OLD_VERSIONS:
        return Record(sheet, [(line, cells[:4]) for line, cells in rows if cells[1].isdecimal()])
    if version != str(VERSION):
        raise sheet.error(None, "it has a newer format version: upgrade uetp to read it")
    record, pieces = Record(sheet), []
    try:
        for line, (kind, *cells) in rows:
            if kind == "exam":
                record.exams.append((line, [cells[0], str(int(cells[1])), *cells[2:4]]))
            elif kind == "period":
                record.starts[int(cells[0])] = datetime.fromisoformat(cells[1])
                record.slots[cells[2]] = int(cells[0])
            elif kind == "cancelled":
                record.cancelled[cells[0]] = datetime.fromisoformat(cells[1])
            elif kind == provenance.FIELD:
                record.made_for = cells[0]
            elif kind == "cells":
                pieces.append(cells[0])
        record.digests = set(np.frombuffer(base64.b64decode("".join(pieces)), DIGEST).tolist())
    except ValueError:
        raise sheet.error(None, "this hidden record is damaged: delete it, and make all other sheets agree") from None
    return record
