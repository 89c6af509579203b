"""Memory-mapped files, and the memory setting."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning

from celer_rs import Lasso, SparseGLM, _blocks, _matrix, celer_path


def genotypes(folder, dtype, order, n=600, p=2000):
    rng = np.random.default_rng(0)
    X = rng.integers(0, 3, (n, p)).astype(dtype, order=order)
    y = (X[:, :10] - 1.0) @ rng.standard_normal(10) + rng.standard_normal(n)
    np.save(folder / "X.npy", X)
    return np.load(folder / "X.npy", mmap_mode="r"), y - y.mean()


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["f8", "f4", "i1", "u1", "i2"])
@pytest.mark.parametrize("rows", [slice(None), slice(50, None), slice(None, None, 2)], ids=str)
def test_a_mapped_file_is_solved_without_loading_it(tmp_path, monkeypatch, rows, dtype, order):
    monkeypatch.setattr(_blocks, "TILE", 90)
    monkeypatch.setattr(_blocks, "BATCH_BYTES", 50_000)
    X, y = genotypes(tmp_path, dtype, order)
    X, y = X[rows], y[rows]
    model = Lasso(0.2, tol=1e-12)
    tracemalloc.start()
    predictions = model.fit(X, y).predict(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < X.size

    loaded = np.array(X, dtype=float)
    expected = Lasso(0.2, tol=1e-12).fit(loaded, y)
    assert expected.coef_.any() and model.n_passes_ >= 1
    assert_allclose(model.coef_, expected.coef_, atol=1e-5)
    assert_allclose(predictions, expected.predict(loaded), atol=1e-4)


def test_views_of_a_map_are_known_as_mapped_and_copies_are_not(tmp_path):
    X, _ = genotypes(tmp_path, "i1", "C", 10, 10)
    assert all(_matrix.as_design(view).mapped for view in (X, np.asarray(X), X.T, X[2:]))
    assert not _matrix.as_design(X.copy()).mapped


@pytest.mark.parametrize("order", "CF")
def test_a_path_checks_several_alphas_in_each_pass(tmp_path, order):
    X, y = genotypes(tmp_path, "i1", order)
    alphas, _, gaps, passes = celer_path(X, y, "lasso", eps=0.1, return_n_passes=True)
    assert len(alphas) == 100 and np.all(gaps <= 1e-6 * y @ y / len(y))
    assert 1 <= passes <= 25


def test_a_nan_in_a_streamed_tile_is_located(tmp_path, monkeypatch):
    monkeypatch.setattr(_blocks, "TILE", 4)
    X = np.lib.format.open_memmap(tmp_path / "X.npy", "w+", np.float16, (20, 30))
    X[13, 22] = np.nan
    with pytest.raises(ValueError, match="NaN at row 13, column 22"):
        Lasso().fit(X, np.arange(20))


def test_too_little_memory_keeps_the_alphas_solved(tmp_path):
    X, y = genotypes(tmp_path, "f4", "F")
    model, options = SparseGLM(tol=1e-8, max_memory="1MB"), {"eps": 0.01, "n_alphas": 10}
    with pytest.warns(ConvergenceWarning, match=r"needs max_memory="):
        alphas, coefs, intercepts, gaps = model.path(X, y, **options)
    assert 0 < len(alphas) == len(intercepts) < 10 and np.all(gaps <= 1e-8 * y.var() / 2)
    assert_allclose(coefs, SparseGLM(tol=1e-8).path(X, y, alphas=alphas)[1], atol=1e-3)
