"""The parts of a timetable's cost."""

import numpy as np

from uetp._core.penalty import score
from uetp.model import requirements
from uetp.model.breaches import occupants
from uetp.model.calendar import Calendar, days
from uetp.model.data import Instance
from uetp.model.office import Competition
from uetp.model.timetable import Assignment
from uetp.problem.arrays import Totals


def competition_penalties(calendar: Calendar, weights: Competition) -> dict[str, Totals]:
    """The period-by-period matrices of ITC2007's three costs for a student's pair of exams."""
    day, numbers = days(calendar, len(calendar)), np.arange(len(calendar))
    same_day, distance = np.equal.outer(day, day), np.abs(np.subtract.outer(numbers, numbers))
    return {
        "two_in_a_row": weights.two_in_a_row * (same_day & (distance == 1)).astype(np.int64),
        "two_in_a_day": weights.two_in_a_day * (same_day & (distance > 1)).astype(np.int64),
        "period_spread": ((distance > 0) & (distance <= weights.period_spread)).astype(np.int64),
    }


def cost_parts(instance: Instance, assignment: Assignment) -> dict[str, int]:
    problem, office, periods, seating = instance.enrolled, instance.office, assignment.periods, assignment.seating
    weights, minutes = office.competition, office.minutes
    if weights and instance.calendar and minutes:
        matrices = competition_penalties(instance.calendar, weights)
        parts = {name: score(problem.students, problem.weights, each, periods)[0] for name, each in matrices.items()}
        shared = occupants(periods, seating).values() if seating else ()
        parts["mixed_durations"] = weights.mixed_durations * sum(len({minutes[e] for e in own}) - 1 for own in shared)
        paid, late = requirements.front_load(instance)
        parts["front_load"] = int(paid @ late[periods])
    else:
        parts = {"students": problem.score(periods)[0]}
    parts["room_penalty"] = sum(office.rooms[room].penalty for rooms in seating or () for room in rooms)
    parts["period_penalty"] = int(requirements.period_penalties(instance)[periods].sum())
    return parts


def splits(assignment: Assignment) -> int:
    return sum(len(rooms) - 1 for rooms in assignment.seating or () if rooms)
