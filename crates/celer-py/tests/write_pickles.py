"""Writes a fixture of fitted models, with their inputs and their answers.

    python tests/write_pickles.py tests/fixtures/workflows-VERSION.pickle.xz

Run it with the release, in the oldest environment: NumPy 1 cannot read what NumPy 2 pickles.
"""

import lzma
import os
import pickle
import sys
import tempfile
from pathlib import Path

import numpy as np
from stored import answer, built, call

from celer_rs import GLMPath, SparseGLM, SparseGLMCV, linear_model

N = 60
NEW = 6
RNG = np.random.default_rng(0)
X = RNG.standard_normal((N, 4)).round(2) + np.array([0, 1, 5, 0])
SIGNAL = X[:, 0] - 0.5 * X[:, 1]
SITE = RNG.choice(["east", "north", "west"], N)
ARM = RNG.choice([11, 52, 93], N)
Y = (2 * SIGNAL + 1.5 * (SITE == "north") + ARM / 50 + 0.3 * RNG.standard_normal(N)).round(2)
TASKS = np.c_[Y, X[:, 3] - Y / 2]
SICK = np.where(SIGNAL + RNG.logistic(size=N) / 2 > -0.5, "sick", "well")
GRADE = np.array(["low", "mid", "top"])[np.digitize(Y + RNG.standard_normal(N), [-0.5, 1.5])]
OFFSET = np.log(RNG.uniform(1, 5, N))
COUNTS = RNG.poisson(np.exp(OFFSET + SIGNAL / 2))
WEIGHTS = RNG.integers(1, 4, N).astype(float)
TIMES = np.c_[np.ceil(20 * RNG.exponential(np.exp(-SIGNAL))), RNG.random(N) < 0.8]
SPELLS = np.c_[np.floor(TIMES[:, 0] * RNG.uniform(0, 0.4, N)), TIMES]
CALLS = RNG.binomial(2, 0.4, (N, 8))

FIT = "coef_ intercept_ dual_gap_ n_iter_ n_passes_ n_features_in_ feature_names_in_ classes_"
GLM = "coef_names_ objective_ deviance_explained_ converged_ proof_"
SEARCH = "alpha_ alphas_ l1_ratio_ relax_ alpha_min_ alpha_1se_ score_mean_ score_se_ score_path_"
ATTRIBUTES = f"{FIT} {GLM} {SEARCH} deviance_path_ mse_path_".split()
PATH = "alphas coefs intercepts dual_gaps nonzeros deviance_explained converged".split()


def table(**columns):
    """Two columns of numbers, and these."""
    columns = {"age": ("float64", X[:, 0]), "dose": ("float64", X[:, 1])} | columns
    listed = {name: (kind, np.asarray(values).tolist()) for name, (kind, values) in columns.items()}
    return {"columns": listed, "index": [f"s{i}" for i in range(N)]}


def head(data, **replaced):
    """The first rows, perhaps with other values in some columns of a table."""
    if not isinstance(data, dict):
        return data[:NEW]
    columns = {
        name: (kind, replaced.get(name, values[:NEW]))
        for name, (kind, values) in data["columns"].items()
    }
    return {"columns": columns, "index": data["index"][:NEW]}


def genotypes(stem, calls, alleles, covariates):
    """PLINK's files, in which the first sample lacks its first call."""
    codes = np.array([3, 2, 0])[calls].T
    codes[0, 0] = 1
    packed = (codes.reshape(len(codes), -1, 4) << np.arange(0, 8, 2)).sum(axis=2).astype(np.uint8)
    files = {
        "bed": b"\x6c\x1b\x01" + packed.tobytes(),
        "bim": "".join(f"1 rs{j} 0 {j + 1} {alleles}\n" for j in range(len(codes))).encode(),
        "fam": "".join(f"s{i} s{i} 0 0 1 -9\n" for i in range(len(calls))).encode(),
    }
    return {"stem": stem, "files": files, "covariates": covariates}


def questions_of_a_model(model, data, y, new, keywords):
    first = {name: values[:NEW] for name, values in keywords.items()}
    offset = {name: first[name] for name in first.keys() & {"offset"}}
    yield from ([name] for name in ATTRIBUTES if hasattr(model, name))
    for method in ("predict", "predict_proba", "decision_function"):
        if hasattr(model, method):
            yield [call(method, new, **offset)]
    # A score is no prediction, and that of a quantile need not stay R^2.
    if getattr(model, "loss", "") != "quantile":
        yield [call("score", data, y, **keywords)]
    if hasattr(model, "summary"):
        yield [call("summary")]
    if hasattr(model, "predict_survival"):
        yield [call("predict_survival", new, [1.0, 10.0, 40.0], **first)]
    if isinstance(model, SparseGLMCV):
        yield [call("predict", new, alpha=model.alpha_1se_, **offset)]
        yield [call("summary", model.alpha_1se_)]
        for steps in questions_of_a_path(model.path_, data, y, new, keywords):
            yield ["path_", *steps]


