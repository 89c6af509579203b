#!/usr/bin/env python3
"""Passes, bytes moved, peak memory and time of an l1 logistic regression on many simulated rows.

It needs `celer-rs[dask]`, and `dask-glm` for that row. On the cluster the targets are a Dask array
too. "Excess" is the objective at the smallest alpha above the least one found, over log 2.
"""

import argparse
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from celer_rs import SparseGLM
from measuring import Outcome, Way, clocked, compare, two_workers

P = 120
N_TRUE = 20
# A path runs from about the largest useful alpha down to that of the single fit.
ALPHAS = (1e-3, 0.1)
# 120 MB, which is the size that Dask chooses by itself.
BLOCK_ROWS = 250_000
# dask-glm has no gap to stop on. The table shows how close it is after these.
PEER_ITERATIONS = 30


def simulate(folder: Path, n: int) -> None:
    rng = np.random.default_rng(0)
    X = np.lib.format.open_memmap(folder / "X.npy", "w+", np.float32, (n, P))
    coef, y = np.r_[rng.standard_normal(N_TRUE) / 3, np.zeros(P - N_TRUE)], np.empty(n, bool)
    for start in range(0, n, BLOCK_ROWS):
        block = X[start : start + BLOCK_ROWS]
        block[:] = rng.standard_normal(block.shape, np.float32)
        block[:, 1:] += block[:, :-1] / 2
        y[start : start + BLOCK_ROWS] = block @ coef + rng.logistic(size=len(block)) > 0
    np.save(folder / "y.npy", y)


def load(folder: Path) -> list[Any]:
    return [np.load(folder / f"{name}.npy", mmap_mode="r") for name in "Xy"]


def objective(folder: Path, coef: Any) -> float:
    (X, y), coef, total = load(folder), coef.astype(float), 0.0
    for start in range(0, len(y), BLOCK_ROWS):
        z = X[start : start + BLOCK_ROWS] @ coef
        total += (np.logaddexp(0, z) - y[start : start + BLOCK_ROWS] * z).sum()
    return float((total / len(y) + ALPHAS[0] * np.abs(coef).sum()) / np.log(2))


def ours(X: Any, y: Any, n_alphas: int, **options: Any) -> Outcome:
    # dask-glm's solvers have no unpenalised intercept.
    model = SparseGLM("logistic", fit_intercept=False, standardize=False, n_threads=1, **options)

    def solve() -> tuple[Any, int]:
        found = model.path(X, y, alphas=np.geomspace(*ALPHAS, n_alphas), return_n_passes=True)
        return found[1][:, -1], found[-1]

    return clocked(solve)


def read_rows(path: Path, start: int) -> Any:
    return np.array(np.load(path, mmap_mode="r")[start : start + BLOCK_ROWS])


@contextmanager
def on_cluster(folder: Path) -> Iterator[list[Any]]:
    """X and y, already spread over two worker processes."""
    import dask
    import dask.array as da
    from distributed import get_client, wait

    def spread(name: str, whole: Any) -> Any:
        def block(start: int) -> Any:
            shape = whole[start : start + BLOCK_ROWS].shape
            recipe = dask.delayed(read_rows)(folder / f"{name}.npy", start)
            return da.from_delayed(recipe, shape, whole.dtype)

        return da.concatenate([block(start) for start in range(0, len(whole), BLOCK_ROWS)])

    with two_workers():
        arrays = list(dask.persist(*map(spread, "Xy", load(folder))))
        wait(arrays)
        # Imports are not timed, for either side.
        get_client().run(exec, "import celer_rs._shards, dask_glm.algorithms")
        yield arrays


def in_memory(folder: Path, n_alphas: int) -> Outcome:
    X, y = map(np.array, load(folder))
    return ours(X, y, n_alphas)


def mapped(folder: Path, n_alphas: int) -> Outcome:
    X, y = load(folder)
    return ours(X, y, n_alphas, max_memory="50MB")


def on_dask(folder: Path, n_alphas: int) -> Outcome:
    with on_cluster(folder) as (X, y):
        return ours(X, y, n_alphas)


def dask_glm(folder: Path, n_alphas: int) -> Outcome:
    """Its proximal gradient. Its default, ADMM, takes ten times as long, and gets less far."""
    from dask_glm.algorithms import proximal_grad

    with on_cluster(folder) as (X, y):
        options = {"lamduh": len(y) * ALPHAS[0], "normalize": False, "max_iter": PEER_ITERATIONS}
        return clocked(lambda: (proximal_grad(X, y, **options), 0))


WAYS: dict[str, tuple[Way, tuple[int, ...]]] = {
    "in-memory": (in_memory, (1, 100)),
    "mapped": (mapped, (1, 100)),
    "dask": (on_dask, (1, 100)),
    "dask-glm": (dask_glm, (1,)),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[200_000, 2_000_000])
    parser.add_argument("--ways", nargs="+", choices=WAYS, default=list(WAYS))
    parser.add_argument("--folder", type=Path, help="where the file goes; it is removed after")
    args = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    for n in args.rows:
        with tempfile.TemporaryDirectory(dir=args.folder) as folder:
            simulate(Path(folder), n)
            ways = {way: WAYS[way] for way in args.ways}
            compare(ways, Path(folder), (n, P, 4e-6 * n * P), partial(objective, Path(folder)))


if __name__ == "__main__":
    main()
