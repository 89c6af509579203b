"""A table with categories or gaps gives the model of the numeric table made from it by hand."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.model_selection import cross_val_score

from celer_rs import Lasso, SparseGLM, SparseGLMCV

pytestmark = pytest.mark.filterwarnings("ignore:In X")

rng = np.random.default_rng(0)
TABLE = pd.DataFrame(
    {
        "size": rng.standard_normal(60),
        "colour": rng.choice(["red", "green", "blue"], 60),
        "ripe": rng.random(60) < 0.5,
        "peel": rng.choice(["thin", "thick"], 60),
    }
)
NAMES = ["size", "colour=blue", "colour=green", "colour=red", "ripe", "peel=thin"]
BY_HAND = np.column_stack(
    [
        TABLE["size"],
        *(TABLE.colour == colour for colour in ("blue", "green", "red")),
        TABLE.ripe,
        TABLE.peel == "thin",
    ]
)
y = BY_HAND @ [1, 2, 0, -1, 0.5, 1] + rng.standard_normal(60) / 5


def fit(X, **options):
    return SparseGLM(**{"alpha": 0.02, "tol": 1e-13, **options}).fit(X, y)


def categories(frame):
    return frame.astype({"colour": "category"})


def polars(frame):
    pytest.importorskip("pyarrow")
    return pytest.importorskip("polars").from_pandas(frame)


def arrow(frame):
    return pytest.importorskip("pyarrow").Table.from_pandas(frame, preserve_index=False)


@pytest.fixture(
    params=[
        lambda frame: frame,
        lambda frame: frame.astype(object),
        lambda frame: frame.convert_dtypes(),
        categories,
        polars,
        lambda frame: polars(categories(frame)),
        arrow,
        lambda frame: arrow(categories(frame)).to_batches()[0],
    ],
    ids=["pandas", "objects", "nullable", "categories", "polars", "enum", "arrow", "dictionary"],
)
def convert(request):
    return request.param


def test_categories_are_coded_with_one_note(convert):
    with pytest.warns(UserWarning, match=r'"colour" \(3 levels\)') as notes:
        model = pickle.loads(pickle.dumps(fit(convert(TABLE))))
    assert len(notes) == 1
    assert model.coef_names_.tolist() == NAMES
    assert (model.n_features_in_, model.feature_names_in_.tolist()) == (4, list(TABLE))
    expected = fit(BY_HAND).predict(BY_HAND)
    assert_allclose(model.predict(convert(TABLE)), expected, atol=1e-5)
    red = (TABLE.colour == "red").to_numpy()
    assert_allclose(model.predict(TABLE[red].iloc[:, ::-1]), expected[red], atol=1e-5)


def test_an_unseen_level_counts_as_the_average_one(convert):
    model, row = fit(TABLE), BY_HAND[:1].copy()
    row[0, 1:4] = BY_HAND[:, 1:4].mean(axis=0)
    with pytest.warns(UserWarning, match="mauve"):
        found = model.predict(convert(TABLE[:1].assign(colour="mauve")))
    assert_allclose(found, row @ model.coef_ + model.intercept_)


def test_missing_values_are_filled_in_only_on_request(convert):
    gappy = TABLE.copy()
    gappy.loc[[3, 9], "size"], gappy.loc[[5, 6], "colour"] = np.nan, None
    with pytest.raises(ValueError, match=r'row 3, column "size".*impute=True.*drop'):
        fit(convert(gappy))
    model = fit(convert(gappy), impute=True)
    filled = gappy.fillna({"size": gappy["size"].mean(), "colour": "zz"})
    assert "colour=(missing)" in model.coef_names_
    assert_allclose(model.predict(convert(gappy[:7])), fit(filled).predict(filled[:7]), atol=1e-5)


def test_dates_and_identifiers_are_left_out_with_a_note(convert):
    more = TABLE.assign(day=pd.date_range("2020", periods=60), id=[f"ab{k}" for k in range(60)])
    with pytest.warns(UserWarning, match='"day".*not a feature.*"id".*not a feature'):
        assert fit(convert(more)).coef_names_.tolist() == NAMES


def test_a_slip_among_numbers_is_an_error(convert):
    slipped = TABLE.assign(age=["4o" if k == 7 else str(20 + k) for k in range(60)])
    with pytest.raises(ValueError, match=r'row 7, column "age".*4o'):
        fit(convert(slipped))


def test_what_reads_as_numbers_stays_numbers():
    codes = np.arange(60) % 3
    X = pd.DataFrame({"a": codes, "b": (codes**2).astype(str), "c": TABLE.ripe})
    assert fit(X).coef_names_.tolist() == ["a", "b", "c"]
    assert fit(X.assign(peel=TABLE.peel)).coef_names_.tolist() == ["a", "b", "c", "peel=thin"]
    assert fit(X, categorical=["a"]).coef_names_.tolist() == ["a=0", "a=1", "a=2", "b", "c"]


def test_arrays_take_categories_and_gaps_by_position():
    X = np.c_[np.arange(60) % 3, np.r_[np.nan, TABLE["size"][1:]]]
    model = fit(X, categorical=[0], impute=True)
    assert model.coef_names_.tolist() == ["x0=0", "x0=1", "x0=2", "x1"]
    by_hand = np.c_[np.eye(3)[np.arange(60) % 3], np.r_[X[1:, 1].mean(), X[1:, 1]]]
    assert_allclose(model.predict(X), fit(by_hand).predict(by_hand), atol=1e-5)


def test_sparse_columns_and_many_levels_stay_sparse():
    n, rows = 10_000, np.arange(10_000)
    X = pd.get_dummies(rows % 300, prefix="d", sparse=True)
    X.insert(5, "shop", pd.Categorical([f"s{k:03}" for k in rows % 401]))
    target = 1.0 * (rows % 300 == 7) + 2.0 * (rows % 401 == 3)
    tracemalloc.start()
    model = SparseGLM(alpha=1e-5).fit(X, target)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < n * 700 / 2
    assert model.coef_names_[abs(model.coef_) > 0.5].tolist() == ["shop=s003", "d_7"]
    assert model.score(X, target) > 0.99


@pytest.mark.parametrize(
    ("named", "positional"),
    [
        ({"weights": {"colour=red": 3, "colour": 0}}, {"weights": [1, 0, 0, 3, 1, 1]}),
        ({"weights": pd.Series({"peel": 0, "size": np.inf})}, {"weights": [np.inf, 1, 1, 1, 1, 0]}),
        ({"groups": "columns"}, {"groups": [1, 3, 1, 1]}),
        (
            {"groups": "columns", "weights": {"colour": 5}},
            {"groups": [1, 3, 1, 1], "weights": [1, 5, 1, 1]},
        ),
        *(
            ({"groups": groups}, {"groups": [[0, 5], [1], [2], [3], [4]]})
            for groups in ([["size", "peel"]], {"size": 1, "peel": 1}, {"g": ["size", "peel"]})
        ),
    ],
)
def test_settings_by_name(named, positional):
    found, expected = fit(TABLE, **named), fit(BY_HAND, **positional)
    assert found.objective_ == pytest.approx(expected.objective_, rel=1e-9)
    assert found.objective_ != pytest.approx(fit(BY_HAND).objective_, rel=1e-4)


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ('did you mean "colour"', lambda: fit(TABLE, weights={"color": 0})),
        ('did you mean "size"', lambda: fit(TABLE, upper={"sise": 1})),
        ("lower.*colour=red.*0.5", lambda: fit(TABLE, lower={"colour=red": 0.5})),
        ("upper.*-1", lambda: fit(TABLE, upper=-1)),
        ("lower lists 1", lambda: fit(TABLE, lower=[0])),
        ("numbers, or a dict", lambda: fit(TABLE, lower="size")),
        ("one weight", lambda: fit(TABLE, groups="columns", weights={"colour=red": 0})),
        ("more than once", lambda: fit(TABLE, groups=[["size"], ["size", "ripe"]])),
        ("'shade'", lambda: fit(TABLE, categorical=["shade"])),
        ("2 columns called", lambda: fit(TABLE[["peel", "peel"]])),
        ('"peel"', lambda: fit(TABLE).predict(TABLE.drop(columns="peel"))),
        ("no column", lambda: fit(pd.DataFrame({"day": pd.date_range("2020", periods=60)}))),
        ("dense array", lambda: fit(sparse.csc_matrix(BY_HAND), impute=True)),
    ],
)
def test_refusals_name_their_cause(message, call):
    with pytest.raises(ValueError, match=message):
        call()


def test_bounds_go_by_number_position_or_name():
    free = fit(TABLE)
    cap = np.abs(free.coef_).max() / 100
    assert np.abs(fit(TABLE, lower=-cap, upper=cap, standardize=True).coef_).max() == cap
    caps = np.where([name.startswith("colour") for name in free.coef_names_], cap, np.inf)
    named = fit(TABLE, lower={"colour": -cap}, upper={"colour": cap})
    assert np.abs(named.coef_[caps == cap]).max() == cap
    assert_allclose(named.coef_, fit(BY_HAND, lower=-caps, upper=list(caps)).coef_, atol=1e-6)
    search = SparseGLMCV(upper={"colour": cap}, lower=0).fit(TABLE, y)
    assert np.all((search.path_.coefs >= 0) & (search.path_.coefs <= caps))


def test_searches_and_paths_take_tables():
    options = {"alphas": [0.1, 0.01], "tol": 1e-12}
    found, expected = (SparseGLMCV(**options).fit(X, y) for X in (TABLE, BY_HAND))
    assert_allclose(found.mse_path_, expected.mse_path_, rtol=1e-4)
    assert SparseGLM().path(TABLE, y, n_alphas=3)[1].shape == (6, 3)
    assert cross_val_score(SparseGLM(alpha=0.01), TABLE, y).min() > 0.9


@pytest.mark.parametrize("model", [SparseGLM(), SparseGLMCV()], ids=repr)
def test_a_gap_among_plain_numbers_names_the_ways_out(model):
    X = pd.DataFrame(BY_HAND, columns=NAMES)
    X.loc[4, "ripe"] = np.nan
    with pytest.raises(ValueError, match=r"row 4, column 4.*ripe.*impute=True.*drop"):
        model.fit(X, y)


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_a_missing_label_is_never_filled_in(dtype):
    labels = TABLE.peel.astype(dtype).where(np.arange(60) != 4)
    with pytest.raises(ValueError, match=r"missing label.*row 4"):
        SparseGLM("multinomial", impute=True).fit(TABLE, labels)


def test_the_other_estimators_point_to_this_one():
    with pytest.raises(ValueError, match="SparseGLM codes"):
        Lasso().fit(TABLE, y)
