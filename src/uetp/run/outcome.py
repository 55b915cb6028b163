"""The result that a run comes to. Its timetable is scored again from the original enrolments before it is given out."""

import time
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from uetp.common.errors import InputError
from uetp.model.assignment import Assignment, Timetable
from uetp.model.data import Instance, Label, normalized
from uetp.rules.catalogue import breaches, primitives_of
from uetp.run.answers import (
    Progress,
    ReadOnlyTimetable,
    Result,
    Status,
    StopReason,
    SubproblemResult,
    certified,
    gap,
    watching,
)
from uetp.run.certificate import certificate_text, infeasibility_text
from uetp.run.decomposition import identify, name
from uetp.run.state import Run
from uetp.timetables.bookings import cancelled
from uetp.timetables.changes import compare
from uetp.timetables.conversion import labelled
from uetp.timetables.evaluation import Evaluation, assess
from uetp.timetables.seat_numbers import with_seat_numbers

FIELDS_OF_THE_SCORE = (
    "cost_parts",
    "clashes",
    "two_in_a_row",
    "two_on_a_day",
    "three_in_24_hours",
    "rooms_opened",
    "splits",
    "broken_wishes",
)


def result_of(run: Run) -> Result:
    """The run's answer, which can make its certificate."""
    instance, now = run.instance, run.progress()
    found = now.cost is not None
    assignment = _best_assignment(run) if found else run.best_effort
    score = assess(run.searched, assignment) if assignment else None
    if found and score:
        _check(run, score)
    cost = score.cost if score else None
    timetable = _labelled(instance, assignment, run.kept) if assignment else None
    status: Status
    if found:
        status = "optimal" if cost == now.lower_bound else "feasible"
    else:
        status = "infeasible" if run.obstacle else "unknown"
    affected, unnamed = _hurt(instance, assignment) if assignment and not found else (None, None)
    changed = None
    if timetable is not None and timetable.previous is not None:
        changed = compare(instance, timetable.previous, timetable)
        if not (affected or unnamed):
            affected, unnamed = changed.affected, changed.unnamed_affected
    result = Result(
        status=status,
        stop_reason=_stop_reason(run, status),
        cost=cost,
        normalized_cost=None if cost is None else normalized(instance, cost),
        lower_bound=None if run.obstacle else now.lower_bound,
        gap=gap(cost if found else None, now.lower_bound),
        timetable=timetable,
        seconds=time.monotonic() - run.clock.started,
        subproblems=_subproblems(run, cost if found else None),
        explanation=run.explanation,
        at_fault=run.at_fault,
        rooms=None if timetable is None else timetable.rooms,
        moved=changed.moved if changed else None,
        affected=affected,
        unnamed_affected=unnamed,
        changes=changed.changes if changed else None,
        reseated=changed.reseated if changed else None,
        starts=tuple(period.start.isoformat() for period in instance.calendar) if instance.calendar else None,
    )
    if score:
        result = replace(result, **{name: getattr(score, name) for name in FIELDS_OF_THE_SCORE})
    return certified(result, lambda: certificate_of(run, timetable if found else None))


def progress_of(run: Run) -> Progress:
    """What a caller is told while it waits, which can fetch the best timetable so far."""

    def fetch() -> Timetable | None:
        return None if run.progress().cost is None else _labelled(run.instance, _best_assignment(run), run.kept)

    return watching(run.progress(), fetch)


def certificate_of(run: Run, timetable: Mapping[Label, int] | None) -> str:
    """The argument for the run's bound or for its obstacle, as JSON."""
    if run.obstacle and run.searched is not run.instance:
        raise InputError("there is no timetable with --freeze, which proves nothing about the instance without it")
    if run.obstacle:
        return infeasibility_text(run.instance, run.obstacle.kind, run.obstacle.exams.tolist())
    parts, bound = [part.strongest for part in run.relaxation.parts], run.progress().lower_bound
    return certificate_text(run.instance, run.relaxation.pieces, parts, timetable, exhausted=bound)


def _stop_reason(run: Run, status: Status) -> StopReason:
    """With a timetable to keep, "proved" says that none moves fewer exams."""
    proved = status == "optimal"
    if run.kept and run.joint:
        proved = run.joint.incumbent.timetable is not None and run.joint.moves_are_fewest
    if run.stopped or proved or run.obstacle:
        return run.stopped or "proved"
    return "iterations" if run.clock.counted and time.monotonic() < run.clock.deadline else "time_limit"


def _best_assignment(run: Run) -> Assignment:
    """Of a run that has a timetable."""
    return (run.finished or run.joint.compiled.assignment(run.joint.incumbent.best)) if run.joint else _stitched(run)


def _check(run: Run, score: Evaluation) -> None:
    """Leaving students in their kept rooms may cost more than the search's timetable did; nothing else may differ."""
    reseated = run.kept and run.kept.seating
    if not score.feasible or (score.cost != run.progress().cost and not reseated):
        raise AssertionError("a bug in uetp: the timetable breaks a rule, or differs from the search's")


def _stitched(run: Run) -> Assignment:
    """The subproblems' timetables. If they gain nothing on the start, nothing moves, not even the noise exams."""
    primitives, start = primitives_of(run.instance), run.start.periods if run.start else None
    if start is not None and start.min(initial=0) >= 0 and np.array_equal(start, start[primitives.leaders]):  # noqa: SIM102
        if primitives.problem.score(start) == (run.progress().cost, 0) and primitives.problem.permits(start):
            return Assignment(start)
    return Assignment(run.relaxation.periods())


def _subproblems(run: Run, cost: int | None) -> tuple[SubproblemResult, ...]:
    """Those of the relaxation; or the joint problem, as the only one."""
    instance, bound = run.instance, run.progress().lower_bound
    if run.is_joint and instance.exams:
        students = int(instance.enrolled.weights.sum())
        argument = run.joint.incumbent.argument if run.joint and bound > run.relaxation.bound else "relaxation"
        proof = argument if cost == bound else None
        return (SubproblemResult(name(instance.exams, students), len(instance.exams), students, cost, bound, proof),)
    return tuple(
        SubproblemResult(
            *identify(instance, piece),
            cost=None if part.timetable is None else part.cost,
            lower_bound=part.bound,
            proof=part.argument if part.closed else None,
        )
        for piece, part in zip(run.relaxation.pieces, run.relaxation.parts, strict=True)
    )


def _labelled(instance: Instance, assignment: Assignment, kept: Assignment | None) -> ReadOnlyTimetable:
    timetable = ReadOnlyTimetable(whole := labelled(instance, assignment))
    vars(timetable).update(vars(whole))
    if kept and kept.original is not None:
        timetable.cancelled, timetable.previous = cancelled(instance, kept.original), kept.original.copy()
        timetable.previous.previous = None  # Otherwise each timetable would hold all that came before it.
    if instance.office.rooms:
        timetable.source = with_seat_numbers(instance, timetable, timetable.previous)
    return timetable


def _hurt(instance: Instance, assignment: Assignment) -> tuple[tuple[Label, ...], int]:
    """The students who have a clash, or for whom a rule is broken: those with names, and how many have none."""
    students = instance.enrolled.students
    hurt = students.relabelled(assignment.periods).lengths < students.lengths
    hurt[[breach.student for breach in breaches(instance, assignment) if breach.student is not None]] = True
    unnamed = [student for student in instance.office.unnamed if hurt[student]]
    hurt[unnamed] = False
    named = tuple(instance.students[student] for student in np.flatnonzero(hurt))
    return named, int(instance.enrolled.weights[unnamed].sum())
