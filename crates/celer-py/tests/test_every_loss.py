"""Each of the later losses through all that a user can ask of `SparseGLM` and `SparseGLMCV`."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.linear_model import QuantileRegressor

from celer_rs import Lasso, SparseGLM, SparseGLMCV

rng = np.random.default_rng(0)
X = rng.standard_normal((80, 8)) * (rng.random((80, 8)) < 0.7)
SIGNAL = X[:, 0] - 0.7 * X[:, 3] + 0.7 * rng.standard_normal(80)
COUNTS = rng.poisson(np.exp(SIGNAL))
TARGETS = {
    "gamma": np.exp(SIGNAL),
    "tweedie": 0.6 * COUNTS,
    "negative_binomial": COUNTS,
    "squared_hinge": np.where(SIGNAL > 0, "yes", "no"),
    "cox": np.c_[np.ceil(8 * np.exp(-SIGNAL)), rng.random(80) < 0.8],
    "sqrt": SIGNAL,
    "quantile": SIGNAL,
}
EXTRAS = {"sample_weight": rng.integers(0, 4, 80), "offset": rng.normal(0, 0.2, 80)}
PENALTIES = [
    {"l1_ratio": 0.5, "positive": True},
    {"groups": 2, "group_ratio": 0.5},
    {"penalty": "adaptive"},
    {"penalty": "mcp"},
    {"penalty": "scad"},
    {"relax": 0.5},
]


@pytest.mark.parametrize("loss", TARGETS)
def test_every_storage_gives_one_objective_under_every_penalty(loss, tmp_path):
    np.save(tmp_path / "X.npy", X)
    others = [sparse.csr_matrix(X), np.load(tmp_path / "X.npy", mmap_mode="r")]
    for penalty in PENALTIES:
        weights = [1, 0, 1, 1] if "groups" in penalty else [1, 1, 0, 1, 1, 1, 1, np.inf]
        model = SparseGLM(loss, 0.03, weights=weights, standardize=True, tol=1e-9, **penalty)
        expected = model.fit(X, TARGETS[loss], **EXTRAS).objective_
        assert model.converged_ and model.coef_[0] != 0
        for other in others:
            assert model.fit(other, TARGETS[loss], **EXTRAS).objective_ == pytest.approx(expected)


@pytest.mark.parametrize("loss", TARGETS)
def test_dask_gives_the_fit_in_memory(loss):
    blocks = pytest.importorskip("dask.array").from_array(X, chunks=(40, 8))
    model = SparseGLM(loss, 0.05, standardize=True, tol=1e-9)
    expected = model.fit(X, TARGETS[loss], **EXTRAS).objective_
    assert model.fit(blocks, TARGETS[loss], **EXTRAS).objective_ == pytest.approx(expected)


@pytest.mark.parametrize("loss", TARGETS)
def test_a_search_finds_the_signal_and_survives_pickling(loss):
    search = SparseGLMCV(loss, n_alphas=10, eps=1e-3, cv=3).fit(X, TARGETS[loss])
    assert set(np.argsort(-abs(search.coef_.ravel()))[:2]) == {0, 3}
    assert search.score(X, TARGETS[loss]) > 0.3
    copy = pickle.loads(pickle.dumps(search))
    assert np.array_equal(copy.predict(X), search.path_.predict(X, alpha=search.alpha_))


@pytest.mark.parametrize("quantile", [0.1, 0.5, 0.83])
@pytest.mark.parametrize("y", [SIGNAL, COUNTS], ids=["distinct", "tied"])
def test_quantiles_reach_the_objective_of_scikit_learn(y, quantile):
    rows = EXTRAS["sample_weight"]
    theirs = QuantileRegressor(quantile=quantile, alpha=0.02).fit(X, y, rows)
    ours = SparseGLM("quantile", 0.02, quantile=quantile, tol=1e-11, standardize=False).fit(
        X, y, rows
    )
    miss = y - theirs.predict(X)
    loss = np.average(np.maximum(quantile * miss, (quantile - 1) * miss), weights=rows)
    assert ours.objective_ == pytest.approx(loss + 0.02 * abs(theirs.coef_).sum(), abs=1e-9)


def test_the_square_root_is_a_lasso_at_alpha_times_its_error():
    model = SparseGLM("sqrt", 0.1, tol=1e-13, standardize=False).fit(X, SIGNAL)
    error = np.sqrt(np.mean((SIGNAL - model.predict(X)) ** 2))
    assert_allclose(Lasso(0.1 * error, tol=1e-13).fit(X, SIGNAL).coef_, model.coef_, atol=1e-6)


@pytest.mark.parametrize("quantile", [0, 1, -0.5, np.nan])
def test_a_quantile_outside_the_unit_interval_is_refused(quantile):
    with pytest.raises(ValueError, match="quantile"):
        SparseGLM("quantile", quantile=quantile).fit(X, SIGNAL)
