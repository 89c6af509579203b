"""Each estimator against its counterpart in scikit-learn."""

import inspect

import numpy as np
import pytest
from numpy.testing import assert_allclose
from problems import classification, dense, regression
from sklearn import linear_model
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import KFold, TimeSeriesSplit
from sklearn.multiclass import OneVsRestClassifier

import celer_rs

TIGHT = {"tol": 1e-13}
SLOW = {"tol": 1e-13, "max_iter": 10**5}

pytestmark = pytest.mark.filterwarnings(
    "ignore::FutureWarning", "ignore:Inconsistent values", "ignore:l1_ratio parameter"
)


def assert_same_model(ours, theirs, X, atol=1e-5):
    assert ours.coef_.any()
    for name in ("coef_", "intercept_"):
        assert np.shape(getattr(ours, name)) == np.shape(getattr(theirs, name))
        assert_allclose(getattr(ours, name), getattr(theirs, name), atol=atol)
    assert_allclose(ours.predict(X), theirs.predict(dense(X)), atol=10 * atol)


@pytest.mark.parametrize("density", [None, 0.4])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(
    ("name", "tasks", "options"),
    [
        ("Lasso", None, {}),
        ("Lasso", None, {"fit_intercept": False, "positive": True}),
        ("Lasso", 1, {}),
        ("Lasso", 3, {"copy_X": False, "selection": "random", "random_state": 0}),
        ("ElasticNet", None, {"l1_ratio": 0.3}),
    ],
)
def test_regressors(name, tasks, options, weighted, density):
    X, y = regression(tasks=tasks, density=density)
    weights = np.arange(40) % 4 if weighted else None
    ours = getattr(celer_rs, name)(0.1, **options, **TIGHT).fit(X, y, weights)
    theirs = getattr(linear_model, name)(0.1, **options, **SLOW).fit(dense(X).copy(), y, weights)
    assert_same_model(ours, theirs, X)
    assert_allclose(ours.sparse_coef_.toarray(), np.atleast_2d(ours.coef_))


@pytest.mark.parametrize("density", [None, 0.4])
@pytest.mark.parametrize("tasks", [1, 3])
def test_multitask_lasso(tasks, density):
    X, Y = regression(tasks=tasks, density=density)
    theirs = linear_model.MultiTaskLasso(0.2, **SLOW).fit(dense(X), Y)
    assert_same_model(celer_rs.MultiTaskLasso(0.2, **TIGHT).fit(X, Y), theirs, X)


def test_elastic_net_without_l1_is_ridge():
    X, y = regression()
    ours = celer_rs.ElasticNet(0.5, 0.0, **TIGHT).fit(X, y)
    assert_same_model(ours, linear_model.Ridge(0.5 * 40).fit(X, y), X)


def test_group_lasso_on_stacked_tasks_is_the_multitask_lasso():
    X, Y = regression(p=10, tasks=3)
    groups = [[j, j + 10, j + 20] for j in range(10)]
    ours = celer_rs.GroupLasso(groups, 0.1, fit_intercept=False, **TIGHT)
    ours.fit(np.kron(np.eye(3), X), Y.ravel("F"))
    theirs = linear_model.MultiTaskLasso(0.3, fit_intercept=False, **SLOW).fit(X, Y)
    assert_allclose(ours.coef_, theirs.coef_.ravel(), atol=1e-5)


def test_the_three_ways_to_write_groups_agree():
    X, y = regression(p=6)
    ways = (2, [2, 2, 2], np.array([2, 2, 2]), [[1, 0], [2, 3], [4, 5]], np.arange(6).reshape(3, 2))
    coefs = [celer_rs.GroupLasso(groups, 0.5, **TIGHT).fit(X, y).coef_ for groups in ways]
    assert_allclose(coefs, [coefs[0]] * len(ways), atol=1e-6)


