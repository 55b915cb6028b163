"""The project's input as uetp reads it: how each table was taken, and the instance or what stands in its way."""

import logging
import re
from functools import cached_property
from pathlib import Path

import uetp
from uetp.workbench.folder import PROJECT, TABLES, Folder
from uetp.workbench.form import Json
from uetp.workbench.notes import collected
from uetp.workbench.project import KINDS, Project

NO_ENROLMENTS = "There are no enrolments yet."
NO_PERIODS = "There is no calendar yet."

START = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d")


class Office:
    """One reading of the project's folder. It never changes: other files make another one."""

    def __init__(self, folder: Folder) -> None:
        self.folder, self.project = folder, Project()
        self.instance: uetp.Instance | None = None
        self.tables: list[Json] = []
        """What `uetp.inspect` says of each sheet, with its `file` as the project names it."""
        self.obstacle: str | None = None
        """Why there is no instance."""
        self.is_open = False
        """Whether the project file itself could be read."""
        try:
            self.project = Project.parsed(folder.read(PROJECT))
            self._check_files()
            self.is_open = True
            with collected():  # The tables' descriptions hold the same notes.
                self._read()
        except uetp.InputError as error:
            self.obstacle = folder.worded(str(error))
        except Exception as error:  # The pages must stay up, so that the step that led here can be undone.
            logging.getLogger(__name__).exception("reading the tables failed")
            self.obstacle = f"Reading the tables failed ({type(error).__name__}). The terminal has the details."
        if self.is_open:
            self._add_other_files()

    def editable(self) -> Project:
        """A copy of the project to change, in which each sheet has a section of its own."""
        if not self.is_open:
            raise uetp.InputError(self.obstacle)
        return self.project.spelled_out(self.tables)

    def needed(self) -> uetp.Instance:
        """The instance, for a step that cannot be taken without one."""
        if self.instance is None:
            raise uetp.InputError(f"The data is not ready. {self.obstacle}")
        return self.instance

    @cached_property
    def periods(self) -> list[str]:
        """Each period as a rule names it: by its date and time, or without a calendar by its number."""
        if self.instance is None:
            return []
        starts = (START.search(self.instance.when(period)) for period in range(self.instance.periods))
        return [start[0] if start else str(period) for period, start in enumerate(starts)]

    def errors(self, file: str | None = None) -> list[str]:
        """What is wrong with one file, or with any of the input, apart from its being incomplete."""
        failed = [table for table in self.tables if table["error"] and file in (None, table["file"])]
        if failed or file or self.obstacle in (None, NO_ENROLMENTS, NO_PERIODS):
            return [self.folder.worded(table["error"]) for table in failed]
        return [str(self.obstacle)]

    def _check_files(self) -> None:
        for name in self.project.files():
            if not name.startswith(f"{TABLES}/") or "\\" in name or self.folder.path(name).parent.name != TABLES:
                raise uetp.InputError(f"{PROJECT} names {name}, which is not in the folder {TABLES}: put it there")

    def _read(self) -> None:
        path = self.folder.path(PROJECT)
        if not self.project.tables.get("enrolments"):
            self.obstacle = NO_ENROLMENTS
            return
        try:
            self.instance = uetp.read(path)
            self.tables = list(map(self._relative, uetp.inspect(self.instance)))
        except uetp.InputError as error:
            self.tables = list(map(self._relative, uetp.inspect(path)))
            if failed := next((table for table in self.tables if table["error"]), None):
                self.obstacle = f"The {failed['table']} in {Path(failed['file']).name} cannot be read yet."
            elif "periods" in self.project.options or any(table["table"] == "calendar" for table in self.tables):
                raise error from None
            else:
                self.obstacle = NO_PERIODS

    def _add_other_files(self) -> None:
        """Describe the files that the reading did not reach, so that each can be seen, reassigned or removed."""
        seen = {table["file"] for table in self.tables}
        for name in self.folder.names():
            if name.startswith(f"{TABLES}/") and name not in seen:
                for table in looked_at(self.folder.path(name), self.project.options.get("encoding")):
                    columns = [column | {"parts": []} for column in table["columns"]]
                    unread: Json = {"table": None, "gives": None, "notes": [], "doubts": [], "error": None, "rules": []}
                    self.tables.append(table | unread | {"file": name, "columns": columns})
        read = {(table["table"], table["file"]) for table in self.tables}
        for table in self.tables:
            if not table["table"]:  # The project may have a use for it, once what stands in the way is put right.
                waiting = (kind for kind in KINDS if (kind, table["file"]) not in read and self._names(kind, table))
                table["table"], table["is_unread"] = next(waiting, None), True

    def _names(self, kind: str, table: Json) -> bool:
        return bool(self.project.section(kind, table["file"], table["sheet"]).get("file"))

    def _relative(self, table: Json) -> Json:
        file = f"{TABLES}/{Path(table['file'] or table['place']).name}"
        if table["error"] and not table["columns"]:  # Of several files, the error names the one that would not open.
            named = (name for name in self.project.files() if table["error"].startswith(str(self.folder.path(name))))
            file = max(named, key=len, default=file)
        return table | {"file": file}


def looked_at(path: Path, encoding: str | None) -> list[Json]:
    """What each sheet of a file is taken for, when the file stands alone."""
    try:
        with collected():
            tables = uetp.inspect(path, encoding=encoding)
    except uetp.InputError:
        tables = []
    # A file without enrolments is described twice: as the enrolments that it fails to be, and then as what it is.
    found = {table["sheet"]: table for table in tables}
    whole: Json = {"table": "enrolments", "taken_for": None, "sheet": None, "columns": [], "rows": [], "settings": {}}
    return list(found.values()) or [whole | {"place": str(path), "choices": {"parts": [], "layouts": []}}]
