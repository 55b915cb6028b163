"""How many exams to lift, at what rank, in a given time."""

from typing import NamedTuple

import numpy as np

from uetp.problem import Problem

LEAST_ROUNDS = 120  # With fewer, it is better to lift fewer exams.
MOST_ROUNDS_AN_EXAM = 15
RANK_A_ROOT = 7.5  # The rank is this times the root of the rows, or up to `MOST_RICHNESS` times more.
MOST_RICHNESS = 1.7
SPARE_RANK = 30  # Vectors that follow the largest eigenvalues.
MOST_EXAMS = 1000
MOST_PERIODS = 200
MOST_NUMBERS = 6_000_000  # In the certificate, at about two bytes each. This keeps the state small too.
SECONDS_A_PRODUCT = 2.6e-11  # A multiplication and an addition in a product of matrices, on one thread.
SECONDS_A_CELL = 8e-9
LEAST_ROUND_SECONDS = 0.002


class Plan(NamedTuple):
    exams: int
    planes: int
    """Two where the problem is mirror symmetric: its even and its odd part."""
    places: int
    """The rows of an exam in a plane."""
    rank: int

    @property
    def rows(self) -> int:
        return self.exams * self.places

    @property
    def most_rounds(self) -> int:
        return LEAST_ROUNDS + MOST_ROUNDS_AN_EXAM * self.exams

    @property
    def numbers(self) -> float:
        """In the certificate."""
        return self.rows * (self.planes * self.rank + self.exams / 2)

    @property
    def fits(self) -> bool:
        return self.exams <= MOST_EXAMS and self.numbers <= MOST_NUMBERS

    def seconds_a_round(self, threads: int) -> float:
        rows, vectors = self.rows, self.rank + SPARE_RANK
        strips = rows**2 * (SECONDS_A_PRODUCT * (self.rank / 2 + vectors) + SECONDS_A_CELL / 2)
        subspace = SECONDS_A_PRODUCT * vectors**2 * (5 * rows + 20 * vectors)
        return LEAST_ROUND_SECONDS + self.planes * (strips / threads + subspace / min(threads, self.planes))


def shaped(problem: Problem, exams: int, richness: float = 1, fold: bool = True) -> Plan:
    planes = 2 if fold and problem.mirror_symmetric else 1
    places = -(-problem.periods // planes)
    rank = int(richness * RANK_A_ROOT * (exams * places) ** 0.5)
    return Plan(exams, planes, places, min(rank, exams * (places - 1) + 1))


def affordable(problem: Problem, seconds: float, threads: int) -> Plan | None:
    """The largest plan whose least rounds fit in the time."""
    if problem.periods > MOST_PERIODS:
        return None

    def holds(plan: Plan, rounds: float) -> bool:
        return plan.fits and plan.seconds_a_round(threads) * rounds <= seconds

    richer = (shaped(problem, problem.exams, richness) for richness in np.linspace(MOST_RICHNESS, 1.1, 7))
    smaller = (shaped(problem, exams) for exams in range(min(problem.exams, MOST_EXAMS), 1, -1))
    rich = next((plan for plan in richer if holds(plan, 3 * LEAST_ROUNDS)), None)
    return rich or next((plan for plan in smaller if holds(plan, LEAST_ROUNDS)), None)
