"""Narrow an instance that has no timetable down to rules and exams of which none can be spared."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from uetp.bounds.shortage import shortage
from uetp.model.data import Instance
from uetp.problem.arrays import Rows, indices
from uetp.problem.budget import Budget
from uetp.problem.components import components
from uetp.problem.obstacle import Obstacle
from uetp.reduce.compiler import compile_instance
from uetp.rules.assembly import restricted
from uetp.rules.catalogue import breaches, primitives_of, rules_of, without
from uetp.rules.rule import Breach, Rule
from uetp.run.joint import JointProblem
from uetp.seating.seater import seat

TRIAL_SECONDS = 0.3  # A smaller instance that is not proved impossible in this time counts as possible.
COMPILING_STEPS_AN_EXAM = 1000

Item = TypeVar("Item")


class Blame(NamedTuple):
    """The rules at fault, and the instance with only those rules and the exams that they catch."""

    rules: list[Rule]
    rest: Instance

    @property
    def rules_in_rest(self) -> list[Rule]:
        """The rules at fault, with their exams numbered as in `rest`."""
        texts = {rule.text for rule in self.rules}
        return [rule for rule in rules_of(self.rest) if rule.is_firm and rule.text in texts]


def blame(instance: Instance, obstacle: Obstacle, budget: Budget) -> Blame:
    """Drop rules, and then exams, for as long as what is left has no timetable."""
    part = restricted(instance, _tied(instance, obstacle))
    firm = [rule for rule in rules_of(part) if rule.is_firm]
    is_impossible = partial(_is_impossible, budget=budget, short=obstacle if obstacle.needed else None)

    def under(kept: list[Rule]) -> Instance:
        return without(part, set(firm) - set(kept))

    rules = _needed(firm, lambda kept: is_impossible(under(kept)), budget)
    rest, exams = under(rules), list(range(len(part.exams)))
    if rules and not obstacle.needed:
        exams = _needed(exams, lambda kept: is_impossible(restricted(rest, kept)), budget)
    return Blame(rules, restricted(rest, exams))


def near_miss(rest: Instance, rule: Rule, budget: Budget) -> tuple[list[int], Breach] | None:
    """The periods of a timetable that keeps all of a few exams' rules but one, and how it breaks that; or None."""
    if not budget.left:
        return None
    joint = _joint(without(rest, [rule]))
    joint.find_first([], budget.part(TRIAL_SECONDS))
    if joint.incumbent.timetable is None:
        return None
    assignment = joint.compiled.assignment(joint.incumbent.timetable)
    if rest.office.rooms and assignment.seating is None:  # The rooms were what was lifted.
        assignment = seat(rest, assignment)
    found = [*rule.breaches(assignment, primitives_of(rest)), *breaches(rest, assignment)]
    return (assignment.periods.tolist(), found[0]) if found else None


def _tied(instance: Instance, obstacle: Obstacle) -> list[int]:
    """The obstacle's exams, and those that narrow their periods by sitting with them or through barred pairs."""
    primitives = primitives_of(instance)
    ties = Rows.from_lists([*enumerate(primitives.leaders.tolist()), *(pair[:2] for pair in primitives.pairs)])
    caught, groups = set(obstacle.exams.tolist()), components(ties, indices(range(len(instance.exams))))
    return sorted(exam for group in groups if caught.intersection(group.tolist()) for exam in group.tolist())


def _needed(items: list[Item], suffice: Callable[[list[Item]], bool], budget: Budget) -> list[Item]:
    """Drop ever smaller runs of items for as long as the others suffice."""
    size = len(items)
    while size and budget.left:
        for first in reversed(range(0, len(items), size)):
            if budget.left and suffice(rest := items[:first] + items[first + size :]):
                items = rest
        size = min(size // 2, len(items))
    return items


def _is_impossible(instance: Instance, budget: Budget, short: Obstacle | None) -> bool:
    """Whether there is no timetable. To stand for a count that fell `short`, it must lack as much of the same thing."""
    if not instance.exams:
        return False
    budget.charge(COMPILING_STEPS_AN_EXAM * len(instance.exams))
    if short is None:
        return _joint(instance).find_first([], budget.part(TRIAL_SECONDS)) is not None
    compiled = compile_instance(instance)
    found = shortage(compiled.problem, compiled.constraints)
    if found is None or found.kind != short.kind:
        return False
    return found.needed - found.available >= short.needed - short.available


def _joint(instance: Instance) -> JointProblem:
    return JointProblem(compile_instance(instance), threads=1, rng=np.random.default_rng(0))
