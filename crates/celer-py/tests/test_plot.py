"""The figures draw the numbers that they are given."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from problems import classification, regression

from celer_rs import ElasticNetCV, Lasso, SparseGLMCV, celer_path, mtl_path
from celer_rs.plot import plot_cv, plot_path

figure = pytest.importorskip("matplotlib.figure")


@pytest.fixture
def ax():
    return figure.Figure().subplots()


@pytest.mark.parametrize("sparse_output", [False, True])
def test_path_names_its_leading_features_as_plain_text(ax, sparse_output):
    X, y = regression()
    alphas, coefs, _ = celer_path(X, y, "lasso", n_alphas=8, sparse_output=sparse_output)
    names = [rf"_$\cost {j}$" for j in range(60)]
    plot_path(alphas, coefs, feature_names=names, n_named=2, ax=ax)
    coefs = coefs.toarray() if sparse_output else coefs
    leaders = np.argsort(-np.abs(coefs).max(axis=1))[:2]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [names[j] for j in leaders]
    assert len(ax.lines) == coefs.any(axis=1).sum()
    assert_allclose(ax.lines[-1].get_ydata(), coefs[leaders[1]])
    ax.figure.draw_without_rendering()


@pytest.mark.parametrize("sparse_output", [False, True])
def test_multitask_path_draws_norms(ax, sparse_output):
    X, Y = regression(tasks=3)
    plot_path(*mtl_path(X, Y, n_alphas=5, sparse_output=sparse_output)[:2], n_named=1, ax=ax)
    norms = np.linalg.norm(mtl_path(X, Y, n_alphas=5)[1], axis=0)
    assert_allclose(ax.lines[-1].get_ydata(), norms[norms.max(axis=1).argmax()])


def test_cross_validation_draws_each_ratio_and_the_choice(ax):
    model = ElasticNetCV([0.5, 1], n_alphas=6, cv=3).fit(*regression())
    *curves, choice = plot_cv(model, ax=ax).lines
    assert_allclose([curve.get_ydata() for curve in curves], model.mse_path_.mean(axis=2))
    assert choice.get_xdata()[0] == model.alpha_


def test_other_losses_are_labelled_as_deviance(ax):
    model = SparseGLMCV("logistic", n_alphas=4).fit(*classification())
    assert "deviance" in plot_cv(model, ax=ax).get_ylabel()
    with pytest.raises(ValueError, match="not a fitted cross-validation"):
        plot_cv(Lasso().fit(*regression()), ax=ax)