def questions_of_a_path(path, data, y, new, keywords):
    offset = {name: keywords[name][:NEW] for name in keywords.keys() & {"offset"}}
    on_grid = float(path.alphas[-2])
    between = float(0.3 * path.alphas[-2] + 0.7 * path.alphas[-1])
    yield from ([name] for name in PATH)
    yield [call("to_frame")]
    for alpha in (on_grid, between):
        yield [call("predict", new, alpha, **offset)]
        if hasattr(path.model(on_grid), "predict_proba"):
            yield [call("predict_proba", new, alpha, **offset)]
    for steps in questions_of_a_model(path.model(on_grid), data, y, new, keywords):
        yield [call("model", on_grid), *steps]


def record(model, data, y, new=None, *, kept="fit", same_refit=True, **keywords):
    """`kept` is the "fit", its "path", or a "model" of that path.

    `same_refit` says that a later release must find the same coefficients from the same settings.
    """
    new = head(data) if new is None else new
    if kept == "fit":
        model.fit(built(data), y, **keywords)
    else:
        model = model.fit_path(built(data), y, n_alphas=5, **keywords)
    if kept == "model":
        model = model.model(model.alphas[3])
    ask = questions_of_a_path if isinstance(model, GLMPath) else questions_of_a_model
    return {
        "pickle": pickle.dumps(model, 4),
        "X": data,
        "y": y,
        "keywords": keywords,
        "same_refit": same_refit and not type(model).__name__.endswith("CV"),
        "answers": [(steps, answer(model, steps)) for steps in ask(model, data, y, new, keywords)],
    }


def tables():
    sites = table(site=("object", SITE), smoker=("bool", X[:, 3] > 0))
    unseen = head(sites, site=["east", "north", "west", "south", "north", "east"])
    gaps = table(
        weight=("float64", np.where(np.arange(N) % 5 == 1, np.nan, X[:, 2])),
        site=("category", np.where(np.arange(N) % 7 == 2, None, SITE)),
    )
    rare = table(rare=("sparse", Y * (np.arange(N) % 4 == 0)), site=("object", SITE))
    unused = table(
        id=("object", [f"p{i}" for i in range(N)]),
        day=("datetime64[ns]", [f"2024-01-{1 + i % 28:02}" for i in range(N)]),
        stay=("timedelta64[ns]", [f"{1 + i % 9} days" for i in range(N)]),
        site=("object", SITE),
    )
    digits = table(arm=("category", ARM))
    digits_and_text = table(
        arm=("category", ARM), ward=("category", (ARM % 10).astype(str)), site=("object", SITE)
    )
    numbered = table()
    numbered["columns"] = dict(zip([400, 410], numbered["columns"].values(), strict=True))
    by_name = SparseGLM(alpha=0.05, groups="columns", weights={"age": 0}, lower={"dose": -0.5})
    codes = SparseGLM(alpha=0.01, categorical=["arm"])
    search = SparseGLMCV("logistic", n_alphas=5, scoring="auc", rule="1se", cv=3, impute=True)
    return {
        "named numbers": record(SparseGLM(alpha=0.05), table(), Y),
        "columns named by numbers": record(SparseGLM(alpha=0.05), numbered, Y),
        "categories": record(SparseGLM(alpha=0.02, standardize=True), sites, Y, unseen),
        "settings by name": record(by_name, sites, Y),
        "imputation": record(SparseGLM(alpha=0.01, impute=True), gaps, Y),
        "sparse columns": record(SparseGLM(alpha=0.01), rare, Y),
        "columns left out": record(SparseGLM(alpha=0.02), unused, Y, same_refit=False),
        "a category of digits": record(SparseGLM(alpha=0.02), digits, Y, same_refit=False),
        "digits and text": record(SparseGLM(alpha=0.02), digits_and_text, Y, same_refit=False),
        "numbers as codes": record(codes, table(arm=("int64", ARM)), Y),
        "codes in an array": record(SparseGLM(alpha=0.01, categorical=[4]), np.c_[X, ARM], Y),
        "a search on a table": record(search, gaps, SICK),
        "a path on a table": record(SparseGLM(standardize=True), sites, Y, unseen, kept="path"),
        "a model of a path": record(SparseGLM("logistic"), sites, SICK, kept="model"),
    }


