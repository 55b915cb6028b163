"""Run one solver on one instance, and print its history as JSON: [[seconds, cost or null, bound], ...].

Peers get the same reduction as uetp: the subproblems in turn, with time in proportion to their exams.
"""

import json
import math
import sys
import time
from functools import partial
from itertools import combinations, pairwise

import uetp
from uetp.exact.mip.symmetry import Symmetry
from uetp.problem.student_bound import least_penalties
from uetp.reduce.reduction import reduce

THREADS = 2


def cp_sat(problem, seconds, note):
    from ortools.sat.python import cp_model

    started, model, last = time.monotonic(), cp_model.CpModel(), problem.periods - 1
    period = [model.new_int_var(0, last, "") for _ in range(problem.exams)]
    by_difference = [int(problem.penalty[0, abs(difference)]) for difference in range(-last, last + 1)]
    paid = {}
    for first, second, _ in problem.edges():
        paid[first, second] = model.new_int_var_from_domain(cp_model.Domain.from_values(by_difference), "")
        difference = model.new_int_var_from_domain(
            cp_model.Domain.from_intervals([[0, last - 1], [last + 1, 2 * last]]), ""
        )
        model.add(difference == period[first] - period[second] + last)
        model.add_element(difference, by_difference, paid[first, second])
    least = least_penalties(problem, int(problem.students.lengths.max())).tolist()
    for exams in problem.students:
        model.add_all_different(period[exam] for exam in exams)
        if least[len(exams)]:
            model.add(sum(paid[pair] for pair in combinations(exams, 2)) >= least[len(exams)])
    symmetry = Symmetry.of(problem)
    for earlier, later in (pair for exams in symmetry.ordered for pair in pairwise(exams)):
        model.add(period[earlier] < period[later])
    model.add(period[symmetry.anchor[0]] + period[symmetry.anchor[-1]] <= last)
    model.minimize(sum(weight * paid[first, second] for first, second, weight in problem.edges()))

    class Watcher(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            note(self.objective_value, self.best_objective_bound)

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = THREADS
    solver.parameters.max_time_in_seconds = max(0.1, seconds - (time.monotonic() - started))
    solver.best_bound_callback = partial(note, None)
    found = solver.solve(model, Watcher()) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    note(solver.objective_value if found else None, solver.best_objective_bound)


def toulbar2(problem, seconds, note, vns=None):
    import pytoulbar2

    started, top = time.monotonic(), int(problem.edge_weights.sum() * problem.penalty.max()) + 1
    network = pytoulbar2.CFN(top, vns=vns)
    for exam in range(problem.exams):
        network.AddVariable(f"e{exam}", range(problem.periods))
    for first, second, weight in problem.edges():
        costs = (weight * problem.penalty).reshape(-1)
        costs[:: problem.periods + 1] = top
        network.AddFunction([first, second], costs.tolist())
    answer = network.Solve(timeLimit=max(1, round(seconds - (time.monotonic() - started))))
    solutions = [cost for cost, _ in network.GetSolutions()] + ([answer[1]] if answer else [])
    note(min(solutions, default=None), 0 if vns is not None else network.GetDDualBound())


def piece_by_piece(solver, instance, seconds):
    started, pieces, history = time.monotonic(), reduce(instance.enrolled).pieces, []
    costs, bounds = [None] * len(pieces), [0] * len(pieces)

    def note(number, cost, bound):
        costs[number] = costs[number] if cost is None else round(cost)
        bounds[number] = max(bounds[number], math.ceil(bound - 1e-6))
        history.append([time.monotonic() - started, None if None in costs else sum(costs), sum(bounds)])

    for number, piece in enumerate(pieces):
        share = len(piece.exams) / sum(len(each.exams) for each in pieces[number:])
        solver(piece.problem, (seconds - (time.monotonic() - started)) * share, partial(note, number))
    return history


def ours(method, instance, seconds):
    history = []
    try:
        uetp.solve(
            instance,
            seconds,
            THREADS,
            method=method,
            on_progress=lambda now: history.append([now.seconds, now.cost, now.lower_bound]),
        )
    except uetp.InputError as refusal:
        print(refusal, file=sys.stderr)
    return history


SOLVERS = {
    "uetp": partial(ours, "auto"),
    "cbc": partial(ours, "mip"),
    "cp-sat": partial(piece_by_piece, cp_sat),
    "toulbar2-hbfs": partial(piece_by_piece, toulbar2),
    "toulbar2-vns": partial(piece_by_piece, partial(toulbar2, vns=-4)),
}

if __name__ == "__main__":
    name, path, limit = sys.argv[1:]
    print(json.dumps(SOLVERS[name](uetp.read(path), float(limit))))