@pytest.mark.parametrize(
    ("ours", "theirs", "tasks", "options"),
    [
        ("LassoCV", "LassoCV", None, {}),
        ("LassoCV", "LassoCV", None, {"fit_intercept": False, "cv": TimeSeriesSplit(3)}),
        ("GroupLassoCV", "LassoCV", None, {"cv": KFold(3, shuffle=True, random_state=0)}),
        ("ElasticNetCV", "ElasticNetCV", None, {"l1_ratio": [0.3, 0.9, 0.6], "cv": 3}),
        ("ElasticNetCV", "ElasticNetCV", None, {"l1_ratio": [0.3, 1], "alphas": [0.1, 1, 0.3]}),
        ("MultiTaskLassoCV", "MultiTaskLassoCV", 3, {"cv": 3}),
    ],
)
@pytest.mark.parametrize("density", [None, 0.5])
def test_cross_validation(ours, theirs, tasks, options, density):
    X, y = regression(41, 30, tasks, density)
    reference = getattr(linear_model, theirs)
    size = (
        "n_alphas"
        if inspect.signature(reference).parameters["alphas"].default is None
        else "alphas"
    )
    options = {size: 8, "eps": 0.02, **options}
    model = getattr(celer_rs, ours)(**options, **TIGHT).fit(X, y)
    expected = reference(**options, **SLOW).fit(dense(X), y)
    assert model.mse_path_.shape == expected.mse_path_.shape
    assert_allclose(model.alphas_, expected.alphas_)
    assert_allclose(model.mse_path_, expected.mse_path_, rtol=1e-4)
    assert model.alpha_ == pytest.approx(expected.alpha_)
    assert model.l1_ratio_ == getattr(expected, "l1_ratio_", 1)
    assert_same_model(model, expected, X)


@pytest.mark.parametrize("density", [None, 0.5])
@pytest.mark.parametrize(
    "options",
    [
        {"penalty": "l1", "fit_intercept": False},
        {"penalty": "l1", "fit_intercept": True},
        {"penalty": "l2", "fit_intercept": True},
        {"penalty": "elasticnet", "l1_ratio": 0.5, "fit_intercept": True},
    ],
)
def test_binary_logistic_regression(options, density):
    X, y = classification(density=density)
    ours = celer_rs.LogisticRegression(0.7, **options, **TIGHT).fit(X, y)
    ratio = {"l1_ratio": float(options["penalty"] == "l1")}
    theirs = linear_model.LogisticRegression(
        C=0.7, solver="saga", random_state=0, tol=1e-10, max_iter=10**5, **(ratio | options)
    )
    assert_same_model(ours, theirs.fit(dense(X), y), X)
    assert_allclose(ours.predict_proba(X), theirs.predict_proba(X), atol=1e-5)


def test_three_classes_are_each_fitted_against_the_rest():
    X, y = classification(classes=3)
    ours = celer_rs.LogisticRegression(**TIGHT).fit(X, y)
    binary = linear_model.LogisticRegression(
        penalty="l1", solver="liblinear", fit_intercept=False, tol=1e-9, random_state=0
    )
    theirs = OneVsRestClassifier(binary).fit(X, y)
    assert_allclose(ours.coef_, [model.coef_[0] for model in theirs.estimators_], atol=1e-5)
    assert_allclose(ours.predict_proba(X), theirs.predict_proba(X), atol=1e-5)


def test_logistic_sample_weights_repeat_rows():
    X, y = classification()
    counts = np.arange(80) % 3
    weighted = celer_rs.LogisticRegression(**TIGHT).fit(X, y, counts)
    repeated = celer_rs.LogisticRegression(**TIGHT).fit(X.repeat(counts, 0), y.repeat(counts))
    assert_same_model(weighted, repeated, X)


def test_one_class_is_an_error():
    with pytest.raises(ValueError, match=r"only one class: \['a'\]"):
        celer_rs.LogisticRegression().fit([[1], [2]], ["a", "a"])
    with pytest.raises(ValueError, match="class 'b' has a weight of zero"):
        celer_rs.LogisticRegression().fit([[1], [2], [3]], ["a", "b", "c"], [1, 0, 0])


