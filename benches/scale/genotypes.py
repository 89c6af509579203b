#!/usr/bin/env python3
"""Passes, peak memory and time of a Lasso path on PLINK files, beside the same genotypes as bytes.

The genotypes are simulated, or those of a folder with X.npy and y.npy. The row for adelie needs
that package. "Excess" is the last objective above the least one found, over the null objective.
"""

import argparse
import os
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from celer_rs import SparseGLM, read_plink
from measuring import Outcome, Way, clocked, compare

N_TRUE = 200
MIN_RATIO = 0.05
VARIANTS_AT_ONCE = 5000
# The loosest power of ten at which adelie comes within 1e-6 on real genotypes.
PEER_TOLERANCE = 1e-9


def simulate(n: int, p: int) -> tuple[Any, Any]:
    rng = np.random.default_rng(0)
    X = np.empty((n, p), np.int8, order="F")
    for j, frequency in enumerate(rng.uniform(0.05, 0.5, p)):
        X[:, j] = (rng.random((2, n), np.float32) < frequency).sum(axis=0)
    signal = X[:, rng.choice(p, N_TRUE, replace=False)] @ rng.standard_normal(N_TRUE)
    return X, signal + signal.std() * rng.standard_normal(n)


def write(folder: Path, X: Any, y: Any) -> None:
    """The same genotypes as bytes and as PLINK files, their target, and the largest alpha."""
    (n, p), largest = X.shape, 0.0
    np.save(folder / "X.npy", X)
    np.save(folder / "y.npy", y)
    with (folder / "study.bed").open("wb") as bed:
        bed.write(bytes([0x6C, 0x1B, 1]))
        for start in range(0, p, VARIANTS_AT_ONCE):
            copies = X[:, start : start + VARIANTS_AT_ONCE].T
            codes = np.pad(np.array([3, 2, 0], np.uint8)[copies], ((0, 0), (0, -n % 4)))
            bed.write(sum(codes[:, k::4] << 2 * k for k in range(4)).tobytes())  # type: ignore[union-attr]
            largest = max(largest, np.abs(copies @ (y - y.mean())).max() / n)
    (folder / "study.bim").write_text("".join(f"1 rs{j} 0 {j} A G\n" for j in range(p)))
    (folder / "study.fam").write_text("".join(f"f{i} i{i} 0 0 1 -9\n" for i in range(n)))
    np.save(folder / "alpha_max.npy", largest)


def target_and_grid(folder: Path, n_alphas: int) -> tuple[Any, Any]:
    grid = np.load(folder / "alpha_max.npy") * np.geomspace(MIN_RATIO, 1, n_alphas)[::-1]
    return np.load(folder / "y.npy"), grid


def objective(folder: Path, coef: Any) -> float:
    (y, alphas), support = target_and_grid(folder, 1), np.flatnonzero(coef)
    residual = y - np.load(folder / "X.npy", mmap_mode="r")[:, support] @ coef[support]
    return float((residual.var() + 2 * alphas[0] * np.abs(coef).sum()) / y.var())


def ours(X: Any, folder: Path, n_alphas: int) -> Outcome:
    (y, alphas), path = (
        target_and_grid(folder, n_alphas),
        SparseGLM(standardize=False, n_threads=1).path,
    )

    def solve() -> tuple[Any, int]:
        found = path(X, y, alphas=alphas, sparse_output=True, return_n_passes=True)
        return found[1][:, -1].toarray().ravel(), found[-1]

    return clocked(solve)


def from_bed(folder: Path, n_alphas: int) -> Outcome:
    return ours(read_plink(folder / "study.bed"), folder, n_alphas)


def from_bytes(folder: Path, n_alphas: int) -> Outcome:
    return ours(np.load(folder / "X.npy"), folder, n_alphas)


def adelie(folder: Path, n_alphas: int) -> Outcome:
    """On its own compressed format, whose writing and reading are not timed."""
    import adelie as ad

    stored = ad.io.snp_unphased(str(folder / "study.snpdat"))
    stored.write(np.load(folder / "X.npy"))
    X, (y, alphas) = ad.matrix.snp_unphased(stored), target_and_grid(folder, n_alphas)
    options = {"lmda_path": alphas, "early_exit": False, "tol": PEER_TOLERANCE}

    def solve() -> tuple[Any, int]:
        state = ad.grpnet(X, ad.glm.gaussian(y), progress_bar=False, **options)
        return state.betas[-1].toarray().ravel(), 0

    return clocked(solve)


WAYS: dict[str, tuple[Way, tuple[int, ...]]] = {
    "bed": (from_bed, (100,)),
    "bytes": (from_bytes, (100,)),
    "adelie": (adelie, (100,)),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument("--variants", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--real", type=Path, help="a folder of genotypes to take instead")
    parser.add_argument("--ways", nargs="+", choices=WAYS, default=list(WAYS))
    args = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    for p in [0] if args.real else args.variants:
        X, y = simulate(args.samples, p) if p else (np.load(args.real / f"{it}.npy") for it in "Xy")
        with tempfile.TemporaryDirectory() as folder:
            write(Path(folder), np.asfortranarray(X, np.int8), y.astype(float))
            ways, shape = {way: WAYS[way] for way in args.ways}, (*X.shape, X.size / 4e6)
            compare(ways, Path(folder), shape, partial(objective, Path(folder)))


if __name__ == "__main__":
    main()
