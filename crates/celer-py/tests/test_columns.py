"""A column means the same in pandas, Polars and Arrow, and at prediction as in the fit."""

import numpy as np
import pandas as pd
import pytest
import sklearn.linear_model
from numpy.testing import assert_allclose, assert_array_equal

import celer_rs
from celer_rs import SparseGLM, linear_model
from celer_rs._columns import has_only_numbers, read_column

pytestmark = pytest.mark.filterwarnings("ignore:In X")

X = np.random.default_rng(0).standard_normal(30)
ARM = np.tile([11, 52, 93], 10)

FORMS = {
    "pandas": lambda table: table,
    "polars": lambda table: pytest.importorskip("polars").from_pandas(table),
    "arrow": lambda table: pytest.importorskip("pyarrow").table(table),
    "arrow in pandas": lambda table: FORMS["arrow"](table).to_pandas(types_mapper=pd.ArrowDtype),
}


@pytest.fixture(params=FORMS)
def form(request):
    return lambda **columns: FORMS[request.param](pd.DataFrame({"x": X} | columns))


def test_a_declared_category_of_digits_is_passed_as_one(form):
    table = form(arm=pd.Categorical(ARM.astype(str)))
    column = read_column(table, 1, "arm")
    assert not has_only_numbers(table) and column.kind == "categories"
    assert [column.texts[code] for code in column.codes] == ARM.astype(str).tolist()
    assert has_only_numbers(form(arm=ARM.astype(str), flag=ARM > 20))


@pytest.mark.parametrize("name", ["pandas", "arrow", "arrow in pandas"])
@pytest.mark.parametrize("dtype", [int, np.float32])
def test_so_is_one_of_numbers(name, dtype):
    table = FORMS[name](pd.DataFrame({"arm": pd.Categorical(ARM.astype(dtype))}))
    column = read_column(table, 0, "arm")
    assert (column.kind, column.texts) == ("categories", ["11", "52", "93"])
    assert not has_only_numbers(table)


@pytest.mark.parametrize("unit", ["ms", "us", "ns", object])
def test_a_duration_is_passed_in_seconds(form, unit):
    seconds = np.r_[np.nan, np.arange(29) * 1.5]
    spans = pd.Series(pd.to_timedelta(seconds, "s"))
    table = form(stay=spans.astype(object) if unit is object else spans.dt.as_unit(unit))
    column = read_column(table, 1, "stay")
    assert column.kind == "durations" and not has_only_numbers(table)
    assert_array_equal(column.numbers, seconds)


@pytest.mark.parametrize("days", [pd.date_range("2020", periods=30), pd.to_timedelta(ARM, "D")])
@pytest.mark.parametrize("model", [celer_rs.Lasso(), linear_model.Lasso()])
def test_the_replacements_refuse_dates_and_durations(form, model, days):
    with pytest.raises(ValueError, match="'day' holds dates or durations"):
        model.fit(form(day=days), X)


@pytest.mark.parametrize("as_dates", [False, True])
def test_a_date_among_numbers_is_left_out(form, as_dates):
    days = pd.date_range("2020", periods=30)
    with pytest.warns(UserWarning, match="day"):
        model = SparseGLM(alpha=0.1).fit(form(day=days.date if as_dates else days), 2 * X)
    assert model.coef_names_.tolist() == ["x"]


@pytest.mark.parametrize("kind", [celer_rs.Lasso, linear_model.Lasso])
def test_numbers_are_no_names_to_the_replacements_as_to_scikit_learn(kind):
    table = pd.DataFrame({400: X, 410: ARM / 50})
    ours, theirs = (
        make(0.01, tol=1e-10).fit(table, X) for make in (kind, sklearn.linear_model.Lasso)
    )
    assert not hasattr(ours, "feature_names_in_")
    assert_allclose(ours.predict(table[[410, 400]]), theirs.predict(table[[410, 400]]), atol=1e-5)
