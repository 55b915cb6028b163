"""The Adjust page: the timetable, where else an exam can go, moves and pins, and the people behind each figure."""

from dataclasses import asdict
from itertools import islice
from typing import Any

import uetp
from uetp.workbench.board import Board, written
from uetp.workbench.folder import TIMETABLE
from uetp.workbench.form import Form, Json
from uetp.workbench.office import Office
from uetp.workbench.own_tables import Row
from uetp.workbench.pages.rules import items, replace_rules, rules_of
from uetp.workbench.session import Session

MOST_NAMED = 10  # Of the students whom an exam shares with one that is in its way.
MOST_LINES = 20  # Of the rules, and of the wishes, that a move would break.
MOST_FOUND = 8
CASES_A_PAGE = 200
PEOPLE_FIGURES = ("clashes", "two_in_a_row", "two_on_a_day", "three_in_24_hours", "broken_rules", "broken_wishes")


def view(session: Session, board: Board, bound: int | None) -> Json:
    """Each exam with its period and rooms, and the summary."""
    timetable, evaluation = board.evaluator.timetable, board.evaluator.evaluation
    rooms, summary = _rooms(timetable), evaluation.summary(bound)
    pinned = {exam for exams in _pins(session.office, board).values() for exam in exams}
    faults = (case for figure in ("clashes", "broken_rules") for case in board.evaluator.cases(figure))
    faulty = set() if evaluation.feasible else {exam for case in faults for exam in case.exams}
    return {
        "exams": [
            board.details[label]
            | {"label": label, "period": timetable[exam], "rooms": rooms.get(exam, {})}
            | {"pinned": label in pinned, "faulty": exam in faulty}
            for label, exam in sorted(board.labels.items())
        ],
        "feasible": evaluation.feasible,
        "cost": evaluation.cost,
        "figures": list(map(asdict, summary.figures)),
        "costText": summary.cost,
        "boundText": summary.bound,
    }


def _rooms(timetable: Any) -> dict[Any, dict[Any, int]]:
    return timetable.rooms or {}


def _pins(office: Office, board: Board) -> dict[int, list[str]]:
    """The exams of each firm pin, by its place among the rules."""
    spelling = {label.casefold(): label for label in board.labels}
    return {
        place: [spelling.get(exam.casefold(), exam) for exam in items(rule.row["exam"], board.labels)]
        for place, rule in enumerate(rules_of(office))
        if rule.row["rule"] == "pin" and not rule.row["weight"]
    }


def _chosen_rooms(board: Board, form: Form) -> list[Any] | None:
    if not form.has("rooms"):
        return None
    known = {str(room): room for room in board.instance.rooms or ()}
    if not form.texts("rooms") or not known.keys() >= set(form.texts("rooms")):
        raise uetp.InputError("Choose one or more of the rooms.")
    return [known[room] for room in form.texts("rooms")]


def alternatives(session: Session, form: Form) -> Json:
    """For each period, what moving an exam there would do: into the best free rooms, or into `rooms`."""
    board, worded = session.needed_board(), session.folder.worded
    exam = board.labels[form.choice("exam", board.labels)]
    return {
        "alternatives": [
            {
                "allowed": not (each.clashing or each.broken_rules),
                "cost": each.cost,
                "clashing": len(each.clashing),
                "clashes": [
                    {"exam": str(other), "count": len(students), "students": list(map(str, students[:MOST_NAMED]))}
                    for other, students in each.clashing_exams.items()
                ],
                "rules": list(map(worded, each.broken_rules[:MOST_LINES])),
                "wishes": list(map(worded, each.broken_wishes[:MOST_LINES])),
                "unlisted": len(each.broken_rules[MOST_LINES:]) + len(each.broken_wishes[MOST_LINES:]),
                "rooms": each.rooms,
            }
            for each in board.evaluator.alternatives(exam, _chosen_rooms(board, form))
        ]
    }


def move(session: Session, form: Form) -> None:
    """Move an exam to a period, or to other `rooms`. What is forbidden is done only if asked for `anyway`."""
    board = session.needed_board()
    label, chosen = form.choice("exam", board.labels), _chosen_rooms(board, form)
    there = form.item("period", board.evaluator.alternatives(board.labels[label], chosen))
    if (there.clashing or there.broken_rules) and not form.flag("anyway"):
        raise uetp.InputError(f"{label} cannot go there.")
    session.keep_board(None)  # Until the move is saved, the board is not the folder's.
    board.move(label, there.period, there.rooms)
    files = {TIMETABLE: written(session.folder, ".json", board.instance, board.evaluator.timetable)}
    done = f"moving {label}" if chosen is None else f"the rooms of {label}"
    session.history.commit(done, {**files, **session.with_facts(departed=True)})
    session.keep_board(board)


def pin(session: Session, form: Form) -> str | None:
    """Hold an exam in its period, with a rule; or release it from the rules that do."""
    board, office = session.needed_board(), session.office
    label = form.choice("exam", board.labels)
    if form.flag("pinned"):
        period = office.periods[board.evaluator.timetable[board.labels[label]]]
        rule = {"exam": label, "rule": "pin", "value": period, "weight": ""}
        return replace_rules(session, f"pinning {label}", {}, [rule])
    changed: dict[int, Row | None] = {}
    for place, exams in _pins(office, board).items():
        if label in exams:
            others = "; ".join(exam for exam in exams if exam != label)
            changed[place] = rules_of(office)[place].cells | {"exam": others} if others else None
    return replace_rules(session, f"unpinning {label}", changed)


def cases(session: Session, form: Form) -> Json:
    """A page of the people or the rules that are behind a figure, from the `first`."""
    board, first = session.needed_board(), form.number("first")
    found = board.evaluator.cases(form.choice("figure", PEOPLE_FIGURES))
    return {
        "count": len(found),
        "cases": [
            {
                "text": session.folder.worded(case.text),
                "exams": list(map(str, case.exams[:MOST_FOUND])),
                "students": list(map(str, case.students[:MOST_FOUND])),
            }
            for case in found[first : first + CASES_A_PAGE]
        ],
    }


def find_students(session: Session, form: Form) -> Json:
    """The first students whose id or name holds some text. One whose id it is comes first."""
    names, text = session.needed_board().names, form.text("text")
    wanted = text.casefold()
    found = (each for each, name in names.items() if each != text and wanted in f"{each}\n{name}".casefold())
    students = [*([text] if text in names else []), *islice(found, MOST_FOUND)]
    return {"students": [{"label": each, "name": names[each]} for each in students]}


def student(session: Session, form: Form) -> Json:
    """One student's own timetable."""
    board = session.needed_board()
    label = form.choice("student", board.enrolments())
    return {
        "name": board.names[label],
        "exams": [
            {"exam": row["exam"], "period": row["period"], "room": row.get("room"), "seat": row.get("seat")}
            | {"extraMinutes": row.get("extra minutes")}
            for row in board.enrolments()[label]
        ],
    }
