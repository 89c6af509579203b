"""The defaults, the model file, and what keeps a table's columns and targets apart."""

import json
import os
import pickle
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.feature_selection import RFE, SelectFromModel
from sklearn.model_selection import LeaveOneOut, PredefinedSplit

import celer_rs
from celer_rs import SparseGLM, SparseGLMCV, linear_model

pytestmark = pytest.mark.filterwarnings("ignore:In X, coded as")

N = 90
RNG = np.random.default_rng(0)
NUMBERS = pd.DataFrame(RNG.standard_normal((N, 3)).round(3), columns=["dose", "age", "noise"])
TABLE = NUMBERS.assign(site=np.resize(["east", "north", "west"], N))
Y = (2 * NUMBERS.dose - NUMBERS.age + RNG.standard_normal(N)).round(3).rename("response")
TARGETS = {
    "squared": Y,
    "logistic": (Y > 0).map({True: "well", False: "ill"}),
    "multinomial": pd.cut(Y, [-99, -1, 1, 99], labels=False) * 5,
    "cox": pd.DataFrame({"days": np.exp(-Y / 2).round(4), "died": np.arange(N) % 5 > 0}),
}


@pytest.fixture
def celer(tmp_path, monkeypatch):
    if "CELER_BUILD" not in os.environ:
        pytest.skip("CELER_BUILD does not name the folder of the built command")
    monkeypatch.chdir(tmp_path)
    program = Path(os.environ["CELER_BUILD"]) / "celer"
    return lambda line: json.loads(subprocess.check_output([program, *line.split(), "--json"]))


@pytest.mark.parametrize("loss", TARGETS)
def test_python_and_the_command_choose_one_model_and_open_each_others(celer, loss):
    y = pd.DataFrame(TARGETS[loss])
    TABLE.join(y).to_csv("d.csv", index=False)
    found = celer(f"cv d.csv --target {','.join(y)} --loss {loss} --out command.json")
    search = SparseGLMCV(loss).fit(TABLE, TARGETS[loss])
    assert_allclose(search.score_mean_, found["curves"][0]["means"], rtol=1e-3)
    search.save("python.json")
    for file in ("command.json", "python.json"):
        loaded, theirs = celer_rs.load(file), celer(f"predict {file} d.csv --alpha 1se")
        assert (type(loaded), loaded.ending_) == (SparseGLMCV, search.ending_) and theirs["score"]
        ours = loaded.predict(TABLE.iloc[:, ::-1], alpha="1se")
        if hasattr(search, "classes_"):
            assert_array_equal(ours, search.predict(TABLE, alpha="1se"))
            assert [str(label) for label in ours] == theirs["predictions"]
        else:
            assert_allclose(ours, theirs["predictions"])


def test_a_loaded_model_takes_its_offset_and_strata_from_the_table(celer):
    TABLE.join(TARGETS["cox"]).to_csv("d.csv", index=False)
    celer("fit d.csv --target days,died --loss cox --offset noise --strata site --out m.json")
    model = celer_rs.load("m.json")
    assert_allclose(model.predict(TABLE), celer("predict m.json d.csv")["predictions"])
    given = model.predict_survival(TABLE[["age", "dose"]], [1], TABLE.noise, strata=TABLE.site)
    assert_array_equal(model.predict_survival(TABLE, [1]), given)
    with pytest.raises(ValueError, match="offset"):
        model.predict(TABLE.drop(columns="noise"))


def test_a_fit_and_a_path_come_back_as_what_they_were(tmp_path):
    fit, path = SparseGLM().fit(TABLE, Y), SparseGLM().fit_path(TABLE, Y, max_features=2)
    assert path.ending == "max_features" and path.nonzeros.max() == 2
    path.save(tmp_path / "path.json")
    assert repr(celer_rs.load(tmp_path / "path.json")) == repr(path)
    fit.coef_[0] = 7
    fit.save(tmp_path / "fit.json")
    loaded = celer_rs.load(tmp_path / "fit.json")
    assert_array_equal(loaded.predict(TABLE), fit.predict(TABLE))
    assert not loaded.converged_, "nothing is proved of coefficients that were set by hand"
    with pytest.raises(OSError, match="absent"):
        fit.save(tmp_path / "absent" / "fit.json")


@pytest.mark.parametrize("model", [SparseGLM(alpha=0.2), linear_model.Lasso(0.002)], ids=repr)
def test_a_pickle_grows_with_the_support_alone(model):
    X = sparse.random(N, 2**20, 1e-4, "csr", random_state=np.random.default_rng(0))
    stored = pickle.dumps(model.fit(X, Y))
    assert len(stored) < 200_000 and model.coef_.any()
    assert_array_equal(pickle.loads(stored).coef_, model.coef_)


