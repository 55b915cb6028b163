"""The Publish page: the files to hand out, the version that is published, and who must be told of changes."""

import csv
import io
import re
from datetime import datetime
from typing import Any

import uetp
from uetp.workbench.board import Timetable, written
from uetp.workbench.folder import PUBLISHED, TIMETABLE, TOLD
from uetp.workbench.form import Form, Json
from uetp.workbench.notes import collected
from uetp.workbench.session import Session

# Each download's word in the file's name, its ending, and its options for `uetp.write`.
DOWNLOADS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "workbook": ("timetable", ".xlsx", {}),
    "report": ("report", ".html", {}),
    "doors": ("door lists", ".html", {"by": "room", "name_students": True}),
    "calendar": ("exams", ".ics", {}),
    "students": ("students", ".zip", {"by": "student"}),
    "changes": ("changes", ".csv", {"by": "change"}),
}
BOUND_SECONDS = 3  # For a report whose input has not been solved since the workbench started.
MOST_ROWS = 300
MOST_NAME = 60


def _version(session: Session) -> str:
    return f"{session.input_key} {session.history.files.get(TIMETABLE)}"


def _is_as_published(session: Session) -> bool:
    return PUBLISHED in session.history.files and session.facts.get("published", {}).get("of") == _version(session)


def _earlier(session: Session) -> Timetable | None:
    """The published version, unless it is of other exams altogether. The list of changes then says so."""
    try:
        return session.published
    except uetp.InputError:
        return None


def view(session: Session) -> Json | None:
    """The publication that was last made, if any."""
    if PUBLISHED not in session.history.files:
        return None
    published = session.facts.get("published", {})
    return {"number": published.get("number", 1), "at": published.get("at"), "isCurrent": _is_as_published(session)}


def publish(session: Session, form: Form) -> str:
    """Mark the timetable as the one that people have been told, and keep the list of what that changes for them."""
    board, earlier = session.needed_board(), _earlier(session)
    if not board.evaluator.evaluation.feasible and not form.flag("anyway"):
        raise uetp.InputError("This timetable has clashes, or breaks rules.")

    def file(suffix: str, **options: Any) -> bytes:
        return written(session.folder, suffix, board.instance, board.evaluator.timetable, against=earlier, **options)

    files = {PUBLISHED: file(".xlsx"), TOLD: None if earlier is None else file(".csv", by="change")}
    number = (view(session) or {"number": 0})["number"] + 1
    facts = {"number": number, "at": datetime.now().isoformat(timespec="minutes"), "of": _version(session)}
    session.history.commit("publishing", {**files, **session.with_facts(published=facts, departed=False)})
    return f"Version {number} is marked as published."


def changes(session: Session, form: Form) -> Json:
    """Who must be told what: since the publication, or if nothing has been done since, because of it."""
    board = session.needed_board()
    rows: list[Json] = []
    if _is_as_published(session):
        rows = list(csv.DictReader(io.StringIO(session.folder.read(TOLD).decode("utf-8-sig", "replace"), newline="")))
    elif session.published is not None:
        rows = uetp.table(board.instance, board.evaluator.timetable, by="change", against=session.published)
    rows = [row for row in rows if row.get("exam")]
    wanted = form.text("text").casefold()
    shown = [{key: "" if cell is None else str(cell) for key, cell in row.items()} for row in rows]
    shown = [row for row in shown if wanted in "\n".join(row.values()).casefold()]
    return {
        "students": len({row["student"] for row in rows if row.get("student")}),
        "exams": len({row["exam"] for row in rows}),
        "count": len(shown),
        "rows": shown[:MOST_ROWS],
    }


def download(session: Session, form: Form) -> tuple[str, bytes]:
    """A file's name and contents. The session is locked only to take the timetable, as writing may take a while."""
    kind = form.choice("kind", DOWNLOADS)
    word, suffix, options = DOWNLOADS[kind]
    with session.lock, collected():
        if form.number("revision") != session.history.revision:
            raise uetp.InputError("The timetable has changed since this page showed it. Look it over, and try again.")
        board, title = session.needed_board(), str(session.office.project.options.get("name", ""))
        name = " ".join([*re.findall(r"\w+", title[:MOST_NAME]), word]) + suffix
        saved = {"workbook": PUBLISHED, "changes": TOLD}.get(kind, "")
        if _is_as_published(session) and saved in session.history.files:
            return name, session.folder.read(saved)
        timetable, against = board.evaluator.timetable, None if suffix == ".html" else _earlier(session)
        bound: Any = session.result[1] if session.result and session.result[0] == session.input_key else None
    with collected():
        if kind == "report":
            options = {"bound": bound or uetp.lower_bound(board.instance, BOUND_SECONDS, start=timetable)}
        options = options | ({"title": title or "Exams"} if suffix == ".html" else {"against": against})
        return name, written(session.folder, suffix, board.instance, timetable, **options)
