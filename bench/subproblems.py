"""Which exact method closes the small subproblems of the benchmark instances, and how fast?

Each method starts from the same short search, on the subproblems that the student bound leaves open.
"""

import argparse
import copy
import time

import numpy as np
from common import instance_path, print_header, print_row, reference

import uetp
from uetp.exact.mip.cbc import Cbc
from uetp.exact.mip.prove import MODELS, Prover
from uetp.exact.mip.symmetry import Symmetry
from uetp.exact.planner import Planner
from uetp.problem.budget import Budget, Clock
from uetp.problem.incumbent import Incumbent
from uetp.problem.student_bound import student_bound
from uetp.reduce.reduction import reduce
from uetp.run.decomposition import identify
from uetp.search.annealing import anneal
from uetp.search.first import first_timetables

THREADS = 2
SEARCH_SECONDS = 0.2


def with_cbc(method, symmetric):
    def run(incumbent, budget):
        symmetry = Symmetry.of(incumbent.problem, twins=symmetric, mirror=symmetric)
        with Cbc() as first, Cbc() as second:
            Prover(incumbent, MODELS[method], symmetry, [first, second]).run(budget)

    return run


def with_enumeration(incumbent, budget):
    if tree := Planner(incumbent, THREADS, np.random.default_rng(0)).plan(budget.part(budget.left / 2)):
        tree.search(incumbent, budget)


METHODS = {
    "paper, no symmetry rows": with_cbc("mip-paper", False),
    "paper": with_cbc("mip-paper", True),
    "strong": with_cbc("mip", True),
    "enumeration": with_enumeration,
}


def searched(problem):
    incumbent, rng = Incumbent(problem), np.random.default_rng(0)
    first_timetables([incumbent], [None], Budget(Clock(60)), rng)
    incumbent.raise_bound(student_bound(problem), "student_bound")
    anneal(incumbent, Budget(Clock(SEARCH_SECONDS)), THREADS, rng)
    return incumbent


def seconds_to_close(method, incumbent, limit):
    incumbent, started = copy.copy(incumbent), time.monotonic()
    try:
        method(incumbent, Budget(Clock(limit)))
    except uetp.InputError:
        return None
    return time.monotonic() - started if incumbent.closed else None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=5)
    parser.add_argument("--most-exams", type=int, default=62)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    arguments = parser.parse_args()
    small, rows = 0, []
    print_header("instance", "subproblem", "cost", *arguments.methods)
    for name in reference():
        instance = uetp.read(instance_path(name))
        for piece in reduce(instance.enrolled).pieces:
            if len(piece.exams) > arguments.most_exams:
                continue
            small += 1
            if not (incumbent := searched(piece.problem)).closed:
                rows.append(
                    [seconds_to_close(METHODS[each], incumbent, arguments.time_limit) for each in arguments.methods]
                )
                cells = ["-" if seconds is None else f"{seconds:.2f}" for seconds in rows[-1]]
                print_row(name, identify(instance, piece)[0], incumbent.cost, *cells)
    print_row(
        "closed",
        f"of {len(rows)}",
        "",
        *(sum(s is not None for s in column) for column in zip(*rows, strict=True)),
    )
    print(f"\nSearch and the student bound closed the other {small - len(rows)} of {small}.")


if __name__ == "__main__":
    main()
