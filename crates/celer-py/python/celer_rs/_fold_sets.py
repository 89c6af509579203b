"""Folds as sets of rows, so that workers need one label for each row and the caller none."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from ._arrays import real_array
from ._typing import Array

Split = tuple[Array, Array]

# Sets beyond which their products are not kept apart, as after many random splits.
MOST_SETS = 64


class FoldSets(NamedTuple):
    """Each row's set, perhaps as a Dask array, and the sets that each fold trains on and scores."""

    labels: Any
    n_sets: int
    splits: list[Split]

    def by_rows(self) -> list[Split]:
        labels = real_array("cv", self.labels)

        def rows(sets: Array) -> Array:
            return np.flatnonzero(np.isin(labels, sets)).astype(np.uintp)

        return [(rows(train), rows(test)) for train, test in self.splits]


def _each_held_out(labels: Any, n_sets: int, first: int = 0) -> FoldSets:
    sets = np.arange(n_sets, dtype=np.uintp)
    return FoldSets(labels, n_sets, [(sets[sets != k], sets[[k]]) for k in range(first, n_sets)])


def from_labels(cv: Any, n_samples: int) -> FoldSets:
    """The folds that a Dask array gives the rows. As in `PredefinedSplit`, -1 is in none."""
    if np.isnan(cv.shape).any():
        cv = cv.copy().compute_chunk_sizes()
    if cv.shape != (n_samples,) or cv.dtype.kind not in "iu":
        raise ValueError(
            f"as a Dask array, cv needs a whole number for each of {n_samples} samples, but it has "
            f"the shape {cv.shape} and the type {cv.dtype}"
        )
    folds = np.unique(cv.map_blocks(np.unique, meta=cv._meta).compute())
    if len(folds) < 2 or folds[0] < -1:
        raise ValueError(f"cv must number two or more folds from -1 or 0 up, but has {folds[:5]}")
    labels = cv.map_blocks(folds.searchsorted, dtype=np.intp)
    return _each_held_out(labels, len(folds), int(folds[0] == -1))


def in_order(y: Any, k: int, stratified: bool) -> FoldSets:
    """The folds of `KFold` or, for a Dask array of classes, of `StratifiedKFold`."""
    import dask
    import dask.array as da

    n = len(y)
    if not stratified:
        ends = np.cumsum([len(range(fold, n, k)) for fold in range(k)])
        rows = da.arange(n, chunks=y.chunks[:1])
        return _each_held_out(rows.map_blocks(ends.searchsorted, side="right", dtype=np.intp), k)

    # The rows are sorted by class, in the order in which the classes appear, and dealt out. Each
    # class's rows then fill its places in the folds in their own order.
    blocks, totals, earlier = list(y.to_delayed()), Counter[int](), []
    for tally in dask.compute(*map(dask.delayed(_tally), blocks)):
        earlier.append(dict(totals))
        totals.update(tally)
    stops = np.cumsum([0, *totals.values()])
    dealt = np.array([[len(range(fold, stop, k)) for fold in range(k)] for stop in stops])
    ends_of = dict(zip(totals, np.diff(dealt, axis=0).cumsum(axis=1), strict=True))
    labels = [
        da.from_delayed(dask.delayed(_place)(block, counts, ends_of), (size,), np.intp)
        for block, counts, size in zip(blocks, earlier, y.chunks[0], strict=True)
    ]
    return _each_held_out(da.concatenate(labels), k)


def _tally(block: Array) -> dict[int, int]:
    """How often each class occurs, in the order in which they first do."""
    classes, firsts, counts = np.unique(block, return_index=True, return_counts=True)
    return {int(classes[at]): int(counts[at]) for at in firsts.argsort()}


def _place(block: Array, earlier: dict[int, int], ends_of: dict[int, Array]) -> Array:
    """Each row's fold, from the rows of each class that came `earlier` and that end each fold."""
    folds = np.empty(len(block), np.intp)
    for label, ends in ends_of.items():
        rows = np.flatnonzero(block == label)
        folds[rows] = ends.searchsorted(earlier.get(label, 0) + np.arange(len(rows)), "right")
    return folds


def from_splits(splits: list[Split], n_samples: int) -> FoldSets | None:
    """The fewest sets that every one of the `splits` keeps whole, unless they are too many."""
    labels, uses = np.zeros(n_samples, np.intp), np.zeros((1, 0), np.intp)
    for side in (rows for split in splits for rows in split):
        counts = np.bincount(side.astype(np.intp), minlength=n_samples)
        base = counts.max() + 1
        found = np.flatnonzero(np.bincount(keys := labels * base + counts))
        if len(found) > MOST_SETS:
            return None
        labels, uses = (
            found.searchsorted(keys),
            np.column_stack([uses[found // base], found % base]),
        )
    sides = [np.arange(len(uses), dtype=np.uintp).repeat(counts) for counts in uses.T]
    return FoldSets(
        labels.astype(np.uint8), len(uses), list(zip(sides[::2], sides[1::2], strict=True))
    )
