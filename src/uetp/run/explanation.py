"""Say why there is no timetable, in an office's words, and what would help."""

from collections.abc import Sequence

import numpy as np

from uetp._core.construction import Builder
from uetp.common.errors import MOST_PERIODS
from uetp.model.instance import Instance
from uetp.model.rules import Rule, constrained, leaders
from uetp.problem import Problem
from uetp.problem.budget import Budget, Clock
from uetp.problem.standing import Standing
from uetp.reduce.reduction import Reduction, reduce
from uetp.search.first import Obstacle, first_timetables

MOST_NAMED = 100
RULES_SECONDS = 3.0  # For narrowing down the rules at fault,
TRIAL_SECONDS = 0.3  # and for each trial without some of them.
PERIODS_SECONDS = 0.5


def explain(instance: Instance, reduction: Reduction, obstacle: Obstacle | None, clock: Clock) -> str:
    if obstacle is None:
        reason, least = "No clash-free timetable was found, and none was proved impossible. More time may help.", 1
    else:
        piece = reduction.pieces[obstacle.piece]
        exams = piece.exams[np.unique(piece.merged_into, return_index=True)[1]][obstacle.exams].tolist()
        involved = np.isin(reduction.leader, piece.exams if obstacle.kind == "exhausted" else exams)
        suspects = [rule for rule in instance.rules if involved[list(rule.exams)].any()]
        at_fault = _rules_at_fault(instance.enrolled, suspects, Budget(clock, RULES_SECONDS))
        reason = _reason(instance, obstacle.kind, exams, at_fault)
        least = len(exams) if obstacle.kind == "clique" else 1
    return (
        reason
        if clock.flag.is_set() or (obstacle and obstacle.kind == "barred")
        else reason + _fewest_periods(reduction.problem, least)
    )


def _reason(instance: Instance, kind: str, exams: list[int], rules: Sequence[Rule]) -> str:
    names = _listed([str(instance.exams[exam]) for exam in exams], ", ")
    if kind == "clique" and not rules:
        return (
            f"Every two of these {len(exams)} exams share a student, so at least {len(exams)} periods are "
            f"needed, and there are {instance.periods}: {names}."
        )
    if rules:
        opening = "This rule cannot be kept" if len(rules) == 1 else "These rules contradict each other"
        return f"{opening}, given who sits which exam and the periods: {_listed([rule.text for rule in rules], '; ')}."
    if kind == "barred":
        return f"These exams are allowed in no period: {names}."
    return f"Every way to place these exams in the {instance.periods} periods was tried, and each has a clash: {names}."


def _listed(texts: list[str], separator: str) -> str:
    return separator.join(texts[:MOST_NAMED]) + (f" and {len(texts) - MOST_NAMED} more" if texts[MOST_NAMED:] else "")


def _rules_at_fault(problem: Problem, rules: list[Rule], budget: Budget) -> list[Rule]:
    """Drop ever smaller runs of rules for as long as what remains is still proved impossible."""
    size = len(rules)
    while size and budget.left:
        for first in reversed(range(0, len(rules), size)):
            rest = rules[:first] + rules[first + size :]
            if budget.left and _is_impossible(problem, rest, budget.part(TRIAL_SECONDS)):
                rules = rest
        size //= 2
    return rules


def _is_impossible(problem: Problem, rules: list[Rule], budget: Budget) -> bool:
    pieces = reduce(constrained(problem, rules), leaders(problem.exams, rules)).pieces
    standings = [Standing(piece.problem) for piece in pieces]
    return first_timetables(standings, [None] * len(pieces), budget, np.random.default_rng(0)) is not None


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
