"""Each row of X keeps its own target, weight, offset and labels."""

import os

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import celer_rs
from celer_rs import SparseGLM, SparseGLMCV, linear_model

N = 400
RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(RNG.standard_normal((N, 2)), columns=["a", "b"]).assign(
    shop=RNG.integers(20, size=N), key=RNG.permutation(N), offset=RNG.standard_normal(N)
)
# A row without weight has a wild target, so that a weight in the wrong place shows.
TABLE = TABLE.assign(y=2 * TABLE.a, weight=1.0 * (TABLE.b < 1), fold=1 * (TABLE.a > 0))
TABLE = TABLE.assign(wild=TABLE.y + TABLE.offset + 50 * (1 - TABLE.weight))
TABLE = TABLE.assign(kind=np.where(TABLE.a > 0, "high", "low"), time=np.exp(-TABLE.a), dead=True)
FEATURES = ["a", "b"]
NAMED = TABLE.set_axis([f"p{i}" for i in range(N)])


def slope(X, y, **rows):
    return SparseGLM(alpha=1e-4).fit(X, y, **rows).coef_[0]


def mixed(table, seed=0):
    return table.sample(frac=1, random_state=seed)


# pandas


@pytest.mark.parametrize(
    "table",
    [
        NAMED,
        TABLE.rename_axis("id"),
        TABLE[TABLE.shop > 3],
        TABLE.set_index(["shop", "key"]),
        TABLE.set_axis(pd.date_range("2020", periods=N)),
    ],
    ids=["texts", "named", "filtered", "levels", "dates"],
)
def test_labels_in_another_order_are_aligned(table):
    X, y = table[FEATURES], mixed(table.wild, 1)
    rows = {"sample_weight": mixed(table.weight, 2), "offset": mixed(table.offset, 3)}
    for model in (SparseGLM(alpha=1e-4), SparseGLMCV(alphas=[1e-4])):
        assert model.fit(X, y, **rows).coef_[0] == pytest.approx(2, abs=0.01)
        assert model.score(X, y, **rows) > 0.999
        assert_allclose(model.predict(X, rows["offset"]), table.y + table.offset, atol=0.01)


def test_strata_are_aligned():
    X, y, model = NAMED[FEATURES], NAMED[["time", "dead"]], SparseGLM("cox", alpha=0.1)
    expected = model.fit(X, y, strata=NAMED.shop).predict_survival(X, [1], strata=NAMED.shop)
    model.fit(X, mixed(y), strata=mixed(NAMED.shop, 1))
    assert_allclose(model.predict_survival(X, [1], strata=mixed(NAMED.shop)), expected)


