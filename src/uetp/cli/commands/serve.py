"""`uetp serve`: the workbench."""

from argparse import Namespace
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import uetp
from uetp.cli.console import DONE, complain
from uetp.cli.files import project_of, reading_options
from uetp.common.choices import SET_SUFFIXES
from uetp.common.disk import beside

NEEDED = ("filelock", "starlette", "tomlkit", "uvicorn")
USUAL_PROJECT = Path("project.toml")


def execute(arguments: Namespace) -> int:
    """Open a folder's project, or one that is made from files, and serve it until Ctrl-C."""
    if not all(map(find_spec, NEEDED)):
        raise uetp.InputError("the workbench needs its extra: pip install 'uetp[workbench]'")
    from uetp.workbench import opening, server

    first, *others = arguments.input or [Path()]
    if first.name == USUAL_PROJECT.name and opening.is_workbench(first.parent):
        first = first.parent
    if first.is_dir() or not (first.exists() or first.suffix or others or _has_options(arguments)):
        if others or _has_options(arguments):
            raise uetp.InputError(f"{first} is a folder, which takes no other input: add that on the workbench's pages")
        folder, source = opening.folder_within(first), None
        if folder != first and (first / USUAL_PROJECT).is_file():
            arguments.input = [first / USUAL_PROJECT]
            source = opening.located(_project_text(arguments), Path.cwd())
    else:
        source = opening.located(_project_text(arguments), Path.cwd())
        stem = first.resolve().parent.name if first.name == USUAL_PROJECT.name else first.stem
        folder = opening.folder_for(source, stem)

    def announce(address: str) -> None:
        print(address, flush=True)
        if not arguments.quiet:
            complain("note", f"your work is saved in {folder.resolve()}; Ctrl-C ends the workbench")

    with (
        server.listener(arguments.port) as listening,
        server.opened(folder, source) as session,
        suppress(KeyboardInterrupt),
    ):
        server.serve(session, listening, not arguments.no_browser, announce)
    return DONE


def _has_options(arguments: Namespace) -> bool:
    return any(reading_options(arguments).values())


def _project_text(arguments: Namespace) -> str:
    """The project file that the input and the options amount to, in the current folder."""
    project = project_of(arguments)
    for section in project.tables["enrolments"]:  # Naming one file of a set finds the others, which need copies too.
        files = section.get("file", [])
        for file in [each for each in files if each.suffix.lower() in SET_SUFFIXES]:
            files += [twin for suffix in sorted(SET_SUFFIXES) if (twin := beside(file, suffix)) and twin not in files]
    for sections in project.tables.values():  # A table with no file of its own is in the enrolments' workbook.
        for section in sections:
            section.setdefault("file", project.files("enrolments"))
    return project.text(Path.cwd())