def test_the_positive_class_turns_the_coefficients_and_nothing_else():
    y = TARGETS["logistic"]
    well, ill = (SparseGLM("logistic", positive_class=it).fit(TABLE, y) for it in (None, "ill"))
    assert_allclose(ill.coef_, -well.coef_, atol=1e-3)
    assert ill.classes_.tolist() == ["ill", "well"] and "ill" in ill.summary().columns.name
    for method in ("predict_proba", "decision_function"):
        assert_allclose(getattr(ill, method)(TABLE), getattr(well, method)(TABLE), atol=1e-2)
    assert_array_equal(ill.predict(TABLE), well.predict(TABLE))


def test_folds_by_label_by_count_and_by_seed():
    def scores(**options):
        return SparseGLMCV(alphas=[0.5, 0.1], **options).fit(NUMBERS, Y).score_path_

    labels = np.arange(N) % 4
    for ours in (labels, labels - 1, list("abcd" * N)[:N]):
        theirs = PredefinedSplit(labels if isinstance(ours, list) else ours)
        assert_allclose(scores(cv=ours), scores(cv=theirs))
    assert_allclose(scores(cv=N), scores(cv=LeaveOneOut()))
    assert_array_equal(scores(), scores(random_state=0))
    assert not np.allclose(scores(), scores(random_state=1))


def test_a_time_limit_ends_a_search():
    with pytest.warns(UserWarning, match="time_limit"):
        assert SparseGLMCV(time_limit=0).fit(NUMBERS, Y).ending_ == "limit"


def test_a_model_with_an_offset_needs_one():
    model = SparseGLM().fit(NUMBERS, Y, offset=np.ones(N))
    for call in (lambda: model.predict(NUMBERS), lambda: model.score(NUMBERS, Y)):
        with pytest.raises(ValueError, match="offset"):
            call()


@pytest.mark.parametrize("table", [NUMBERS, TABLE], ids=["numbers", "categories"])
@pytest.mark.parametrize(
    "column", [{"again": Y}, {"patient_id": np.arange(N) + 100}, {"empty": np.nan}], ids=repr
)
def test_what_is_no_feature_is_left_out(table, column):
    wider = pd.DataFrame(column, index=table.index).join(table)
    upper = np.r_[0, 1, [np.inf] * (table.shape[1] - 1)]
    with pytest.warns(UserWarning, match=next(iter(column))):
        model = SparseGLM(alpha=0.1, upper=upper).fit(wider, Y)
    expected = SparseGLM(alpha=0.1, upper={"dose": 1}).fit(table, Y)
    assert_array_equal(model.coef_names_, expected.coef_names_)
    assert_allclose(model.predict(table), expected.predict(table), atol=1e-6)


def test_a_target_that_only_kept_a_columns_name_leaves_it_in():
    with pytest.warns(UserWarning, match="name of y"):
        assert SparseGLM().fit(NUMBERS, 2 * NUMBERS.dose).coef_[0] > 1.8


@pytest.mark.parametrize("labels", [[400, 410, 420], [0, 1, 2]])
def test_columns_with_numbers_for_names_are_found(labels):
    table = NUMBERS.set_axis(labels, axis=1)
    model = SparseGLM().fit(table, Y)
    assert_allclose(model.predict(table.iloc[:, [2, 0, 1]]), model.predict(table))


@pytest.mark.parametrize("selector", [SelectFromModel, RFE])
def test_selectors_are_refused_a_coded_table(selector):
    table = TABLE.assign(site=np.arange(N) % 3)
    assert selector(SparseGLM()).fit(table, Y).get_support()[0]
    with pytest.raises(ValueError, match="coded"):
        selector(SparseGLM(categorical=[3])).fit(table, Y)


def test_a_search_shows_its_minimum_with_the_legend_outside():
    figure = pytest.importorskip("matplotlib.figure").Figure(layout="constrained")
    X = np.random.default_rng(1).standard_normal((N, 70))
    search = SparseGLMCV(eps=1e-4).fit(X, X[:, 0] + Y)
    ax = search.plot(ax=figure.subplots())
    figure.draw_without_rendering()
    assert ax.get_ylim()[1] < 3 * search.score_mean_.min() < search.score_mean_.max()
    assert not ax.get_legend().get_window_extent().overlaps(ax.get_window_extent())
