#!/usr/bin/env python3
"""Times `celer_rs.linear_model` beside scikit-learn, both at their defaults and on one thread.

The last column is our objective less theirs, over that of the empty model: below 0, ours is the
better fit. For a cross-validation it compares the best mean held-out error instead.
"""

import argparse
import os
import warnings
from collections.abc import Callable, Iterator
from fnmatch import fnmatch
from functools import partial
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np
from scipy import sparse
from sklearn import linear_model as theirs
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import log_loss
from threadpoolctl import threadpool_limits

from celer_rs import linear_model as ours

# A timing is repeated until the two packages together have used this many seconds.
BUDGET = 0.5
SHAPES = ("100x10", "1000x100", "100x2000", "20000x50", "1000000x20")


def fastest(*calls: Callable[[], Any]) -> list[float]:
    """The least CPU time of each call. They take turns, so that noise falls on all alike."""
    best, start = [np.inf] * len(calls), process_time()
    while process_time() - start < BUDGET:
        for k, call in enumerate(calls):
            before = process_time()
            call()
            best[k] = min(best[k], process_time() - before)
    return best


def simulate(shape: str) -> tuple[Any, Any]:
    """A row-major X whose neighbouring columns correlate at 0.5, and a target from ten of them."""
    n, p = map(int, shape.split("x"))
    rng = np.random.default_rng(0)
    X = rng.standard_normal((n, p))
    X[:, 1:] = (X[:, 1:] + X[:, :-1]) / np.sqrt(2)
    return X, X[:, :10] @ np.linspace(-3, 3, 10) + 3 * rng.standard_normal(n)


def load(folder: Path) -> tuple[Any, Any]:
    """A data set. Dense columns are standardised, as scikit-learn's solvers need."""
    y = np.load(folder / "y.npy").astype(float)
    if not (folder / "X.npy").exists():
        return sparse.load_npz(folder / "X.npz").astype(float), y
    X = np.load(folder / "X.npy").astype(float)
    return (X - X.mean(axis=0)) / np.maximum(X.std(axis=0), 1e-12), y


def jobs(y: Any) -> Iterator[tuple[str, str, Any]]:
    """A title, an estimator's name, and its target."""
    noise = np.random.default_rng(1).standard_normal((len(y), 3)) * y.std()
    tasks = y[:, None] + noise
    labels = np.unique(y, return_inverse=True)[1]
    two = labels if labels.max() == 1 else y > np.median(y)
    several = (
        labels if 2 <= labels.max() < 20 else np.digitize(tasks[:, 0], np.quantile(y, [0.3, 0.7]))
    )
    for form in ("", "CV"):
        for name in ("Lasso", "ElasticNet"):
            yield name + form, name + form, y
            yield f"MultiTask{name}{form}", f"MultiTask{name}{form}", tasks
        yield f"LogisticRegression{form}", f"LogisticRegression{form}", two
        yield f"LogisticRegression{form}, classes", f"LogisticRegression{form}", several


def objective(model: Any, X: Any, y: Any) -> float:
    """The objective over that of the empty model, or the same for the best held-out error."""
    if hasattr(model, "mse_path_"):
        return float(model.mse_path_.mean(axis=-1).min() / y.var())
    if hasattr(model, "scores_"):
        return float(1 - next(iter(model.scores_.values())).mean(axis=0).max())
    if hasattr(model, "classes_"):
        loss = log_loss(y, model.predict_proba(X)) + (model.coef_**2).sum() / (2 * len(y))
        return float(loss / np.log(len(model.classes_)))
    sizes, r = np.linalg.norm(np.atleast_2d(model.coef_), axis=0), model.l1_ratio
    penalty = model.alpha * (r * sizes.sum() + (1 - r) * (sizes**2).sum() / 2)
    squares = ((y - model.predict(X)) ** 2).sum() + 2 * len(y) * penalty
    return float(squares / ((y - y.mean(axis=0)) ** 2).sum())


def compare(title: str, name: str, X: Any, y: Any) -> None:
    models = getattr(theirs, name)(), getattr(ours, name)()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        times = fastest(*(partial(model.fit, X, y) for model in models))
    stopped = {w.filename == __file__ for w in caught if w.category is ConvergenceWarning}
    note = " scikit-learn did not converge" * (False in stopped) + " we did not" * (True in stopped)
    difference = objective(models[1], X, y) - objective(models[0], X, y)
    print(
        f"{title:44} {times[0] * 1e3:10.2f} {times[1] * 1e3:10.2f} {times[0] / times[1]:7.1f} "
        f"{difference:9.0e}{note}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "data",
        nargs="*",
        default=SHAPES,
        help="shapes to simulate, such as 100x10, or folders with y.npy and X.npy or X.npz",
    )
    parser.add_argument("--only", default="*", help="a pattern of titles, such as 'Logistic*'")
    args = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = "1"
    print(f"{'':44} {'theirs, ms':>10} {'ours, ms':>10} {'ratio':>7} {'objective':>9}")
    with threadpool_limits(1):
        for source in map(Path, args.data):
            X, y = load(source) if source.is_dir() else simulate(source.name)
            for title, name, target in jobs(y):
                if fnmatch(title, args.only):
                    compare(f"{source.name} {title}", name, X, target)


if __name__ == "__main__":
    main()
