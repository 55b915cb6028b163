"""Choose the project's folder, and fill a new one with copies of the files that the command line names."""

import itertools
import os
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import uetp
from uetp.workbench.folder import HISTORY, PROJECT, table_name
from uetp.workbench.form import Form
from uetp.workbench.history import STEPS, Files, digest
from uetp.workbench.project import Project
from uetp.workbench.session import Session

ORIGIN = f"{HISTORY}/origin.toml"
INNER_FOLDER = "uetp-workbench"
MOST_COPIED_BYTES = 256 * 2**20  # As for `uetp.read`.


def is_workbench(folder: Path) -> bool:
    """Whether the workbench has kept a project in this folder."""
    return (folder / STEPS).is_file()


def folder_within(folder: Path) -> Path:
    """The folder itself if it is new, empty or the workbench's. One that holds a user's files gets a folder inside."""
    try:
        is_free = not folder.exists() or not any(folder.iterdir())
    except OSError as error:
        raise uetp.InputError(f"{folder}: cannot read it ({error.strerror})") from None
    return folder if is_free or is_workbench(folder) else folder / INNER_FOLDER


def located(text: str, folder: Path) -> Project:
    """The project of a project file in this folder, with its files named in full."""
    project = Project.parsed(text.encode())
    project.rename(lambda name: os.path.abspath(folder / name))
    for name in project.files():
        if not os.path.isfile(name):
            raise uetp.InputError(f"{name}: there is no such file")
    return project


def folder_for(source: Project, stem: str) -> Path:
    """The folder, within the current one, that was made from the same files and options before; or else a new one."""
    names = (f"{stem}-workbench{f'-{number}' if number > 1 else ''}" for number in itertools.count(1))
    return next(folder for folder in map(Path, names) if not folder.exists() or _came_from(folder, source))


def _came_from(folder: Path, source: Project) -> bool:
    return (folder / ORIGIN).is_file() and (folder / ORIGIN).read_bytes() == source.data()


def begin(session: Session, source: Project) -> None:
    """Copy a project's files into a folder that has no project yet. Either way, watch them for changes."""
    project, session.originals = _copied(source)
    if len(session.history.steps) == 1 and not session.history.files:
        session.folder.write(ORIGIN, source.data())
        files = _copies(session, session.originals)
        session.history.commit("adding the files", {**files, PROJECT: project.data()})


def _copied(source: Project) -> tuple[Project, dict[str, Path]]:
    """The project as it reads the copies, and the original of each copy."""
    project, originals = Project.parsed(source.data()), dict[str, Path]()
    names = {}
    for path in map(Path, project.files()):
        wanted = (f"{path.stem}{f' ({number})' if number > 1 else ''}{path.suffix}" for number in itertools.count(1))
        taken = set(map(str.casefold, originals))
        name = next(name for name in map(table_name, wanted) if name.casefold() not in taken)
        originals[name], names[path] = path, name
    project.rename(lambda name: names[Path(name)])
    return project, originals


def _copies(session: Session, originals: dict[str, Path]) -> Files:
    files = {name: _contents(path) for name, path in originals.items()}
    copied = session.facts.get("copied", {}) | {name: digest(data) for name, data in files.items()}
    return {**files, **session.with_facts(copied=copied)}


def _contents(path: Path) -> bytes:
    try:
        if path.stat().st_size > MOST_COPIED_BYTES:
            raise uetp.InputError(f"{path}: it is larger than the limit of {MOST_COPIED_BYTES >> 20} MiB")
        return path.read_bytes()
    except OSError as error:
        raise uetp.InputError(f"{path}: cannot read it ({error.strerror})") from None


@lru_cache(64)
def _digest_of(path: Path, changed_at: int, size: int) -> str:
    return digest(_contents(path))


def changed_originals(session: Session) -> dict[str, Path]:
    """The user's files that have changed since they were copied."""
    changed, copied = {}, session.facts.get("copied", {})
    for name, path in session.originals.items():
        with suppress(OSError, uetp.InputError):  # A file that is gone, or is being saved, leaves its copy in force.
            status = path.stat()
            is_copy = name in copied and name in session.history.files
            if is_copy and _digest_of(path, status.st_mtime_ns, status.st_size) != copied[name]:
                changed[name] = path
    return changed


def copy_again(session: Session, form: Form) -> None:
    """Take new copies of the user's files that have changed."""
    session.history.commit("reading the files again", _copies(session, changed_originals(session)))


def start_from_example(session: Session, form: Form) -> None:
    """Fill an empty project with the example office."""
    if session.office.tables:
        raise uetp.InputError("The example needs an empty project: remove the files first.")
    package = Path(__file__).parent
    # A wheel has the example in the package, and an editable install has it in the checkout.
    folder = package / "example" if (package / "example").is_dir() else package.parents[2] / "examples" / "office"
    project, originals = _copied(located((folder / PROJECT).read_text("utf-8"), folder))
    project.options.setdefault("name", "Example college")
    files = {name: _contents(path) for name, path in originals.items()}
    session.history.commit("starting from the example", {**files, PROJECT: project.data()})
