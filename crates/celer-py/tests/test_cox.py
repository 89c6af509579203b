"""Cox's model: the forms of y, strata, curves and searches. Rust's tests judge the solver."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from celer_rs import SparseGLM, SparseGLMCV

rng = np.random.default_rng(0)
X = rng.standard_normal((90, 5))
TIME = np.ceil(10 * rng.exponential(np.exp(X[:, 1] - X[:, 0])))
EVENT = rng.random(90) < 0.75
Y = np.c_[TIME, EVENT]
SITE = np.array(["north", "south", "east"] * 30)


def cox(**settings):
    return SparseGLM("cox", 0.05, tol=1e-12, **settings)


def test_every_form_of_y_and_x_gives_one_model_measured_from_the_mean_row():
    expected = cox().fit(X, Y)
    structured = np.array(list(zip(EVENT, TIME, strict=True)), [("status", "?"), ("days", "f8")])
    for y in (structured, pd.DataFrame({"t": TIME, "e": EVENT}), np.c_[np.zeros(90), Y]):
        model = cox(fit_intercept=False).fit(sparse.csr_matrix(X), y)
        assert_allclose(model.coef_, expected.coef_, atol=1e-6)
        assert model.score(X, y) == pytest.approx(expected.score(X, Y))
    assert_allclose(expected.predict(X), np.exp((X - X.mean(axis=0)) @ expected.coef_))
    assert abs(cox(ties="breslow").fit(X, Y).coef_ - expected.coef_).max() > 1e-3


def test_curves_without_features_are_nelson_and_aalens_for_each_stratum():
    model = SparseGLM("cox", 10.0, ties="breslow").fit(X, Y, strata=SITE)
    model = pickle.loads(pickle.dumps(model))
    curves = model.predict_survival(X[:2], [0, 7], strata=["south", "east"])
    for curve, site in zip(curves, ["south", "east"], strict=True):
        time, event = TIME[site == SITE], EVENT[site == SITE]
        hazard = sum(1 / (time >= t).sum() for t in time[event & (time <= 7)])
        assert_allclose(curve, [1, np.exp(-hazard)])
    with pytest.raises(ValueError, match=r'row 1.*"west"'):
        model.predict_survival(X[:2], [7], strata=["south", "west"])
    with pytest.raises(ValueError, match="has strata"):
        model.predict_survival(X[:2], [7])


@pytest.mark.parametrize("scoring", ["deviance", "concordance"])
def test_a_search_and_its_path_predict_survival(scoring):
    search = SparseGLMCV("cox", n_alphas=12, eps=1e-4, scoring=scoring).fit(X, Y, strata=SITE)
    assert search.score(X, Y, strata=SITE) > 0.7
    of_path = search.path_.model(search.alpha_).predict_survival(X, [5, 9], strata=SITE)
    assert_allclose(search.predict_survival(X, [5, 9], strata=SITE), of_path)


def test_what_is_no_survival_data_is_refused():
    with pytest.raises(ValueError, match="time and event"):
        cox().fit(X, TIME)
    with pytest.raises(ValueError, match=r"event has .* at row 0"):
        cox().fit(X, np.c_[EVENT, TIME + 1])
    with pytest.raises(ValueError, match="no value at row 89"):
        cox().fit(X, Y, strata=[*SITE[:-1], None])
    with pytest.raises(ValueError, match="efron, breslow"):
        cox(ties="exact").fit(X, Y)
    with pytest.raises(ValueError, match=r"strata needs? loss='cox'"):
        SparseGLM().fit(X, TIME, strata=SITE)
