"""The project's folder: what is in it, and how its files are named, written and kept from leading outside it."""

import os
import re
import secrets
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from uetp import InputError
from uetp.workbench.wording import without_options

PROJECT, TIMETABLE, PUBLISHED, TOLD, FACTS = FILES = (
    "project.toml",
    "timetable.json",
    "published.xlsx",
    "published-changes.csv",
    "workbench.json",
)
TABLES, HISTORY = "tables", "history"
MOST_NAME_BYTES = 200
DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)", re.IGNORECASE)  # Windows has no files of these names.


def table_name(name: str) -> str:
    """Where the copy of a user's file goes. Characters that some systems forbid in a name are replaced."""
    if re.search(r"[/\\]", name) or not name.strip(". "):
        raise InputError(f"{name[:80]!r} is not the name of a file: rename it")
    name = re.sub('[<>:"|?*\x00-\x1f\x7f\ud800-\udfff]', "_", unicodedata.normalize("NFC", name)).strip(". ")
    if len(name.encode()) > MOST_NAME_BYTES:
        raise InputError(f"the name {name[:40]!r}... is too long: shorten it")
    if name.lower().endswith(".toml"):
        raise InputError(f"{name} is a project file, and no table: start the workbench with uetp serve {name}")
    return f"{TABLES}/{'_' if DEVICES.match(name) or _is_passing(name) else ''}{name}"


def _is_passing(name: str) -> bool:
    """Whether this is the name of a lock or a temporary file, such as a spreadsheet program leaves for a while."""
    return name.startswith((".", "~")) or name.lower().endswith(".tmp")


class Folder:
    """The folder of one project. Files are named by their paths within it, with forward slashes."""

    def __init__(self, root: Path) -> None:
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.root = root.resolve()
            for name in (TABLES, HISTORY):
                self.path(name).mkdir(mode=0o700, exist_ok=True)
        except OSError as error:
            raise InputError(f"{root}: cannot make this folder ({error.strerror}): name another") from None

    def path(self, name: str) -> Path:
        """The file's full path. A name that leads out of the folder, or through a link, is refused."""
        path = self.root / name
        if "\0" in name or path.resolve() != path or not path.is_relative_to(self.root):
            raise InputError(f"{name} leads outside the project's folder: put a copy of the file in {TABLES}")
        return path

    def names(self) -> list[str]:
        """The files that make up the project. Links are none of them."""
        tables = sorted(f"{TABLES}/{name}" for name in os.listdir(self.path(TABLES)) if not _is_passing(name))
        return [name for name in (*FILES, *tables) if (path := self.root / name).is_file() and not path.is_symlink()]

    def read(self, name: str) -> bytes:
        """The file's contents; none if there is no such file."""
        try:
            return self.path(name).read_bytes()
        except FileNotFoundError:
            return b""

    def write(self, name: str, data: bytes) -> None:
        """Replace a file all at once, or not at all."""
        path = self.path(name)
        with self.scratch(".tmp") as temporary:
            with temporary.open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            temporary.replace(path)
        with suppress(OSError):  # The new name survives a power cut once its folder is synced. Windows cannot do that.
            parent = os.open(path.parent, os.O_RDONLY)
            try:
                os.fsync(parent)
            finally:
                os.close(parent)

    def remove(self, name: str) -> None:
        """Delete a file, if it is there."""
        self.path(name).unlink(missing_ok=True)

    @contextmanager
    def scratch(self, suffix: str) -> Iterator[Path]:
        """A path for a file that is needed for a moment. Students' data never goes to the system's temporary folder."""
        path = self.path(f"{HISTORY}/scratch-{secrets.token_hex(6)}{suffix}")
        try:
            yield path
        finally:
            path.unlink(missing_ok=True)

    def sweep(self) -> None:
        """Delete the scratch files that a killed workbench left."""
        for pattern in ("scratch-*", ".uetp-*.tmp"):
            for path in self.path(HISTORY).glob(pattern):
                path.unlink()

    def worded(self, text: str) -> str:
        """A message of uetp's for a page, on which the project's files are called by their names alone."""
        return without_options(text.replace(f"{self.root / TABLES}{os.sep}", "").replace(f"{self.root}{os.sep}", ""))
