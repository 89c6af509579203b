"""Rows that stay on their Dask workers, with their targets, weights, offsets and folds.

Rust writes each question and reads its answer. This module only carries them.
"""

import warnings
from typing import Any

import dask
import dask.array as da
import numpy as np

from . import _native
from ._arrays import contiguous, is_dask, real_array
from ._blocks import Place, read_block
from ._requests import Data
from ._typing import Array

# Answers that one task adds up. The caller holds at most as many. Arbitrary.
FAN_IN = 32

# A block's targets, weights, offsets and sets.
Vectors = tuple[Array | None, ...]


class Shards:
    """What Rust takes in place of `Data`. Each row is in one of `n_sets`, for the folds."""

    def __init__(
        self, data: Data, loss: tuple[str, list[Any]], sets: Any = None, n_sets: int = 1
    ) -> None:
        self.data = data
        self.x: Any = data.x
        self.shape = (*self.x.shape, data.n_tasks)
        self.n_sets = n_sets
        self.is_single = data.is_single
        self.loss = loss
        self.given = (data.targets, data.sample_weight, data.offsets, sets)
        self.vectors: list[Any] = []
        self.n_questions = 0
        self.was_gathered = False

    def ask(self, question: bytes) -> bytes:
        self.n_questions += 1
        self.vectors = self.vectors or self.x.as_caller(self._send_vectors)
        x, shared = self.x, self.x.share((self.loss, question))
        answers = [
            x.task(_answer, x.block(i, 0), x.place(i, 0), vectors, shared)
            for i, vectors in zip(x.block_rows, self.vectors, strict=True)
        ]
        while len(answers) > FAN_IN:
            starts = range(0, len(answers), FAN_IN)
            answers = [x.task(_native.merge_answers, answers[at : at + FAN_IN]) for at in starts]
        return _native.merge_answers(x.run(answers))

    def gather(self) -> tuple[Any, ...]:
        """X, with the targets, weights, offsets and sets brought here, for the route by columns."""
        self.was_gathered = True
        return tuple(self.x.as_caller(self._gather))

    def _gather(self) -> tuple[Any, ...]:
        data, sets = self.data, self.given[3]
        sets = None if sets is None else contiguous(real_array("cv", sets), np.uint32)
        return self.x, data.y, data.weights, data.offset, sets

    def passes(self) -> int | None:
        """The passes, if Rust cannot count: without a cluster, a subsample reads all blocks."""
        return self.n_questions if self.x.client is None and not self.was_gathered else None

    def _send_vectors(self) -> list[Any]:
        """Cut the vectors as the rows of X are. A cluster keeps them, with their recipes."""
        x = self.x

        def cut(values: Any) -> list[Any]:
            if is_dask(values):
                chunks = (x.source.chunks[0], *values.shape[1:])
                return list(da.asarray(values).rechunk(chunks).to_delayed().ravel()[x.block_rows])
            return [None if values is None else x.share(values[x.rows(i)]) for i in x.block_rows]

        vectors = [x.task(_read, *parts) for parts in zip(*map(cut, self.given), strict=True)]
        if x.client is None:
            return vectors
        with warnings.catch_warnings():
            # Scattered data would have no recipe, and be lost with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            return list(dask.persist(*vectors))


def _read(*vectors: Any) -> Vectors | None:
    """Convert the vectors once, for all questions."""
    try:
        return tuple(
            None if values is None else np.require(real_array("y", values), kind, ["F", "A"])
            for values, kind in zip(vectors, (float, float, float, np.uint32), strict=True)
        )
    except ValueError:
        return None


def _answer(block: Any, place: Place, vectors: Vectors | None, asked: tuple[Any, bytes]) -> bytes:
    """The answer is empty if a value is at fault. The route by columns then names its place."""
    x = read_block(block, place)
    if vectors is None or vectors[0] is None:
        return b""
    y, weights, offsets, sets = vectors[0], *vectors[1:]
    if weights is not None and not weights.any():
        # Rust takes no data without weight, but still has to see that X is finite.
        weights, sets = None, np.full(len(y), np.iinfo(np.uint32).max, np.uint32)
    try:
        return _native.answer(Data(x, y, weights, offsets), sets, *asked)
    except ValueError:
        return b""
