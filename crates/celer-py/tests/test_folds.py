"""Groups of rows, and classes that a fold or the weights leave out."""

import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose
from problems import classification, regression
from sklearn.model_selection import GroupKFold, KFold
from sklearn.pipeline import make_pipeline

from celer_rs import LassoCV, LogisticRegression, SparseGLM, SparseGLMCV

GROUPS = np.arange(40) % 7
ALPHAS = [0.5, 0.1]


@pytest.mark.parametrize(
    ("kind", "routing", "cv"),
    [(kind, routing, GroupKFold(3)) for kind in (LassoCV, SparseGLMCV) for routing in (False, True)]
    + [(LassoCV, False, 3)],
)
def test_groups_stay_within_one_fold(kind, routing, cv):
    X, y = regression()
    weights = 1 + np.arange(40) % 2
    splits = list(GroupKFold(3).split(X, y, GROUPS))
    expected = kind(alphas=ALPHAS, cv=splits).fit(X, y, weights).mse_path_
    with sklearn.config_context(enable_metadata_routing=routing):
        model = kind(alphas=ALPHAS, cv=cv).fit(X, y, weights, groups=GROUPS)
    assert_allclose(model.mse_path_, expected)


@pytest.mark.parametrize("routing", [False, True])
def test_counted_folds_keep_groups_whole(routing):
    X, y = classification(40)
    with sklearn.config_context(enable_metadata_routing=routing):
        grouped = SparseGLMCV("logistic", alphas=ALPHAS, cv=7).fit(X, y, groups=GROUPS)
    labelled = SparseGLMCV("logistic", alphas=ALPHAS, cv=GROUPS).fit(X, y)
    assert_allclose(np.sort(grouped.deviance_path_), np.sort(labelled.deviance_path_))


def test_groups_are_routed_through_a_pipeline():
    X, y = regression()
    with sklearn.config_context(enable_metadata_routing=True):
        pipeline = make_pipeline(LassoCV(alphas=ALPHAS, cv=GroupKFold(3))).fit(X, y, groups=GROUPS)
    assert pipeline[-1].mse_path_.shape == (2, 3)


def test_metadata_that_nothing_uses_is_refused():
    X, y = regression()
    with pytest.raises(ValueError, match="already lists"):
        LassoCV(cv=list(KFold(3).split(X))).fit(X, y, groups=GROUPS)
    with pytest.raises(ValueError, match="grops"):
        LassoCV().fit(X, y, grops=GROUPS)


@pytest.mark.parametrize("cv", [3, KFold(3, shuffle=True, random_state=0), GroupKFold(3)], ids=repr)
def test_filtered_dask_arrays(cv):
    da = pytest.importorskip("dask.array")
    X, y = regression(40, 5)
    keep = X[:, 0] > 0
    lazy = [da.from_array(a, chunks=15)[da.from_array(keep, chunks=15)] for a in (X, y, GROUPS)]
    found, expected = (
        LassoCV(alphas=ALPHAS, cv=cv, tol=1e-12).fit(
            a, b, groups=g if isinstance(cv, GroupKFold) else None
        )
        for a, b, g in (lazy, (X[keep], y[keep], GROUPS[keep]))
    )
    assert_allclose(found.mse_path_, expected.mse_path_, rtol=1e-5)
    assert found.score(*lazy[:2]) == pytest.approx(expected.score(X[keep], y[keep]))


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize(("n_classes", "absent"), [(3, 0), (4, 2)])
@pytest.mark.parametrize(
    "model",
    [
        SparseGLM("multinomial", 0.02, tol=1e-9),
        SparseGLM("multinomial", 0.02, fit_intercept=False, tol=1e-9),
        LogisticRegression(tol=1e-9),
    ],
    ids=repr,
)
def test_a_class_without_weight_is_as_good_as_left_out(model, n_classes, absent, dtype):
    X, y = classification(classes=n_classes)
    X, kept = X.astype(dtype), y != absent
    expected = model.fit(X[kept], y[kept]).predict_proba(X)
    found = model.fit(X, y, sample_weight=kept).predict_proba(X)
    assert_allclose(found, np.insert(expected, absent, 0, axis=1), atol=1e-4)
    assert absent not in model.predict(X)


def test_a_fold_that_lacks_a_class_names_it_and_scores_the_others():
    X, y = classification()
    y = np.array(["a", "b", "rare"])[np.r_[y[:78], 2, 2]]
    train, test = np.arange(40), np.arange(40, 80)
    with pytest.warns(UserWarning, match='fold 2 has no row of class "rare"'):
        model = SparseGLMCV("multinomial", alphas=ALPHAS, cv=[(test, train), (train, test)])
        model.fit(X, y)
    others = SparseGLMCV("multinomial", alphas=ALPHAS, cv=[(train, test[:-2])]).fit(X[:78], y[:78])
    assert_allclose(model.deviance_path_[:, 1:], others.deviance_path_, rtol=1e-3)
    assert model.predict_proba(X)[:, 2].min() > 0
