"""The shuffled folds of rows on Dask workers are those that Rust deals in memory."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from celer_rs import _fold_sets, _native

da = pytest.importorskip("dask.array")

CLASSES = (np.arange(600) >= 500).astype(np.uintp)
WEIGHTS = 1.0 * (np.arange(600) % 4 > 0)


@pytest.mark.parametrize("hold", [np.asarray, lambda values: da.from_array(values, 250)])
def test_classes_are_spread_evenly_over_the_rows_that_count(hold):
    folds = _fold_sets.dealt(hold(CLASSES == 1), hold(WEIGHTS.astype(int)), None, 600, 5, seed=3)
    labels = folds.labels.compute()
    assert_array_equal(labels, _native.deal_folds(CLASSES, WEIGHTS, None, 5, 3))
    assert_array_equal(np.bincount(labels, WEIGHTS * CLASSES), [15] * 5)
    for fold, (_, held_out) in enumerate(folds.by_rows()):
        assert_array_equal(held_out, np.flatnonzero(labels == fold))


def test_a_regression_is_shuffled_by_its_seed():
    first, again, other = (_fold_sets.dealt(None, None, None, 600, 300, seed) for seed in (0, 0, 1))
    assert_array_equal(np.bincount(first.labels.compute()), [2] * 300)
    assert_array_equal(first.labels, again.labels)
    assert (first.labels != other.labels).mean().compute() > 0.9


def test_a_worker_deals_them(cluster, monkeypatch):
    expected = _native.deal_folds(CLASSES, None, None, 5, 0)
    monkeypatch.delattr(_native, "deal_folds")
    folds = _fold_sets.dealt(da.from_array(CLASSES, 250), None, None, 600, 5, 0)
    assert_array_equal(folds.labels.compute(), expected)
