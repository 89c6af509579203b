"""Paths and searches: their tables, predictions, scores and figures."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from problems import classification, regression
from scipy import sparse
from sklearn import metrics
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import KFold

from celer_rs import SparseGLM, SparseGLMCV
from celer_rs.linear_model import LogisticRegressionCV

pytestmark = pytest.mark.filterwarnings("ignore:the score is best at the smallest")

WEIGHTS = 1.0 + np.arange(80) % 3
UNITS = np.array([1, 1000, 0.01, 1, 30, 1])


def problem(kind):
    if kind in ("logistic", "multinomial"):
        return classification(80, 6, 2 if kind == "logistic" else 3)
    X, y = regression(80, 6, 2 if kind == "multitask" else None)
    return X, np.round(np.exp(y / 4)) if kind == "poisson" else y


def estimator(kind, cls=SparseGLM, **options):
    options |= {"huber_delta": 1.35} if kind == "huber" else {}
    return cls(kind.replace("multitask", "squared"), **{"tol": 1e-12, **options})


def deviance(kind, model, X, y, weights):
    if kind == "poisson":
        return metrics.mean_poisson_deviance(y, model.predict(X), sample_weight=weights)
    if kind in ("logistic", "multinomial"):
        return 2 * metrics.log_loss(y, model.predict_proba(X), sample_weight=weights)
    return metrics.mean_squared_error(y, model.predict(X), sample_weight=weights)


@pytest.mark.parametrize("form", [np.asarray, sparse.csc_matrix])
@pytest.mark.parametrize("kind", ["squared", "multitask", "logistic", "multinomial", "poisson"])
def test_a_path_holds_the_separate_fits(kind, form):
    X, y = problem(kind)
    options = {"standardize": kind != "multitask", "l1_ratio": 0.8}
    path = estimator(kind, **options).fit_path(form(X * UNITS), y, WEIGHTS, n_alphas=6)
    path, X = pickle.loads(pickle.dumps(path)), X * UNITS
    null = deviance(kind, path.model(path.alphas[0]), X, y, WEIGHTS)
    for k in (2, 5):
        alone = estimator(kind, alpha=path.alphas[k], **options).fit(X, y, WEIGHTS)
        model = path.model(float(f"{path.alphas[k]:.4g}"))
        assert model.get_params() == alone.get_params()
        assert_allclose(path.coefs[k] * UNITS, alone.coef_ * UNITS, atol=1e-4)
        assert_allclose(path.intercepts[k], alone.intercept_, atol=1e-4)
        assert path.nonzeros[k] == np.atleast_2d(alone.coef_).any(axis=0).sum()
        explained = 1 - deviance(kind, model, X, y, WEIGHTS) / null
        assert_allclose([path.deviance_explained[k], alone.deviance_explained_], explained, 1e-4)
        assert model.dual_gap_ == path.dual_gaps[k] and model.converged_


def test_a_path_predicts_between_its_alphas_and_not_beyond():
    X, y = problem("squared")
    path = estimator("squared").fit_path(X, y, alphas=[0.02, 0.01])
    expected = estimator("squared", alpha=0.0125).fit(X, y).predict(X, offset=y)
    assert_allclose(path.predict(X, alpha=0.0125, offset=y), expected, atol=1e-5)
    with pytest.raises(ValueError, match=r"between 0\.020* and 0\.01"):
        path.model(0.0125)
    for alpha in (0.021, 0.009):
        with pytest.raises(ValueError, match=rf"{alpha}.*0\.01.*0\.02"):
            path.predict(X, alpha=alpha)


def test_a_path_prints_its_table_and_says_what_did_not_converge():
    X, y = problem("squared")
    path = SparseGLM().fit_path(X, y, alphas=[100, 0.25])
    header, empty, fitted = (line.split() for line in str(path).splitlines())
    assert header == ["alpha", "non-zeros", "deviance", "explained", "gap"]
    assert empty[:3] == ["100.0", "0", "0.00"]
    assert fitted[:3] == [
        "0.2500",
        str(path.nonzeros[1]),
        f"{100 * path.deviance_explained[1]:.2f}",
    ]
    assert path.to_frame()["nonzeros"].tolist() == path.nonzeros.tolist()
    with pytest.warns(ConvergenceWarning):
        assert "not converged" in str(SparseGLM(tol=0).fit_path(X, y, n_alphas=3))


@pytest.mark.parametrize(("p", "depth"), [(39, 1e-4), (40, 1e-2)])
def test_the_automatic_grid_follows_the_shape(p, depth):
    X, y = regression(40, p)
    search = SparseGLMCV(eps="auto", n_alphas=4).fit(X, y)
    for alphas in (search.alphas_, SparseGLM().fit_path(X, y, eps="auto", n_alphas=4).alphas):
        assert (alphas[1] / alphas[0]) ** 3 == pytest.approx(depth)


def one_hot_error(model, X, y, weights):
    return np.average(abs(np.eye(3)[y] - model.predict_proba(X)).sum(axis=1), weights=weights)


def of_predictions(metric):
    return lambda model, X, y, w: metric(y, model.predict(X), sample_weight=w)


def of_probabilities(metric, column=1, **options):
    return lambda model, X, y, w: metric(
        y, model.predict_proba(X)[:, column], sample_weight=w, **options
    )


@pytest.mark.parametrize(
    ("kind", "scoring", "judge"),
    [
        ("multitask", "mae", of_predictions(metrics.mean_absolute_error)),
        ("huber", "mse", of_predictions(metrics.mean_squared_error)),
        ("poisson", "mae", of_predictions(metrics.mean_absolute_error)),
        ("logistic", "mse", of_probabilities(metrics.brier_score_loss)),
        ("logistic", "error", of_predictions(metrics.zero_one_loss)),
        ("logistic", "auc", of_probabilities(metrics.roc_auc_score)),
        ("multinomial", "mae", one_hot_error),
        ("multinomial", "error", of_predictions(metrics.zero_one_loss)),
        ("multinomial", "auc", of_probabilities(metrics.roc_auc_score, ..., multi_class="ovr")),
    ],
)
def test_scores_are_those_of_separate_fits(kind, scoring, judge):
    X, y = problem(kind)
    alphas, splits = [10, 0.1, 0.02], list(KFold(3).split(X))
    search = estimator(kind, SparseGLMCV, alphas=alphas, cv=splits, scoring=scoring)
    search.fit(X, y, WEIGHTS)
    expected = np.empty((3, 3))
    for fold, (kept, out) in enumerate(splits):
        for k, alpha in enumerate(alphas):
            model = estimator(kind, alpha=alpha).fit(X[kept], y[kept], WEIGHTS[kept])
            expected[k, fold] = judge(model, X[out], y[out], WEIGHTS[out])
    assert_allclose(search.score_path_, expected, rtol=1e-4)
    assert_allclose(search.score_se_, expected.std(axis=1, ddof=1) / np.sqrt(3), atol=1e-4)
    costs = expected.mean(axis=1) * (-1 if scoring == "auc" else 1)
    assert search.alpha_ == search.alpha_min_ == alphas[costs.argmin()]
    allowed = costs.min() + search.score_se_[costs.argmin()]
    assert search.alpha_1se_ == alphas[np.argmax(costs <= allowed)]
    assert not hasattr(search, "deviance_path_")


def test_scores_that_do_not_exist():
    with pytest.raises(ValueError, match="auc"):
        SparseGLMCV(scoring="auc").fit(*problem("squared"))
    X, y = problem("logistic")
    mixed, pure = (np.arange(40), np.arange(40, 80)), (np.arange(80), np.flatnonzero(y))
    with pytest.warns(UserWarning, match="fold 2 holds out a single class"):
        search = SparseGLMCV("logistic", scoring="auc", cv=[mixed, pure]).fit(X, y)
    assert_allclose(search.score_mean_, search.score_path_[:, 0])
    with pytest.raises(ValueError, match="single class"):
        search.set_params(cv=[pure]).fit(X, y)


def test_a_search_keeps_the_path_of_its_l1_ratio():
    X, y = problem("logistic")
    search = estimator("logistic", SparseGLMCV, l1_ratio=[0.2, 1], n_alphas=12).fit(X, y)
    assert search.alpha_1se_ > search.alpha_
    assert_allclose(search.path_.model(search.alpha_).coef_, search.coef_, rtol=0)
    alone = estimator("logistic", alpha=search.alpha_1se_, l1_ratio=search.l1_ratio_).fit(X, y)
    for method in ("predict", "predict_proba", "decision_function"):
        found = getattr(search, method)(X, alpha=search.alpha_1se_)
        assert_allclose(found, getattr(alone, method)(X), atol=1e-4)
    assert search.summary(search.alpha_1se_).index.tolist() == alone.summary().index.tolist()


@pytest.mark.parametrize("options", [{}, {"standardize": True}, {"fit_intercept": False}])
@pytest.mark.parametrize("kind", ["squared", "multinomial"])
def test_the_summary_ranks_by_standardised_size(kind, options):
    X, y = problem(kind)
    X = pd.DataFrame(X * UNITS, columns=list("abcdef"))
    model = SparseGLM(kind, 0.01, **options).fit(X, y, WEIGHTS)
    deviations = np.sqrt(np.diag(np.cov(X.T, aweights=WEIGHTS, ddof=0)))
    size = model.coef_ if kind == "squared" else np.linalg.norm(model.coef_, axis=0)
    expected = pd.Series(size * deviations, X.columns)[size != 0].sort_values(key=lambda s: -abs(s))
    assert model.summary().index.tolist() == expected.index.tolist()
    assert_allclose(model.summary()["standardized"], expected)


@pytest.mark.parametrize("method", ["celer", "gap-safe", "descent"])
@pytest.mark.parametrize("kind", ["squared", "logistic", "multinomial", "poisson"])
def test_the_papers_methods_reach_the_same_objective(kind, method):
    X, y = problem(kind)
    model = estimator(kind, alpha=0.05, method=method, tol=1e-8)
    if (kind, method) == ("poisson", "gap-safe"):
        with pytest.raises(ValueError, match="bounded curvature"):
            model.fit(X, y)
        return
    expected = estimator(kind, alpha=0.05).fit(X, y)
    assert -1e-11 < model.fit(X, y).objective_ - expected.objective_ <= model.dual_gap_ + 1e-13


@pytest.mark.parametrize(
    ("model", "total"),
    [
        (SparseGLMCV("logistic", n_alphas=4, eps=1e-4, cv=3, verbose=1), 16),
        (LogisticRegressionCV(Cs=2, verbose=1), 10),
    ],
)
def test_progress_is_one_line(model, total, capsys):
    model.fit(*problem("logistic"))
    output = capsys.readouterr().out.removesuffix("route: columns\n")
    assert output.count("\n") == 1 and output.startswith("\r[")
    assert "100%" in output and output.endswith(f"{total}/{total} fits\n")


@pytest.mark.parametrize(("rule", "other"), [("min", "alpha_1se_"), ("1se", "alpha_min_")])
def test_figures(rule, other):
    figure = pytest.importorskip("matplotlib.figure")
    X, y = problem("logistic")
    X = pd.DataFrame(X * UNITS, columns=list("abcdef"))
    search = SparseGLMCV("logistic", standardize=True, scoring="auc", n_alphas=9, rule=rule)
    assert search.fit(X, y).alpha_min_ != search.alpha_1se_
    left, right = figure.Figure().subplots(1, 2)
    search.path_.plot(ax=left, n_named=3), search.plot(ax=right)
    left.figure.draw_without_rendering()

    sizes = search.path_.coefs * X.std(ddof=0).to_numpy()
    leaders = np.argsort(-abs(sizes).max(axis=0))[:3]
    assert [text.get_text() for text in left.texts] == X.columns[leaders].tolist()
    assert_allclose(left.lines[-2].get_ydata(), sizes[:, leaders[-1]])
    for ax in (left, right):
        counts = [int(label.get_text()) for label in ax.child_axes[0].get_xticklabels()]
        assert counts == search.path_.nonzeros.tolist()
        assert ax.collections[-1].get_segments()[0][0, 0] == getattr(search, other)
        assert ax.lines[-1].get_xdata()[0] == search.alpha_
        assert ax.get_legend().get_texts()[-2].get_text().endswith(f"{search.alpha_:.3g} (chosen)")
    assert "ROC" in right.get_ylabel()
