#!/usr/bin/env python3
"""Times our estimators beside scikit-learn's, on one thread.

Both packages stop at the same duality gap for the same `tol`, so equal arguments give equal
accuracy. The last column checks that: how far apart the two cross-validation curves are.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import norm
from sklearn import linear_model
from sklearn.model_selection import KFold
from threadpoolctl import threadpool_limits

import celer_rs
from celer_rs.datasets import make_correlated_data

# A timing is repeated until the two solvers together have used this many seconds.
BUDGET = 3.0


def fastest(*calls: Callable[[], Any], batch: int = 1) -> list[float]:
    """The least CPU time of each call. They take turns, so that noise falls on all alike."""
    best, start = [np.inf] * len(calls), process_time()
    while process_time() - start < BUDGET:
        for k, call in enumerate(calls):
            before = process_time()
            for _ in range(batch):
                call()
            best[k] = min(best[k], (process_time() - before) / batch)
    return best


def report(name: str, theirs: float, ours: float, note: str = "") -> None:
    times = f"scikit-learn {theirs * 1e3:10.3f} ms   celer_rs {ours * 1e3:9.3f} ms"
    print(f"{name:28} {times} {theirs / ours:6.1f}x   {note}", flush=True)


def small_fits() -> None:
    X, y, _ = make_correlated_data(100, 10, density=0.5, random_state=0)
    X = np.ascontiguousarray(X)
    liblinear = linear_model.LogisticRegression(l1_ratio=1, solver="liblinear", fit_intercept=False)
    for theirs, ours, target in [
        (linear_model.Lasso(0.05), celer_rs.Lasso(0.05), y),
        (linear_model.ElasticNet(0.05), celer_rs.ElasticNet(0.05, 0.5), y),
        (linear_model.MultiTaskLasso(0.05), celer_rs.MultiTaskLasso(0.05), np.c_[y, X[:, 0]]),
        (liblinear, celer_rs.LogisticRegression(), y > 0),
    ]:
        times = fastest(partial(theirs.fit, X, target), partial(ours.fit, X, target), batch=20)
        report(f"{type(ours).__name__}, 100 x 10", times[0], times[1])


def load(folder: Path) -> tuple[Any, Any]:
    """A data set with columns of unit norm; sparse columns with under 4 entries are dropped."""
    y = np.load(folder / "y.npy").astype(float)
    if (folder / "X.npy").exists():
        X = np.load(folder / "X.npy").astype(float)
        X -= X.mean(axis=0)
        return X / np.linalg.norm(X, axis=0), y
    X = sparse.load_npz(folder / "X.npz").astype(float).tocsc()
    X = X[:, np.diff(X.indptr) >= 4]
    return (X @ sparse.diags(1 / norm(X, axis=0))).tocsc().sorted_indices(), y


def cross_validation(name: str, X: Any, y: Any, eps: float, tol: float) -> None:
    options: dict[str, Any] = {"eps": eps, "tol": tol, "cv": KFold(5, shuffle=True, random_state=0)}
    theirs = linear_model.LassoCV(max_iter=1_000_000, **options)
    ours = celer_rs.LassoCV(n_jobs=1, **options)
    times = fastest(partial(theirs.fit, X, y), partial(ours.fit, X, y))
    apart = np.abs(ours.mse_path_.mean(axis=1) / theirs.mse_path_.mean(axis=1) - 1).max()
    report(f"LassoCV, {name}", times[0], times[1], f"curves within {apart:.1e}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="*", type=Path, help="folders with X.npy or X.npz, and y.npy")
    parser.add_argument("--eps", type=float, default=1e-3, help="depth of LassoCV's grid")
    parser.add_argument("--tol", type=float, default=1e-4, help="tolerance of LassoCV")
    args = parser.parse_args()
    for folder in args.data:
        if not (folder / "y.npy").exists():
            parser.error(f"{folder} has no y.npy")
    with threadpool_limits(1):
        small_fits()
        for folder in args.data:
            cross_validation(folder.name, *load(folder), args.eps, args.tol)
        if not args.data:
            X, y, _ = make_correlated_data(100, 2000, density=0.01, random_state=0)
            cross_validation("simulated", X, y, args.eps, args.tol)


if __name__ == "__main__":
    main()
