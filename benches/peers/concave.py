#!/usr/bin/env python3
"""Times an MCP path beside skglm's, on one thread, and compares the objectives that they reach.

MCP is not convex, so there is no optimum to hold both to. skglm is instead run at falling
tolerances. "ours - theirs" is the difference of the objectives over that of the null model, as a
mean over the path and at its worst alpha: below 0, ours is the better fit.
"""

import argparse
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import process_time

import numpy as np
from skglm.datafits import Quadratic
from skglm.penalties import MCPenalty
from skglm.solvers import AndersonCD
from threadpoolctl import threadpool_limits

from celer_rs import SparseGLM
from datasets import read
from problem import Array

CONCAVITY = 3.0


def ours(X: Array, y: Array, alphas: Array) -> Array:
    model = SparseGLM(penalty="mcp", concavity=CONCAVITY, fit_intercept=False, standardize=False)
    path = model.fit_path(X, y, alphas=alphas)
    return np.asarray(path.coefs).T


def theirs(X: Array, y: Array, alphas: Array, tol: float) -> Array:
    solver = AndersonCD(tol=tol, max_iter=1000, fit_intercept=False)
    return np.asarray(solver.path(X, y, Quadratic(), MCPenalty(alphas[0], CONCAVITY), alphas)[1])


def objectives(X: Array, y: Array, alphas: Array, coefs: Array) -> Array:
    """Each alpha's objective, over that of the null model."""
    sizes = np.minimum(np.abs(coefs), CONCAVITY * alphas)
    penalties = (alphas * sizes - sizes**2 / (2 * CONCAVITY)).sum(axis=0)
    losses = ((y[:, None] - X @ coefs) ** 2).mean(axis=0) / 2
    return np.asarray((losses + penalties) / (y.var() / 2))


def timed(call: Callable[[], Array], repeats: int) -> tuple[float, Array]:
    times = []
    for _ in range(repeats):
        start = process_time()
        coefs = call()
        times.append(process_time() - start)
    return min(times), coefs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with X.npy and y.npy")
    parser.add_argument("--alphas", type=int, default=100)
    parser.add_argument("--min-ratio", type=float, default=0.05)
    parser.add_argument("--tols", type=float, nargs="+", default=[1e-3, 1e-4, 1e-6])
    parser.add_argument("--repeats", type=int, default=2)
    args = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = "1"

    X, y = read(args.data)
    X = X[:, X.min(axis=0) < X.max(axis=0)]
    X, y = np.asfortranarray((X - X.mean(axis=0)) / X.std(axis=0)), (y - y.mean()) / y.std()
    alphas = np.abs(X.T @ y).max() / len(y) * np.geomspace(1, args.min_ratio, args.alphas)
    with threadpool_limits(1):
        seconds, coefs = timed(partial(ours, X, y, alphas), args.repeats)
        reached = objectives(X, y, alphas, coefs)
        print(f"ours: {seconds:.2f} s, {np.count_nonzero(coefs[:, -1])} features at the end")
        # The first call compiles skglm's loops.
        theirs(X, y, alphas[:3], 1e-4)
        for tol in args.tols:
            their_seconds, coefs = timed(partial(theirs, X, y, alphas, tol), args.repeats)
            excess = reached - objectives(X, y, alphas, coefs)
            print(
                f"skglm at tol {tol:g}: {their_seconds:.2f} s, {their_seconds / seconds:.1f} times "
                f"ours; ours - theirs: mean {excess.mean():.1e}, worst {excess.max():.1e}",
                flush=True,
            )


if __name__ == "__main__":
    main()
