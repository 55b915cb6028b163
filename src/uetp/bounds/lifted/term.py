"""Round a solution of the lifted programme's dual to integers, and work out exactly what it proves."""

import base64
import math
import zlib
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uetp._core.base import Flag
from uetp.bounds.lifted.blocks import folded
from uetp.bounds.lifted.plan import MOST_NUMBERS
from uetp.problem import Problem
from uetp.problem.arrays import Totals

# The share of a random timetable's cost that rounding may lose, for the smallest term and for the largest.
ROUNDING = (1e-6, 1e-3)
CEILING = 2**58  # No sum comes near it, so it can stand for a barred cell.
STRIP_ROWS = 128  # The Gram matrix is worked out this many rows at a time, to save memory.


class Dual(NamedTuple):
    """A solution of the lifted programme's dual, from which a bound follows."""

    exams: Totals
    unary: Totals
    """[exam][place]: what the exam pays there, whatever the others do."""
    weights: NDArray[Any]
    """[exam][later exam]: what the term takes of their edge. It may be negative."""
    factor: NDArray[Any]
    """[plane][exam][place][column]"""
    shifts: NDArray[Any]
    """[exam][other exam][place]: the part of the pair's cost that the exam pays there."""


class Rounded(NamedTuple):
    """A dual solution in integers, as a certificate stores it."""

    dual: Dual
    """In integers. `shifts` is [exam][later exam][the later one's place]; it and `weights` are multiples of `step`."""
    unit: int
    """What one of these integers counts, over the scale."""
    step: int

    def fields(self) -> dict[str, Any]:
        """The term's fields in a certificate."""
        dual, (planes, _, _, rank) = self.dual, self.dual.factor.shape
        pairs = np.triu_indices(len(dual.exams), 1)
        numbers = {"weights": dual.weights[pairs] // self.step, "shifts": dual.shifts[pairs] // self.step}
        header = {"exams": dual.exams.tolist(), "mirrored": planes == 2, "rank": rank}
        packed = {name: _packed(each) for name, each in (numbers | {"factor": dual.factor}).items()}
        return header | {"unit": self.unit, "step": self.step} | packed


def rounded(
    problem: Problem, dual: Dual, ends: tuple[Totals, Totals], capacities: Totals, scale: int, loss: float = 0
) -> Rounded | None:
    """Round a dual solution, at a cost to the bound of about `loss`; None if a number is too large to store.

    `capacities` has the weight that the term may take of each edge in `ends`.
    """
    if dual.factor.shape[0] == 2 and problem.periods % 2:
        dual.factor[1, :, -1] = 0  # The middle period is its own mirror image.
    unit, step = _unit_and_step(problem, dual, scale, loss)
    factor = np.rint(dual.factor.astype(np.float64) * math.sqrt(scale / unit))
    weights = np.floor(dual.weights * (scale / unit / step)).astype(np.int64)
    weights[ends] = np.minimum(weights[ends], capacities // (step * unit))
    shifts = np.rint(dual.shifts.transpose(1, 0, 2) * (scale / unit / step)).astype(np.int64)
    shifts[np.tril_indices(len(shifts))] = 0
    unary = (dual.unary.astype(object) * scale // unit).astype(np.int64)
    if max(abs(factor).max(), abs(shifts).max()) >= 2**31:
        return None
    return Rounded(Dual(dual.exams, unary, weights * step, factor, shifts * step), unit, step)


def _unit_and_step(problem: Problem, dual: Dual, scale: int, loss: float) -> tuple[int, int]:
    """What a product of the factor counts, over `scale`; and what a weight or a shift counts, in those."""
    squares = np.einsum("feps,feps->ep", dual.factor, dual.factor, dtype=np.float64).max(axis=1)
    share = max(ROUNDING[0], ROUNDING[1] * dual.factor.size / MOST_NUMBERS)
    error = max(loss, share * problem.weighted_degrees[dual.exams].sum() * problem.penalty.mean()) / len(squares) ** 2
    linear = abs(dual.weights).sum() * problem.penalty.max() + 2 * abs(dual.shifts).max(axis=2).sum(dtype=np.float64)
    linear += float(dual.unary.max())
    # Products of the factor must be exact in floating point, and all sums in 64 bits.
    least = max(squares.max() / 2**50, 16 * (linear + np.sqrt(squares).sum() ** 2) / CEILING)
    unit = math.ceil(scale * max(least, min(error / 4, error**2 / (4 * squares.mean() + 1e-30)), 1e-30))
    finest = max(abs(dual.weights).max(), abs(dual.shifts).max()) / 2**30
    return unit, math.ceil(max(error / problem.penalty.max() ** 0.5, finest, 1e-30) * scale / unit)


def least_value(problem: Problem, dual: Dual, ends: tuple[Totals, Totals], helpers: Executor, flag: Flag) -> int:
    """The exact bound of a rounded dual.

    Each exam takes its best place, where it pays for each later exam as if that one were at its best place too.
    """
    planes, count, places, _ = dual.factor.shape
    rows, clashing = dual.factor.reshape(planes, count * places, -1), np.zeros((count, count), np.bool_)
    clashing[ends] = True
    penalty, same = (folded(each, planes) for each in (problem.penalty, np.eye(problem.periods, dtype=np.bool_)))
    barred, tall = ~problem.allowed[dual.exams, :places], max(1, STRIP_ROWS // places)
    squares = np.einsum("feps,feps->ep", dual.factor, dual.factor).astype(np.int64)
    unary = dual.unary + dual.shifts.sum(axis=0) - squares

    def strip(first: int) -> int:
        if flag.is_set():
            return 0
        gram = rows[:, first * places : (first + tall) * places] @ rows[:, first * places :].transpose(0, 2, 1)
        gram, total = gram.reshape(planes, -1, places, count - first, places), 0
        for exam in range(first, min(first + tall, count)):
            later, products = slice(exam + 1, None), gram[:, exam - first, :, exam - first + 1 :]
            least = np.full(products.shape[1:3], CEILING)
            for side, sign in zip(range(planes), (1, -1), strict=False):
                twice = 2 * (products[0] + sign * products[1] if planes == 2 else products[0])
                pays = dual.weights[exam, later, None] * penalty[side, :, None] - twice.astype(np.int64)
                pays -= dual.shifts[exam, later]
                pays[(same[side, :, None] & clashing[exam, later, None]) | barred[later]] = CEILING
                least = np.minimum(least, pays.min(axis=2))
            usable = ~barred[exam] & (least < CEILING).all(axis=1)
            total += int((unary[exam, usable] + least[usable].sum(axis=1)).min()) if usable.any() else 0
        return total

    return sum(helpers.map(strip, range(0, count, tall)))


def _packed(numbers: NDArray[Any]) -> str:
    """An array as compressed text. Signs go to the lowest bit, and like bytes together, so small numbers pack well."""
    signed = numbers.reshape(-1).astype("<i4")
    planes = ((signed << 1) ^ (signed >> 31)).astype("<i4").view(np.uint8).reshape(-1, 4).T
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return base64.b64encode(packer.compress(planes.tobytes()) + packer.flush()).decode()