def losses():
    fits = {
        "unnamed numbers": (SparseGLM(alpha=0.05, l1_ratio=0.5), Y),
        "no feature in use": (SparseGLM(alpha=100), Y),
        "logistic": (SparseGLM("logistic", 0.02), SICK),
        "logistic on booleans": (SparseGLM("logistic", 0.02), SICK == "sick"),
        "squared hinge": (SparseGLM("squared_hinge", 0.05), np.where(SICK == "sick", 1, -1)),
        "multinomial": (SparseGLM("multinomial", 0.03), GRADE),
        "multinomial of two": (SparseGLM("multinomial", 0.03), SICK),
        "multitask": (SparseGLM(alpha=0.1), TASKS),
        "one task": (SparseGLM(alpha=0.1), TASKS[:, :1]),
        "huber": (SparseGLM("huber", 0.05, huber_delta=0.7), Y),
        "quantile": (SparseGLM("quantile", 0.02, quantile=0.8), Y),
        "tweedie": (SparseGLM("tweedie", 0.05, power=1.3), COUNTS),
        "negative binomial": (SparseGLM("negative_binomial", 0.05, dispersion=0.4), COUNTS),
        "relaxed": (SparseGLM(alpha=0.3, relax=0.5), Y),
        "mcp": (SparseGLM(alpha=0.3, penalty="mcp", concavity=4), Y),
    }
    single = X.astype(np.float32)
    poisson = {"offset": OFFSET, "sample_weight": WEIGHTS}
    return {name: record(model, X, y) for name, (model, y) in fits.items()} | {
        "float32": record(SparseGLM(alpha=0.05), single, Y),
        "an offset": record(SparseGLM("poisson", 0.05), X, COUNTS, **poisson),
        "a float32 path": record(SparseGLM("logistic"), single, SICK, kept="path"),
        "a multinomial path": record(SparseGLM("multinomial"), X, GRADE, kept="path"),
        "a multitask path": record(SparseGLM(), X, TASKS, kept="path"),
    }


def searches():
    small = {"n_alphas": 5, "cv": 3}
    several = SparseGLMCV(l1_ratio=[0.5, 1.0], relax=[0.0, 0.5, 1.0], **small)
    return {
        "a search": record(SparseGLMCV(**small), X, Y),
        "ratios and relaxations": record(several, table(), Y),
        "given alphas": record(SparseGLMCV(alphas=[1, 0.1, 0.01], l1_ratio=[0.2, 1]), X, TASKS),
        "a multinomial search": record(SparseGLMCV("multinomial", **small), X, GRADE),
        "a search with an offset": record(
            SparseGLMCV("poisson", scoring="mse", **small), X, COUNTS, offset=OFFSET
        ),
    }


def survival():
    search = SparseGLMCV("cox", n_alphas=5, cv=3, scoring="concordance")
    breslow = SparseGLM("cox", 0.05, ties="breslow")
    return {
        "cox": record(SparseGLM("cox", 0.05), X, TIMES),
        "strata of text": record(SparseGLM("cox", 0.05), table(), TIMES, strata=SITE.tolist()),
        "strata of floats": record(breslow, X, SPELLS, strata=ARM / 2, offset=OFFSET),
        "strata of booleans": record(SparseGLM("cox", 0.05), X, TIMES, strata=ARM > 11),
        "a cox search": record(search, table(site=("object", SITE)), TIMES, strata=ARM % 12),
        "a cox path": record(SparseGLM("cox"), X, TIMES, kept="path", strata=SITE),
    }


def studies():
    covariates = table(site=("object", SITE))
    y = Y + 2 * CALLS[:, 0] - CALLS[:, 3]
    study = genotypes("study", CALLS, "A G", covariates)
    swapped = genotypes("swapped", 2 - CALLS[:8], "G A", covariates)
    alone = genotypes("alone", CALLS, "A G", None)
    return {
        "genotypes": record(SparseGLM(alpha=0.1), alone, y, alone),
        "genotypes and covariates": record(SparseGLM(alpha=0.1), study, y, swapped),
        "a search on genotypes": record(SparseGLMCV(n_alphas=5, cv=3), study, y, swapped),
        "a lasso on genotypes": record(linear_model.Lasso(0.1), study, y, swapped),
    }


def replacements():
    fits = {
        "Lasso": (linear_model.Lasso(0.05), Y),
        "ElasticNetCV": (linear_model.ElasticNetCV(alphas=5, l1_ratio=[0.5, 1], cv=3), Y),
        "MultiTaskElasticNet": (linear_model.MultiTaskElasticNet(0.05), TASKS),
        "LogisticRegression": (linear_model.LogisticRegression(), GRADE),
        "LogisticRegressionCV": (linear_model.LogisticRegressionCV(Cs=3, cv=3), SICK),
    }
    digits = table(arm=("category", ARM))
    return {name: record(model, digits, y) for name, (model, y) in fits.items()}


if __name__ == "__main__":
    fixture = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        records = tables() | losses() | searches() | survival() | studies() | replacements()
    fixture.write_bytes(lzma.compress(pickle.dumps(records, 4)))
