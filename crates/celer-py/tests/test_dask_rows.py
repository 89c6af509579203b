"""Tall Dask arrays, whose rows stay on the workers with their targets."""

import os

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.model_selection import PredefinedSplit, ShuffleSplit

from celer_rs import Lasso, LassoCV, LogisticRegression, SparseGLM, SparseGLMCV, linear_model

da = pytest.importorskip("dask.array")

N, P = 6000, 6
ROWS = (0, 1500, 3, 0, 4497)
rng = np.random.default_rng(0)
X = rng.standard_normal((N, P)) * (rng.random((N, P)) < 0.6) * [1, 1, 30, 1, 0.1, 1]
X[:, 5] = 7
SIGNAL = X[:, 0] - 0.02 * X[:, 2] + 0.5 * rng.standard_normal(N)
COUNTS = rng.poisson(np.exp(SIGNAL))
TARGETS = {
    "squared": 1e6 + SIGNAL,
    "logistic": np.where(SIGNAL > 0.5, 7, 3),
    # The small block has the last class alone.
    "multinomial": np.where(np.isin(np.arange(N), range(1500, 1503)), 9, 3 * np.minimum(COUNTS, 3)),
    "poisson": COUNTS,
    "gamma": np.exp(SIGNAL),
    "tweedie": 0.6 * COUNTS,
    "negative_binomial": COUNTS,
    "huber": 1e6 + 2 * SIGNAL + rng.standard_t(2, N),
    "squared_hinge": SIGNAL > 0,
}
# The second block has no weight at all.
WEIGHTS = np.r_[rng.integers(0, 4, 1500), np.zeros(3), rng.uniform(1, 9, N - 1503)]
OFFSET = rng.normal(0.5, 0.3, N)
BLOCKS = da.from_array(X, (ROWS, P))


def vectors(loss):
    """The targets, weights and offsets."""
    offset = np.outer(OFFSET, [0, 1, -2, 3]) if loss == "multinomial" else OFFSET
    return TARGETS[loss], WEIGHTS, offset


def spread(values):
    """Cut otherwise than X is."""
    return da.from_array(values, 2500)


@pytest.fixture
def by_rows(monkeypatch):
    """Fails a test that brings a column or a vector of targets to the caller."""
    from celer_rs._dask import DaskDesign

    monkeypatch.setattr(DaskDesign, "summarise", lambda *_: pytest.fail("went by columns"))


def assert_same_minimum(found, expected):
    assert found.converged_ and expected.converged_
    assert -expected.dual_gap_ - 1e-12 <= found.objective_ - expected.objective_
    assert found.objective_ - expected.objective_ <= found.dual_gap_ + 1e-12


@pytest.mark.parametrize("loss", TARGETS)
@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_matrix])
def test_every_smooth_loss_matches_the_fit_in_memory(by_rows, loss, kind):
    blocks, given = BLOCKS.map_blocks(kind), vectors(loss)
    options = [{}, {"standardize": True, "weights": [0, 1, 1, 2, 1, 1], "l1_ratio": 0.5}]
    for more in options:
        model = SparseGLM(loss, 0.01, **more).fit(blocks, *map(spread, given))
        assert_same_minimum(model, SparseGLM(loss, 0.01, tol=1e-12, **more).fit(X, *given))


@pytest.mark.parametrize("loss", ["squared", "logistic", "multinomial", "huber"])
def test_paths_take_few_passes_on_a_cluster(cluster, by_rows, loss):
    y, model = TARGETS[loss], SparseGLM(loss)
    alphas, coefs, _, _, passes = model.path(BLOCKS, spread(y), return_n_passes=True)
    expected = model.path(X, y)
    # The grid ends where the deviance stalls, which the tolerance can move by a step.
    count = min(len(alphas), len(expected[0]))
    assert abs(len(alphas) - len(expected[0])) <= 1
    assert_allclose(alphas[:count], expected[0][:count])
    difference = coefs[..., :count] - expected[1][..., :count]
    assert_allclose(difference * X.std(axis=0)[:, None], 0, atol=1e-2)
    assert passes <= (1 if loss == "squared" else 40)


@pytest.mark.parametrize(
    ("model", "y"),
    [
        (Lasso(0.01), np.c_[SIGNAL, COUNTS]),
        (LassoCV(cv=4, n_alphas=5), SIGNAL),
        (LogisticRegression(0.1, tol=1e-9), SIGNAL > 0),
        (LogisticRegression(0.1, tol=1e-9), TARGETS["multinomial"]),
        (linear_model.LogisticRegression(), SIGNAL > 0),
        (linear_model.LogisticRegression(), TARGETS["multinomial"]),
        (linear_model.LogisticRegression(C=np.inf), TARGETS["multinomial"]),
        (SparseGLM(alpha=0.05, fit_intercept=False), np.c_[SIGNAL, COUNTS]),
    ],
)
@pytest.mark.parametrize("targets", [np.asarray, spread])
def test_other_estimators_go_by_rows_too(by_rows, model, y, targets):
    expected = model.fit(X, y, WEIGHTS).predict(X)
    model.fit(da.from_array(X, (1000, 4)), targets(y), targets(WEIGHTS))
    assert np.mean(abs(1.0 * model.predict(X) - expected)) < 2e-3
    assert model.n_passes_ >= 1


