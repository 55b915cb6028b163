"""Exit statuses, and what the commands print."""

import json
import sys
from argparse import Namespace
from collections.abc import Mapping, Sequence

DONE, NEGATIVE, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
MOST_SUBPROBLEMS_SHOWN = 20


def printable(text: object) -> str:
    """Text on one line, with nothing in it that a terminal would obey."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))


def complain(kind: str, message: object) -> None:
    """Print an error, a note or a line of the log on standard error."""
    print(f"uetp: {kind}: {printable(message)}", file=sys.stderr)


def answer(arguments: Namespace, fields: Mapping[str, object], summary: Sequence[str]) -> None:
    """Print a command's answer: the fields as JSON with `--json`, and otherwise the summary."""
    print(json.dumps(fields) if arguments.json else "\n".join(map(printable, summary)))


def table(rows: Sequence[Sequence[object]]) -> list[str]:
    """Rows as indented lines with aligned columns; None shows as a dash."""
    cells = [["-" if cell is None else str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def subproblem_table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> list[str]:
    """A table of the last subproblems, which are the largest."""
    lines = table([("subproblem", *headings), *rows[-MOST_SUBPROBLEMS_SHOWN:]]) if rows else []
    if len(rows) > MOST_SUBPROBLEMS_SHOWN:
        lines.append(f"  and {len(rows) - MOST_SUBPROBLEMS_SHOWN} more, which --json lists")
    return lines
