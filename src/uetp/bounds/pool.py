"""The cliques that a packing has found worth keeping."""

import numpy as np
from numpy.typing import NDArray

from uetp._core.bounds import clique_programme
from uetp.problem.arrays import Reals, Rows, Totals, offsets

IDLE_ROUNDS = 2  # A clique with no amount for this long is dropped; the scouts can find it again.
MOST_USES = 40_000_000  # Edges over all cliques, four bytes each.


class Pool:
    """The columns of the clique programme, with the worth and the amount of each.

    An exam's coefficient in a clique is 2 ** level. A member is stored as exam * 4 + level, and the use of an edge as
    edge * 8 + the sum of its two exams' levels. A clique's key is a hash of its members.
    """

    def __init__(self, exams: int, softness: NDArray[np.float32], rng: np.random.Generator) -> None:
        self.hashes = rng.integers(2**63, size=4 * exams)
        self.softness = softness
        self.members = self.uses = Rows.from_lists([])
        self.worths: Reals = np.empty(0)
        self.exact_worths: Totals = np.empty(0, np.int64)
        self.curvatures: Reals = np.empty(0)
        self.amounts: Reals = np.empty(0)
        self.keys: Totals = np.empty(0, np.int64)
        self.idle: Totals = np.empty(0, np.int64)

    def soften(self, softness: NDArray[np.float32]) -> None:
        """Set how much each edge's price rises for a unit of overload."""
        self.softness, self.curvatures = softness, clique_programme.curvatures(self.uses, softness)

    def renew(self, found: Rows, table: Totals, scouts: clique_programme.Scouts, amounts: Reals | None = None) -> None:
        """Drop the idle cliques, and add those of `found` that are new and worth something."""
        self.idle = np.where(self.amounts > 0, 0, self.idle + 1)
        kept = np.flatnonzero(self.idle < IDLE_ROUNDS)
        keys = found.sums(self.hashes[found.items])
        worths = table[tuple(found.sums(found.items & 3 == level) for level in range(3))]
        new = np.unique(keys, return_index=True)[1]
        new = new[(worths[new] > 0) & ~np.isin(keys[new], self.keys[kept])]
        sizes = found.lengths[new] * (found.lengths[new] - 1) // 2
        fitting = np.searchsorted(np.cumsum(sizes), MOST_USES - self.uses.lengths[kept].sum())
        new, members = new[:fitting], found.take(new[:fitting])
        uses = Rows(offsets(sizes[:fitting]), scouts.edge_uses(members))
        self.members, self.uses = _joined(self.members, kept, members), _joined(self.uses, kept, uses)
        self.exact_worths = np.concatenate([self.exact_worths[kept], worths[new]])
        self.worths = self.exact_worths.astype(np.float64)
        self.curvatures = np.concatenate([self.curvatures[kept], clique_programme.curvatures(uses, self.softness)])
        self.amounts = np.concatenate([self.amounts[kept], np.zeros(len(new)) if amounts is None else amounts[new]])
        self.keys = np.concatenate([self.keys[kept], keys[new]])
        self.idle = np.concatenate([self.idle[kept], np.zeros(len(new), np.int64)])


def _joined(old: Rows, kept: Totals, new: Rows) -> Rows:
    lengths = np.concatenate([old.lengths[kept], new.lengths])
    return Rows(offsets(lengths), np.concatenate([clique_programme.copy_rows(old, kept), new.items]))
