"""Pickled estimators are stored data: those of every release must keep loading.

`python tests/test_pickles.py` writes the fixture of the installed version. Run it in the oldest
environment, because NumPy 1 cannot read what NumPy 2 pickles. `write_pickles.py` writes the one of
tables, paths, searches, survival and genotypes.
"""

import io
import lzma
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from problems import classification, regression
from stored import answer, built

import celer_rs

FIXTURES = Path(__file__).with_name("fixtures")
WORKFLOWS = {
    name + suffix: record
    for version, suffix in [("0.1.0", ""), ("0.2.0", ", from 0.2")]
    for name, record in pickle.loads(
        lzma.decompress((FIXTURES / f"workflows-{version}.pickle.xz").read_bytes())
    ).items()
}


def fitted_estimators():
    X, Y = regression(30, 6, tasks=2)
    labels = np.array(["a", "b", "c"])[classification(30, 6, classes=3)[1]]
    for name in (n for n in celer_rs.__all__ if n[0].isupper()):
        model = getattr(celer_rs, name)()
        model.set_params(**({"n_alphas": 3} if name.endswith("CV") else {}))
        target = labels if "Logistic" in name else Y if "MultiTask" in name else Y[:, 0]
        yield model.fit(X, target), X, target


def output(model, X):
    return getattr(model, "predict_proba", model.predict)(X)


@pytest.mark.parametrize("fixture", ["estimators-0.1.0.pickle"])
def test_stored_estimators_predict_and_refit_as_they_did(fixture):
    stored = pickle.loads((FIXTURES / fixture).read_bytes())
    assert len(stored) == 11
    for model, X, y, expected in stored:
        assert_allclose(output(model, X), expected, rtol=1e-12)
        assert_allclose(output(model.fit(X, y), X), expected, atol=0.1)


@pytest.fixture(params=WORKFLOWS)
def stored(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return WORKFLOWS[request.param]


def assert_same(found, expected, question, tolerance):
    if isinstance(expected, dict):
        for name, column in expected.items():
            assert_same(found[name], column, f"{question}: {name}", tolerance)
        return
    assert found.shape == expected.shape, question
    if expected.dtype.kind == "f":
        assert found.dtype == expected.dtype, question
        assert_allclose(found, expected, rtol=tolerance, atol=tolerance / 100, err_msg=question)
    else:
        assert_array_equal(found, expected, err_msg=question)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("stored_again", [False, True])
def test_a_stored_model_answers_as_it_did(stored, stored_again):
    model = pickle.loads(stored["pickle"])
    if stored_again:
        model = pickle.loads(pickle.dumps(model))
    assert repr(model) and stored["answers"]
    tolerance = 1e-5 if getattr(stored["X"], "dtype", None) == np.float32 else 1e-10
    for steps, expected in stored["answers"]:
        question = ".".join(step if isinstance(step, str) else step[0] for step in steps)
        assert_same(answer(model, steps), expected, question, tolerance)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_stored_model_can_be_fitted_again(stored):
    model = pickle.loads(stored["pickle"])
    if isinstance(model, celer_rs.GLMPath):
        model = model.model(model.alphas[-2])
    X, y, keywords = built(stored["X"]), stored["y"], stored["keywords"]
    coef, score = model.coef_.copy(), model.score(X, y, **keywords)
    model.fit(X, y, **keywords)
    assert model.score(X, y, **keywords) > score - 0.1
    if stored["same_refit"]:
        # An unpenalised category is now measured from its first level.
        names = np.array(getattr(model, "coef_names_", []), str)
        if hasattr(X, "families") and (levels := np.char.find(names, "=") > 0).any():
            coef[levels] -= coef[levels][0]
        assert_allclose(model.coef_, coef, atol=0.02)


def test_a_pickle_names_only_its_public_class_and_numpy():
    class Strict(pickle.Unpickler):
        def find_class(self, module, name):
            assert module == "celer_rs" or module.split(".")[0] == "numpy"
            return super().find_class(module, name)

    for model, X, _ in fitted_estimators():
        copy = Strict(io.BytesIO(pickle.dumps(model))).load()
        assert_allclose(output(copy, X), output(model, X), rtol=0)


if __name__ == "__main__":
    records = [(model, X, y, output(model, X)) for model, X, y in fitted_estimators()]
    FIXTURES.mkdir(exist_ok=True)
    (FIXTURES / f"estimators-{celer_rs.__version__}.pickle").write_bytes(pickle.dumps(records, 4))
