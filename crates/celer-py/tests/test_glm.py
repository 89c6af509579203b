"""`SparseGLM` and `SparseGLMCV`, against outside solvers and objectives written out here."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from problems import classification, regression
from scipy.special import huber, logsumexp
from sklearn import linear_model
from sklearn.base import is_classifier, is_regressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import log_loss
from sklearn.model_selection import KFold, StratifiedKFold

from celer_rs import LassoCV, SparseGLM, SparseGLMCV

LOSSES = {
    "squared": lambda y, z: (y - z) ** 2 / 2,
    "multitask": lambda y, z: np.sum((y - z) ** 2, axis=1) / 2,
    "huber": lambda y, z: huber(0.7, y - z),
    "poisson": lambda y, z: np.exp(z) - y * z,
    "logistic": lambda y, z: np.logaddexp(0, -(2 * y - 1) * z),
    "multinomial": lambda y, z: logsumexp(z, axis=1) - z[np.arange(len(y)), y],
}


def problem(kind):
    if kind in ("logistic", "multinomial"):
        return classification(60, 12, 2 if kind == "logistic" else 3)
    X, y = regression(60, 12, 2 if kind == "multitask" else None)
    return X, np.random.default_rng(0).poisson(np.exp(y / y.std())) if kind == "poisson" else y


@pytest.mark.parametrize("kind", LOSSES)
def test_objective_is_the_documented_one_and_no_nudge_lowers_it(kind):
    X, y = problem(kind)
    rng = np.random.default_rng(2)
    outputs = {"multitask": (2,), "multinomial": (3,)}.get(kind, ())
    rows, offset = rng.integers(0, 4, 60), rng.normal(0, 0.3, (60, *outputs))
    weights = np.r_[0, rng.uniform(0.5, 2, 11)]
    model = SparseGLM(
        kind.replace("multitask", "squared"), 0.05,
        l1_ratio=0.8, weights=weights, huber_delta=0.7, tol=1e-11, standardize=False,
    ).fit(X, y, rows, offset)  # fmt: skip

    def objective(coef, intercept):
        losses = LOSSES[kind](y, X @ coef.T + intercept + offset)
        sizes = np.linalg.norm(np.atleast_2d(coef), axis=0)
        return np.average(losses, weights=rows) + 0.05 * weights @ (0.8 * sizes + 0.1 * sizes**2)

    assert model.converged_ and model.coef_.shape == (*outputs, 12)
    assert model.objective_ == pytest.approx(objective(model.coef_, model.intercept_), abs=1e-10)
    for _ in range(100):
        nudge = 1e-3 * rng.standard_normal(model.coef_.shape) * (rng.random(12) < 0.2)
        nudged = objective(model.coef_ + nudge, model.intercept_ + rng.normal(0, 1e-3, outputs))
        assert nudged >= model.objective_ - model.dual_gap_ - 1e-12


@pytest.mark.parametrize("kind", LOSSES)
def test_path_holds_the_single_fits_and_feasible_dual_points(kind):
    X, y = problem(kind)
    model = SparseGLM(kind.replace("multitask", "squared"), tol=1e-12, standardize=False)
    alphas, coefs, intercepts, _, thetas = model.path(X, y, n_alphas=3, eps=0.1, return_thetas=True)
    model.set_params(alpha=alphas[2]).fit(X, y)
    assert_allclose(coefs[..., 2], model.coef_, atol=1e-5)
    assert_allclose(intercepts[2], model.intercept_, atol=1e-5)
    correlations = np.linalg.norm((X.T @ thetas[2]).reshape(12, -1), axis=1)
    assert correlations.max() == pytest.approx(alphas[2])


@pytest.mark.parametrize("loss, power", [("gamma", 2), ("tweedie", 1.2), ("tweedie", 1.8)])
def test_ridge_amounts_equal_scikit_learns(loss, power):
    X, y = problem("poisson")
    y, settings = (y + 0.5, {}) if loss == "gamma" else (y / 3, {"power": power})
    ours = SparseGLM(loss, 0.3, l1_ratio=0, tol=1e-13, standardize=False, **settings).fit(X, y)
    theirs = linear_model.TweedieRegressor(
        power=power, alpha=0.3, solver="newton-cholesky", tol=1e-10
    ).fit(X, y)
    assert_allclose(ours.predict(X), theirs.predict(X), rtol=1e-5)
    assert ours.score(X, y) == pytest.approx(theirs.score(X, y))


def test_a_tiny_dispersion_is_poisson():
    X, y = problem("poisson")
    ours = SparseGLM("negative_binomial", 0.1, dispersion=1e-9, tol=1e-12).fit(X, y)
    assert_allclose(ours.coef_, SparseGLM("poisson", 0.1, tol=1e-12).fit(X, y).coef_, atol=1e-5)


def test_the_squared_hinge_has_its_own_probabilities():
    X, y = problem("logistic")
    model = SparseGLM("squared_hinge", 0.05).fit(X, y)
    second = np.clip((1 + model.decision_function(X)) / 2, 0, 1)
    assert_allclose(model.predict_proba(X), np.c_[1 - second, second], atol=1e-15)


def test_ridge_poisson_equals_scikit_learns():
    X, y = problem("poisson")
    ours = SparseGLM("poisson", 0.3, l1_ratio=0, tol=1e-13, standardize=False).fit(X, y)
    theirs = linear_model.PoissonRegressor(alpha=0.3, solver="newton-cholesky", tol=1e-10).fit(X, y)
    assert_allclose(ours.predict(X), theirs.predict(X), rtol=1e-5)
    assert ours.score(X, y) == pytest.approx(theirs.score(X, y))
    assert_allclose(ours.predict(X, offset=np.full(60, np.log(2))), 2 * ours.predict(X))


@pytest.mark.parametrize("kind", ["logistic", "multinomial"])
def test_ridge_classifiers_equal_scikit_learns(kind):
    X, y = problem(kind)
    y = np.array(["c", "a", "b"])[y]
    ours = SparseGLM(kind, 0.1, l1_ratio=0, tol=1e-13, standardize=False).fit(X, y)
    theirs = linear_model.LogisticRegression(C=1 / 6, solver="newton-cg", tol=1e-8).fit(X, y)
    assert_allclose(ours.predict_proba(X), theirs.predict_proba(X), atol=1e-5)
    assert ours.predict(X).tolist() == theirs.predict(X).tolist()


def test_standardize_equals_fitting_scaled_columns():
    X, y = regression()
    X = X * np.geomspace(0.01, 100, 60)
    model = SparseGLM(alpha=0.1, standardize=True, tol=1e-13).fit(X, y)
    scaled = linear_model.Lasso(0.1, tol=1e-13, max_iter=10**5).fit(X / X.std(axis=0), y)
    assert_allclose(model.coef_ * X.std(axis=0), scaled.coef_, atol=1e-5)


def test_group_ratio_zero_is_the_lasso():
    X, y = regression()
    grouped = SparseGLM(alpha=0.1, groups=3, group_ratio=0, tol=1e-13).fit(X, y)
    assert_allclose(grouped.coef_, SparseGLM(alpha=0.1, tol=1e-13).fit(X, y).coef_, atol=1e-5)


def test_the_loss_decides_what_kind_of_estimator_it_is():
    assert is_classifier(SparseGLM("logistic")) and hasattr(SparseGLM("logistic"), "predict_proba")
    assert is_regressor(SparseGLMCV("huber")) and not hasattr(SparseGLMCV("huber"), "predict_proba")
    with pytest.raises(ValueError, match="use loss='multinomial'"):
        SparseGLM("logistic").fit(*problem("multinomial"))
    with pytest.raises(ValueError, match="'loss' parameter"):
        SparseGLM("hinge").fit(*regression())


def test_a_limit_shows_in_converged():
    with pytest.warns(ConvergenceWarning):
        model = SparseGLM(alpha=1e-3, max_iter=1, max_epochs=1).fit(*regression())
    assert not model.converged_


@pytest.mark.parametrize("kind", ["logistic", "multinomial"])
def test_deviances_are_those_of_refits_on_stratified_folds(kind):
    X, y = problem(kind)
    model = SparseGLMCV(kind, alphas=[0.1, 0.03], cv=StratifiedKFold(3), tol=1e-12).fit(X, y)
    for fold, (train, test) in enumerate(StratifiedKFold(3).split(X, y)):
        refit = SparseGLM(kind, 0.03, tol=1e-12).fit(X[train], y[train])
        deviance = 2 * log_loss(y[test], refit.predict_proba(X[test]))
        assert model.deviance_path_[1, fold] == pytest.approx(deviance, rel=1e-4)


def test_rules_choose_from_the_curve():
    X, y = regression()
    as_lasso_cv = {"n_alphas": 30, "eps": 0.01, "cv": KFold(5), "standardize": False}
    least, cautious = (SparseGLMCV(**as_lasso_cv, rule=rule).fit(X, y) for rule in ("min", "1se"))
    means = least.mse_path_.mean(axis=1)
    best = means.argmin()
    bound = means[best] + least.mse_path_[best].std(ddof=1) / np.sqrt(5)
    assert least.alpha_ == least.alphas_[best]
    assert cautious.alpha_ == least.alphas_[means <= bound][0] > least.alpha_
    assert least.alpha_ == pytest.approx(LassoCV(0.01, 30, tol=1e-6).fit(X, y).alpha_)


def test_a_missing_class_is_named_by_its_label():
    X, y = problem("multinomial")
    y = np.array([1, 2, 7])[y]
    with pytest.raises(ValueError, match="class 2 has a weight of zero"):
        SparseGLM("multinomial").fit(X, y, sample_weight=y == 1)
    with pytest.raises(ValueError, match=r'fold 1 .* no row of class "7"'):
        SparseGLMCV("multinomial", cv=[(y != 7, y == 7)]).fit(X, y)


@pytest.mark.parametrize("kind", ["multitask", "multinomial"])
def test_a_group_ratio_of_zero_selects_each_output_alone(kind):
    model = SparseGLM(kind.replace("multitask", "squared"), 0.05, group_ratio=0).fit(*problem(kind))
    assert (model.coef_.any(axis=0) & ~model.coef_.all(axis=0)).any()


def test_predictions_do_not_use_masked_values():
    X, y = regression()
    with pytest.raises(ValueError, match="masked value"):
        SparseGLM().fit(X, y).predict(np.ma.masked_greater(X, 1))
