"""Jobs drawn at random, so that no list can be tuned to. Any number gives one."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from datasets import Simulation, normalise
from problem import Problem

# The ranges of the rows and of the columns.
SHAPES = {
    "wide": ((100, 600), (2_000, 20_000)),
    "square": ((400, 1_500), (400, 1_500)),
    "tall": ((5_000, 60_000), (20, 200)),
    "text": ((2_000, 8_000), (5_000, 30_000)),
}
TEXT_DENSITY = 4e-3
MODELS = {"squared": 0.35, "logistic": 0.3, "poisson": 0.15, "multinomial": 0.1, "multitask": 0.1}
PENALTIES = {"lasso": 0.5, "enet": 0.2, "groups": 0.2, "ridge": 0.1}
CALLS = {"fit": 0.3, "path": 0.4, "cv": 0.3}
N_ALPHAS, N_FOLDS = 50, 5


@dataclass(frozen=True)
class Drawn:
    """A model with an intercept, on simulated data with standardised columns."""

    number: int
    call: str
    model: str
    penalty: str
    data: str
    simulation: Simulation
    group_size: int

    @classmethod
    def of(cls, number: int) -> "Drawn":
        rng = np.random.default_rng(number)
        model, penalty, call = (
            str(rng.choice(list(odds), p=list(odds.values())))
            for odds in (MODELS, PENALTIES, CALLS)
        )
        data = str(rng.choice(list(SHAPES)))
        size = int(rng.choice([3, 10, 20])) if penalty == "groups" else 1
        n, p = (int(np.exp(rng.uniform(*np.log(ends)))) for ends in SHAPES[data])
        # Several outputs multiply the work, so they get fewer rows.
        n = max(100, n // 3) if model.startswith("multi") else n
        p -= p % size
        support = int(rng.integers(5, 5 + min(n, p) // 10))
        simulation = Simulation(n, p, support, rng.choice([0, 0.5, 0.9]), rng.choice([0, 0, 0.3]))
        simulation = replace(simulation, density=TEXT_DENSITY if data == "text" else None)
        return cls(number, call, model, penalty, data, replace(simulation, seed=number), size)

    @property
    def name(self) -> str:
        return "-".join([str(self.number), *self.kinds])

    @property
    def kinds(self) -> tuple[str, ...]:
        return self.call, self.model, self.penalty, self.data

    @property
    def folds(self) -> int:
        return N_FOLDS if self.call == "cv" else 0

    @property
    def peers(self) -> str:
        """Those that cannot solve the problem, or cannot cross-validate it, drop out."""
        plain = "sklearn" if self.data != "text" and self.model == "squared" else ""
        return f"glmnet adelie ridge {plain}" + " lbfgs liblinear" * (self.call == "fit")

    def available(self, folder: Path | None) -> bool:
        return True

    def load(self, folder: Path | None) -> Problem:
        loss: Any = self.model.replace("multitask", "squared")
        X, y = self.simulation.draw(loss, self.group_size, self.model == "multitask")
        X = normalise(X if sparse.issparse(X) else X - X.mean(axis=0)) * np.sqrt(len(y))
        X = X[:, : X.shape[1] - X.shape[1] % self.group_size]
        X = sparse.csr_matrix(X) if sparse.issparse(X) else np.ascontiguousarray(X)
        if loss == "squared":
            # glmnet's ridge term is the stated one only for a y of unit variance.
            y = (y - y.mean(axis=0)) / y.std(axis=0)
        depth = {"tall": 1e-3, "text": 5e-2}.get(self.data, 1e-2)
        ratio = 0.5 if self.penalty == "enet" else 1.0
        problem = Problem(X, y, loss, np.empty(0), ratio, self.group_size, True)
        alphas = problem.with_grid(N_ALPHAS, depth).alphas
        if self.penalty == "ridge":
            ratio, alphas = 0.0, 100 * alphas
        alphas = alphas[[2 * N_ALPHAS // 3]] if self.call == "fit" else alphas
        return replace(problem, alphas=alphas, l1_ratio=ratio)
