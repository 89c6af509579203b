"""`celer_rs.linear_model` beside scikit-learn's own classes."""

import inspect
import pickle

import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose
from problems import classification, regression
from scipy import sparse
from sklearn import linear_model as theirs
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import BaggingClassifier
from sklearn.feature_selection import RFE, SelectFromModel
from sklearn.metrics import get_scorer, log_loss
from sklearn.model_selection import GroupKFold, KFold, cross_val_score
from sklearn.multiclass import OneVsRestClassifier
from sklearn.multioutput import MultiOutputRegressor
from sklearn.utils import estimator_checks

from celer_rs import linear_model as ours

# The module follows this version. Older ones have other arguments, and other names for the penalty.
current = pytest.mark.skipif(
    "use_legacy_attributes" not in inspect.signature(theirs.LogisticRegressionCV).parameters,
    reason="needs scikit-learn 1.9",
)
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore:Inconsistent values")

CLASSES = [name for name in ours.__all__ if name[0].isupper()]
TIGHT = {"tol": 1e-10, "max_iter": 100_000}


def both(name, *data, **options):
    return [getattr(module, name)(**options).fit(*data) for module in (ours, theirs)]


def assert_same_attributes(found, expected, atol=1e-5):
    for name, value in vars(expected).items():
        if name.endswith("_") and not name.startswith("_"):
            ours_ = getattr(found, name)
            if isinstance(value, dict):
                assert list(ours_) == list(value)
                ours_, value = list(ours_.values()), list(value.values())
            assert np.shape(ours_) == np.shape(value), name
            if name not in ("n_iter_", "dual_gap_") and np.asarray(value).dtype.kind == "f":
                assert_allclose(ours_, value, atol=atol, rtol=1e-5, err_msg=name)


@pytest.mark.skipif(not sklearn.__version__.startswith("1.9."), reason="needs scikit-learn 1.9")
@pytest.mark.parametrize("name", ours.__all__)
def test_arguments_and_defaults(name):
    found, expected = (
        [(p.name, p.kind, p.default) for p in inspect.signature(item).parameters.values()]
        for item in (getattr(ours, name), getattr(theirs, name))
    )
    assert found == expected


@current
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize(
    ("name", "tasks", "options"),
    [
        ("Lasso", None, {"alpha": 0.1, "positive": True}),
        ("ElasticNet", 2, {"alpha": 0.1, "fit_intercept": False}),
        ("MultiTaskLasso", 2, {}),
        ("MultiTaskElasticNet", 3, {"alpha": 0.1}),
        ("LassoCV", None, {"alphas": 5}),
        ("ElasticNetCV", None, {"alphas": 5, "l1_ratio": [0.2, 0.9]}),
        ("MultiTaskLassoCV", 2, {"alphas": [0.1]}),
        ("MultiTaskElasticNetCV", 2, {"alphas": 4, "cv": 3}),
    ],
)
def test_regressors(name, tasks, options, form):
    X, y = regression(40, 10, tasks)
    found, expected = both(name, form(X), y, 1.0 + np.arange(40) % 3, **options, **TIGHT)
    assert_same_attributes(found, expected, atol=1e-4)
    assert found.path.__name__ == expected.path.__name__


@current
@pytest.mark.parametrize(("name", "tasks"), [("lasso_path", None), ("enet_path", 2)])
def test_paths(name, tasks):
    X, y = regression(40, 10, tasks)
    found, expected = (
        getattr(module, name)(X, y, alphas=6, return_n_iter=True, **TIGHT)
        for module in (ours, theirs)
    )
    for ours_, value in zip(found[:3], expected, strict=False):
        assert_allclose(ours_, value, atol=1e-4)
    assert len(found[3]) == 6


@current
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
@pytest.mark.parametrize(
    ("classes", "options"),
    [
        (2, {}),
        (3, {"class_weight": "balanced", "solver": "newton-cg"}),
        (3, {"C": np.inf, "solver": "newton-cg"}),
        (3, {"l1_ratio": 0.6, "solver": "saga", "C": 0.3, "class_weight": {1: 2}}),
        (2, {"l1_ratio": 1, "solver": "liblinear", "intercept_scaling": 3, "C": 0.5}),
        (2, {"penalty": "l1", "solver": "liblinear", "fit_intercept": False}),
        (2, {"solver": "liblinear", "dual": True, "class_weight": "balanced"}),
    ],
)
def test_logistic_regression(classes, options, form):
    X, y = classification(150, 5, classes)
    weights = 1.0 + np.arange(150) % 2
    # scikit-learn's SAGA damps the intercept's steps on sparse data, so it gets the dense X.
    expected = theirs.LogisticRegression(**options, **TIGHT).fit(X, y, weights)
    found = ours.LogisticRegression(**options, **TIGHT).fit(form(X), y, weights)
    assert_same_attributes(found, expected, atol=1e-4)
    assert_allclose(found.sparsify().predict_proba(X), expected.predict_proba(X), atol=1e-4)
    assert sparse.issparse(found.coef_) and isinstance(found.densify().coef_, np.ndarray)


