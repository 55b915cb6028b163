"""Check a lifted term: a vector for each exam and period, and for each two exams a weight and shifts.

The vectors of a timetable add up to one whose square is not negative. So the weighted penalties are at least
themselves less that square, and this is a sum over exams and pairs, each of which is taken at its least.
"""

import base64
import math
import zlib
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from uetp._core.check.watch import Watch
from uetp.checker.effort import afford
from uetp.checker.fields import Record, Rejected, distinct, integer, require, text
from uetp.checker.part import Edges, Part

BARRED = 2**61  # More than any sum that is let through.
EXAMS_AT_ONCE = 4  # Their products with all later exams are worked out together: more is quicker, but takes memory.


class Term(NamedTuple):
    """A lifted term, in integers that each count `unit` over the scale. Pairs are in the order of `combinations`."""

    exams: list[int]
    unit: int
    step: int
    weights: Any
    """[pair], in steps."""
    shifts: Any
    """[pair][period of the later exam], in steps."""
    vectors: Any
    """[exam][period][column]"""
    squares: Any
    """[exam][period]: the squared length of its vector."""


def lifted_value(part: Part, fields: Record, spare: Edges, scale: int, watch: Watch) -> int:
    """Take the term's weights out of `spare`, and return the least that they and the exams' unary costs come to."""
    term = read_term(part, fields, spare)
    unary = [[min(cost * scale // term.unit, BARRED // 2) for cost in part.extra_costs(exam)] for exam in term.exams]
    return term.unit * _least(part, term, np.array(unary, np.int64) - term.squares, watch)


def read_term(part: Part, term: Record, spare: Edges) -> Term:
    """Unpack and check a lifted term, and take its weights out of the edges' `spare` weights."""
    exams, mirrored = distinct(term["exams"], "the lifted term", part.exams), term["mirrored"]
    require(exams and exams == sorted(exams), "the lifted exams are not in order")
    require(isinstance(mirrored, bool), "`mirrored` is neither true nor false")
    rank, unit, step = (integer(term[name], f"the lifted term's {name}", 1) for name in ("rank", "unit", "step"))
    count, planes, period = len(exams), 2 if mirrored else 1, np.arange(part.periods)
    place = np.minimum(period, period[::-1]) if mirrored else period
    pairs, places = count * (count - 1) // 2, int(place.max()) + 1
    afford(count * part.periods * (24 * planes * rank + 8 * count + 8 * (EXAMS_AT_ONCE + 4) * part.periods))
    weights = _numbers(term, "weights", pairs)
    shifts = _numbers(term, "shifts", pairs, places)[:, place]
    stored = _numbers(term, "factor", planes, count, places, rank)
    by_plane = np.empty((count, part.periods, planes, rank))
    for plane, sign in zip(range(planes), (np.ones(part.periods), np.sign(period[::-1] - period)), strict=False):
        by_plane[:, :, plane] = stored[plane][:, place] * sign[:, None]
    vectors = by_plane.reshape(count, part.periods, -1)

    squares = np.einsum("epc,epc->ep", vectors, vectors)
    require(squares.max() < 2**52, "the factor is too large")  # Then every product is exact in floating point.
    linear = int(abs(weights.astype(np.int64)).sum()) * max(1, int(part.penalty.max()))
    linear += 2 * int(abs(shifts.astype(np.int64)).max(axis=1).sum())
    reach = step * max(1, linear) + float(np.sqrt(squares.max(axis=1)).sum()) ** 2
    require(reach < BARRED / 2, "the lifted term's numbers are too large")

    for pair, weight in zip(combinations(exams, 2), weights.tolist(), strict=True):
        require(weight * step * unit <= spare.get(pair, 0), "the lifted term loads an edge past its weight")
        if pair in spare:
            spare[pair] -= weight * step * unit
    return Term(exams, unit, step, weights, shifts, vectors, squares.astype(np.int64))


def _least(part: Part, term: Term, unary: Any, watch: Watch) -> int:
    """The sum over the exams of the least that each pays in any period.

    A pair's shift is the part that its later exam pays. The earlier one pays the rest, at the later one's best period.
    """
    exams, _, step, weights, shifts, vectors, _ = term
    (count, periods, _), allowed = vectors.shape, part.allowed[exams]
    total, first_pair, every, rows = 0, 0, np.arange(periods), vectors.reshape(count * periods, -1)
    for i, exam in enumerate(exams):
        watch.look()
        if not (row := i % EXAMS_AT_ONCE):
            products = rows[i * periods : (i + EXAMS_AT_ONCE) * periods] @ rows[i * periods :].T
            products = products.reshape(-1, periods, count - i, periods)
        pairs, first_pair = slice(first_pair, first_pair + count - i - 1), first_pair + count - i - 1
        taken = step * shifts[pairs].astype(np.int64)
        unary[i + 1 :] += taken
        pays = step * weights[pairs, None].astype(np.int64) * part.penalty[:, None]  # [period][later exam][its period]
        pays -= 2 * products[row, :, row + 1 :].astype(np.int64) + taken
        pays[:, ~allowed[i + 1 :]] = BARRED
        rivals = np.flatnonzero([other in part.neighbours[exam] for other in exams[i + 1 :]])
        pays[every, rivals[:, None], every] = BARRED
        least = pays.min(axis=2)
        possible = allowed[i] & (least < BARRED).all(axis=1)
        total += min((unary[i, possible] + least[possible].sum(axis=1)).tolist(), default=0)
    return total


def _numbers(term: Record, name: str, *shape: int) -> Any:
    """Unpack one of a term's arrays. docs/certificates.md describes the packing."""
    count, stream = math.prod(shape), zlib.decompressobj()
    try:
        data = stream.decompress(base64.b64decode(text(term[name], f"the lifted term's {name}")), 4 * count + 1)
    except (ValueError, zlib.error):
        raise Rejected(f"the lifted term's {name} cannot be unpacked") from None
    require(len(data) == 4 * count and stream.eof, f"the lifted term's {name} are not {count} numbers")
    coded = np.frombuffer(data, np.uint8).reshape(4, count).T.copy().view("<u4")
    return ((coded >> 1) ^ -(coded & 1)).view("<i4").reshape(shape)
