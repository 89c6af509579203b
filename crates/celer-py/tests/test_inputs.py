"""Every form of X gives the fit of the plain array, and is left as it was."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from problems import regression
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning

from celer_rs import Lasso, LogisticRegression, SparseGLM, celer_path

VALUES = np.random.default_rng(0).integers(0, 4, (30, 8)).astype(float)
TARGET = VALUES @ np.arange(8.0) % 7


def state(X):
    """All that a caller could see of X. pandas adds caches to the pickle of a frame."""
    return X.to_csv() if isinstance(X, pd.DataFrame) else pickle.dumps(X)


def read_only(X):
    X.flags.writeable = False
    return X


def unaligned(X):
    return np.frombuffer(b"\0" + X.tobytes(), offset=1).reshape(X.shape)


def wide_indices(X):
    X = sparse.csc_array(X)
    X.indices, X.indptr = X.indices.astype(np.int64), X.indptr.astype(np.int64)
    return X


def untidy(kind, dtype=float):
    """Each line holds its entries, zeros too, in reverse order and split in two."""

    def make(X):
        lines = X.T if kind is sparse.csc_matrix else X
        count, length = lines.shape
        halves = np.hstack([lines[:, ::-1] - 1, np.ones_like(lines)]).astype(dtype)
        indices = np.tile(np.arange(length)[::-1], 2 * count)
        return kind((halves.ravel(), indices, 2 * length * np.arange(count + 1)), shape=X.shape)

    return make


FORMS = {
    "list": np.ndarray.tolist,
    "column-major": np.asfortranarray,
    "read-only": read_only,
    "strided": lambda X: np.repeat(X, 2, axis=1)[:, ::2],
    "reversed": lambda X: X[::-1].copy()[::-1],
    "unaligned": unaligned,
    "frame": pd.DataFrame,
    "nullable frame": lambda X: pd.DataFrame(X).astype("Int64"),
    "sparse frame": lambda X: pd.DataFrame(X).astype(pd.SparseDtype(float, 0.0)),
    "partly sparse frame": lambda X: pd.DataFrame(X).astype(
        {1: pd.SparseDtype(int, 0), 2: pd.SparseDtype(float, 1.0), 3: pd.SparseDtype(float)}
    ),
    "64-bit indices": wide_indices,
    "untidy csc": untidy(sparse.csc_matrix),
    "untidy integer csr": untidy(sparse.csr_matrix, np.int8),
    **{
        dtype: lambda X, dtype=dtype: X.astype(dtype)
        for dtype in ("f2", "f4", ">f8", "longdouble", "i1", "u1", "i4", "u8", "object")
    },
    **{
        f"{layout}_{kind}": getattr(sparse, f"{layout}_{kind}")
        for layout in ("csc", "csr", "coo", "lil", "dok", "bsr", "dia")
        for kind in ("matrix", "array")
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_form_of_x_changes_nothing_and_is_not_changed(form):
    X = FORMS[form](VALUES.copy())
    before = state(X)
    model = Lasso(0.05, tol=1e-13).fit(X, TARGET)
    expected = Lasso(0.05, tol=1e-13).fit(VALUES, TARGET)
    assert state(X) == before
    assert expected.coef_.any()
    assert_allclose(model.coef_, expected.coef_, atol=1e-5)
    assert_allclose(model.predict(X), expected.predict(VALUES), atol=1e-4)


@pytest.mark.parametrize("form", [np.asarray, sparse.csc_matrix, sparse.csr_array, pd.DataFrame])
def test_float32_stays_float32(form):
    X = form(VALUES.astype(np.float32))
    model = Lasso(0.05).fit(X, TARGET)
    assert model.coef_.dtype == model.predict(X).dtype == np.float32
    assert celer_path(X, TARGET, "lasso", n_alphas=2)[1].dtype == np.float32


def test_the_gap_covers_the_rounding_to_float32():
    X, y = regression(60, 8)
    X = (X + 2e5).astype(np.float32)
    centred = X.astype(float) - 2e5

    def objective(model, X):
        coef = model.coef_.astype(float)
        residual = y - X.astype(float) @ coef - float(model.intercept_)
        return residual @ residual / (2 * len(y)) + model.alpha * np.abs(coef).sum()

    best = objective(Lasso(0.01, tol=1e-14).fit(centred, y), centred)
    with pytest.warns(ConvergenceWarning, match="centre"):
        model = Lasso(0.01, tol=1e-10).fit(X, y)
    assert 1e-9 < objective(model, X) - best <= model.dual_gap_ + 1e-10


@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, sparse.csc_matrix])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_python_makes_no_copy_or_mask_of_x(form, dtype):
    X, y = regression(1000, 500)
    X, model = form(X.astype(dtype)), Lasso(1.0)
    tracemalloc.start()
    model.fit(X, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1000 * 500 / 4


@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, sparse.csr_matrix, pd.DataFrame])
@pytest.mark.parametrize(("value", "word"), [(np.nan, "NaN"), (np.inf, "inf")])
def test_a_value_that_is_not_finite_is_located(form, value, word):
    X = VALUES.copy()
    X[12, 3] = value
    with pytest.raises(ValueError, match=f"{word} at row 12, column 3"):
        Lasso().fit(form(X), TARGET)


def test_missing_and_masked_values_are_refused():
    frame = pd.DataFrame(VALUES).astype("Int64")
    frame.iloc[4, 2] = pd.NA
    with pytest.raises(ValueError, match="NaN at row 4, column 2"):
        Lasso().fit(frame, TARGET)
    with pytest.raises(ValueError, match="masked value"):
        Lasso().fit(np.ma.masked_equal(VALUES, 3), TARGET)


@pytest.mark.parametrize("kind", [sparse.csc_matrix, sparse.csr_matrix])
@pytest.mark.parametrize("index", [-1, 1000])
def test_an_index_out_of_range_is_an_error(kind, index):
    X = kind(VALUES)
    X.indices[5] = index
    with pytest.raises(ValueError, match=r"outside|indices|index values"):
        Lasso().fit(X, TARGET)


def test_feature_names_are_kept_and_compared():
    frame = pd.DataFrame(VALUES, columns=list("abcdefgh"))
    model = Lasso(0.05).fit(frame, pd.Series(TARGET))
    assert model.feature_names_in_.tolist() == list("abcdefgh")
    with pytest.raises(ValueError, match="same order"):
        model.predict(frame[list("bacdefgh")])
    with pytest.warns(UserWarning, match="does not have valid feature names"):
        model.predict(VALUES)
    assert not hasattr(model.fit(VALUES, TARGET), "feature_names_in_")


@pytest.mark.parametrize(
    "make",
    [
        lambda high: high,
        lambda high: np.where(high, "yes", "no").tolist(),
        lambda high: np.where(high, 7.0, -2.0),
        lambda high: np.where(high, 10**12, -1),
        lambda high: np.where(high, 30, 29).astype(np.uint8),
        lambda high: pd.Series(np.where(high, "yes", "no"), dtype="category"),
    ],
)
def test_labels_of_any_type(make):
    y = make(VALUES[:, 0] > 1)
    model = LogisticRegression(C=10, fit_intercept=True).fit(VALUES, y)
    assert model.predict(VALUES).tolist() == list(y)


@pytest.mark.parametrize("layout", ["coo", "csr", "csc"])
@pytest.mark.parametrize("dtype", [bool, np.int8])
def test_duplicates_mean_what_scipy_shows(layout, dtype):
    rng = np.random.default_rng(0)
    data, minor = np.full(120, 100).astype(dtype), rng.integers(0, 12, 120)
    if layout == "coo":
        X = sparse.coo_matrix((data, (minor, np.arange(120) // 10)))
    else:
        X = getattr(sparse, f"{layout}_matrix")((data, minor, np.arange(0, 121, 10)), (12, 12))
    before, shown, y = state(X), X.toarray().astype(float), rng.standard_normal(12)
    model, expected = (Lasso(0.05, tol=1e-13).fit(x, y) for x in (X, shown))
    assert_allclose(model.predict(X), expected.predict(shown), atol=1e-5)
    assert state(X) == before


def test_a_sparse_frame_is_never_made_dense():
    X = pd.get_dummies(np.arange(10_000) % 500, prefix="level", sparse=True).assign(age=1.5)
    tracemalloc.start()
    Lasso(1e-4).fit(X, np.arange(10_000) % 500 < 9).predict(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10_000 * 500 / 2


def test_a_sparse_column_that_is_filled_with_nan_is_named():
    X = pd.DataFrame({"a": [1.0, 2, 3], "b": pd.arrays.SparseArray([1.0, np.nan, 2])})
    with pytest.raises(ValueError, match=r"NaN at row 1, column 1.*fillna"):
        Lasso().fit(X, [1, 2, 3])


@pytest.mark.parametrize("kind", ["Table", "RecordBatch"])
def test_arrow_tables_keep_their_names(kind):
    convert = getattr(pytest.importorskip("pyarrow"), kind).from_pandas
    frame = pd.DataFrame(VALUES, columns=list("abcdefgh"))
    model = Lasso(0.05).fit(convert(frame), TARGET)
    assert_allclose(model.predict(frame), Lasso(0.05).fit(VALUES, TARGET).predict(VALUES))
    with pytest.raises(ValueError, match="same order"):
        model.predict(convert(frame[list("bacdefgh")]))


@pytest.mark.parametrize("in_dask", [False, True])
def test_a_mask_is_refused_wherever_it_is(in_dask):
    wrap = pytest.importorskip("dask.array").from_array if in_dask else lambda values: values
    labels = (TARGET > 3).astype(float)
    column, X = wrap(np.ma.masked_array(labels, np.arange(30) == 4)), VALUES
    masked = wrap(np.ma.masked_equal(X, 3))
    regressor, classifier = Lasso(0.01).fit(X, labels), SparseGLM("logistic", 0.01).fit(X, labels)
    for call in [
        lambda: Lasso().fit(masked, labels),
        lambda: Lasso().fit(X, column),
        lambda: Lasso().fit(X, labels, column),
        lambda: LogisticRegression().fit(X, column),
        lambda: SparseGLM().fit(X, labels, offset=column),
        lambda: celer_path(X, column, "lasso"),
        lambda: regressor.predict(masked),
        lambda: regressor.score(X, column),
        lambda: classifier.score(X, column),
    ]:
        with pytest.raises(ValueError, match="masked value"):
            call()


@pytest.mark.parametrize(
    ("name", "advice"), [("X", "categorical"), ("y", "logistic"), ("sample_weight", "")]
)
@pytest.mark.parametrize("kind", [np.asarray, pd.DataFrame])
def test_text_in_place_of_numbers_is_named_with_its_argument(name, advice, kind):
    arguments = {"X": VALUES, "y": TARGET, "sample_weight": np.ones(30)}
    arguments[name] = kind(np.full(arguments[name].shape, "benign")).squeeze()
    with pytest.raises(ValueError, match=f"'benign'.* {name} must hold numbers.*{advice}"):
        Lasso().fit(**arguments)
