"""The ways to solve one simulated problem. Each runs in a process of its own."""

import resource
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from celer_rs import celer_path
from measuring import Outcome, Way, clocked, two_workers

MIN_RATIO = 0.1

# What the shell's `ulimit -d 400000` sets.
DATA_LIMIT = 400_000 * 1024

# Columns in a Dask block: 80 MB at 2,000 rows, near the size that Dask's manual advises.
BLOCK_WIDTH = 10_000

# dask-glm has no gap to stop on. This gives it several times our passes, and the table shows how
# close it then is.
PEER_ITERATIONS = 10


Solver = Callable[[Any, Any, Any], tuple[Any, int]]


def timed(solver: Solver, X: Any, folder: Path, n_alphas: int) -> Outcome:
    y, alpha_max = np.load(folder / "y.npy"), np.load(folder / "alpha_max.npy")
    alphas = alpha_max * np.geomspace(MIN_RATIO, 1, n_alphas)
    return clocked(lambda: solver(X, y, alphas))


def ours(max_memory: str | None = None) -> Solver:
    import scipy.sparse  # noqa: F401 (so that its import is not timed)

    def solve(X: Any, y: Any, alphas: Any) -> tuple[Any, int]:
        solved, coefs, gaps, passes = celer_path(
            X, y, "lasso", alphas=alphas, sparse_output=True, max_memory=max_memory,
            return_n_passes=True,
        )  # fmt: skip
        if len(solved) < len(alphas) or gaps.max() > 1e-6 * y @ y / len(y):
            raise RuntimeError("the path was not solved to its tolerance")
        return coefs[:, -1].toarray().ravel(), passes

    return solve


def proximal_gradient(X: Any, y: Any, alphas: Any) -> tuple[Any, int]:
    """dask-glm's solver for wide data, stopped early. Its loss is ||y - Xw||^2."""
    import dask.array as da
    from dask_glm.algorithms import proximal_grad
    from dask_glm.families import Normal

    passes = 0

    class Counted(Normal):
        @staticmethod
        def loglike(Xbeta: Any, y: Any) -> Any:
            nonlocal passes
            passes += 1
            return Normal.loglike(Xbeta, y)

        @staticmethod
        def gradient(Xbeta: Any, X: Any, y: Any) -> Any:
            nonlocal passes
            passes += 2
            return Normal.gradient(Xbeta, X, y)

    target = da.from_array(y, chunks=X.chunks[0])
    options = {"family": Counted, "normalize": False, "max_iter": PEER_ITERATIONS}
    coef = proximal_grad(X, target, lamduh=2 * len(y) * alphas[0], **options)
    return coef, passes


def read_block(path: Path, start: int) -> Any:
    return np.array(np.load(path, mmap_mode="r")[:, start : start + BLOCK_WIDTH], order="F")


@contextmanager
def on_cluster(folder: Path) -> Iterator[Any]:
    """X, already spread over two worker processes."""
    import dask
    import dask.array as da
    from distributed import wait

    n, p = np.load(folder / "X.npy", mmap_mode="r").shape
    read = dask.delayed(read_block)
    blocks = [
        da.from_delayed(read(folder / "X.npy", start), (n, min(BLOCK_WIDTH, p - start)), np.float32)
        for start in range(0, p, BLOCK_WIDTH)
    ]
    with two_workers():
        X = da.hstack(blocks).persist()
        wait(X)
        yield X


def in_memory(folder: Path, n_alphas: int) -> Outcome:
    return timed(ours(), np.load(folder / "X.npy"), folder, n_alphas)


def mapped(folder: Path, n_alphas: int) -> Outcome:
    resource.setrlimit(resource.RLIMIT_DATA, (DATA_LIMIT, DATA_LIMIT))
    return timed(ours("300MB"), np.load(folder / "X.npy", mmap_mode="r"), folder, n_alphas)


def on_dask(folder: Path, n_alphas: int) -> Outcome:
    with on_cluster(folder) as X:
        return timed(ours(), X, folder, n_alphas)


def dask_glm(folder: Path, n_alphas: int) -> Outcome:
    with on_cluster(folder) as X:
        return timed(proximal_gradient, X, folder, n_alphas)


# name: (function, the numbers of alphas tried). One alpha is the smallest.
WAYS: dict[str, tuple[Way, tuple[int, ...]]] = {
    "in-memory": (in_memory, (1, 100)),
    "mapped": (mapped, (20, 100)),
    "dask": (on_dask, (1, 100)),
    "dask-glm": (dask_glm, (1,)),
}
