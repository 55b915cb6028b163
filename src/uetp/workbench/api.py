"""All that a page can ask of a session: its state, a question, or a step."""

from collections.abc import Callable
from contextlib import suppress

from uetp.workbench import opening, run
from uetp.workbench.board import Board
from uetp.workbench.form import Form, Json
from uetp.workbench.notes import collected
from uetp.workbench.office import NO_ENROLMENTS, NO_PERIODS
from uetp.workbench.pages import adjust, data, publish, rules
from uetp.workbench.session import Session

STEPS: dict[str, Callable[[Session, Form], str | None]] = {
    "upload": data.upload,
    "remove-file": data.remove_file,
    "use-as": data.use_as,
    "set-part": data.set_part,
    "set-reading": data.set_reading,
    "answer": data.answer,
    "set-own-table": data.set_own_table,
    "set-options": data.set_options,
    "example": opening.start_from_example,
    "copy-again": opening.copy_again,
    "set-rule": rules.set_rule,
    "remove-rule": rules.remove_rule,
    "set-limit": rules.set_limit,
    "remove-limit": rules.remove_limit,
    "set-seating": rules.set_seating,
    "solve": run.solve,
    "move": adjust.move,
    "pin": adjust.pin,
    "publish": publish.publish,
    "undo": lambda session, _: session.history.travel(-1),
    "redo": lambda session, _: session.history.travel(1),
}
QUESTIONS: dict[str, Callable[[Session, Form], Json]] = {
    "alternatives": adjust.alternatives,
    "cases": adjust.cases,
    "find-students": adjust.find_students,
    "student": adjust.student,
    "changes": publish.changes,
}
OPTIONS = (*data.TEXT_OPTIONS, "periods", *rules.NUMBERS, *rules.SWITCHES)


class Conflict(Exception):
    """A step that would overwrite work which its page has not seen."""


def state(session: Session) -> Json:
    """Everything that the pages show without being asked."""
    with session.lock, collected():
        _absorb(session)
        office, board, history = session.office, session.board, session.history
        instance, solved = office.instance, session.facts.get("solve")
        solved = solved if solved and solved.get("input") == session.input_key else None
        return {
            **pulse(session),
            **data.view(session),
            **rules.view(session, solved["at_fault"] if solved else ()),
            "folder": str(session.folder.root),
            "undo": history.steps[history.position].label if history.position else None,
            "redo": next((step.label for step in history.steps[history.position + 1 :]), None),
            "options": {key: str(value) for key in OPTIONS if (value := office.project.options.get(key))},
            "obstacle": office.obstacle,
            "lacks": {NO_ENROLMENTS: "enrolments", NO_PERIODS: "calendar"}.get(office.obstacle or ""),
            "exams": sorted(map(str, instance.exams)) if instance else [],
            "students": len(instance.students) if instance else 0,
            "periods": office.periods,
            "rooms": [{"name": str(name), "seats": n} for name, n in ((instance and instance.rooms) or {}).items()],
            "solved": solved,
            "board": adjust.view(session, board, solved and solved["bound"]) if isinstance(board, Board) else None,
            "misfit": board if isinstance(board, str) else None,
            "published": publish.view(session),
        }


def pulse(session: Session) -> Json:
    """The little that a page asks for again and again. It never waits for the session."""
    if session.lock.acquire(blocking=False):
        try:
            with suppress(OSError):  # Another program is just saving a file. The next pulse will see it.
                _absorb(session)
        finally:
            session.lock.release()
    going = run.running(session)
    return {
        "revision": session.history.revision,
        "run": going.view() if going else None,
        "runError": session.run and session.run.error,
        "changedFiles": [path.name for path in opening.changed_originals(session).values()],
    }


def _absorb(session: Session) -> None:
    if not run.running(session):  # A run's result belongs to the input that it began with.
        session.history.absorb()


def step(session: Session, name: str, form: Form) -> Json:
    """Take a step for a page that has seen the latest revision. Return the new state, and anything to tell."""
    with session.lock, collected():
        if run.running(session):
            raise Conflict("A solve is running. Stop it first: its best timetable is kept.")
        session.history.absorb()
        if form.number("revision") != session.history.revision:
            raise Conflict("Newer work was saved elsewhere, so this was not done. Look at it, then begin again.")
        session.run = None
        told = STEPS[name](session, form)
        return {"told": told, "state": state(session)}


def ask(session: Session, name: str, form: Form) -> Json:
    """Answer a question, which changes nothing."""
    with session.lock, collected():
        return QUESTIONS[name](session, form)


def stop(session: Session) -> Json:
    """End any solve, and wait until its best timetable is saved."""
    if going := run.running(session):
        going.finish()
    return {"told": None, "state": state(session)}
