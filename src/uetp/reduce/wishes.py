"""Turn the primitives that charge several exams at once into the arrays of a problem's wishes."""

from collections import Counter, defaultdict

import numpy as np

from uetp.common.errors import MOST_TABLE_CELLS, check_limit
from uetp.problem.arrays import Indices, Rows, Totals, indices
from uetp.problem.problem import merged_students
from uetp.problem.wishes import RoomWishes, WeightedLimit, Wishes, signed_windows
from uetp.rules.primitives import Primitives, WindowCost

MOST_EXAMS_OF_A_ROW = 30_000  # The core counts them in 16 bits.


def period_wishes(primitives: Primitives, merged_into: Indices, exam_costs: Totals, may_clash: bool) -> Wishes | None:
    """The wishes between the problem's exams. What is paid within one of them is added to `exam_costs`, in place."""
    weights: Counter[tuple[int, int, int]] = Counter()
    for exam, other, table, weight in primitives.pair_costs:
        if merged_into[exam] == merged_into[other]:
            exam_costs[merged_into[exam]] += primitives.tables[table].diagonal() * np.int64(weight)
        else:
            weights[int(merged_into[exam]), int(merged_into[other]), table] += weight
    alike: defaultdict[tuple[bytes, int], list[WindowCost]] = defaultdict(list)
    for cost in primitives.window_costs:
        alike[cost.since.tobytes(), cost.most].append(cost)
    limits = []
    for costs in alike.values():
        never_clash = not may_clash and all(cost.rows is primitives.enrolled.students for cost in costs)
        if limit := _weighted_limit(costs, merged_into, exam_costs, never_clash):
            limits.append(limit)
    cells = sum(len(limit.rows) * len(limit.windows) for limit in limits)
    check_limit(cells, MOST_TABLE_CELLS, "students times windows of weighted limits")
    pairs = np.array([(*pair, weight) for pair, weight in sorted(weights.items())], np.int64).reshape(-1, 4)
    return Wishes(pairs, tuple(limits)) if weights or limits else None


def _weighted_limit(
    costs: list[WindowCost], merged_into: Indices, exam_costs: Totals, never_clash: bool
) -> WeightedLimit | None:
    """Costs with one window as one limit, with equal rows merged; None if no row can pass it."""
    most, windows = costs[0].most, signed_windows(costs[0].since)
    given = Rows.stacked([cost.rows for cost in costs])
    rows, weights = given.relabelled(merged_into), np.concatenate([cost.weights for cost in costs])
    # Under a limit of one, all but the first of a row's exams that sit together always pay. Higher limits are on
    # students, who then have a clash in every timetable: a best effort counts those exams as one.
    if most == 1:
        doubled = np.flatnonzero(rows.lengths < given.lengths)
        always_paid = (given.lengths - rows.lengths)[doubled] * weights[doubled]
        np.add.at(exam_costs, rows.items[rows.start[doubled]], always_paid[:, None])
    if never_clash:  # A window must then have more periods than the limit allows exams.
        windows = windows[windows[:, 1] - windows[:, 0] > most]
    at_risk = np.flatnonzero((rows.lengths > most) & (weights > 0))
    if not (len(at_risk) and len(windows)):
        return None
    check_limit(int(rows.lengths.max()), MOST_EXAMS_OF_A_ROW, "exams in one wish")
    rows, weights = merged_students(rows.take(at_risk), weights[at_risk])
    # In this order, the core's loops over a row repeat their length, and a large exam's rows lie side by side.
    order = np.lexsort((rows.items[rows.start[:-1] + 1], rows.items[rows.start[:-1]], rows.lengths))
    return WeightedLimit(windows, most, rows.take(order), weights[order])


def room_wishes(primitives: Primitives, exams: list[int]) -> RoomWishes | None:
    """The wishes on the rooms of the sittings, which are these exams."""
    sitting_of, sharing_costs = {exam: number for number, exam in enumerate(exams)}, primitives.sharing_costs[exams]
    costs = sorted(
        (each for each in primitives.room_costs if each.exam in sitting_of), key=lambda c: sitting_of[c.exam]
    )
    if not (costs or sharing_costs.any()):
        return None
    check_limit(len(costs) * len(primitives.rooms), MOST_TABLE_CELLS, "wishes for rooms times rooms")
    wished = np.zeros((len(costs), len(primitives.rooms)), np.bool_)
    for row, cost in zip(wished, costs, strict=True):
        row[list(cost.rooms)] = True
    weights = np.array([cost.weight for cost in costs], np.int64)
    return RoomWishes(indices([sitting_of[cost.exam] for cost in costs]), wished, weights, sharing_costs)
