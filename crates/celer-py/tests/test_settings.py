"""No setting is ignored or overruled in silence."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from problems import classification, regression
from sklearn.feature_selection import SelectFromModel

from celer_rs import (
    Lasso,
    LassoCV,
    LogisticRegression,
    MultiTaskLasso,
    SparseGLM,
    SparseGLMCV,
    celer_path,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

X, y = regression(40, 6)
SIGNS = np.sign(y - np.median(y))
ONE_SPLIT = [(np.arange(30), np.arange(30, 40))]


@pytest.mark.parametrize(
    ("word", "call"),
    [
        ("l1_ratio", lambda: LogisticRegression(penalty="l2", l1_ratio=1).fit(X, SIGNS)),
        ("l1_ratio", lambda: LogisticRegression(penalty="l1", l1_ratio=0.5).fit(X, SIGNS)),
        ("C=3", lambda: LogisticRegression(3, None).fit(X[:, 5:], SIGNS)),
        ("solver", lambda: LogisticRegression(1, "l1", "liblinear", 1e-4, True).fit(X, SIGNS)),
        ("n_jobs", lambda: LogisticRegression(n_jobs=2, n_threads=1).fit(X, SIGNS)),
        ("penalty", lambda: LogisticRegression(penalty=None).path(X, SIGNS, [1])),
        ("tol", lambda: LogisticRegression().path(X, SIGNS, [1], tol=1e-9)),
        ("huber_delta", lambda: SparseGLM(huber_delta=2).fit(X, y)),
        ("group_ratio", lambda: SparseGLM(group_ratio=0.5).fit(X, y)),
        ("eps", lambda: SparseGLM().path(X, y, alphas=[1], eps=0.5)),
        ("n_alphas", lambda: LassoCV(alphas=[1], n_alphas=3).fit(X, y)),
        ("rule", lambda: SparseGLMCV(alphas=[1], rule="1se", cv=ONE_SPLIT).fit(X, y)),
        ("positive", lambda: Lasso().path(X, y, [1], positive=True)),
        ("X_offset", lambda: MultiTaskLasso().path(X, X[:, :2], X_offset=np.ones(6))),
        ("groups", lambda: celer_path(X, y, "lasso", groups=2)),
        ("X_offset", lambda: celer_path(X, y, "lasso", X_offset=np.ones(6))),
        ("X_scale", lambda: celer_path(X, y, "lasso", X_scale=np.ones(6))),
        ("weights", lambda: Lasso(weights=pd.Series(np.ones(6))[::-1]).fit(pd.DataFrame(X), y)),
    ],
)
def test_the_setting_is_named_at_the_callers_line(word, call):
    with pytest.warns(UserWarning, match=word) as caught:
        call()
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(("penalty", "ratio"), [("l1", 1), ("l2", 0)])
def test_the_penalty_decides_where_l1_ratio_is_not_set(penalty, ratio):
    expected = LogisticRegression(0.2, "elasticnet", l1_ratio=ratio).fit(X, SIGNS).coef_
    for options in ({}, {"l1_ratio": None}, {"l1_ratio": ratio}):
        assert_allclose(LogisticRegression(0.2, penalty, **options).fit(X, SIGNS).coef_, expected)
    with pytest.raises(ValueError, match="l1_ratio"):
        LogisticRegression(penalty="elasticnet").fit(X, SIGNS)


@pytest.mark.parametrize("penalty", ["l1", "l2"])
def test_select_from_model_knows_the_penalty(penalty):
    selector = SelectFromModel(LogisticRegression(0.3, penalty)).fit(*classification())
    sizes = abs(selector.estimator_.coef_[0])
    expected = sizes > 0 if penalty == "l1" else sizes >= sizes.mean()
    assert selector.get_support().tolist() == expected.tolist()


def test_a_grid_that_ends_too_soon_is_reported_unless_it_was_given():
    with pytest.warns(UserWarning, match="a lower eps"):
        shallow = SparseGLMCV(eps=0.5, n_alphas=4).fit(X, y)
    assert SparseGLMCV(alphas=shallow.alphas_).fit(X, y).alpha_ == shallow.alpha_
