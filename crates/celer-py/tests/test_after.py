"""Validation, stability selection, intervals, criteria, reference levels and many targets."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, stats
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import brier_score_loss, roc_auc_score
from sklearn.model_selection import GroupKFold

import celer_rs
from celer_rs import SparseGLM, SparseGLMCV

pytestmark = pytest.mark.filterwarnings("ignore:In X")
RNG = np.random.default_rng(0)
X = RNG.standard_normal((200, 30))
Y = X[:, 0] - X[:, 1] + RNG.standard_normal(200)
SITE = RNG.choice(["east", "north", "west"], 200)
TABLE = pd.DataFrame({"age": X[:, 0], "dose": X[:, 1], "site": SITE})
PATIENTS = np.arange(200) % 40


def test_a_validation_is_the_loop_over_its_folds():
    splits = list(GroupKFold(3).split(X, groups=PATIENTS))
    search, expected = SparseGLMCV("logistic", tol=1e-10), np.zeros(200)
    for train, test in splits:
        search.fit(X[train], Y[train] > 0, groups=PATIENTS[train])
        expected[test] = search.predict_proba(X[test])[:, 1]
    report = celer_rs.validate(search, X, Y > 0, GroupKFold(3), groups=PATIENTS)
    assert np.abs(report.predictions - expected).mean() < 0.02
    assert_allclose(report.scores["auc"], roc_auc_score(Y > 0, report.predictions))
    assert_allclose(report.scores["brier"], brier_score_loss(Y > 0, report.predictions))
    plain = LogisticRegression(C=1e12, tol=1e-10)
    plain.fit(np.log(report.predictions / (1 - report.predictions))[:, None], Y > 0)
    assert_allclose(report.scores["calibration_slope"], plain.coef_[0, 0], rtol=1e-3)


def test_held_out_predictions_give_the_score_and_repeats_keep_its_error():
    once, often = (SparseGLMCV(repeats=count, eps=0.05).fit(X, Y) for count in (1, 10))
    errors = np.mean((Y - once.held_out_predictions_) ** 2)
    assert_allclose(errors, once.score_mean_.min(), rtol=1e-6)
    assert often.score_path_.shape[1] == 50 and often.score_se_.mean() > 0.6 * once.score_se_.mean()


def test_sparse_input_and_weights_of_one_change_nothing():
    ways = [{"X": X}, {"X": sparse.csr_matrix(X)}, {"X": X, "sample_weight": np.ones(200)}]
    stable = [celer_rs.stability_selection(SparseGLM(), y=Y, **way) for way in ways]
    tables = [celer_rs.debias(SparseGLM(tol=1e-12), y=Y, **way) for way in ways]
    for found, table in zip(stable, tables, strict=True):
        assert found.selected.tolist() == [0, 1] and found.bound <= 1
        assert_allclose(table.estimate, tables[0].estimate, atol=1e-3)


def test_findings_print_plot_and_pickle():
    pytest.importorskip("matplotlib").use("agg")
    stable = celer_rs.stability_selection(SparseGLM(groups="columns"), TABLE, Y)
    assert set(stable.to_frame().index[:2]) == {"age", "dose"}
    assert stable.selected_names == [["age", "dose"][at] for at in stable.selected] != []
    assert "only the strongest" in repr(stable)
    for finding in (stable, celer_rs.validate(SparseGLMCV(), TABLE, Y)):
        assert repr(pickle.loads(pickle.dumps(finding))) == repr(finding)
        assert finding.plot().get_xscale() == "linear"


def test_intervals_are_for_named_features_and_three_losses():
    table = celer_rs.debias(SparseGLMCV(), TABLE, Y, features=["age", "site"])
    assert list(table.index) == ["age", "site=east", "site=north", "site=west"]
    assert table.lower["age"] < 1 < table.upper["age"] and np.isnan(table.se["site=east"])
    with pytest.raises(ValueError, match="huber"):
        celer_rs.debias(SparseGLM("huber"), X, Y)


def test_tall_data_get_the_intervals_of_least_squares_however_correlated():
    alike = X[:, :6] + 5 * X[:, [6]]
    table, design = celer_rs.debias(SparseGLMCV(), alike, Y), np.c_[alike, np.ones(200)]
    coef, squares = np.linalg.lstsq(design, Y, rcond=None)[:2]
    errors = np.sqrt(squares / 193 * np.diag(np.linalg.inv(design.T @ design)))
    assert_allclose(table.estimate, coef[:6], atol=0.02 * errors[0])
    assert_allclose(table.se, errors[:6], rtol=0.03)
    widths = (table.upper - table.estimate) / table.se
    assert_allclose(widths, stats.t.ppf(0.975, 193), rtol=1e-6)


def test_few_features_get_the_odds_ratios_of_an_unpenalised_fit():
    is_ill = np.where(Y > 0, "ill", "well")
    table = celer_rs.debias(SparseGLM("logistic", 0.2), X[:, :4], is_ill, exponentiate=True)
    plain = LogisticRegression(C=1e12, tol=1e-10).fit(X[:, :4], is_ill)
    assert_allclose(table.exp_estimate, np.exp(plain.coef_[0]), rtol=1e-2)
    assert table.columns.name == "log odds of well, against ill"
    with pytest.raises(ValueError, match="squared"):
        celer_rs.debias(SparseGLM(), X, Y, exponentiate=True)


def test_a_loaded_model_is_refused_since_it_lacks_its_settings(tmp_path):
    SparseGLM(groups="columns").fit(TABLE, Y).save(tmp_path / "model.json")
    with pytest.raises(ValueError, match="loaded from a file"):
        celer_rs.stability_selection(celer_rs.load(tmp_path / "model.json"), TABLE, Y)


@pytest.mark.parametrize("n_features", [5, 30])
def test_twins_get_no_interval(n_features):
    table = celer_rs.debias(SparseGLMCV(), np.c_[X[:100, :n_features], 2 * X[:100, 0]], Y[:100])
    assert np.flatnonzero(table.se.isna()).tolist() == [0, n_features]


def test_odds_ratios_and_their_export(tmp_path):
    model = SparseGLM("logistic", 0, reference={"site": "north"}, tol=1e-12).fit(TABLE, Y > 0)
    columns = np.c_[X[:, :2], SITE == "east", SITE == "west"]
    plain = LogisticRegression(C=1e12, tol=1e-10).fit(columns, Y > 0)
    ratios = model.summary(exponentiate=True).exp_coef[["age", "dose", "site=east", "site=west"]]
    assert_allclose(ratios, np.exp(plain.coef_[0]), rtol=1e-3)
    model.export(tmp_path / "coef.csv")
    written = pd.read_csv(tmp_path / "coef.csv", index_col=0).iloc[:, 0]
    assert_allclose(written[model.coef_names_], model.coef_)
    for wrong in ({"site": "south"}, {"age": 1}, {"town": "west"}):
        with pytest.raises(ValueError, match=next(iter(wrong))):
            SparseGLM(reference=wrong).fit(TABLE, Y)


@pytest.mark.parametrize("l1_ratio", [1.0, 0.5])
def test_bic_is_its_formula(l1_ratio):
    path = SparseGLM(l1_ratio=l1_ratio, standardize=False).fit_path(X, Y, eps=0.01, n_alphas=20)
    values = []
    for alpha, coef in zip(path.alphas, path.coefs, strict=True):
        squares = np.linalg.svd((X - X.mean(axis=0))[:, coef != 0], compute_uv=False) ** 2
        freedom = np.sum(squares / (squares + 200 * alpha * (1 - l1_ratio)))
        error = np.mean((Y - path.predict(X, alpha)) ** 2)
        values.append(200 * np.log(error) + np.log(200) * freedom)
    assert path.select("bic").alpha == path.alphas[np.argmin(values)]


@pytest.mark.parametrize("loss", ["squared", "logistic"])
def test_each_target_gets_the_search_of_its_own_rows(loss):
    targets = pd.DataFrame({"a": Y, "b": X[:, 5] + Y / 3})
    targets = 1.0 * (targets > 0) if loss == "logistic" else targets
    targets.loc[:49, "b"] = np.nan
    model = SparseGLMCV(loss, tol=1e-10)
    fitted = celer_rs.fit_each(model, X, targets)
    alone = model.fit(X[50:], targets.b[50:])
    assert list(fitted) == ["a", "b"] and fitted["b"].alpha_ == pytest.approx(alone.alpha_)
    assert_allclose(fitted["b"].predict(X), alone.predict(X), atol=1e-4)
