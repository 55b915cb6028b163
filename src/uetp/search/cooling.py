"""How hot a walk is at each point of its time, and which exams it draws. The problem's weights set both."""

import math
from collections.abc import Iterable

import numpy as np

from uetp.problem import Problem
from uetp.problem.arrays import Reals
from uetp.problem.constraints import Constraints
from uetp.problem.student_bound import student_bound

HEAT = 0.4  # The first temperature, in units of what a heavy exam pays in a random timetable.
MOST_HEAT = 10  # And in units of the avoidable cost for each exam, which is far lower if periods are plenty.
DEEPEST_CUT = 14  # MOST_HEAT lowers it by at most this factor, or heavy exams would stay where they started.
LEAST_RANGE = 20
LAST_TEMPERATURE = 0.2  # In units of the least penalty on the lightest edge.
# Time pays where the heavy exams settle: at the first temperature over the first number, give or take a factor
# of the second. Hotter, nothing lasts; colder, little is left to decide. Constraints spread that range out.
FOCUS = (8.5, 2.1)
FOCUS_UNDER_CONSTRAINTS = (14.0, 4.0)
FOCUS_FALL = 3  # Heavy exams settle where they do whatever the cut, so it lowers the focus by at most this factor,
LEAST_LEAD = 4  # as long as the first temperature is this many times the focus.
UNFOCUSED = 0.04  # The time for a temperature far from the focus, against one at it.
POINTS = 400
FREEZING_STIFFNESS = 14
LOOSENESS = 4  # With constraints and calendars, heavy exams go on moving at lower temperatures.


def temperatures(problem: Problem, cost: int, warm: bool) -> Reals:
    """From the first to the last, at even steps of time. A `warm` walk is too cool to forget its timetable."""
    if problem.constraints:
        heat, last = _range_under(problem, problem.constraints)
        cut, (below, factor) = MOST_HEAT * cost / problem.exams, FOCUS_UNDER_CONSTRAINTS
    else:
        heat, last = _range(problem)
        avoidable = cost - student_bound(problem)
        cut, (below, factor) = max(MOST_HEAT * avoidable / problem.exams, heat / DEEPEST_CUT), FOCUS
    first = max(min(heat, cut), LEAST_RANGE * last)
    focus = first / min(below, max(below * FOCUS_FALL * first / heat, LEAST_LEAD))
    grid = np.geomspace(math.sqrt(first * last) if warm else first, last, POINTS)
    elapsed = np.cumsum(UNFOCUSED + np.exp(-0.5 * (np.log(grid / focus) / math.log(factor)) ** 2))
    return np.asarray(np.interp(np.linspace(0, elapsed[-1], POINTS), elapsed, grid))


def stiffness(problem: Problem, least: float) -> Reals:
    """What each exam pays in a random timetable."""
    paid: Reals = (problem.weighted_degrees + 1) * problem.penalty.mean()
    return (paid + _stakes(problem, problem.constraints) + least) / LOOSENESS if problem.constraints else paid


def liveliness(stiffnesses: Reals, temperature: float) -> Reals:
    """How often each exam deserves a step: most often those that are just freezing.

    Much lighter exams move at random anyway, and much heavier ones not at all.
    """
    ripeness = stiffnesses / (temperature * FREEZING_STIFFNESS)
    return ripeness**1.8 / (1 + ripeness**2.3)


def _range(problem: Problem) -> tuple[float, float]:
    degrees = problem.weighted_degrees.astype(np.float64)
    first = HEAT * float(degrees @ degrees / degrees.sum() * problem.penalty.mean())
    lightest = problem.edge_weights[problem.edge_weights > 0].min() * problem.penalty[problem.penalty > 0].min()
    return first, LAST_TEMPERATURE * float(lightest)


def _range_under(problem: Problem, constraints: Constraints) -> tuple[float, float]:
    stakes = problem.weighted_degrees * problem.penalty.mean() + _stakes(problem, constraints) + 1e-9
    first = HEAT * float(stakes @ stakes / stakes.sum())
    steps: list[Iterable[int]] = [
        np.diff(np.unique(constraints.exam_costs)),
        constraints.faults if constraints.lenient else (),
    ]
    if problem.may_cost:
        steps.append(problem.edge_weights[problem.edge_weights > 0].min() * np.unique(problem.penalty))
    if constraints.rooms:
        steps += [constraints.rooms.penalty, (constraints.rooms.split_cost, constraints.rooms.mixed_cost)]
    return first, LAST_TEMPERATURE * min((float(step) for each in steps for step in each if step > 0), default=1)


def _stakes(problem: Problem, constraints: Constraints) -> Reals:
    """What each exam stands to pay under the constraints in a random timetable, beyond what it must."""
    own = np.ma.masked_array(constraints.exam_costs, ~problem.allowed)
    stakes: Reals = np.asarray(own.mean(axis=1) - own.min(axis=1), np.float64)
    if rooms := constraints.rooms:
        np.add.at(stakes, rooms.exam, rooms.penalty.mean() + rooms.split_cost + rooms.mixed_cost)
    if constraints.lenient:
        stakes += min(constraints.faults) * np.sqrt(1 + constraints.sizes)
    return stakes