FILTERED = TABLE[TABLE.shop > 3]
TWICE = TABLE.set_axis(np.arange(N) % (N // 2))
DAYS = pd.date_range("2020", periods=N + 2)
BY_POSITION = {
    "a reset X": (FILTERED.reset_index(drop=True), FILTERED.y),
    "a reset y": (mixed(FILTERED), mixed(FILTERED).y.reset_index(drop=True)),
    "a sample of those": (mixed(FILTERED.reset_index(drop=True))[:99], mixed(FILTERED.y)[:99]),
    "names beside numbers": (NAMED, TABLE.y),
    "the same repeats": (TWICE, TWICE.y),
    "repeats beside a reset index": (TWICE, TABLE.y),
    "a lag": (TABLE.set_axis(DAYS[:-2]), TABLE.y.set_axis(DAYS[2:])),
}


@pytest.mark.parametrize("case", BY_POSITION)
def test_rows_that_plainly_stand_side_by_side_go_by_position(case):
    table, y = BY_POSITION[case]
    assert slope(table[FEATURES], y) == pytest.approx(2, abs=0.01)


UNSAFE = {
    # The indexes of these two are alike, but one needs labels and the other positions.
    "a sorted y": (TABLE, TABLE.y.sort_values()),
    "a sorted table whose X was reset": (mixed(TABLE).reset_index(drop=True), mixed(TABLE).y),
    "repeats in another order": (TWICE, TWICE.y.sort_values()),
    "other people": (NAMED[1:], NAMED.y[:-1]),
    "other samples": (mixed(TABLE)[:300], mixed(TABLE.y, 1)[:300]),
    "identifiers of another type": (TABLE.set_index("key"), TABLE.y.rename(index=str)),
}


@pytest.mark.parametrize("case", UNSAFE)
def test_labels_that_cannot_be_trusted_are_refused(case):
    table, y = UNSAFE[case]
    with pytest.raises(ValueError, match="y has another index than X"):
        slope(table[FEATURES], y)


def test_an_array_does_not_say_which_of_two_orders_is_its_own():
    with pytest.raises(ValueError, match="sample_weight has another index than y"):
        slope(NAMED[FEATURES].to_numpy(), NAMED.y, sample_weight=mixed(NAMED.weight))


@pytest.mark.parametrize("model", [celer_rs.Lasso(1e-4), linear_model.Lasso(1e-4)])
def test_the_replacements_go_by_position(model):
    y = NAMED.y.set_axis(NAMED.index[::-1])
    assert model.fit(NAMED[FEATURES], y).coef_[0] == pytest.approx(2, abs=0.01)


def test_a_series_finds_the_samples_of_genotypes(tmp_path):
    calls = RNG.integers(3, size=N)
    codes = np.array([3, 2, 0])[calls].reshape(-1, 4) << np.arange(0, 8, 2)
    (tmp_path / "s.bed").write_bytes(b"\x6c\x1b\x01" + codes.sum(axis=1).astype("u1").tobytes())
    (tmp_path / "s.bim").write_text("1 rs1 0 1 A G\n")
    (tmp_path / "s.fam").write_text("".join(f"f {name} 0 0 1 -9\n" for name in NAMED.index))
    y = mixed(pd.Series(2.0 * calls, NAMED.index))
    assert slope(celer_rs.read_plink(tmp_path / "s.bed"), y) == pytest.approx(2, abs=0.01)


# Polars


@pytest.mark.parametrize(
    "model",
    [SparseGLM(alpha=1e-4), SparseGLMCV(), celer_rs.Lasso(1e-4), linear_model.LassoCV()],
    ids=repr,
)
def test_lazy_polars_frames_are_collected_together(model):
    # `unique` gives its rows in another order each time.
    query = pytest.importorskip("polars").from_pandas(TABLE).lazy().unique()
    X, y = query.select(FEATURES), query.select("y")
    assert model.fit(X, y, query.select("weight")).score(X, y) > 0.99
    assert model.feature_names_in_.tolist() == FEATURES
    assert_allclose(np.sort(model.predict(X)), np.sort(TABLE.y), atol=0.2)


# Dask

SHUFFLES = {
    "merge": lambda frame, shops: frame.merge(shops, on="shop"),
    "set_index": lambda frame, _: frame.set_index("shop"),
    "sort": lambda frame, _: frame.sort_values("shop"),
    "shuffle and filter": lambda frame, _: frame.shuffle("shop").query("key > 9"),
}


@pytest.fixture
def dd():
    return pytest.importorskip("dask.dataframe")


def shuffled(dd, how="merge", table=TABLE):
    shops = dd.from_pandas(pd.DataFrame({"shop": range(20), "size": 1.0}), npartitions=2)
    return SHUFFLES[how](dd.from_pandas(table, npartitions=4), shops)


def assert_fits(frame):
    X, rows = frame[FEATURES], {"sample_weight": frame.weight, "offset": frame.offset}
    model = SparseGLM(alpha=1e-4).fit(X, frame.wild, **rows)
    assert model.coef_[0] == pytest.approx(2, abs=0.01)
    assert model.score(X, frame.wild, **rows) > 0.999


@pytest.mark.parametrize("how", SHUFFLES)
def test_the_columns_of_a_shuffled_frame_stay_together(dd, how):
    assert_fits(shuffled(dd, how))


@pytest.mark.parametrize("how", ["merge", "sort"])
def test_they_do_on_a_cluster(dd, cluster, how):
    assert_fits(shuffled(dd, how))


def test_they_do_where_the_files_are_read_by_the_columns_in_use(dd, tmp_path):
    dd.from_pandas(TABLE, npartitions=8).to_parquet(tmp_path)
    assert_fits(dd.read_parquet(tmp_path).shuffle("shop"))


def test_their_order_is_that_of_the_partitions_that_they_came_from(dd):
    from celer_rs._rows import lined_up

    frame = dd.from_pandas(TABLE, npartitions=8).shuffle("shop")
    expected = dd.from_pandas(TABLE, npartitions=8).shuffle("shop", shuffle_method="tasks").key
    X, rows = lined_up(frame[["key"]], by_label=False, y=frame.key)
    arrays = lined_up(frame[["key"]].values, by_label=False, y=frame.key.values)
    for part in (X, rows["y"], arrays[0], arrays[1]["y"]):
        assert np.ravel(part.compute()).tolist() == expected.compute().tolist()


def test_they_stay_together_when_a_worker_is_lost(dd, cluster, monkeypatch):
    from celer_rs._shards import Shards

    # Rows stay on their workers only if there are thousands.
    tall = pd.concat([TABLE] * 15, ignore_index=True).eval("sick = a + offset > 0")
    frame, ask, killed = shuffled(dd, table=tall), Shards.ask, []
    cluster.wait_for_workers(2, timeout=120)

    def kill_then_ask(shards, question):
        assert hasattr(shards.given[0], "dask"), "the targets stay on the workers"
        answer = ask(shards, question)
        if not killed:
            held = cluster.has_what()
            killed.append(cluster.run(os.getpid)[max(held, key=lambda at: len(held[at]))])
            os.kill(killed[0], 9)
        return answer

    monkeypatch.setattr(Shards, "ask", kill_then_ask)
    model = celer_rs.LogisticRegression(tol=1e-8).fit(frame[FEATURES], frame.sick)
    assert killed
    cluster.wait_for_workers(2, timeout=120)
    expected = celer_rs.LogisticRegression(tol=1e-8).fit(tall[FEATURES], tall.sick)
    assert_allclose(model.coef_, expected.coef_, atol=1e-3)


@pytest.mark.parametrize(
    ("model", "target"),
    [
        (celer_rs.Lasso(1e-4), "y"),
        (celer_rs.LogisticRegression(), "kind"),
        (linear_model.MultiTaskLasso(1e-4), ["y", "b"]),
        (linear_model.LassoCV(alphas=3), "y"),
        (linear_model.LogisticRegression(tol=0.01), "fold"),
        (linear_model.LogisticRegressionCV(Cs=[1.0], cv=2, tol=0.01), "kind"),
        (SparseGLM("cox", 0.1), ["time", "dead"]),
    ],
    ids=lambda value: type(value).__name__,
)
def test_every_estimator_keeps_them_together(dd, model, target):
    frame = shuffled(dd, "sort")
    assert model.fit(frame[FEATURES], frame[target]).score(frame[FEATURES], frame[target]) > 0.95


def test_every_path_function_does(dd):
    frame = shuffled(dd)
    X, grid = frame[FEATURES], {"alphas": [1e-4]}
    paths = (
        celer_rs.celer_path(X, frame.y, "lasso", **grid),
        celer_rs.mtl_path(X, frame[["y", "b"]], **grid),
        linear_model.lasso_path(X, frame.y, **grid),
    )
    assert_allclose([path[1].flat[0] for path in paths], 2, atol=0.01)


def test_the_labels_of_folds_stay_with_their_rows(dd):
    from sklearn.model_selection import PredefinedSplit

    frame = shuffled(dd)
    found = celer_rs.LassoCV(alphas=[0.5], cv=frame.fold).fit(frame[FEATURES], frame.y)
    expected = celer_rs.LassoCV(alphas=[0.5], cv=PredefinedSplit(TABLE.fold))
    assert_allclose(found.mse_path_, expected.fit(TABLE[FEATURES], TABLE.y).mse_path_, rtol=1e-2)


@pytest.mark.parametrize("how", ["merge", "set_index"])
def test_arrays_that_were_made_from_a_shuffled_frame(dd, how):
    frame = shuffled(dd, how)
    X, both = frame[FEATURES], frame[[*FEATURES, "y"]].to_dask_array(lengths=True)
    for pair in ((X.values, frame.y.values), (both[:, :2], both[:, 2]), (X, frame.y.values)):
        assert slope(*pair) == pytest.approx(2, abs=0.01)


def test_rows_that_have_no_partners_after_a_shuffle_are_refused(dd):
    frame, plain = shuffled(dd), dd.from_pandas(TABLE, npartitions=4)
    X = frame[FEATURES]
    for pair in (
        (X, frame.y.compute()),
        (X.values, frame.y.compute().to_numpy()),
        (X.compute(), frame.y),
        (X, plain.y),
        (X, shuffled(dd, "sort").y),
        (X.values, shuffled(dd, "sort").y.values),
    ):
        with pytest.raises(ValueError, match="went through a shuffle"):
            celer_rs.Lasso().fit(*pair)


def test_a_unique_index_matches_frames_that_were_shuffled_apart(dd):
    X = dd.from_pandas(TABLE, npartitions=4).set_index("key")[FEATURES]
    y = dd.from_pandas(mixed(TABLE), npartitions=3, sort=False).set_index("key").y
    for target in (y, y.compute().to_numpy(), mixed(y.compute())):
        assert slope(X, target) == pytest.approx(2, abs=0.01)
    assert slope(mixed(X.compute()), y) == pytest.approx(2, abs=0.01)


def test_the_indexes_of_two_frames_are_compared(dd):
    X = dd.from_pandas(TABLE[FEATURES], npartitions=4)
    assert slope(X, dd.from_pandas(TABLE.y, npartitions=3)) == pytest.approx(2, abs=0.01)
    with pytest.raises(ValueError, match="y has another index than X"):
        slope(X, dd.from_pandas(mixed(TABLE.y), npartitions=4, sort=False))


@pytest.mark.parametrize("how", SHUFFLES)
def test_predictions_for_a_shuffled_frame_become_a_column_of_it(dd, how):
    frame = shuffled(dd, how)
    X = frame[FEATURES]
    model = SparseGLM(alpha=1e-4).fit(TABLE[FEATURES], TABLE.y + TABLE.offset, offset=TABLE.offset)
    classifier = linear_model.LogisticRegression().fit(TABLE[FEATURES], TABLE.kind)
    columns = {
        "mean": model.predict(X, frame.offset),
        "label": classifier.predict(X),
        "chance": classifier.predict_proba(X)[0],
    }
    model.fit(TABLE[FEATURES], -TABLE.y)
    found = frame.assign(**columns).compute()
    assert_allclose(found["mean"], found.y + found.offset, atol=0.01)
    assert found.label.tolist() == classifier.predict(found[FEATURES]).tolist()
    assert_allclose(found.chance, classifier.predict_proba(found[FEATURES])[:, 0])
    with pytest.raises(ValueError, match="no prediction could be matched"):
        model.predict(X.values)
