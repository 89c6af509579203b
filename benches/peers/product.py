"""How this project's solver is called, through its Python package."""

from typing import Any

import numpy as np

from clock import Timed, clocked
from problem import Answer, Array, Problem

MAX_ITER = 200


def paper_path(module: Any, problem: Problem, **options: Any) -> Timed:
    """`celer_path` or `mtl_path`, which `celer_rs` and the original `celer` both have."""
    X, y = problem.X, problem.y
    # These functions sum the logistic loss where they average the squared one.
    scale = problem.n if problem.loss == "logistic" else 1
    options |= {"alphas": problem.alphas * scale, "max_iter": MAX_ITER}
    if y.ndim == 2:
        seconds, (_, coefs, _, *rest) = clocked(lambda: module.mtl_path(X, y, **options))
        steps = coefs if isinstance(coefs, list) else list(coefs.T)
    else:
        kind = "logreg" if problem.loss == "logistic" else "lasso"
        seconds, (_, coefs, _, *rest) = clocked(lambda: module.celer_path(X, y, kind, **options))
        steps = [coefs[:, k] for k in range(coefs.shape[1])]
    points = rest[0] / scale if rest else [None] * len(steps)
    return seconds, [
        Answer(coef, dual_point=point) for coef, point in zip(steps, points, strict=True)
    ]


def _settings(problem: Problem, tol: float, threads: int) -> dict[str, Any]:
    return {
        "l1_ratio": problem.l1_ratio,
        "groups": problem.group_size if problem.group_size > 1 else None,
        "fit_intercept": problem.intercept,
        "standardize": False,
        "tol": tol,
        "max_iter": MAX_ITER,
        "n_threads": threads,
    }


def solve(problem: Problem, tol: float, threads: int, dual_points: bool = False) -> Timed:
    import celer_rs

    output = {"sparse_output": True, "return_thetas": dual_points}
    if problem.in_paper:
        return paper_path(celer_rs, problem, tol=tol, n_threads=threads, **output)
    model = celer_rs.SparseGLM(problem.loss, problem.alphas[0], **_settings(problem, tol, threads))
    if len(problem.alphas) == 1 and not dual_points:
        seconds, _ = clocked(lambda: model.fit(problem.X, problem.y, offset=problem.offset))
        return seconds, [Answer(model.coef_.T, model.intercept_)]
    seconds, (_, coefs, intercepts, _, *rest) = clocked(
        lambda: model.path(
            problem.X, problem.y, alphas=problem.alphas, offset=problem.offset, **output
        )
    )
    steps = coefs if isinstance(coefs, list) else [coefs[:, k] for k in range(coefs.shape[1])]
    points = rest[0] if rest else [None] * len(steps)
    return seconds, [Answer(*parts) for parts in zip(steps, intercepts, points, strict=True)]


def splits(fold_of: Any) -> list[tuple[Any, Any]]:
    """The training and held-out rows of each fold, as scikit-learn takes them."""
    held_out = [fold_of == fold for fold in np.unique(fold_of)]
    return [(np.flatnonzero(~rows), np.flatnonzero(rows)) for rows in held_out]


def cross_validate(problem: Problem, fold_of: Any, tol: float, threads: int) -> tuple[float, Array]:
    """Seconds, and the mean held-out deviance at each alpha."""
    import celer_rs

    settings = _settings(problem, tol, threads)
    model = celer_rs.SparseGLMCV(
        problem.loss, alphas=problem.alphas, cv=splits(fold_of), **settings
    )
    seconds, _ = clocked(lambda: model.fit(problem.X, problem.y))
    # The peers add up the errors of the tasks.
    errors = model.deviance_path_ * (problem.y.size // problem.n)
    return seconds, np.average(errors, axis=1, weights=np.bincount(fold_of))
