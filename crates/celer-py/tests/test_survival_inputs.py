"""Times, events and labels of rows are read as people hold them."""

import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from celer_rs import SparseGLM
from celer_rs._labels import read_labels
from celer_rs._survival import as_days, times_and_events

DAYS = np.array([3.0, 1.5, 40.0, 7.0])
DIED = np.array([True, False, True, True])
SPANS = pd.to_timedelta(DAYS, "D")
# 18,262 days after the first of 1970.
START = pd.Timestamp("2020-01-01")

FORMS = {
    "pandas": lambda table: table,
    "nullable": lambda table: table.convert_dtypes(),
    "objects": lambda table: table.astype(object),
    "records": lambda table: table.to_records(index=False),
    "polars": lambda table: pytest.importorskip("polars").from_pandas(table),
    "lazy": lambda table: pytest.importorskip("polars").from_pandas(table).lazy(),
    "arrow": lambda table: pytest.importorskip("pyarrow").table(table),
    "dask": lambda table: pytest.importorskip("dask.dataframe").from_pandas(table, npartitions=2),
}


@pytest.fixture(params=FORMS)
def form(request):
    return lambda **columns: FORMS[request.param](pd.DataFrame(columns))


@pytest.mark.parametrize("times", [DAYS, SPANS.as_unit("ms"), SPANS.as_unit("ns")])
def test_a_time_and_an_event_in_either_order(form, times):
    for y in (
        form(t=times, e=DIED),
        form(e=DIED, t=times),
        form(Status=1 * DIED, days_to_death=times),
        form(event_time=times, flag=1 * DIED),
    ):
        assert_array_equal(times_and_events(y), np.c_[DAYS, DIED])


@pytest.mark.parametrize("start", [START, START.tz_localize("UTC").tz_convert("Etc/GMT+5")])
def test_start_and_stop_as_dates(form, start):
    y = form(start=[start] * 4, stop=start + SPANS, event=1 + DIED)
    assert_array_equal(times_and_events(y), np.c_[[18262] * 4, 18262 + DAYS, 1 + DIED])


def test_times_that_say_too_little_are_refused(form):
    with pytest.raises(ValueError, match="dates, which do not say when"):
        times_and_events(form(time=START + SPANS, event=DIED))
    with pytest.raises(ValueError, match="both durations or both dates"):
        times_and_events(form(start=[START] * 4, stop=SPANS, event=DIED))


def test_a_missing_time_is_nan_and_so_refused(form):
    y = form(time=SPANS.insert(1, pd.NaT)[:4], event=DIED)
    assert np.isnan(times_and_events(y)[1, 0])
    with pytest.raises(ValueError, match="row 1"):
        SparseGLM("cox", 0.1).fit(DAYS[:, None], y)


@pytest.mark.parametrize(
    ("times", "days"),
    [
        (2, [2]),
        ([1, 2.5], [1, 2.5]),
        (SPANS, DAYS),
        (pd.Series(SPANS), DAYS),
        (pd.Timedelta("36h"), [1.5]),
        (np.timedelta64(2, "W"), [14]),
        ([datetime.timedelta(3)], [3]),
        (datetime.date(2020, 1, 2), [18263]),
        (pd.DatetimeIndex([START], tz="UTC"), [18262]),
    ],
)
def test_the_times_of_a_curve_become_days(times, days):
    assert_array_equal(as_days(times), days)


def test_curves_from_durations_and_two_columns_of_strata():
    rng = np.random.default_rng(0)
    X, by = rng.standard_normal((80, 2)), pd.DataFrame(rng.integers(2, size=(80, 2)))
    days = np.ceil(20 * rng.exponential(np.exp(-X[:, 0])))
    plain = SparseGLM("cox", 0.01).fit(X, np.c_[days, np.ones(80)], strata=2 * by[0] + by[1])
    y = pd.DataFrame({"dead": True, "time": pd.to_timedelta(days, "D")})
    found = SparseGLM("cox", 0.01).fit(X, y, strata=by).predict_survival(X, SPANS, strata=by * 1.0)
    assert_allclose(found, plain.predict_survival(X, DAYS, strata=2 * by[0] + by[1]), atol=1e-9)


def test_labels_of_several_columns(form):
    labels, positions = read_labels("strata", form(dose=[10.0, 2.5, 10, 9], sex=list("mfff")), 4)
    assert labels == ["2.5, f", "9, f", "10, f", "10, m"]
    assert positions.tolist() == [3, 0, 2, 1] and positions.dtype == np.uintp


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([10, 9, 10.0], ["9", "10"]),
        (["b", 1, "b"], ["1", "b"]),
        (["10", 9, 10], ["9", "10"]),
        (np.array([b"b", b"a", b"b"]), ["a", "b"]),
        (np.array([[1, 2], [1, 1], [1, 2]]), ["1, 1", "1, 2"]),
        (np.array([2**60 + 1, 2**60, 2**60 + 1]), [str(2**60), str(2**60 + 1)]),
        (pd.Categorical([5, 3, 5]), ["3", "5"]),
        (pd.Series([True, False, True], dtype="boolean"), ["False", "True"]),
        (pd.to_datetime(["2021", "2020", "2021"]), ["2020-01-01", "2021-01-01"]),
    ],
)
def test_a_label_is_the_same_in_any_type(values, labels):
    found, positions = read_labels("groups", values, 3)
    assert found == labels and positions.tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    "gappy",
    [
        [1, 2, None],
        ["a", "b", None],
        pd.Categorical(["a", "b", None]),
        pd.to_datetime(["2020", "2021", None]),
    ],
)
def test_a_missing_label_is_named_by_its_row(form, gappy):
    with pytest.raises(ValueError, match="cv has no value at row 2"):
        read_labels("cv", form(full=[1, 2, 3], gappy=gappy), 3)


def test_labels_that_do_not_fit_are_refused():
    with pytest.raises(ValueError, match=r"groups must have shape \(3,\)"):
        read_labels("groups", [1, 2], 3)
    with pytest.raises(ValueError, match="both written 'a, b, c'"):
        read_labels("groups", [["a, b", "c"], ["a", "b, c"]], 2)
