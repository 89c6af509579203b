"""Solve a simulated 2,000 x 200,000 float32 file (1.6 GB) under `ulimit -d 400000`.

Needs numpy, and Linux. Exits with 1 if any run does not converge.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
N_SAMPLES, N_FEATURES, N_EFFECTS, BLOCK = 2_000, 200_000, 50, 4_000
DATA_LIMIT = 400_000 * 1024


def simulate(folder: Path, row_major: bool) -> None:
    rng = np.random.default_rng(0)
    x = np.lib.format.open_memmap(
        folder / "X.npy", "w+", np.float32, (N_SAMPLES, N_FEATURES), not row_major
    )
    for start in range(0, N_FEATURES, BLOCK):
        block = rng.standard_normal((BLOCK, N_SAMPLES), np.float32)
        x[:, start : start + BLOCK] = block.T
    x.flush()
    signal = x[:, :: N_FEATURES // N_EFFECTS] @ rng.standard_normal(N_EFFECTS)
    np.save(folder / "y.npy", signal + rng.standard_normal(N_SAMPLES))


def limit_memory() -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (DATA_LIMIT, DATA_LIMIT))


def solve(celer: Path, folder: str, n_alphas: int) -> bool:
    flags = f"--n-alphas {n_alphas} --min-ratio 0.1 --max-memory 300MB --json"
    start = time.perf_counter()
    run = subprocess.run(
        [str(celer), "path", folder, "--no-standardize", *flags.split()],
        stdout=subprocess.PIPE,
        preexec_fn=limit_memory,
        check=False,
    )
    if not run.stdout:
        sys.exit(f"celer ended with code {run.returncode}")
    path = json.loads(run.stdout)
    print(
        f"{sum(path['converged'])} of {n_alphas} alphas converged, "
        f"{path['nonzeros'][-1]} non-zeros at the last, {path['passes']} passes, "
        f"{time.perf_counter() - start:.1f} s",
        flush=True,
    )
    return run.returncode == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--row-major", action="store_true")
    parser.add_argument("--celer", type=Path, help="a binary, instead of building one")
    args = parser.parse_args()
    if args.celer is None:
        subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)
    celer = args.celer or ROOT / "target/release/celer"
    with tempfile.TemporaryDirectory() as folder:
        simulate(Path(folder), args.row_major)
        solved = [solve(celer, folder, n_alphas) for n_alphas in (20, 100)]
    sys.exit(0 if all(solved) else 1)


if __name__ == "__main__":
    main()
