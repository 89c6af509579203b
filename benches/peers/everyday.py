"""The calls that users make: a cross-validation, a path or one fit, on X as they hold it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from datasets import Simulation, read
from problem import Array, Loss, Problem

SIMULATIONS = {
    "tall": Simulation(50_000, 400, 80, correlation=0.8),
    "long": Simulation(100_000, 100, 30, correlation=0.5),
    "square": Simulation(6_000, 2_000, 200, correlation=0.95),
    "thin": Simulation(1_000_000, 10, 5, correlation=0.3),
}
# The class of Fashion-MNIST that is hardest to tell from the rest.
SHIRT = 6


@dataclass(frozen=True)
class Job:
    """A model with an intercept. With an `alpha` it is one fit, and with `folds` it is validated.

    Dense X is standardised and row-major, and sparse X is CSR.
    """

    name: str
    data: str
    loss: Loss
    peers: str
    min_ratio: float = 1e-2
    n_alphas: int = 100
    folds: int = 0
    alpha: float | None = None
    l1_ratio: float = 1.0

    def available(self, folder: Path | None) -> bool:
        return self.data in SIMULATIONS or (folder is not None and (folder / self.data).is_dir())

    def load(self, folder: Path | None) -> Problem:
        offset = None
        if self.data in SIMULATIONS:
            X, y = SIMULATIONS[self.data].draw(self.loss, group_size=1, multitask=False)
        elif folder is None:
            raise ValueError(f"{self.name} needs a data folder")
        else:
            X, y, offset = self._prepare(folder / self.data)
        X = sparse.csr_matrix(X) if sparse.issparse(X) else _standardised(X)
        problem = Problem(X, y, self.loss, np.empty(0), self.l1_ratio, 1, True, offset)
        if self.alpha is not None:
            return replace(problem, alphas=np.array([self.alpha]))
        return problem.with_grid(self.n_alphas, self.min_ratio)

    def _prepare(self, folder: Path) -> tuple[Any, Array, Array | None]:
        """X, y and the offset, with what a user of that data set would do first."""
        X, y = read(folder)
        if self.data == "fremtpl2":
            counts, years = (np.load(folder / f"{name}.npy") for name in ("counts", "exposure"))
            return X, counts.astype(np.float64), np.log(years, dtype=np.float64)
        if self.data == "california":
            X = _standardised(X)
            interactions = [X[:, j:] * X[:, [j]] for j in range(X.shape[1])]
            X, y = np.hstack([X, *interactions]), np.log(y)
        elif self.data == "pbmc":
            X = X.log1p()
        elif self.loss == "logistic":
            y = np.where(y == SHIRT if self.data == "fashion" else y > 0, 1.0, -1.0)
        return X, y, None


def _standardised(X: Array) -> Array:
    varying = X[:, X.min(axis=0) < X.max(axis=0)]
    centred = varying - varying.mean(axis=0)
    return np.ascontiguousarray(centred / centred.std(axis=0))


EVERYDAY = [
    Job("cv-lasso-tall", "tall", "squared", "sklearn", 1e-3, folds=10),
    Job("cv-lasso-california", "california", "squared", "sklearn glmnet", 1e-3, folds=10),
    Job("cv-lasso-mice", "mice", "squared", "glmnet", 5e-2, folds=5),
    Job("cv-logistic-all", "all", "logistic", "glmnet adelie", folds=10),
    Job("cv-logistic-rcv1", "rcv1", "logistic", "adelie", folds=5),
    Job("cv-logistic-long", "long", "logistic", "adelie", 1e-3, folds=5),
    Job("path-logistic-fashion", "fashion", "logistic", "glmnet"),
    Job("path-poisson-fremtpl2", "fremtpl2", "poisson", "glmnet", 1e-3),
    Job("path-multinomial-pbmc", "pbmc", "multinomial", "glmnet", 5e-2, 30),
    Job("fit-lasso-square", "square", "squared", "sklearn", alpha=1e-4),
    Job("fit-logistic-rcv1", "rcv1", "logistic", "liblinear", alpha=1e-6),
    Job("fit-logistic-long", "long", "logistic", "glum glmnet", alpha=1e-4),
    Job("fit-ridge-thin", "thin", "logistic", "lbfgs newton", alpha=1e-6, l1_ratio=0),
    Job("fit-ridge-fashion", "fashion", "multinomial", "lbfgs", alpha=1e-2, l1_ratio=0),
]
