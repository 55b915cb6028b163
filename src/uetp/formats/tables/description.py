"""What `uetp.inspect` says of each table, as plain data."""

from typing import Any

from uetp.common.project import COLUMNS, LAYOUTS
from uetp.formats.tables.advice import Advice
from uetp.formats.tables.sheet import Sheet
from uetp.formats.tables.sources import Sources, is_path

FIRST_ROWS = 5

Description = dict[str, Any]


def describe(sources: Sources, doubts: list[Advice], errors: list[Advice]) -> list[Description]:
    """Each sheet that serves as a table, and then each that does not. An error is its table's last doubt too."""
    tables = {kind: sources.tables.get(kind, []) for kind in COLUMNS}
    found = [_description(sources, kind, sheet) for kind, sheets in tables.items() for sheet in sheets]
    for advice in doubts + errors:
        if not (fitting := [each for each in found if each["table"] == advice.table]):  # Its file could not be opened.
            name = next(map(str, filter(is_path, sources.project.files(advice.table))), advice.table)
            found += (fitting := [_description(sources, advice.table, Sheet(name, None, [], []))])
        text = "\n".join(advice.lines)
        table = next((each for each in fitting if text.startswith(each["place"])), fitting[0])
        table["doubts"].append({"text": text, "choices": [offer._asdict() for offer in advice.offers]})
        table["error"] = text if advice in errors else None
    found.sort(key=lambda each: list(COLUMNS).index(each["table"]))
    return found + [_description(sources, None, sheet) for sheet in sources.unused()]


def _description(sources: Sources, kind: str | None, sheet: Sheet) -> Description:
    table = sheet.reading.table if kind else None
    header, body = (table.header, table.body) if table else ([""] * len(sheet.positions), sheet.rows)
    positions = (table.sheet if table else sheet).positions
    roles = {role: set(columns) for role, columns in (table.parts() if table else {}).items()}
    notes = sources.notes.get(kind or "", [])
    return {
        "table": kind,
        "taken_for": kind or sources.kind(sheet),
        "place": sheet.place(),
        "file": sheet.source if sheet.items is None else None,
        "sheet": sheet.name,
        "encoding": sheet.guess.encoding if sheet.guess else None,
        "settings": table.spelled_out() if table else {},
        "columns": [
            {"number": at, "heading": str(header[column]), "parts": [role for role in roles if column in roles[role]]}
            for column, at in enumerate(positions)
        ],
        "rows": [list(map(str, cells)) for _, cells in body[:FIRST_ROWS]],
        **({"rules": table.rules if table else []} if kind == "rules" else {}),
        "choices": {
            "sheets": [name for source, name in sources.opened if source == sheet.source and name],
            "parts": list(sheet.reading.parts),
            "layouts": list(LAYOUTS) if kind == "enrolments" else [],
        },
        "gives": notes[0].removeprefix("read ") if notes else None,
        "notes": list(map(str, notes[1:])),
        "doubts": [],
        "error": None,
    }
