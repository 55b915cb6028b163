"""How hot a walk is at each point of its time, and which exams it draws. The problem's weights set both."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from uetp.problem import Problem
from uetp.problem.arrays import Indices, Reals
from uetp.problem.constraints import Constraints
from uetp.problem.student_bound import student_bound

HEAT = 0.4  # The natural first temperature, in units of what a heavy exam pays in a random timetable.
MOST_HEAT = 10  # Its ceiling, in units of the avoidable cost for each exam, which is far lower if periods are plenty.
DEEPEST_CUT = 14  # The ceiling lowers it by at most this factor, or heavy exams would stay where they started.
LEAST_RANGE = 20  # The first temperature is at least this many times the last, so that there is something to cool.
LAST_TEMPERATURE = 0.2  # In units of the least penalty on the lightest edge.
# Most time goes to the focus: the temperature at which the heavy exams find their periods. Hotter, nothing lasts;
# colder, little is left to decide. The focus is the first temperature over the first number, give or take a factor
# of the second. Constraints spread that range out.
FOCUS = (8.5, 2.1)
FOCUS_UNDER_CONSTRAINTS = (14.0, 4.0)
# Under a weighted limit that binds, the cost is mostly decided by which heavy exams share a window, and that early.
# The light exams still need time to settle around them, so the focus is hot but wide.
FOCUS_UNDER_LIMITS = (2.5, 3.8)
BINDING_SHARE = 0.25  # Weighted limits bind in full once they are this share of a timetable's cost.
FOCUS_FALL = 3  # The ceiling does not change where heavy exams freeze, so it lowers the focus by at most this factor,
LEAST_LEAD = 4  # as long as the first temperature stays this many times the focus.
UNFOCUSED = 0.04  # The time for a temperature far from the focus, against one at it.
POINTS = 400  # The temperatures in a schedule. Those between them are interpolated.
FREEZING_RATIO = 14  # An exam stops moving at about its typical cost over this.
LOOSENESS = 4  # Under constraints, heavy exams go on moving at temperatures this many times lower.
# The chance of drawing an exam grows with this power of its typical cost while it is far from frozen,
# and falls with this one once it has frozen.
DRAW_RISE, DRAW_FALL = 1.8, 0.5


def binding(problem: Problem, timetable: Indices) -> float:
    """How far weighted limits shape the search, from 0 to 1. One that is easily kept does not, whatever its weight."""
    constraints = problem.constraints
    if not (constraints and constraints.wishes and constraints.wishes.limits):
        return 0.0
    unlimited = replace(constraints, wishes=replace(constraints.wishes, limits=()))
    paid = constraints.score(timetable)[0] - unlimited.score(timetable)[0]
    return min(1.0, paid / (BINDING_SHARE * max(1, problem.score(timetable)[0])))


def temperatures(problem: Problem, cost: int, warm: bool, binds: float = 0.0) -> Reals:
    """The cooling schedule, at even steps of time. A `warm` walk starts too cool to forget its timetable."""
    if problem.constraints:
        natural, last = _range_under(problem, problem.constraints, binds)
        cut = max(MOST_HEAT * cost / problem.exams, binds * natural)
        below, factor = np.power(FOCUS_UNDER_CONSTRAINTS, 1 - binds) * np.power(FOCUS_UNDER_LIMITS, binds)
    else:
        natural, last = _range(problem)
        avoidable = cost - student_bound(problem)
        cut, (below, factor) = max(MOST_HEAT * avoidable / problem.exams, natural / DEEPEST_CUT), FOCUS
    first = max(min(natural, cut), LEAST_RANGE * last)
    focus = first / min(below, max(below * FOCUS_FALL * first / natural, LEAST_LEAD))
    grid = np.geomspace(math.sqrt(first * last) if warm else first, last, POINTS)
    elapsed = np.cumsum(UNFOCUSED + np.exp(-0.5 * (np.log(grid / focus) / math.log(factor)) ** 2))
    return np.asarray(np.interp(np.linspace(0, elapsed[-1], POINTS), elapsed, grid))


def typical_costs(problem: Problem, least: float, binds: float) -> Reals:
    """What each exam pays in a random timetable. Under constraints, `least` is added so that none pays nothing."""
    paid: Reals = (problem.weighted_degrees + 1) * problem.penalty.mean()
    if not problem.constraints:
        return paid
    return (paid + _constraint_costs(problem, problem.constraints) + least) / LOOSENESS + _limit_costs(problem, binds)


def draw_weights(costs: Reals, temperature: float) -> Reals:
    """How often each exam deserves a step: most often those that are just freezing.

    Much lighter exams move at random anyway, and much heavier ones not at all.
    """
    coldness = costs / (temperature * FREEZING_RATIO)
    return coldness**DRAW_RISE / (1 + coldness ** (DRAW_RISE + DRAW_FALL))


def _range(problem: Problem) -> tuple[float, float]:
    """The natural first temperature and the last one, for a problem without constraints."""
    degrees = problem.weighted_degrees.astype(np.float64)
    first = HEAT * float(degrees @ degrees / degrees.sum() * problem.penalty.mean())
    lightest = problem.edge_weights[problem.edge_weights > 0].min() * problem.penalty[problem.penalty > 0].min()
    return first, LAST_TEMPERATURE * float(lightest)


def _range_under(problem: Problem, constraints: Constraints, binds: float) -> tuple[float, float]:
    """The same under constraints. The last one follows the smallest step that the cost can take."""
    costs = problem.weighted_degrees * problem.penalty.mean() + _constraint_costs(problem, constraints) + 1e-9
    costs += _limit_costs(problem, binds)
    first = HEAT * float(costs @ costs / costs.sum())
    steps: list[Iterable[int]] = [np.diff(np.unique(constraints.exam_costs))]
    if constraints.lenient:
        steps.append(constraints.faults)
    if problem.may_cost:
        steps.append(problem.edge_weights[problem.edge_weights > 0].min() * np.unique(problem.penalty))
    if rooms := constraints.rooms:
        steps += [rooms.penalty, (rooms.split_cost, rooms.mixed_cost)]
        if rooms.opening_costs is not None:
            steps.append(rooms.opening_costs)
        if rooms.wishes:
            steps += [rooms.wishes.weights, rooms.wishes.sharing_costs]
    if constraints.wishes:
        steps.append(np.unique(constraints.wishes.weights))
    return first, LAST_TEMPERATURE * min((float(step) for each in steps for step in each if step > 0), default=1)


def _limit_costs(problem: Problem, binds: float) -> Reals:
    """What each exam stands to pay under weighted limits in a random timetable, as far as they bind."""
    wishes = problem.constraints.wishes if problem.constraints else None
    return binds * wishes.typical_limit_costs(problem.exams, problem.periods) if wishes else np.zeros(problem.exams)


def _constraint_costs(problem: Problem, constraints: Constraints) -> Reals:
    """What each exam stands to pay under the other constraints in a random timetable, beyond what it must."""
    allowed_costs = np.ma.masked_array(constraints.exam_costs, ~problem.allowed)
    costs: Reals = np.asarray(allowed_costs.mean(axis=1) - allowed_costs.min(axis=1), np.float64)
    if rooms := constraints.rooms:
        np.add.at(costs, rooms.exam, rooms.penalty.mean() + rooms.split_cost + rooms.mixed_cost)
        if rooms.opening_costs is not None:
            np.add.at(costs, rooms.exam, rooms.opening_costs.mean())
        if rooms.wishes:
            np.add.at(costs, rooms.exam, rooms.wishes.at_stake / 2)
    if constraints.wishes:
        costs += constraints.wishes.typical_pair_costs(problem.exams, constraints.barred)
    if constraints.lenient:
        costs += min(constraints.faults) * np.sqrt(1 + constraints.sizes)
    return costs
