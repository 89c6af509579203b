"""Folds as sets of rows, so that workers need one label for each row and the caller none."""

from typing import Any, NamedTuple

import numpy as np

from . import _native
from ._arrays import contiguous, real_array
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


def each_held_out(labels: Any, n_sets: int, first: int = 0) -> FoldSets:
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
    return each_held_out(labels, len(folds), int(folds[0] == -1))


def dealt(
    classes: Any, weights: Any, groups: Array | None, n_samples: int, k: int, seed: int
) -> FoldSets:
    """The `k` shuffled folds that Rust deals from a seed. `classes` is None for a regression.

    `classes` and `weights` may be Dask arrays. One worker gathers them and deals all the rows.
    """
    import dask
    import dask.array as da

    folds = dask.delayed(_deal, pure=False)(classes, weights, groups, n_samples, k, seed)
    return each_held_out(da.from_delayed(folds, (n_samples,), np.min_scalar_type(k)), k)


def _deal(
    classes: Array | None, weights: Any, groups: Array | None, n_samples: int, k: int, seed: int
) -> Array:
    classes = np.zeros(n_samples, np.uintp) if classes is None else contiguous(classes, np.uintp)
    if weights is not None:
        weights = contiguous(real_array("sample_weight", weights), np.float64)
    return _native.deal_folds(classes, weights, groups, k, seed).astype(np.min_scalar_type(k))


def in_order(y: Any, k: int) -> FoldSets:
    """The folds of `KFold`, for a Dask array of targets."""
    import dask.array as da

    ends = np.cumsum([len(range(fold, len(y), k)) for fold in range(k)])
    rows = da.arange(len(y), chunks=y.chunks[:1])
    return each_held_out(rows.map_blocks(ends.searchsorted, side="right", dtype=np.intp), k)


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
