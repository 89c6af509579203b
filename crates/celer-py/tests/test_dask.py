"""Dask arrays, on a real cluster of two worker processes."""

import os

import numpy as np
import pytest
from numpy.testing import assert_allclose
from problems import certified_gap, classification, regression
from scipy import sparse

from celer_rs import Lasso, LassoCV, LogisticRegression, SparseGLM, celer_path, mtl_path

da = pytest.importorskip("dask.array")

CHUNKS = {
    "even": (20, 30),
    "uneven": ((1, 32, 7), (59, 1)),
    "empty": ((0, 25, 0, 15), (20, 0, 40, 0)),
}


@pytest.mark.parametrize("chunks", CHUNKS)
@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_matrix])
def test_path_and_certificate_match_those_in_memory(cluster, chunks, kind):
    X, y = regression()
    X[X < 0.3] = 0
    blocks = da.from_array(X, CHUNKS[chunks]).map_blocks(kind)
    options = {"eps": 0.1, "n_alphas": 4, "tol": 1e-12}
    alphas, coefs, gaps, thetas = celer_path(blocks, y, "lasso", return_thetas=True, **options)
    expected = celer_path(X, y, "lasso", **options)
    assert_allclose(alphas, expected[0])
    assert_allclose(coefs, expected[1], atol=1e-5)
    for alpha, coef, gap, theta in zip(alphas, coefs.T, gaps, thetas, strict=True):
        assert certified_gap(X, y, "lasso", alpha, coef, theta) == pytest.approx(gap, abs=1e-11)


def test_multitask_path_with_a_dask_target(cluster):
    X, Y = regression(tasks=3)
    options = {"eps": 0.2, "n_alphas": 3, "tol": 1e-12}
    coefs = mtl_path(da.from_array(X, (15, 35)), da.from_array(Y, 9), **options)[1]
    assert_allclose(coefs, mtl_path(X, Y, **options)[1], atol=1e-5)


@pytest.mark.parametrize(
    "model",
    [
        Lasso(0.03),
        LassoCV(n_alphas=3, eps=0.1, cv=2),
        LogisticRegression(0.5),
        SparseGLM("multinomial", 0.05, standardize=True),
    ],
    ids=repr,
)
@pytest.mark.parametrize("where", ["cluster", "threads"])
def test_estimators_match_those_in_memory(request, model, where):
    if where == "cluster":
        request.getfixturevalue("cluster")
    X, y = classification()
    # The first row of blocks has no weight at all.
    weights = np.r_[np.zeros(10), 1 + np.arange(70) % 3]
    blocks = da.from_array(X, ((10, 70), 12))
    expected = model.set_params(tol=1e-12).fit(X, y, weights).coef_
    assert expected.any()
    assert_allclose(model.fit(blocks, da.from_array(y), weights).coef_, expected, atol=1e-5)
    assert_allclose(model.predict(blocks), model.predict(X), atol=1e-12)


def test_unknown_chunk_sizes_are_computed():
    X, y = regression()
    keep = X[:, 0] > 0
    blocks = da.from_array(X, 25)[da.from_array(keep, 25)]
    assert_allclose(
        Lasso(0.3, tol=1e-12).fit(blocks, y[keep]).coef_,
        Lasso(0.3, tol=1e-12).fit(X[keep], y[keep]).coef_,
        atol=1e-5,
    )
    assert np.isnan(blocks.shape[0])


def test_only_a_few_columns_reach_the_caller(cluster, monkeypatch):
    from celer_rs._dask import DaskDesign

    fetched, fetch = [], DaskDesign._fetch
    monkeypatch.setattr(DaskDesign, "_fetch", lambda *a: fetched.extend(a[1]) or fetch(*a))
    X = da.random.default_rng(0).standard_normal((200, 20_000), chunks=(100, 10_000))
    model = Lasso(0.5).fit(X, 3 * X[:, 12_345])
    assert np.flatnonzero(model.coef_).tolist() == [12_345]
    assert 0 < len(fetched) < 1000


def test_a_nan_is_located_in_the_whole_matrix(cluster):
    X, y = regression()
    X[33, 47] = np.nan
    with pytest.raises(ValueError, match="NaN at row 33, column 47"):
        Lasso().fit(da.from_array(X, (20, 15)), y)


def test_an_error_in_a_worker_names_its_block(cluster):
    def load(block, block_id=None):
        if block_id == (1, 2):
            raise OSError("the disk is gone")
        return block

    X, y = regression()
    blocks = da.from_array(X, (20, 15)).map_blocks(load, dtype=float)
    with pytest.raises(OSError, match=r"disk is gone .*rows 20 to 39, columns 30 to 44"):
        Lasso().fit(blocks, y)


def test_a_worker_killed_in_mid_solve_changes_nothing(cluster, monkeypatch):
    from celer_rs._dask import DaskDesign

    X, y = regression()
    blocks = da.from_array(X, (10, 20)) + 0
    options = {"eps": 0.05, "n_alphas": 5}
    expected = celer_path(blocks, y, "lasso", **options)

    killed, correlate = [], DaskDesign.correlate

    def kill_then_correlate(design, vectors):
        if not killed:
            held = cluster.has_what()
            worker = max(held, key=lambda address: len(held[address]))
            assert held[worker]
            killed.append(cluster.run(os.getpid)[worker])
            os.kill(killed[0], 9)
        return correlate(design, vectors)

    monkeypatch.setattr(DaskDesign, "correlate", kill_then_correlate)
    for found, wanted in zip(celer_path(blocks, y, "lasso", **options), expected, strict=True):
        assert_allclose(found, wanted, atol=1e-12)
    assert killed
