"""The tables that the pages' forms make: plain CSV files, which the project names beside the user's own."""

import csv
import io
from collections.abc import Sequence

from uetp import InputError
from uetp.workbench.folder import PROJECT, TABLES, Folder
from uetp.workbench.history import Files
from uetp.workbench.project import Project

HEADINGS = {
    "calendar": ("date", "start", "end"),
    "rooms": ("room", "seats", "site", "closed", "reserved"),
    "rules": ("exam", "rule", "value", "weight"),
}
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")

Row = dict[str, str]


def own_file(kind: str) -> str:
    """The file that holds the pages' own rows of this kind."""
    return f"{TABLES}/workbench-{kind}.csv"


def own_rows(folder: Folder, kind: str) -> list[Row]:
    """The rows of that file."""
    rows = csv.DictReader(io.StringIO(folder.read(own_file(kind)).decode("utf-8-sig", "replace"), newline=""))
    return [{heading: row.get(heading) or "" for heading in HEADINGS[kind]} for row in rows]


def with_own_rows(project: Project, kind: str, rows: Sequence[Row]) -> Files:
    """The files of a project in which these are the pages' own rows of this kind."""
    project.drop(name := own_file(kind))
    if not rows:
        return {name: None, PROJECT: project.data()}
    headings = [each for place, each in enumerate(HEADINGS[kind]) if place < 2 or any(row[each] for row in rows)]
    project.tables[kind].append({"file": name, "header": 1} | {heading: heading for heading in headings})
    text = io.StringIO()
    csv.writer(text).writerows([headings, *([_inert(kind, row[heading]) for heading in headings] for row in rows)])
    return {name: text.getvalue().encode("utf-8-sig"), PROJECT: project.data()}


def _inert(kind: str, cell: str) -> str:
    """A cell that a spreadsheet shows, and does not run.

    A rule's cells are lists, which may open with a separator. An apostrophe would not do, as a label can have one.
    """
    if not cell.startswith(FORMULA_STARTS):
        return cell
    if kind != "rules":
        raise InputError(f"a spreadsheet would take {cell[:40]!r} for a formula: begin it with a letter or a digit")
    return f";{cell}"