FOLDS = rng.integers(-1, 3, N)


@pytest.mark.parametrize(
    ("loss", "scoring", "cv"),
    [
        ("squared", "deviance", 7),
        ("squared", "mae", FOLDS),
        ("logistic", "deviance", 3),
        ("logistic", "error", FOLDS),
        ("multinomial", "deviance", 4),
        ("multinomial", "error", FOLDS),
        ("poisson", "mse", ShuffleSplit(2, random_state=0)),
    ],
)
def test_searches_have_the_folds_and_scores_of_those_in_memory(by_rows, loss, scoring, cv):
    given = vectors(loss)
    ours, theirs = (spread(cv), PredefinedSplit(cv)) if cv is FOLDS else (cv, cv)
    search = SparseGLMCV(loss, alphas=[0.1, 0.01], scoring=scoring, tol=1e-9, standardize=True)
    expected = search.set_params(cv=theirs).fit(X, *given).score_path_
    search.set_params(cv=ours).fit(BLOCKS, *map(spread, given))
    assert_allclose(search.score_path_, expected, rtol=1e-3)


def test_a_least_squares_search_asks_one_question(cluster, monkeypatch):
    from celer_rs._shards import Shards

    asked, ask = [], Shards.ask
    monkeypatch.setattr(Shards, "ask", lambda *given: asked.append(1) or ask(*given))
    search = SparseGLMCV(l1_ratio=[0.5, 1], eps=1e-4).fit(BLOCKS, spread(SIGNAL + rng.random(N)))
    assert len(asked) == 1 and search.converged_


def test_what_cannot_go_by_rows_goes_by_columns():
    y = SIGNAL > 0
    search = SparseGLMCV("logistic", alphas=[0.1, 0.01], scoring="auc", cv=3)
    expected = search.fit(X, y).score_path_
    assert_allclose(search.fit(BLOCKS, spread(y)).score_path_, expected, rtol=1e-3)
    model = SparseGLM("quantile", 0.01)
    expected = model.fit(X, y).objective_
    assert model.fit(BLOCKS, spread(y)).objective_ == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("model", [SparseGLM("multinomial", 0.01), LogisticRegression(tol=1e-9)])
def test_a_last_class_without_weight_is_kept_and_never_predicted(model):
    y = TARGETS["multinomial"]
    expected = model.fit(X, y, y < 9).predict_proba(X)
    found = model.fit(BLOCKS, spread(y), spread(y < 9)).predict_proba(X)
    assert_allclose(found, expected, atol=5e-3)
    assert not found[:, -1].any()


def test_a_data_frame_keeps_its_names(cluster, by_rows):
    pd, dd = pytest.importorskip("pandas"), pytest.importorskip("dask.dataframe")
    table = pd.DataFrame(X, columns=list("abcdef")).astype({"f": int}).assign(y=SIGNAL > 0)
    frame = dd.from_pandas(table, npartitions=3)
    model = SparseGLM("logistic", 0.01).fit(frame.drop(columns="y"), frame["y"])
    assert_same_minimum(model, SparseGLM("logistic", 0.01, tol=1e-12).fit(X, SIGNAL > 0))
    assert model.coef_names_.tolist() == list("abcdef")
    assert (model.predict(frame.drop(columns="y")) == model.predict(table.iloc[:, :P])).all()
    with pytest.raises(ValueError, match="must hold numbers, but 'g'"):
        model.fit(frame.assign(g="text"), frame["y"])


@pytest.mark.parametrize("loss", ["squared", "poisson"])
@pytest.mark.parametrize(("at", "value"), [(0, np.nan), (1, np.inf), (2, -1), (3, np.nan)])
def test_a_bad_value_is_named_with_its_row(loss, at, value):
    x, *given = arrays = [np.array(part, float) for part in (X, COUNTS, WEIGHTS, OFFSET)]
    arrays[at][1501] = value
    with pytest.raises(ValueError, match="row 1501"):
        SparseGLM(loss, 0.1).fit(da.from_array(x, (ROWS, P)), *map(spread, given))


def test_a_worker_killed_in_mid_solve_changes_nothing(cluster, by_rows, monkeypatch):
    from celer_rs._shards import Shards

    model, given = SparseGLM("logistic", 0.01), (BLOCKS + 0, spread(SIGNAL) > 0, WEIGHTS)
    cluster.wait_for_workers(2, timeout=120)
    expected, ask, killed = model.fit(*given).coef_, Shards.ask, []

    def kill_then_ask(shards, question):
        if shards.n_questions == 3:
            held = cluster.has_what()
            killed.append(cluster.run(os.getpid)[max(held, key=lambda at: len(held[at]))])
            os.kill(killed[0], 9)
        return ask(shards, question)

    monkeypatch.setattr(Shards, "ask", kill_then_ask)
    assert_allclose(model.fit(*given).coef_, expected, atol=1e-12)
    assert killed
