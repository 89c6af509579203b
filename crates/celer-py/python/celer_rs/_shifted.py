"""A sparse X with a row subtracted from all its rows, without filling it in."""

from collections.abc import Iterator

import numpy as np

from . import _native
from ._arrays import Dense, External, Sparse, to_csc
from ._typing import Floats, Indices, MatrixLike, Summary


class ShiftedDesign(External):
    """Passes run on the sparse matrix; only the columns of a working set become dense."""

    def __init__(self, X: MatrixLike, shift: Floats) -> None:
        self.csc = to_csc(X)
        self.matrix = Sparse(self.csc)
        self.shape = self.matrix.shape
        self.dtype = self.matrix.dtype
        self.shift = shift
        if len(shift) != self.shape[1]:
            raise ValueError(f"X_offset has {len(shift)} values for {self.shape[1]} features")
        if not np.isfinite(shift).all():
            column = np.isfinite(shift).argmin()
            raise ValueError(f"X_offset / X_scale is {shift[column]} at column {column}")

    def summarise(self, weights: Floats | None, vectors: Floats) -> tuple[Summary, Floats]:
        summary, products = _native.summarise(self.matrix, (0, 0), weights, vectors)
        total_weight, means, scatters = summary
        return (total_weight, means - self.shift, scatters), products - self._excess(vectors)

    def correlate(self, vectors: Floats) -> Floats:
        return _native.correlate(self.matrix, vectors) - self._excess(vectors)

    def gather(self, features: Indices) -> Iterator[Dense]:
        yield Dense(np.asfortranarray(self.csc[:, features].toarray() - self.shift[features]))

    def _excess(self, vectors: Floats) -> Floats:
        return np.outer(self.shift, vectors.reshape(-1, self.shape[0]).sum(axis=1)).ravel()
