#!/usr/bin/env python3
"""Passes, bytes moved, peak memory and time of a Lasso on a simulated wide float32 file.

It needs `celer-rs[dask]`, and `dask-glm` for that row. "Excess" is the objective at the smallest
alpha above the least one found, as a share of the null objective.
"""

import argparse
import os
import tempfile
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from measuring import compare
from ways import MIN_RATIO, WAYS

N_TRUE = 50
COLUMNS_AT_ONCE = 5000


def simulate(folder: Path, n: int, p: int) -> None:
    """Write a column-major Gaussian X piece by piece, its target, and its largest alpha."""
    rng = np.random.default_rng(0)
    X = np.lib.format.open_memmap(folder / "X.npy", "w+", np.float32, (n, p), fortran_order=True)
    pieces = [X[:, start : start + COLUMNS_AT_ONCE] for start in range(0, p, COLUMNS_AT_ONCE)]
    for piece in pieces:
        piece[:] = rng.standard_normal(piece.shape[::-1], np.float32).T
    signal = X[:, rng.choice(p, N_TRUE, replace=False)] @ rng.standard_normal(N_TRUE)
    y = signal + signal.std() / 3 * rng.standard_normal(n)
    np.save(folder / "y.npy", y)
    np.save(folder / "alpha_max.npy", max(np.abs(y @ piece).max() for piece in pieces) / n)


def relative_objective(folder: Path, coef: Any) -> float:
    X, y = np.load(folder / "X.npy", mmap_mode="r"), np.load(folder / "y.npy")
    support = np.flatnonzero(coef)
    residual = y.copy()
    for part in np.array_split(support, len(support) // COLUMNS_AT_ONCE + 1):
        residual -= X[:, part] @ coef[part].astype(float)
    penalty = MIN_RATIO * np.load(folder / "alpha_max.npy") * np.abs(coef).sum(dtype=float)
    return float((residual @ residual + 2 * len(y) * penalty) / (y @ y))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=2000)
    parser.add_argument("--columns", type=int, nargs="+", default=[20_000, 200_000])
    parser.add_argument("--ways", nargs="+", choices=WAYS, default=list(WAYS))
    parser.add_argument("--folder", type=Path, help="where the file goes; it is removed after")
    args = parser.parse_args()
    if args.rows < 2 or min(args.columns) < N_TRUE:
        parser.error(f"the problem needs at least 2 rows and {N_TRUE} columns")
    if "dask-glm" in args.ways and find_spec("dask_glm") is None:
        parser.error("dask-glm is not installed: pip install dask-glm, or leave it out of --ways")
    # Each thread of NumPy's BLAS reserves a buffer that counts against the limit on data.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    for p in args.columns:
        with tempfile.TemporaryDirectory(dir=args.folder) as folder:
            simulate(Path(folder), args.rows, p)
            ways, shape = (
                {way: WAYS[way] for way in args.ways},
                (args.rows, p, 4e-6 * args.rows * p),
            )
            compare(ways, Path(folder), shape, partial(relative_objective, Path(folder)))


if __name__ == "__main__":
    main()
