"""Steps that are saved whole or not at all, and can be undone.

A step says which version of each file the project has. The versions are kept under their hashes, and the list of steps
is one file, whose replacement is what makes a step count. While the project's files are being changed, a marker says
so. Whoever finds the marker later puts them back as the list has them.
"""

import gzip
import hashlib
import json
from collections.abc import Callable, Mapping
from typing import NamedTuple

from uetp import InputError
from uetp.workbench.folder import HISTORY, Folder

STEPS, MARKER = f"{HISTORY}/steps.json", f"{HISTORY}/unfinished"
FORMAT, VERSION = "uetp-workbench", 1
MOST_STEPS = 100

Files = Mapping[str, bytes | None]  # New contents by name; None deletes the file.


class Step(NamedTuple):
    """What was done, and the hash of each file after it."""

    label: str
    files: dict[str, str]


def digest(data: bytes) -> str:
    """The name under which these contents are kept."""
    return hashlib.sha256(data).hexdigest()[:32]


class History:
    """The steps of one project. `revision` rises with each step, undo and redo, so a page can tell that it is stale."""

    def __init__(self, folder: Folder) -> None:
        self.folder, self.steps, self.position, self.revision = folder, [Step("", {})], 0, 0
        self._hashes: dict[str, tuple[object, str]] = {}
        if data := folder.read(STEPS):
            self._load(data)
        else:
            self._save(self.steps, 0)
        self.files = self.steps[self.position].files
        """The hash of each file, as the folder has them now."""
        self.recover()

    def commit(self, label: str, files: Files, check: Callable[[], None] | None = None) -> None:
        """Take a step. `check` sees the folder with the new files in it, and turns the step down by raising."""
        kept = {name: self._keep(data) for name, data in files.items() if data is not None}
        step = Step(label, {name: each for name, each in self.files.items() if name not in files} | kept)
        if step.files != self.files:
            steps = [*self.steps[: self.position + 1], step][-MOST_STEPS - 1 :]
            self._go(steps, len(steps) - 1, files, check)
            self._prune()

    def travel(self, by: int) -> None:
        """Undo a step, with -1, or redo one, with 1."""
        if not 0 <= self.position + by < len(self.steps):
            raise InputError(f"there is nothing to {'undo' if by < 0 else 'redo'}")
        self._go(self.steps, self.position + by, {})

    def recover(self) -> None:
        """Put the files back as the present step has them, if a change to them was cut short."""
        if self.folder.path(MARKER).exists():
            self._check_out(self.steps[self.position], {})
            self.folder.remove(MARKER)

    def absorb(self) -> None:
        """Make a step of whatever another program has changed in the project's files."""
        self.recover()
        found = self._found()
        if changed := sorted(name for name in found | self.files if found.get(name) != self.files.get(name)):
            found |= {name: self._keep(self.folder.read(name)) for name in changed if name in found}
            label = f"the change to {changed[0].rpartition('/')[2]} outside the workbench"
            steps = [*self.steps[: self.position + 1], Step(label, found)][-MOST_STEPS - 1 :]
            self._save(steps, len(steps) - 1)
            self.files = found

    def _go(self, steps: list[Step], position: int, at_hand: Files, check: Callable[[], None] | None = None) -> None:
        self.folder.write(MARKER, b"")
        try:
            self._check_out(steps[position], at_hand)
            if check:
                check()
            self._save(steps, position)
        finally:
            self.recover()

    def _check_out(self, step: Step, at_hand: Files) -> None:
        found, self.files = self._found(), step.files
        for name in found.keys() - step.files.keys():
            self.folder.remove(name)
        for name, wanted in step.files.items():
            if found.get(name) != wanted:
                data = at_hand.get(name) or gzip.decompress(self.folder.path(_version(wanted)).read_bytes())
                self.folder.write(name, data)

    def _found(self) -> dict[str, str]:
        """The hash of each file in the folder. A file is read again only if it has been touched."""
        found = {}
        for name in self.folder.names():
            status = self.folder.path(name).stat()
            stamp = status.st_mtime_ns, status.st_size, status.st_ino
            if name not in self._hashes or self._hashes[name][0] != stamp:
                self._hashes[name] = stamp, digest(self.folder.read(name))
            found[name] = self._hashes[name][1]
        return found

    def _keep(self, data: bytes) -> str:
        if not self.folder.path(name := _version(hashed := digest(data))).exists():
            self.folder.write(name, gzip.compress(data, compresslevel=1))
        return hashed

    def _prune(self) -> None:
        needed = {hashed for step in self.steps for hashed in step.files.values()}
        for path in self.folder.path(HISTORY).glob("*.gz"):
            if path.stem not in needed:
                path.unlink()

    def _save(self, steps: list[Step], position: int) -> None:
        fields = {"format": FORMAT, "version": VERSION, "revision": self.revision + 1, "position": position}
        self.folder.write(STEPS, json.dumps(fields | {"steps": [step._asdict() for step in steps]}).encode())
        self.steps, self.position, self.revision = steps, position, self.revision + 1

    def _load(self, data: bytes) -> None:
        path = self.folder.path(STEPS)
        try:
            fields = json.loads(data)
            if is_known := fields["version"] <= VERSION:
                self.steps = [Step(str(step["label"]), dict(step["files"])) for step in fields["steps"]]
                self.position, self.revision = range(len(self.steps))[fields["position"]], int(fields["revision"])
        except (ValueError, LookupError, TypeError):
            raise InputError(f"{path}: it is damaged: empty the file, which loses only the steps to undo") from None
        if not is_known:
            raise InputError(f"{path}: it has the newer version {fields['version']}: upgrade uetp to open this folder")


def _version(hashed: str) -> str:
    return f"{HISTORY}/{hashed}.gz"
