"""glmnet, run by `glmnet.R` on raw arrays in a scratch folder. R does the timing."""

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy import sparse

from clock import Timed
from problem import Answer, Array, Problem

FAMILIES = {"squared": "gaussian", "logistic": "binomial"}


def run_script(script: str, argument: str, X: Any, **arrays: Any) -> dict[str, Array]:
    """What an R `script` of this folder writes, given X and other `arrays` as files of doubles."""
    X = X.tocsc() if sparse.issparse(X) else X
    arrays |= (
        {"x": X.data, "rows": X.indices, "starts": X.indptr} if sparse.issparse(X) else {"x": X}
    )
    with TemporaryDirectory() as scratch:
        for name, values in (arrays | {"shape": X.shape}).items():
            np.asarray(values, dtype=np.float64).T.tofile(Path(scratch, name))
        scripts = [f"source({str(Path(__file__).with_name(it))!r})" for it in ("arrays.R", script)]
        subprocess.run(["Rscript", "-e", ";".join(scripts), argument], cwd=scratch, check=True)
        return {file.stem: np.fromfile(file) for file in Path(scratch).glob("*.out")}


def _run(problem: Problem, tol: float, **extra: Any) -> dict[str, Array]:
    family = "mgaussian" if problem.y.ndim == 2 else FAMILIES.get(problem.loss, problem.loss)
    inputs = {
        "settings": [tol, problem.l1_ratio, problem.intercept],
        "y": problem.y,
        "alphas": problem.alphas,
        **({} if problem.offset is None else {"offset": problem.offset}),
        **extra,
    }
    return run_script("glmnet.R", family, problem.X, **inputs)


def solve(problem: Problem, tol: float, threads: int) -> Timed:
    results = _run(problem, tol)
    outputs = problem.target.shape[1]
    intercepts = results["intercepts"].reshape(-1, outputs)
    features, steps, values = results["entries"].reshape(3, -1)
    shape = (problem.p * outputs, len(intercepts))
    coefs = sparse.csc_matrix((values, (features.astype(int), steps.astype(int))), shape)
    answers = [
        Answer(coefs[:, k].reshape(outputs, problem.p).T, intercept)
        for k, intercept in enumerate(intercepts)
    ]
    return float(results["seconds"][0]), answers


def cross_validate(problem: Problem, fold_of: Any, tol: float, threads: int) -> tuple[float, Array]:
    results = _run(problem, tol, folds=fold_of + 1)
    return float(results["seconds"][0]), results["curve"]
