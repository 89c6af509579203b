"""The estimators inside scikit-learn's checks and tools."""

from inspect import signature

import numpy as np
import pytest
from numpy.testing import assert_allclose
from problems import regression
from sklearn.feature_selection import SelectFromModel
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

import celer_rs
from celer_rs import Lasso, LassoCV, SparseGLM, SparseGLMCV

DEFAULTS = [getattr(celer_rs, name)() for name in celer_rs.__all__ if name[0].isupper()]
# One check compares weighted with repeated rows to 1e-7, which takes a tight tolerance.
OTHER_LOSSES = [
    *(SparseGLM(loss, 0.01, tol=1e-12) for loss in ("logistic", "multinomial", "poisson", "huber")),
    SparseGLMCV("logistic", n_alphas=5, tol=1e-12),
]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("estimator", DEFAULTS + OTHER_LOSSES, ids=repr)
def test_check_estimator(estimator):
    name, options = type(estimator).__name__, {}
    # These find their columns by name, in any order, and have a decision function for every loss.
    if not name.startswith("SparseGLM"):
        estimator_checks.check_dataframe_column_names_consistency(name, estimator)
    elif "expected_failed_checks" in signature(estimator_checks.check_estimator).parameters:
        options = {"expected_failed_checks": estimator._more_tags()["_xfail_checks"]}
    estimator_checks.check_estimator(estimator, **options)


def test_grid_search_over_a_pipeline_in_worker_processes():
    X, y = regression()
    grid = {"lasso__alpha": [10, 0.1, 1]}
    here, there = (
        GridSearchCV(make_pipeline(StandardScaler(), Lasso()), grid, n_jobs=n_jobs).fit(X, y)
        for n_jobs in (None, 2)
    )
    assert there.best_params_ == {"lasso__alpha": 0.1}
    assert_allclose(there.cv_results_["mean_test_score"], here.cv_results_["mean_test_score"])


@pytest.mark.parametrize(
    "model", [Lasso(0.2), LassoCV(n_alphas=10), SparseGLM(alpha=0.2)], ids=repr
)
def test_select_from_model_keeps_the_support(model):
    X, y = regression()
    threshold = 1e-10 if isinstance(model, SparseGLM) else None
    selector = SelectFromModel(model, threshold=threshold).fit(X, y)
    support = np.flatnonzero(selector.estimator_.coef_)
    assert 0 < len(support) < 60
    assert selector.get_support(indices=True).tolist() == support.tolist()
