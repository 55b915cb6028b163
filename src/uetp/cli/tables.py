"""Show how each table was read, so that a person can check it against the file."""

from collections.abc import Sequence
from typing import Any

from uetp.cli import console

MOST_COLUMNS = 14
MOST_VALUES = 3
LONGEST_CELL = 24


def readings(tables: Sequence[dict[str, Any]]) -> list[str]:
    """For each table of `uetp.inspect`, a heading, and for each column its part, its name and its first cells."""
    lines = []
    for table in tables:
        if not table["table"]:
            lines += [f"not used: {table['place']}", ""]
            continue
        settings, columns = table["settings"], table["columns"]
        how = [f"{key} {settings[key]!r}" for key in ("layout", "separator") if settings.get(key)]
        if "header" in settings:
            how.insert(0, f"header in row {settings['header']}" if settings["header"] else "no header")
        lines.append(f"{table['table']}: {table['place']} ({', '.join(how)})")
        # Of a wide table, the columns that are left out are those that play the same part as the one before.
        new = [at for at, column in enumerate(columns) if not at or column["parts"] != columns[at - 1]["parts"]]
        shown = sorted([*dict.fromkeys([*new, *range(len(columns))])][:MOST_COLUMNS])
        lines += console.table([_line(table, at) for at in shown])
        if len(shown) < len(columns):
            lines.append(f"  and {len(columns) - len(shown)} more columns, which --json lists")
        lines += [f"  gives {table['gives']}", *(f"  check: {doubt['text']}" for doubt in table["doubts"]), ""]
    return lines


def _line(table: dict[str, Any], at: int) -> tuple[str, str, str]:
    column, values = table["columns"][at], dict.fromkeys(row[at] for row in table["rows"] if row[at])
    name = f"{column['number']} {_short(column['heading'])}".strip()
    return (
        " and ".join(column["parts"]) or "(not used)",
        f"column {name}",
        " | ".join(map(_short, [*values][:MOST_VALUES])),
    )


def _short(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= LONGEST_CELL else f"{text[: LONGEST_CELL - 3]}..."