@current
@pytest.mark.parametrize("legacy", [True, False])
@pytest.mark.parametrize(
    ("classes", "options"),
    [
        (2, {}),
        (3, {"scoring": "neg_log_loss", "refit": False, "fit_intercept": False}),
        (3, {"scoring": "f1_macro", "class_weight": "balanced"}),
        (2, {"scoring": "roc_auc", "l1_ratios": np.array([0.2, 1]), "solver": "saga"}),
        (2, {"scoring": "neg_log_loss", "l1_ratios": [1], "solver": "liblinear"}),
    ],
)
def test_cross_validated_logistic_regression(classes, options, legacy):
    X, y = classification(90, 4, classes)
    options = {"solver": "newton-cg", "use_legacy_attributes": legacy, **options, **TIGHT}
    data = X, np.array(list("abc"))[y], 1.0 + np.arange(90) % 2
    found, expected = both("LogisticRegressionCV", *data, Cs=[1, 0.2, 5], cv=3, **options)
    assert_same_attributes(found, expected, atol=1e-4)
    assert found.score(*data[:2]) == pytest.approx(expected.score(*data[:2]), abs=1e-4)


@pytest.mark.parametrize("classes", [2, 3])
def test_folds_that_lack_classes_never_predict_them(classes):
    y = np.repeat(np.arange(classes), 4)
    model = ours.LogisticRegressionCV(Cs=2, cv=KFold(classes), use_legacy_attributes=False)
    assert not model.fit(y[:, None], y).scores_.any()
    assert np.isfinite(model.set_params(refit=False).fit(y[:, None], y).predict_proba([[1]])).all()


@pytest.mark.parametrize("solver", ["lbfgs", "newton-cholesky"])
@pytest.mark.parametrize("tol", [1e-2, 1e-4, 1e-30])
def test_limits_that_are_enough_there_give_as_good_a_fit_here(solver, tol, recwarn):
    X, y = classification(200, 10)
    expected = theirs.LogisticRegression(solver=solver, tol=max(tol, 1e-12)).fit(X, y)
    recwarn.clear()
    found = ours.LogisticRegression(tol=tol, max_iter=int(expected.n_iter_[0])).fit(X, y)
    ours_, value = (
        200 * log_loss(y, model.predict_proba(X)) + (model.coef_**2).sum() / 2
        for model in (found, expected)
    )
    assert ours_ <= value * (1 + 1e-9) and not recwarn.list


def test_metadata_reaches_the_splitter_and_the_scorer():
    X, y = classification()
    groups, weights = np.arange(80) % 5, 1.0 + np.arange(80) % 4
    splits = list(GroupKFold(3).split(X, y, groups))
    expected = ours.LogisticRegressionCV(Cs=3, cv=splits).fit(X, y, weights)
    with pytest.raises(ValueError, match="enable_metadata_routing"):
        ours.LogisticRegressionCV(cv=GroupKFold(3)).fit(X, y, groups=groups)
    with sklearn.config_context(enable_metadata_routing=True):
        scorer = get_scorer("accuracy").set_score_request(sample_weight=True)
        found = ours.LogisticRegressionCV(Cs=3, cv=GroupKFold(3), scoring=scorer)
        found.fit(X, y, weights, groups=groups)
        score = found.score(X, y, sample_weight=weights)
    assert_allclose(found.scores_[1], expected.scores_[1])
    assert score == expected.score(X, y, sample_weight=weights)


@pytest.mark.parametrize(
    ("classes", "make"),
    [
        (0, lambda m: SelectFromModel(m.LassoCV(**TIGHT))),
        (0, lambda m: RFE(m.ElasticNet(0.1, **TIGHT))),
        (0, lambda m: MultiOutputRegressor(m.Lasso(0.1, **TIGHT))),
        (3, lambda m: SelectFromModel(m.LogisticRegression(**TIGHT))),
        (3, lambda m: OneVsRestClassifier(m.LogisticRegression(solver="liblinear", **TIGHT))),
        (3, lambda m: CalibratedClassifierCV(m.LogisticRegression(**TIGHT))),
        (2, lambda m: BaggingClassifier(m.LogisticRegression(**TIGHT), 3, random_state=0)),
    ],
)
def test_inside_other_tools(classes, make):
    tools = make(ours), make(theirs)
    tasks = 2 if isinstance(tools[0], MultiOutputRegressor) else None
    X, y = classification(80, 8, classes) if classes else regression(40, 8, tasks)
    method = next(m for m in ("transform", "predict_proba", "predict") if hasattr(tools[0], m))
    assert_allclose(*(getattr(tool.fit(X, y), method)(X) for tool in tools), atol=1e-4)


def test_pickles_name_the_public_module():
    X, y = classification()
    model = ours.LogisticRegression().fit(X, y)
    assert b"linear_model._" not in pickle.dumps(model)
    assert cross_val_score(pickle.loads(pickle.dumps(model)), X, y).mean() > 0.5


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("name", CLASSES)
def test_check_estimator(name):
    grid = (
        {"Cs": 2, "cv": 3}
        if name == "LogisticRegressionCV"
        else {"alphas": 3}
        if "CV" in name
        else {}
    )
    estimator_checks.check_estimator(getattr(ours, name)(**grid))


def test_each_target_of_a_sparse_problem_gets_its_single_fit():
    X = sparse.random(80, 80, 0.3, "csc", random_state=0)
    Y = X @ np.random.default_rng(0).standard_normal((80, 3))
    model = ours.ElasticNet(0.01)
    together = model.fit(X, Y).coef_
    assert_allclose(together[2], model.fit(X, Y[:, 2]).coef_, atol=1e-12)