def test_warm_start_uses_coef_and_survives_a_change_of_shape():
    X, y = regression()
    solved = celer_rs.Lasso(0.01, **TIGHT).fit(X, y)
    model = celer_rs.Lasso(0.01, max_iter=1, max_epochs=1, warm_start=True)
    model.coef_, model.intercept_ = solved.coef_.tolist(), solved.intercept_
    assert_allclose(model.fit(X, y).coef_, solved.coef_, atol=1e-6)
    with pytest.warns(ConvergenceWarning):
        model.set_params(warm_start=False).fit(X, y)
    model.set_params(warm_start=True, max_iter=100, max_epochs=50000, **TIGHT)
    assert_same_model(model.fit(X[:, :9], y), solved.fit(X[:, :9], y), X[:, :9])


def test_weights_equal_rescaled_columns_even_at_a_loose_tolerance():
    X, y = regression(density=0.5)
    weights = np.random.default_rng(0).uniform(0.05, 3, 60)
    weighted = celer_rs.Lasso(0.002, weights=weights).fit(X, y)
    rescaled = celer_rs.Lasso(0.002).fit(X.multiply(1 / weights), y)
    assert_allclose(weighted.coef_, rescaled.coef_ / weights, rtol=1e-7)


def test_above_alpha_max_is_one_iteration():
    X, y = regression()
    model = celer_rs.Lasso(1e3).fit(X, y)
    assert model.n_iter_ == 1 and not model.coef_.any()
    assert model.intercept_ == pytest.approx(y.mean())


def test_path_methods_use_the_estimators_settings():
    X, Y = regression(tasks=2)
    y, alphas = Y[:, 0], np.array([0.5, 0.1])
    for model, searcher, target in [
        (celer_rs.Lasso(positive=True), celer_rs.LassoCV(positive=True), y),
        (celer_rs.ElasticNet(l1_ratio=0.5), celer_rs.ElasticNetCV(0.5), y),
        (celer_rs.GroupLasso(3), celer_rs.GroupLassoCV(3), y),
        (celer_rs.MultiTaskLasso(), celer_rs.MultiTaskLassoCV(), Y),
    ]:
        model.set_params(alpha=0.1, fit_intercept=False, **TIGHT).fit(X, target)
        for owner in (model, searcher.set_params(**TIGHT)):
            assert_allclose(owner.path(X, target, alphas)[1][..., 1], model.coef_, atol=1e-5)
    model = celer_rs.LogisticRegression(2.0, **TIGHT).fit(X, np.sign(y))
    coefs, _ = model.path(X, np.sign(y), np.array([2.0, 0.5]), "celer")
    assert_allclose(coefs[:, 1], model.coef_[0], atol=1e-5)


def test_unfinished_folds_warn():
    with pytest.warns(ConvergenceWarning) as caught:
        celer_rs.LassoCV(n_alphas=3, max_iter=1, max_epochs=1).fit(*regression())
    assert "cross-validation fold" in str(caught[0].message)


def test_verbose_cross_validation_counts_its_fits(capsys):
    celer_rs.LassoCV(n_alphas=4, cv=3, verbose=1).fit(*regression())
    assert capsys.readouterr().out.endswith("cross-validation: 13/13 fits\n")


@pytest.mark.parametrize("shape", [(3000, 20), (30, 50)])
def test_many_targets_are_each_fitted_alone(shape):
    X, Y = regression(*shape, tasks=12)
    weights, options = 1 + np.arange(len(X)) % 2, {"l1_ratio": 0.7, "tol": 1e-10}
    together = celer_rs.ElasticNet(0.1, **options).fit(X, Y, weights)
    for k in (0, 11):
        alone = celer_rs.ElasticNet(0.1, **options).fit(X, Y[:, k], weights)
        assert_allclose(together.coef_[k], alone.coef_, atol=1e-4)
        assert together.intercept_[k] == pytest.approx(alone.intercept_, abs=1e-3)
    assert together.dual_gap_.shape == (12,)
