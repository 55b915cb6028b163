"""Candidate cores for the enumeration.

A good core holds most of the weight and has few colourings. The paper picks one by eye from a plot
of degree against weighted degree. Here a core grows from a clique, each time by the exam that brings
most weight for the factor by which it multiplies a sample of the colourings.
"""

import math
from collections.abc import Iterator

import numpy as np

from uetp._core.enumerate.colouring import large_clique
from uetp.exact.split import Splitter
from uetp.problem import Problem
from uetp.problem.arrays import Mask
from uetp.problem.budget import Budget

MOST_COLOURINGS = 100_000  # All of a core's colourings are listed and kept before its tree is searched.
SAMPLES = 48  # The partial colourings from which their number is estimated. A rough estimate is enough.
DEFERRED_PRICE = 0.7  # About log 2: one more exam in the largest deferred piece is as bad as twice the colourings.
LEAST_GROWTH = 2.0  # Cores whose numbers of colourings are closer than this are not worth telling apart.


def candidate_cores(splitter: Splitter, budget: Budget, rng: np.random.Generator) -> list[Mask]:
    """Cores in the order in which they are worth sampling: few colourings and small deferred pieces first."""
    problem, is_twin = splitter.problem, splitter.twin_set >= 0
    clique, steps = large_clique(problem, budget.limit())
    budget.charge(steps)
    # Deferred twins are cheap to place, since they keep their order. They also need free periods,
    # which rules out most colourings of the rest: so that core is tried whatever its sample says.
    counts = {(~is_twin).tobytes(): (~is_twin, 1.0)} if 0 < is_twin.sum() < problem.exams else {}
    for first, held_back in (([], is_twin), (clique.tolist(), np.zeros_like(is_twin))):
        for core, count in _growing_cores(problem, first, held_back, rng):
            if count > MOST_COLOURINGS or not budget.left:
                break
            counts.setdefault(core.tobytes(), (core, count))

    def effort(core: Mask, count: float) -> float:
        return math.log(count) + DEFERRED_PRICE * max(map(splitter.distinct, splitter.pieces(core)), default=0)

    return [core for core, _ in sorted(counts.values(), key=lambda candidate: effort(*candidate))]


def _growing_cores(
    problem: Problem, first: list[int], held_back: Mask, rng: np.random.Generator
) -> Iterator[tuple[Mask, float]]:
    """Ever larger cores, each with about how many colourings it has.

    They start from the clique `first`, and take the exams `held_back` only when no other is left.
    """
    adjacent = problem.adjacency()
    core = np.zeros(problem.exams, np.bool_)
    blocked = np.zeros((SAMPLES, problem.periods, problem.exams), np.bool_)
    used = np.zeros(SAMPLES, np.int64)
    count, next_count = 1.0, 0.0
    waiting = first[::-1]
    while not core.all():
        options = ~blocked & (np.arange(problem.periods) <= used[:, None])[:, :, None]
        factors = options.sum(axis=(0, 1)) / SAMPLES
        merit = (problem.weighted_degrees + 1) / (np.log(np.maximum(factors, 1)) + 1e-6)
        eligible = ~core & ~held_back if (~core & ~held_back).any() else ~core
        exam = waiting.pop() if waiting else int(np.where(eligible, merit, -1).argmax())
        if factors[exam] > 1 and count >= next_count:
            yield core.copy(), count
            next_count = count * LEAST_GROWTH
        samples, colours = np.nonzero(options[:, :, exam])
        if not len(samples):  # The sample has died out, so the colourings are few.
            break
        kept = np.resize(rng.permutation(len(samples)), SAMPLES)
        blocked, used = blocked[samples[kept]], np.maximum(used[samples[kept]], colours[kept] + 1)
        blocked[np.arange(SAMPLES), colours[kept]] |= adjacent[exam]
        core[exam] = True
        count *= factors[exam]
    yield np.ones(problem.exams, np.bool_), count
