"""The adaptive Lasso, MCP, SCAD and the relaxed fit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from problems import regression
from sklearn.linear_model import LinearRegression

from celer_rs import SparseGLM, SparseGLMCV

X, y = regression(60, 12)


def test_mcp_is_firm_thresholding_on_orthonormal_columns():
    target = np.array([0.5, 1.5, -1.8, 5.0])
    model = SparseGLM(alpha=1, penalty="mcp", concavity=2, fit_intercept=False, tol=1e-12)
    model.set_params(standardize=False).fit(2 * np.eye(4), 2 * target)
    assert_allclose(model.coef_, [0, 1, -1.6, 5], atol=1e-5)
    assert model.converged_
    assert model.proof_ == "stationary_point"


def test_the_adaptive_lasso_is_weighted_by_a_first_fit():
    first = SparseGLM(alpha=0.1, standardize=False, tol=1e-12).fit(X, y)
    with np.errstate(divide="ignore"):
        second = SparseGLM(
            alpha=0.1, standardize=False, weights=1 / abs(first.coef_), tol=1e-12
        ).fit(X, y)
    model = SparseGLM(alpha=0.1, standardize=False, penalty="adaptive", tol=1e-12).fit(X, y)
    assert_allclose(model.coef_, second.coef_, atol=1e-5)
    assert (first.proof_, model.proof_) == ("minimum", "minimum_given_weights")


def test_a_search_chooses_the_relaxation():
    search = SparseGLMCV(alphas=[0.5, 0.3], relax=[0, 0.5, 1], l1_ratio=[0.9, 1], cv=3).fit(X, y)
    assert search.score_path_.shape == (2, 3, 2, 3)
    assert search.relax_ == 1
    used = search.coef_ != 0
    assert_allclose(search.coef_[used], LinearRegression().fit(X[:, used], y).coef_, atol=1e-5)
    assert search.path_.model(search.alpha_).proof_ == "relaxed_parts"
    pytest.importorskip("matplotlib").use("Agg")
    assert "l1 ratio 1, relax 0.5" in search.plot().get_legend_handles_labels()[1]


@pytest.mark.parametrize(
    ("name", "value"), [("penalty", "l0"), ("concavity", 1.5), ("relax", 2), ("relax", [0, 1])]
)
def test_a_bad_setting_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        SparseGLM(penalty="scad").set_params(**{name: value}).fit(X, y)
