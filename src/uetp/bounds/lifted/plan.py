"""How many exams to lift, at what rank, in a given time."""

from typing import NamedTuple

import numpy as np

from uetp.problem import Problem

LEAST_ROUNDS = 120  # With fewer, it is better to lift fewer exams.
MOST_ROUNDS_AN_EXAM = 15  # A run stops after this many more for each exam, even with time left.
RANK_A_ROOT = 7.5  # The rank is this times the root of the rows, or up to `MOST_RANK_FACTOR` times more.
MOST_RANK_FACTOR = 1.7
SPARE_RANK = 30  # Vectors that follow the largest eigenvalues.
MOST_EXAMS = 1000  # The matrix grows with the square of the exams times the periods, so both are limited.
MOST_PERIODS = 200
MOST_NUMBERS = 6_000_000  # In the certificate, at about two bytes each. This keeps the state small too.
SECONDS_A_PRODUCT = 2.6e-11  # A multiplication and an addition in a product of matrices, on one thread.
SECONDS_A_CELL = 8e-9
LEAST_ROUND_SECONDS = 0.002


class Plan(NamedTuple):
    """The size of a lifted term: its exams, the layout of its matrix, and the rank of its factor."""

    exams: int
    planes: int
    """One; or where the problem is mirror symmetric two, for its even and its odd part."""
    places: int
    """The rows of an exam in a plane."""
    rank: int

    @property
    def rows(self) -> int:
        """The rows of one plane's matrix."""
        return self.exams * self.places

    @property
    def most_rounds(self) -> int:
        """The rounds after which the run counts as complete."""
        return LEAST_ROUNDS + MOST_ROUNDS_AN_EXAM * self.exams

    @property
    def numbers(self) -> float:
        """How many numbers the term puts in the certificate."""
        return self.rows * (self.planes * self.rank + self.exams / 2)

    @property
    def fits(self) -> bool:
        """Whether the term keeps within the limits on its size."""
        return self.exams <= MOST_EXAMS and self.numbers <= MOST_NUMBERS

    def seconds_a_round(self, threads: int) -> float:
        """A model of the time that one round takes."""
        rows, vectors = self.rows, self.rank + SPARE_RANK
        strips = rows**2 * (SECONDS_A_PRODUCT * (self.rank / 2 + vectors) + SECONDS_A_CELL / 2)
        subspace = SECONDS_A_PRODUCT * vectors**2 * (5 * rows + 20 * vectors)
        return LEAST_ROUND_SECONDS + self.planes * (strips / threads + subspace / min(threads, self.planes))


def shaped(problem: Problem, exams: int, rank_factor: float = 1, fold: bool = True) -> Plan:
    """The plan for this many exams. With `fold`, a mirror symmetric problem gets two planes of half the size."""
    planes = 2 if fold and problem.mirror_symmetric else 1
    places = -(-problem.periods // planes)
    rank = int(rank_factor * RANK_A_ROOT * (exams * places) ** 0.5)
    return Plan(exams, planes, places, min(rank, exams * (places - 1) + 1))


def affordable(problem: Problem, seconds: float, threads: int) -> Plan | None:
    """The largest plan whose least rounds fit in the time."""
    if problem.periods > MOST_PERIODS:
        return None

    def holds(plan: Plan, rounds: float) -> bool:
        return plan.fits and plan.seconds_a_round(threads) * rounds <= seconds

    higher_ranks = (
        shaped(problem, problem.exams, rank_factor) for rank_factor in np.linspace(MOST_RANK_FACTOR, 1.1, 7)
    )
    smaller = (shaped(problem, exams) for exams in range(min(problem.exams, MOST_EXAMS), 1, -1))
    best = next((plan for plan in higher_ranks if holds(plan, 3 * LEAST_ROUNDS)), None)
    return best or next((plan for plan in smaller if holds(plan, LEAST_ROUNDS)), None)
