"""The solver's passes over an X that is cut into a grid of blocks.

Each pass is a set of small tasks, one for each block, and a tree of merges. A subclass decides
where the tasks run.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from . import _native
from ._arrays import (
    ELEMENTS,
    Dense,
    External,
    Sparse,
    contiguous,
    float_type,
    in_memory,
    is_sparse,
    require_real,
    to_csc,
    unmasked,
)
from ._typing import Array, Floats, Indices, Summary

# Dense columns are fetched in batches of about this size, which the solver then copies: small
# beside a memory limit, and large enough that a round trip is mostly transfer.
BATCH_BYTES = 16 << 20

# A streamed tile has about this side: 8 MB of float64, and whole pages in either memory order.
TILE = 1024

# The rows and the columns of X that a block holds.
Place = tuple[range, range]


class BlockDesign(External):
    """X as blocks of the given heights and widths, any of which may be 0."""

    def __init__(self, heights: Sequence[int], widths: Sequence[int], dtype: np.dtype[Any]) -> None:
        require_real("X", dtype)
        self.row_edges = [0, *accumulate(heights)]
        self.column_edges = [0, *accumulate(widths)]
        self.block_rows = [i for i, height in enumerate(heights) if height]
        self.block_columns = [j for j, width in enumerate(widths) if width]
        self.shape = (self.row_edges[-1], self.column_edges[-1])
        self.dtype = dtype if dtype in ELEMENTS else float_type(dtype)
        self.holds_sparse = False

    @abstractmethod
    def block(self, i: int, j: int) -> Any:
        """Block (i, j), as the argument of a task."""

    def share(self, value: Any) -> Any:
        """`value`, as an argument of several tasks."""
        return value

    def task(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """`function(*arguments)`, now or when it is run."""
        return function(*arguments)

    def run(self, tasks: list[Any]) -> list[Any]:
        """The results of `tasks`."""
        return tasks

    def rows(self, i: int) -> slice:
        return slice(self.row_edges[i], self.row_edges[i + 1])

    def columns(self, j: int) -> slice:
        return slice(self.column_edges[j], self.column_edges[j + 1])

    def place(self, i: int, j: int) -> Place:
        rows, columns = self.rows(i), self.columns(j)
        return range(rows.start, rows.stop), range(columns.start, columns.stop)

    def summarise(self, weights: Floats | None, vectors: Floats) -> tuple[Summary, Floats]:
        vector_parts = self._cut(vectors)
        weight_parts = {} if weights is None else self._cut(weights)

        def on_block(i: int, j: int) -> Any:
            arguments = (self.block(i, j), self.place(i, j), weight_parts.get(i), vector_parts[i])
            return self.task(summarise_block, *arguments)

        summaries, products = zip(*self._down_columns(on_block, merge_summaries), strict=True)
        totals, means, scatters = zip(*summaries, strict=True)
        summary = (totals[0], np.concatenate(means), np.concatenate(scatters))
        return summary, np.concatenate(products)

    def correlate(self, vectors: Floats) -> Floats:
        parts = self._cut(vectors)

        def on_block(i: int, j: int) -> Any:
            return self.task(correlate_block, self.block(i, j), parts[i])

        return np.concatenate(self._down_columns(on_block, np.add))

    def gather(self, features: Indices) -> Iterator[Dense | Sparse]:
        start = 0
        while start < len(features):
            dense_batch = max(BATCH_BYTES // (self.shape[0] * self.dtype.itemsize), 1)
            size = len(features) if self.holds_sparse else dense_batch
            yield in_memory(self._fetch(features[start : start + size]))
            start += size

    def multiply(self, coef: Array) -> Array:
        """X times `coef` (features x outputs), reading only the columns that it uses."""
        support = np.flatnonzero(coef.any(axis=1))
        picks = self._locate(support)
        if not picks:
            return np.zeros((self.shape[0], coef.shape[1]), coef.dtype)
        parts = {j: self.share((local, coef[support[at]])) for j, (at, local) in picks.items()}

        def on_block(i: int, j: int) -> Any:
            return self.task(multiply_block, self.block(i, j), self.place(i, j), parts[j])

        def across(i: int) -> Any:
            return self._tree(lambda j: on_block(i, j), np.add, list(picks))

        return np.concatenate(self.run([across(i) for i in self.block_rows]))

    def _cut(self, vectors: Floats) -> dict[int, Any]:
        """For each row of blocks, its part of each of `vectors`."""
        stacked = vectors.reshape(-1, self.shape[0])
        return {i: self.share(stacked[:, self.rows(i)].flatten()) for i in self.block_rows}

    def _down_columns(
        self, on_block: Callable[[int, int], Any], merge: Callable[..., Any]
    ) -> list[Any]:
        def down(j: int) -> Any:
            return self._tree(lambda i: on_block(i, j), merge, self.block_rows)

        return self.run([down(j) for j in self.block_columns])

    def _tree(self, leaf: Callable[[int], Any], merge: Callable[..., Any], keys: list[int]) -> Any:
        """Merge in a fixed order, so that rounding does not depend on who finishes first."""
        if len(keys) == 1:
            return leaf(keys[0])
        half = len(keys) // 2
        first, second = self._tree(leaf, merge, keys[:half]), self._tree(leaf, merge, keys[half:])
        return self.task(merge, first, second)

    def _locate(self, features: Indices) -> dict[int, tuple[Indices, Indices]]:
        """For each column of blocks in use: positions in `features`, and columns in the block."""
        owners = np.searchsorted(self.column_edges, features, side="right") - 1
        places = {j: np.flatnonzero(owners == j) for j in np.unique(owners).tolist()}
        return {j: (at, features[at] - self.column_edges[j]) for j, at in places.items()}

    def _fetch(self, features: Indices) -> Any:
        picks = self._locate(features)
        wanted = {j: self.share(local) for j, (_, local) in picks.items()}
        cells = [(i, j) for i in self.block_rows for j in picks]
        pieces = self.run([self.task(take_columns, self.block(i, j), wanted[j]) for i, j in cells])
        if any(map(is_sparse, pieces)):
            from scipy import sparse

            self.holds_sparse = True
            pieces = [sparse.csc_matrix(piece, dtype=float_type(piece.dtype)) for piece in pieces]
            grid = [pieces[k : k + len(picks)] for k in range(0, len(pieces), len(picks))]
            order = np.concatenate([at for at, _ in picks.values()])
            return sparse.bmat(grid, format="csc")[:, np.argsort(order)]
        # The passes read each block in its own type, which a Dask array may misreport.
        dtype = np.result_type(*{piece.dtype for piece in pieces})
        columns = np.empty((self.shape[0], len(features)), dtype, order="F")
        for (i, j), piece in zip(cells, pieces, strict=True):
            columns[self.rows(i), picks[j][0]] = piece
        return columns


class StreamedDesign(BlockDesign):
    """An array read one tile at a time: a strided or oddly typed memory map is never loaded."""

    def __init__(self, values: Array) -> None:
        n, p = values.shape
        height = max(TILE, TILE**2 // max(p, 1))
        width = TILE**2 // max(min(height, n), 1)
        super().__init__(_sizes(n, height), _sizes(p, width), values.dtype)
        self.source = np.asarray(values)

    def block(self, i: int, j: int) -> Array:
        return np.asarray(self.source[self.rows(i), self.columns(j)])


def _sizes(total: int, step: int) -> list[int]:
    return [min(step, total - start) for start in range(0, total, step)]


def _aligned(values: Floats) -> Floats:
    """An array that came over the network may start at any byte."""
    return contiguous(values, np.float64)


def read_block(block: Any, place: Place) -> Dense | Sparse:
    matrix = in_memory(block, order="K")
    if matrix.shape != (expected := (len(place[0]), len(place[1]))):
        raise ValueError(f"a block has shape {matrix.shape}, but its chunks say {expected}")
    return matrix


def summarise_block(
    block: Any, place: Place, weights: Floats | None, vectors: Floats
) -> tuple[Summary, Floats]:
    origin = (place[0].start, place[1].start)
    row_weights = None if weights is None else _aligned(weights)
    return _native.summarise(read_block(block, place), origin, row_weights, _aligned(vectors))


def merge_summaries(
    first: tuple[Summary, Floats], second: tuple[Summary, Floats]
) -> tuple[Summary, Floats]:
    ours, theirs = ((total, _aligned(a), _aligned(b)) for (total, a, b), _ in (first, second))
    return _native.merge_summaries(ours, theirs), first[1] + second[1]


def correlate_block(block: Any, vectors: Floats) -> Floats:
    return _native.correlate(in_memory(block, order="K"), _aligned(vectors))


def take_columns(block: Any, columns: Indices) -> Any:
    if is_sparse(block):
        return to_csc(block)[:, columns]
    return np.asarray(unmasked("X", block))[:, columns]


def multiply_block(block: Any, place: Place, part: tuple[Indices, Array]) -> Array:
    columns, coef = part
    taken = take_columns(block, columns)
    product = np.asarray(taken @ coef)
    if not np.isfinite(product).all():
        row = int(np.isfinite(product).all(axis=1).argmin())
        values = taken[[row]].toarray()[0] if is_sparse(taken) else taken[row]
        for k in np.flatnonzero(~np.isfinite(values))[:1]:
            value = "NaN" if np.isnan(values[k]) else values[k]
            raise ValueError(f"x has {value} at row {place[0][row]}, column {place[1][columns[k]]}")
    return product
