"""Seeded tiny instances, and a brute force that shares no code with the solver."""

import random
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations

import networkx as nx
import numpy as np
from hypothesis import strategies

import uetp
from uetp._core.enumerate.colouring import Colourer
from uetp.exact.enumeration import Tree
from uetp.exact.split import Splitter
from uetp.model.certificate import FORMAT, VERSION
from uetp.model.data import assemble
from uetp.problem.arrays import Rows
from uetp.problem.budget import Budget, Clock
from uetp.problem.incumbent import Incumbent
from uetp.rules.catalogue import primitives_of
from uetp.rules.fingerprint import fingerprint
from uetp.search.first import first_timetables

MOST_TIMETABLES = 60_000
seeds = strategies.integers(0, 5000)  # Few enough for the tests to share their brute force.


@dataclass
class Tiny:
    exams: int
    periods: int
    students: list  # (exams, weight)
    penalty: np.ndarray
    allowed: dict

    @cached_property
    def instance(self):
        rows = Rows.from_lists([sorted(exams) for exams, _ in self.students])
        weights = np.array([weight for _, weight in self.students], np.int64)
        return assemble(
            range(self.exams),
            range(len(rows)),
            rows,
            self.periods,
            weights=weights,
            penalty=self.penalty,
            allowed=self.allowed,
        )

    @property
    def problem(self):
        return primitives_of(self.instance).problem

    def costs(self, timetables):
        """The cost of each column of periods; -1 where it breaks a rule."""
        cost, valid = np.zeros(timetables.shape[1], np.int64), np.ones(timetables.shape[1], bool)
        for exam, periods in self.allowed.items():
            valid &= np.isin(timetables[exam], periods)
        for exams, weight in self.students:
            for first, second in combinations(exams, 2):
                valid &= timetables[first] != timetables[second]
                cost += weight * self.penalty[timetables[first], timetables[second]]
        return np.where(valid, cost, -1)

    def cost(self, timetable):
        return int(self.costs(np.array([[timetable[exam]] for exam in range(self.exams)]))[0])

    def everything(self):
        return np.indices((self.periods,) * self.exams, np.int8).reshape(self.exams, -1)

    @cached_property
    def optimum(self):
        costs = self.costs(self.everything())
        return int(costs[costs >= 0].min()) if costs.max() >= 0 else None


def usual_penalty(periods):
    return np.array([[32 >> abs(p - q) if p != q else 0 for q in range(periods)] for p in range(periods)], np.int64)


def _penalty(rng, periods):
    kind = rng.choice(["usual", "usual", "usual", "distance", "any", "sparse", "mirrored", "huge"])
    if kind == "usual":
        return usual_penalty(periods)
    by_distance = [rng.choice([0, 0, 1, 3, 9]) for _ in range(periods)]
    choices = {"sparse": [0, 0, 0, 0, 5], "huge": [0, 1, 40_000, 10**7]}.get(kind, range(12))
    matrix = np.zeros((periods, periods), np.int64)
    for p, q in combinations(range(periods), 2):
        matrix[p, q] = matrix[q, p] = by_distance[q - p] if kind == "distance" else rng.choice(choices)
    return matrix + matrix[::-1, ::-1] if kind == "mirrored" else matrix


def _add_twin(rng, students, exam, twin):
    if rng.random() < 0.5:
        return [([*exams, twin] if exam in exams else exams, weight) for exams, weight in students]
    copies = [([twin if e == exam else e for e in exams], weight) for exams, weight in students if exam in exams]
    return students + copies


@cache
def tiny(seed):
    rng = random.Random(seed)
    periods = rng.choice([1, 2, 3, 3, 4, 4, 4, 5, 5, 5, 6, 6, 6, 7, 8, 9, 13, 15])
    most = max(count for count in range(1, 10) if periods**count <= MOST_TIMETABLES)
    exams = most if rng.random() < 0.8 else rng.randint(1, most)
    plain = max(1, exams - rng.choice([0, 0, 0, 1, 2, 3]))
    weights = rng.choice([[1], [1, 2, 3], [1, 2, 3], [1, 5, 40], [0, 1, 2], [1, 3, 70_000]])
    largest = min(plain, rng.choice([2, 3, 3, 4, 5]), max(2, periods))
    students = [
        (rng.sample(range(plain), rng.randint(min(2, largest), largest)), rng.choice(weights))
        for _ in range(rng.randint(1, 9))
    ]
    original = rng.randrange(plain)
    for twin in range(plain, exams):
        students = _add_twin(rng, students, original if rng.random() < 0.6 else rng.randrange(twin), twin)
    allowed = {}
    if rng.random() < 0.35:
        mirrored = rng.random() < 0.3
        for exam in rng.sample(range(exams), rng.randint(1, exams)):
            chosen = rng.sample(range(periods), rng.randint(int(rng.random() > 0.02), periods))
            allowed[exam] = chosen + [periods - 1 - period for period in chosen if mirrored]
    order = rng.sample(range(exams), exams)
    students = [([order[exam] for exam in exams], weight) for exams, weight in students]
    return Tiny(exams, periods, students, _penalty(rng, periods), allowed)


def solvable(seed):
    """The first case from `seed` on that has a timetable and costs something."""
    while not tiny(seed).optimum:
        seed += 1
    return tiny(seed)


def claim(instance, bound, argument, sets=None, version=VERSION):
    """A certificate of one subproblem. By default that has every exam, each in a set of its own."""
    sets = [[exam] for exam in instance.exams] if sets is None else sets
    part = {"exams": [[str(exam) for exam in own] for own in sets], "lower_bound": bound, "argument": argument}
    header = {"format": FORMAT, "version": version, "fingerprint": fingerprint(instance), "periods": instance.periods}
    return header | {"lower_bound": bound, "subproblems": [part]}


def counted(seconds=100):
    return Budget(Clock(float("inf"), counted=True), seconds)


def started(problem):
    """An incumbent with a first, unimproved timetable."""
    incumbent = Incumbent(problem)
    assert first_timetables([incumbent], [None], counted(), np.random.default_rng(0)) is None
    return incumbent


def tree_of(problem, core, threads=1, vector=True, skips_mirrors=True):
    colourings = Colourer(problem).colourings(core, 10**5, counted().limit())
    return Tree(Splitter(problem).split(core, skips_mirrors), colourings, threads, vector)


def random_tree(problem, rng, threads=1, vector=True):
    share = rng.random()
    return tree_of(problem, np.array([rng.random() < share for _ in range(problem.exams)]), threads, vector)


def toy():
    """The example of the paper's section 5.2."""
    graph = nx.Graph()
    graph.add_weighted_edges_from([(1, 2, 100), (1, 3, 150), (2, 3, 200), (1, 4, 50), (4, 5, 2)])
    return uetp.Instance.from_graph(graph, periods=4)


def random_instance(seed, exams, students, periods, most=4, **options):
    rng = random.Random(seed)
    pairs = [(s, e) for s in range(students) for e in rng.sample(range(exams), rng.randint(2, most))]
    return uetp.Instance.from_enrolments(pairs, periods, exams=range(exams), **options)
