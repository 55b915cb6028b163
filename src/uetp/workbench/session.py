"""One open project: its steps, what its files mean at present, and any solve that is going on."""

import json
import threading
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import uetp
from uetp.workbench.board import Board, Timetable, saved_board
from uetp.workbench.folder import FACTS, PROJECT, PUBLISHED, TABLES, TIMETABLE, Folder
from uetp.workbench.form import Json
from uetp.workbench.history import Files, History, digest
from uetp.workbench.notes import collected
from uetp.workbench.office import Office

if TYPE_CHECKING:
    from uetp.workbench.run import Run

OFFICES_KEPT = 3  # So that an undo, or a step that is turned down, need not read the tables again.


class Session:
    """Whoever uses it holds its `lock`. All that it knows comes from the folder, and is kept by the files' hashes."""

    def __init__(self, folder: Folder) -> None:
        self.folder, self.history, self.lock = folder, History(folder), threading.RLock()
        self.run: Run | None = None
        self.result: tuple[str, uetp.Result] | None = None
        """The last solve of this process, with the key of its input. A report takes its bound from it."""
        self.originals: dict[str, Path] = {}
        """The files that the command line named, by the names of their copies."""
        self._offices: dict[str, Office] = {}
        self._board: tuple[object, Board | str] | None = None
        self._published: tuple[object, Timetable] | None = None

    @property
    def input_key(self) -> str:
        """It differs whenever a table or the project file does."""
        files = self.history.files
        return digest(json.dumps([(n, files[n]) for n in sorted(files) if n.startswith((PROJECT, TABLES))]).encode())

    @property
    def office(self) -> Office:
        """The input as it stands."""
        key = self.input_key
        self._offices[key] = self._offices.pop(key) if key in self._offices else Office(self.folder)
        if len(self._offices) > OFFICES_KEPT:
            del self._offices[next(iter(self._offices))]
        return self._offices[key]

    @property
    def board(self) -> Board | str | None:
        """The timetable as it stands; or why it does not fit the input; or None, if either is missing."""
        instance = self.office.instance
        if instance is None or TIMETABLE not in self.history.files:
            return None
        if self._board is None or self._board[0] != self._key(TIMETABLE):
            self._board = self._key(TIMETABLE), saved_board(self.folder, instance)
        return self._board[1]

    def needed_board(self) -> Board:
        """The board, for a step that cannot be taken without one."""
        self.office.needed()
        if not isinstance(board := self.board, Board):
            raise uetp.InputError("There is no timetable for the present data: solve first.")
        return board

    def keep_board(self, board: Board | None) -> None:
        """Say that this board is the saved timetable, which spares reading that. None forgets the one that is kept."""
        self._board = None if board is None else (self._key(TIMETABLE), board)

    @property
    def published(self) -> Timetable | None:
        """The version that was last published, as far as it fits the present input."""
        if PUBLISHED not in self.history.files:
            return None
        if self._published is None or self._published[0] != self._key(PUBLISHED):
            self._published = self._key(PUBLISHED), self.partial(PUBLISHED)
        return self._published[1]

    def partial(self, name: str) -> Timetable:
        """A saved timetable, which may be one of an earlier input."""
        with collected():
            return uetp.read_timetable(self.folder.path(name), self.office.needed(), partial=True)

    @property
    def facts(self) -> Json:
        """What no other file says: how the last solve ended, when the timetable was published, and the like."""
        with suppress(ValueError):
            if isinstance(facts := json.loads(self.folder.read(FACTS)), dict):
                return facts
        return {}

    def with_facts(self, **facts: object) -> Files:
        """The file of facts, with these in place of the old ones."""
        return {FACTS: json.dumps({"version": 1} | self.facts | facts, indent=2).encode() + b"\n"}

    def commit_if_sound(self, label: str, files: Files, only: str | None = None) -> None:
        """Take a step, unless it makes the input unreadable, or `only` one file. Its form can then be corrected."""
        was_sound = not self.office.errors(only)

        def check() -> None:
            if was_sound and (errors := self.office.errors(only)):
                raise uetp.InputError(errors[0])

        self.history.commit(label, files, check)

    def _key(self, name: str) -> object:
        return self.input_key, self.history.files[name]
