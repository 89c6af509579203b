#!/usr/bin/env python3
"""Passes, bytes moved, peak memory and time of a Lasso on a large simulated float32 file.

It needs Linux, `celer-rs[dask]`, and `dask-glm` for that row. Memory is the private resident memory
of the caller, and of all other processes together, sampled while they run. "Excess" is the
objective at the smallest alpha above the least one found, as a share of the null objective.
"""

import argparse
import multiprocessing
import os
import sys
import tempfile
from contextlib import suppress
from importlib.util import find_spec
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from ways import MIN_RATIO, WAYS, Outcome

N_TRUE = 50
COLUMNS_AT_ONCE = 5000
SAMPLING_SECONDS = 0.05
HEADER = (
    "| Way | Alphas | Passes | Read, MB | Sent, MB | Caller, MB | Workers, MB "
    "| Wall, s | CPU, s | Excess |"
)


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


def private_bytes(process: Any) -> int:
    memory = process.memory_info()
    return int(memory.rss - memory.shared)


def run(pipe: Connection, way: str, folder: Path, n_alphas: int) -> None:
    pipe.send(WAYS[way][0](folder, n_alphas))


def measure(way: str, folder: Path, n_alphas: int) -> tuple[Outcome, int, int]:
    """Solve in a fresh process; also return its peak memory, and that of its children."""
    print(f"{way}, {n_alphas} alpha(s)", file=sys.stderr, flush=True)
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=run, args=(theirs, way, folder, n_alphas))
    child.start()
    theirs.close()
    caller, peak, others = psutil.Process(child.pid), 0, 0
    while not ours.poll(SAMPLING_SECONDS):
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, private_bytes(caller))
            others = max(others, sum(map(private_bytes, caller.children(recursive=True))))
    try:
        return ours.recv(), peak, others
    except EOFError:
        raise SystemExit(f"{way} failed with {n_alphas} alpha(s)") from None
    finally:
        child.join()


def compare(folder: Path, n: int, p: int, ways: list[str]) -> None:
    simulate(folder, n, p)
    runs = [(way, count, *measure(way, folder, count)) for way in ways for count in WAYS[way][1]]
    objectives = [relative_objective(folder, outcome.coef) for _, _, outcome, _, _ in runs]
    size = 4 * n * p / 1e6
    print(f"\n{n:,} x {p:,} ({size:,.0f} MB), {np.count_nonzero(runs[0][2].coef)} non-zeros\n")
    print(HEADER)
    print("|---" + "|--:" * 9 + "|")
    for (way, count, outcome, peak, others), objective in zip(runs, objectives, strict=True):
        sent = f"{outcome.network_bytes / 1e6:,.1f}" if "dask" in way else ""
        workers = f"{others / 1e6:,.0f}" if "dask" in way else ""
        read = "" if way == "in-memory" else f"{outcome.passes * size:,.0f}"
        print(
            f"| {way} | {count} | {outcome.passes} | {read} | {sent} | {peak / 1e6:,.0f} "
            f"| {workers} | {outcome.seconds:.2f} | {outcome.cpu_seconds:.2f} "
            f"| {objective - min(objectives):.0e} |",
            flush=True,
        )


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
            compare(Path(folder), args.rows, p, args.ways)


if __name__ == "__main__":
    main()
