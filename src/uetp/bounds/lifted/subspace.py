"""Follow the negative eigenvectors of a matrix that changes a little each round, at one product a round.

Each round rotates the vectors to the Ritz vectors of their span, and moves each against its residual. How far it may
move depends on the largest eigenvalue outside the span, so a few more vectors climb to the top of the spectrum.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from uetp.bounds.lifted.plan import SPARE_RANK

Singles = NDArray[np.float32]

REACH = 0.6  # Of the largest eigenvalue outside the span. Below a half, the steps would overshoot it.
JITTER = 1e-5  # Keeps vectors that have drifted together from stopping the factorisation.


class Subspace:
    """Vectors that stay near the `rank` lowest eigenvectors of a changing matrix."""

    def __init__(
        self, rows: int, size: int, rank: int, confine: Callable[[Singles], Singles], rng: np.random.Generator
    ) -> None:
        """`confine` projects columns on the space of `size` dimensions in which the matrix is taken."""
        self.rank, self.confine = rank, confine
        count = rank + SPARE_RANK
        vectors = confine(rng.standard_normal((rows, size if 2 * count > size + rank else count), np.float32))
        self.vectors: Singles = confine(np.linalg.qr(vectors)[0]) if 2 * count > size else vectors

    def follow(self, product: Singles) -> Singles:
        """Take the matrix times `vectors`, and return a factor whose Gram matrix is near minus its negative part."""
        vectors, rank = self.vectors, self.rank
        inner = (vectors.T @ vectors).astype(np.float64)
        inner[np.diag_indices_from(inner)] *= 1 + JITTER
        whitening = np.linalg.inv(np.linalg.cholesky(inner)).astype(np.float32)
        values, rotation = np.linalg.eigh(whitening @ (vectors.T @ product) @ whitening.T)
        rotation = whitening.T @ rotation
        vectors = vectors @ rotation
        if len(values) == rank + SPARE_RANK:  # Or else they span the whole space.
            residuals = self.confine(product) @ rotation
            residuals -= vectors * values
            ceiling = max(0, values[rank]) + np.linalg.norm(residuals[:, rank]) + np.float32(1e-3)
            residuals /= np.where(
                np.arange(len(values)) < rank, REACH * ceiling + abs(values), -ceiling / 4 - abs(values)
            )
            vectors -= residuals
        self.vectors = self.confine(vectors)
        lowest = vectors[:, :rank]
        factor: Singles = lowest * np.sqrt(np.maximum(-values[:rank], 0) / np.einsum("ij,ij->j", lowest, lowest))
        return factor
