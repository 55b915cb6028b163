"""The saved timetable, read against the present input."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import uetp
from uetp.workbench.folder import TIMETABLE, Folder
from uetp.workbench.form import Json
from uetp.workbench.notes import collected

Timetable = Mapping[Any, int]


class Board:
    """A timetable that has a period for each exam of the instance. It may have clashes, and break rules."""

    def __init__(self, instance: uetp.Instance, timetable: Timetable) -> None:
        self.instance, self.evaluator = instance, uetp.Evaluator(instance, timetable)
        self.labels = {str(exam): exam for exam in instance.exams}
        self._enrolments: dict[str, list[Json]] | None = None

    @cached_property
    def details(self) -> dict[str, Json]:
        """What no move changes of each exam: its title, its duration and its number of students."""
        rows = uetp.table(self.instance, self.evaluator.timetable)
        return {str(row["exam"]): {key: row.get(key) for key in ("title", "duration", "students")} for row in rows}

    def enrolments(self) -> dict[str, list[Json]]:
        """Each student's rows of the timetable by student."""
        if self._enrolments is None:
            self._enrolments = {}
            for row in uetp.table(self.instance, self.evaluator.timetable, by="student"):
                if row.get("student") is not None:
                    self._enrolments.setdefault(str(row["student"]), []).append(row)
        return self._enrolments

    @cached_property
    def names(self) -> dict[str, str]:
        """Each student's name, or nothing."""
        return {student: str(rows[0].get("name") or "") for student, rows in self.enrolments().items()}

    def move(self, exam: str, period: int, rooms: Any) -> None:
        """Move an exam, as `Evaluator.move` does."""
        self._enrolments = None
        self.evaluator.move(self.labels[exam], period, rooms=rooms)


def saved_board(folder: Folder, instance: uetp.Instance) -> Board | str:
    """The board of the saved timetable, or why that no longer fits the instance."""
    path = folder.path(TIMETABLE)
    try:
        with collected():
            return Board(instance, uetp.read_timetable(path, instance))
    except uetp.InputError as error:
        refusal = str(error)
    try:
        with collected() as notes:
            uetp.read_timetable(path, instance, partial=True)
        refusal = next((note for note in notes if "new exams" in note or "gone" in note), refusal)
    except uetp.InputError:
        pass
    return folder.worded(refusal.replace(str(path), "It"))


def written(folder: Folder, suffix: str, instance: uetp.Instance, timetable: Any, **options: Any) -> bytes:
    """What `uetp.write` makes of a timetable or a result, with this ending and these options."""
    with folder.scratch(suffix) as path:
        uetp.write(path, instance, timetable, **options)
        return path.read_bytes()
