"""`uetp init`: write a project file, with every guess spelled out."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import uetp
from uetp.cli.console import DONE, answer, complain
from uetp.cli.files import check_outputs, project_of, reading_options
from uetp.cli.tables import readings
from uetp.common.disk import STANDARD, write_atomically
from uetp.common.errors import file_error
from uetp.common.project import COLUMNS, SUFFIX, Project, Settings


def execute(arguments: Namespace) -> int:
    """Read the input as any command would, and save how. A project file may be its own input."""
    output: Path = arguments.output
    if output != STANDARD and output.suffix.lower() != SUFFIX:
        raise file_error(output, None, f"a project file is known by its ending: give it a name that ends in {SUFFIX}")
    given = project_of(arguments)
    check_outputs(arguments, output)
    tables = uetp.inspect(arguments.input, **reading_options(arguments))
    if failed := next((table for table in tables if table["error"]), None):
        raise uetp.InputError(*failed["error"].split("\n"))
    project = Project(dict(given.options), {"enrolments": [{"file": given.files("enrolments")}]})
    for kind in COLUMNS:
        if parts := [_part(table) for table in tables if table["table"] == kind]:
            project.tables[kind] = _merged(parts)
    guessed = {table["encoding"] for table in tables if table["table"]} - {None}
    if len(guessed) == 1 and " " not in min(guessed):  # A mixture of encodings has no name that could be set.
        project.options["encoding"] = min(guessed)
    write_atomically(output, project.text(output.parent).encode())
    if not arguments.quiet:
        for doubt in (doubt for table in tables for doubt in table["doubts"]):
            complain("warning", doubt["text"])
    if output != STANDARD:
        answer(arguments, {"files": [str(output)], "tables": tables}, [*readings(tables), f"wrote {output}"])
    return DONE


def _part(table: dict[str, Any]) -> Settings:
    file = STANDARD if table["file"] == "standard input" else Path(table["file"])
    settings = table["settings"]
    # Where every column has a part, none was guessed to be missing. One that is added later will then be found.
    if table["table"] != "enrolments" and all(column["parts"] for column in table["columns"]):
        settings = {key: value for key, value in settings.items() if value != ""}
    return {"file": [file], **({"sheet": [table["sheet"]]} if table["sheet"] else {}), **settings}


def _merged(parts: list[Settings]) -> list[Settings]:
    """Files, or sheets of one file, that are all read in the same way share their settings."""
    for key in ("file", "sheet"):
        if all(key in part and part | {key: None} == parts[0] | {key: None} for part in parts):
            return [parts[0] | {key: [each for part in parts for each in part[key]]}]
    return parts
