"""A Dask array as the solver's X: workers run the kernels on the blocks that they hold."""

import math
from collections.abc import Callable
from contextvars import copy_context
from typing import Any
from uuid import uuid4

import dask
import numpy as np
from dask.array.core import concatenate, from_delayed
from dask.delayed import delayed

from . import _native
from ._arrays import is_sparse, require_2d, to_csc, unmasked
from ._blocks import BlockDesign, Place, read_block

# The rows for each column below which Rust never goes by rows.
TALL = 4


class DaskDesign(BlockDesign):
    """Every input of a task is in the graph, so whatever a dead worker held can be redone."""

    def __init__(self, X: Any) -> None:
        require_2d(X)
        if any(math.isnan(size) for size in X.shape):
            X = X.copy().compute_chunk_sizes()
        is_cut_by_rows = len(X.chunks[0]) >= len(X.chunks[1])
        self.keeps_rows = is_cut_by_rows and X.shape[0] >= TALL * X.shape[1] > 0
        if self.keeps_rows and len(X.chunks[1]) > 1:
            X = _whole_rows(X)
        super().__init__(X.chunks[0], X.chunks[1], X.dtype)
        # Without a cluster, keeping the blocks would gather X in this process.
        self.client, self._context = current_client(), copy_context()
        if self.client is not None:
            if is_sparse(X._meta) and X._meta.format != "csc":
                X = X.map_blocks(_by_columns, meta=to_csc(X._meta))
            X = X.persist()
        # The cluster keeps the blocks only while the array itself is alive.
        self.source = X
        self.blocks = X.to_delayed()

    def as_caller(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """A search asks from a thread of its own, which would not see the caller's client."""
        return self._context.copy().run(function, *arguments)

    def block(self, i: int, j: int) -> Any:
        return self.blocks[i, j]

    def share(self, value: Any) -> Any:
        return delayed(value, name=f"celer-input-{uuid4().hex}", traverse=False)

    def task(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return delayed(function, pure=False)(*arguments)

    def run(self, tasks: list[Any]) -> list[Any]:
        try:
            return list(self.as_caller(dask.compute, *tasks))
        except Exception as error:
            place = self._broken_block()
            if place is None:
                raise
            rows, columns = self.place(*place)
            message = (
                f"{error} (in block {place} of X: rows {rows.start} to {rows.stop - 1}, "
                f"columns {columns.start} to {columns.stop - 1})"
            )
            raise _restated(error, message) from error

    def _broken_block(self) -> tuple[int, int] | None:
        """Find by bisection a block that cannot be computed or read, if there is one."""

        def fails(cells: list[tuple[int, int]]) -> bool:
            try:
                self.as_caller(dask.compute, *(self._probe(i, j) for i, j in cells))
            except Exception:
                return True
            return False

        cells = [(i, j) for i in self.block_rows for j in self.block_columns]
        if not fails(cells):
            return None
        while len(cells) > 1:
            half = len(cells) // 2
            cells = cells[:half] if fails(cells[:half]) else cells[half:]
        return cells[0]

    def _probe(self, i: int, j: int) -> Any:
        return self.task(_read_and_drop, self.block(i, j), self.place(i, j))


def current_client() -> Any:
    try:
        from distributed import get_client

        return get_client()
    except (ImportError, ValueError):
        return None


def _whole_rows(X: Any) -> Any:
    """The same array with the blocks of each row joined. Dask's own joins take no sparse block."""
    lines = (delayed(_side_by_side)(list(line)) for line in X.to_delayed())
    blocks = [
        from_delayed(line, (height, X.shape[1]), X.dtype, X._meta)
        for line, height in zip(lines, X.chunks[0], strict=True)
    ]
    return concatenate(blocks)


def _side_by_side(blocks: list[Any]) -> Any:
    if any(map(is_sparse, blocks)):
        from scipy import sparse

        return sparse.hstack([sparse.csc_matrix(block) for block in blocks], format="csc")
    return np.hstack([unmasked("X", block) for block in blocks])


def _read_and_drop(block: Any, place: Place) -> None:
    _native.correlate(read_block(block, place), np.empty(0))


def _by_columns(block: Any) -> Any:
    return to_csc(block) if is_sparse(block) else block


def _restated(error: Exception, message: str) -> Exception:
    """An exception of the same class as `error`, where that class takes a plain message."""
    try:
        restated = type(error)(message)
        if message in str(restated):
            return restated
    except Exception:
        pass
    return RuntimeError(f"{type(error).__name__}: {message}")
