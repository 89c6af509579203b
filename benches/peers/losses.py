#!/usr/bin/env python3
"""Compares two losses with other libraries on real data, on one thread.

`quantile` times fits of the known ages in `all` beside scikit-learn's. `cox` checks paths on
`dlbcl`, `support` and `nafld` against glmnet 5. The exit code is 1 if an answer disagrees.
"""

import argparse
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.linear_model import QuantileRegressor
from sklearn.metrics import mean_pinball_loss
from threadpoolctl import threadpool_limits

from celer_rs import SparseGLM

# The quantile, and alpha over the largest useful one.
QUANTILE_FITS = ((0.5, 0.5), (0.5, 0.1), (0.9, 0.2))
# The data, the depth of the path, the ties, and whether there are strata and weights.
COX_PATHS = (
    ("dlbcl", 0.3, "efron", False),
    ("dlbcl", 0.3, "breslow", False),
    ("support", 0.01, "efron", False),
    ("support", 0.01, "efron", True),
    ("support", 0.01, "breslow", True),
    ("nafld", 0.03, "efron", False),
    ("nafld", 0.03, "breslow", False),
)
# How far our objective may be above glmnet's, and below it. Coefficients can differ by more where
# columns are nearly collinear, as in nafld.
ABOVE, BELOW = 1e-10, 1e-6


def standardised(folder: Path, rows: Any = slice(None)) -> Any:
    dense = folder / "X.npy"
    X = np.load(dense) if dense.exists() else sparse.load_npz(folder / "X.npz").toarray()
    X = X[rows].astype(float)
    X = X[:, np.ptp(X, axis=0) > 0]
    return (X - X.mean(axis=0)) / X.std(axis=0)


def quantile(data: Path) -> bool:
    """Our tolerance is tight, as scikit-learn's linear programme ends at a vertex."""
    ages = np.load(data / "all" / "age.npy").astype(float)
    X, y = standardised(data / "all", ~np.isnan(ages)), ages[~np.isnan(ages)]
    print("quantile  alpha  non-zeros  theirs, s  ours, s   ratio  our objective / theirs - 1")
    agree = True
    for tau, depth in QUANTILE_FITS:
        ours = SparseGLM("quantile", quantile=tau, tol=1e-10, standardize=False, n_threads=1)
        alpha = depth * ours.path(X, y, n_alphas=1)[0][0]
        seconds, objectives = [], []
        for model in (QuantileRegressor(quantile=tau, alpha=alpha), ours.set_params(alpha=alpha)):
            start = process_time()
            model.fit(X, y)
            seconds.append(process_time() - start)
            loss = mean_pinball_loss(y, model.predict(X), alpha=tau)
            objectives.append(loss + alpha * np.abs(model.coef_).sum())
        excess = objectives[1] / objectives[0] - 1
        print(
            f"{tau:8} {alpha:6.3f} {np.count_nonzero(ours.coef_):10} {seconds[0]:10.2f} "
            f"{seconds[1]:8.3f} {seconds[0] / seconds[1]:7.1f} {excess:9.0e}",
            flush=True,
        )
        agree &= ours.converged_ and excess <= 1e-9
    return agree


def glmnet(ties: str, **arrays: Any) -> tuple[Any, Any]:
    """Its coefficients, and by how much the objectives of `ours` exceed theirs."""
    with TemporaryDirectory() as scratch:
        for name, values in arrays.items():
            if values is not None:
                np.asarray(values, dtype=np.float64).T.tofile(Path(scratch, name))
        script = Path(__file__).with_name("cox.R")
        subprocess.run(["Rscript", str(script), ties], cwd=scratch, check=True)
        coefs, excess = (np.fromfile(Path(scratch, f"{name}.out")) for name in ("coefs", "excess"))
        return coefs.reshape(len(excess), -1).T, excess


def cox(data: Path) -> bool:
    print("data     ties     strata and weights  non-zeros  coefficients differ  ours - theirs")
    agree = True
    for name, depth, ties, has_extras in COX_PATHS:
        X, y = standardised(data / name), np.load(data / name / "y.npy").astype(float)
        if y.shape[1] == 2:
            # glmnet takes no time of 0.
            y = np.c_[np.zeros(len(y)), y[:, 0] + 1, y[:, 1]]
        strata = np.load(data / name / "strata.npy") if has_extras else None
        weights = np.random.default_rng(0).uniform(0.5, 2, len(y)) if has_extras else None
        model = SparseGLM("cox", ties=ties, tol=1e-12, standardize=False, n_threads=1)
        path = model.fit_path(X, y, n_alphas=8, eps=depth, sample_weight=weights, strata=strata)
        given = {"x": X, "y": y, "strata": strata, "weights": weights, "alphas": path.alphas}
        theirs, excess = glmnet(ties, ours=path.coefs.T, **given)
        difference = np.abs(path.coefs.T - theirs).max() / np.abs(theirs).max()
        print(
            f"{name:8} {ties:8} {has_extras!s:18} {path.nonzeros[-1]:10} {difference:20.0e}  "
            f"{excess.min():.0e} to {excess.max():.0e}"
        )
        agree &= bool(path.converged.all() and -BELOW <= excess.min() <= excess.max() <= ABOVE)
    return agree


def main() -> None:
    jobs = {"quantile": quantile, "cox": cox}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("loss", choices=jobs)
    parser.add_argument("--data", type=Path, required=True, help="the folder of data sets")
    args = parser.parse_args()
    with threadpool_limits(1):
        sys.exit(0 if jobs[args.loss](args.data) else 1)


if __name__ == "__main__":
    main()
