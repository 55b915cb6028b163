"""Say why there is no timetable, in an office's words, and what would help."""

import numpy as np

from uetp._core.anneal.construction import Builder
from uetp.common.errors import MOST_PERIODS
from uetp.model.data import Instance
from uetp.problem import Problem
from uetp.problem.budget import Budget, Clock
from uetp.problem.obstacle import Obstacle
from uetp.rules.catalogue import figures, has_side_constraints, primitives_of
from uetp.rules.rule import RowRule
from uetp.run.blame import Blame, blame

MOST_NAMED = 100
FEW_NAMED = 12
RULES_SECONDS = 3.0  # For narrowing down the rules at fault.
LATE_SECONDS = 0.5  # Narrowing down gets this much even at the time limit, but nothing after Ctrl-C.
PERIODS_SECONDS = 0.5  # For finding how many periods would do.


def explain(instance: Instance, relaxed: Problem, obstacle: Obstacle | None, clock: Clock) -> str:
    """The `explanation` of a result. `relaxed` is the paper's problem, and `obstacle` is None if nothing was proved."""
    if obstacle is None:
        reason, least = "No clash-free timetable was found, and none was proved impossible. More time may help.", 1
    else:
        exams = np.unique(primitives_of(instance).leaders[obstacle.exams]).tolist()
        timer = clock if clock.wall_left() > LATE_SECONDS else Clock(LATE_SECONDS, flag=clock.flag)
        found = blame(instance, obstacle, Budget(timer, RULES_SECONDS))
        reason = (
            _counted(instance, obstacle, found) if obstacle.needed else _reason(instance, obstacle.kind, exams, found)
        )
        least = len(exams) if obstacle.kind == "clique" else 1
    if clock.flag.is_set() or (obstacle and obstacle.kind == "barred") or has_side_constraints(instance):
        return reason
    return reason + _fewest_periods(relaxed, least)


def _reason(instance: Instance, kind: str, exams: list[int], found: Blame) -> str:
    names = _listed([str(instance.exams[exam]) for exam in exams])
    if found.rules:
        opening = "This rule cannot be kept" if len(found.rules) == 1 else "These rules contradict each other"
        texts = _listed([each.text for each in found.rules], "; ")
        details = figures(found.rest, found.rules) + _caught(found.rest)
        return f"{opening}, given who sits which exam and the periods: {texts}.{details}"
    if kind == "clique":
        return (
            f"Every two of these {len(exams)} exams share a student, so at least {len(exams)} periods are "
            f"needed, and there are {instance.periods}: {names}."
        )
    if kind == "barred":
        return f"These exams are allowed in no period: {names}."
    return f"Every way to place these exams in the {instance.periods} periods was tried, and each has a clash: {names}."


def _counted(instance: Instance, short: Obstacle, found: Blame) -> str:
    names = _listed([str(instance.exams[exam]) for exam in short.exams], most=FEW_NAMED)
    if short.kind == "limit":
        limits = " and ".join(map(str, instance.office.at_most))
        return f"With {limits}, the periods give a student at most {short.available} exams.{_caught(instance, short)}"
    where = _listed([instance.when(period) for period in short.periods.tolist()], most=FEW_NAMED)
    where = f"all {instance.periods} periods" if len(short.periods) == instance.periods > 1 else where
    if len(short.rooms):
        where = f"{_listed([str(instance.office.rooms[room].name) for room in short.rooms], most=FEW_NAMED)} in {where}"
    what = "rooms of their own" if short.kind == "rooms" else "seats"
    rules = _listed([each.text for each in found.rules if isinstance(each, RowRule)], "; ", FEW_NAMED)
    return (
        f"{short.needed - short.available} {what} are missing: {len(short.exams)} exams need {short.needed}, and "
        f"there are {short.available} where they may go, which is {where}. The exams: {names}."
    ) + (f" They are held there by: {rules}." if rules else "")


def _caught(instance: Instance, short: Obstacle | None = None) -> str:
    """The student who sits most of the exams, and at least two."""
    students = instance.enrolled.students
    counts = students.sums(np.isin(students.items, short.exams)) if short else students.lengths
    if counts.max(initial=0) < 2:
        return ""
    student, others = int(counts.argmax()), int((counts == counts.max()).sum()) - 1
    exams = _listed([str(instance.exams[exam]) for exam in students[student]], most=FEW_NAMED)
    return f" Student {instance.students[student]} sits {exams}" + (f"; {others} more sit as many." if others else ".")


def _listed(texts: list[str], separator: str = ", ", most: int = MOST_NAMED) -> str:
    return separator.join(texts[:most]) + (f" and {len(texts) - most} more" if texts[most:] else "")


def _fewest_periods(problem: Problem, least: int) -> str:
    """Colour greedily with plenty of periods, then take one away at a time and repair. Ignores allowed periods."""
    if not problem.allowed.any(axis=1).all():
        return ""
    budget, fewest, timetable = Budget(Clock(PERIODS_SECONDS)), None, None
    periods = min(int(problem.graph.lengths.max()) + 1, MOST_PERIODS)
    while periods >= least and (fewest is None or budget.left):
        anywhere = np.ones((problem.exams, periods), np.bool_)
        trial = Problem(problem.students, problem.weights, np.zeros((periods, periods), np.int64), anywhere)
        builder = Builder(trial, 0, timetable)
        builder.repair(budget.limit())
        if builder.clashes:
            break
        fewest = int(builder.timetable.max()) + 1
        timetable, periods = builder.timetable % max(1, fewest - 1), fewest - 1
    if fewest is None:
        return ""
    caveat = "" if problem.allowed.all() else ", leaving out the rules about periods"
    return f" The fewest periods with which a timetable was found is {fewest}{caveat}."
