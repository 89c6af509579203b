"""The problems that are timed, in four suites."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from datasets import Simulation, normalise, read
from everyday import EVERYDAY, Job
from problem import Loss, Problem

SIMULATIONS = {
    "wide": Simulation(1_000, 20_000, 100, correlation=0.6),
    "tall": Simulation(50_000, 400, 80, correlation=0.8),
    "broad": Simulation(500, 5_000, 50, correlation=0.6),
    "square": Simulation(2_000, 2_000, 200, correlation=0.5),
    "flat": Simulation(100, 100_000, 10, correlation=0.3),
    "thin": Simulation(200_000, 30, 10, correlation=0.5),
    "chain": Simulation(500, 10_000, 50, correlation=0.99),
    "factor": Simulation(500, 10_000, 50, shared=0.95),
    "tallchain": Simulation(10_000, 500, 50, correlation=0.97),
    "text": Simulation(10_000, 50_000, 300, density=2e-3),
}


@dataclass(frozen=True)
class Workload:
    """`data` names a simulation or a folder; `peers` are the solvers in contention for fastest."""

    model: str
    data: str
    peers: str
    n_alphas: int = 100
    min_ratio: float = 1e-2
    intercept: bool = False
    folds: int = 0

    @property
    def name(self) -> str:
        return f"{'cv-' if self.folds else ''}{self.model}-{self.data}-{self.n_alphas}"

    def available(self, folder: Path | None) -> bool:
        return self.data in SIMULATIONS or (folder is not None and (folder / self.data).is_dir())

    def load(self, folder: Path | None) -> Problem:
        loss = LOSSES[self.model]
        group_size = GROUP_SIZE if self.model == "group" else 1
        if self.data in SIMULATIONS:
            X, y = SIMULATIONS[self.data].draw(loss, group_size, self.model == "multitask")
        elif folder is None:
            raise ValueError(f"{self.name} needs a data folder")
        else:
            X, y = read(folder / self.data)
        if self.data == "leukemia":
            X -= X.mean(axis=0)
        if self.model == "enet":
            # glmnet scales y to unit variance but not its ridge term, so that it solves the stated
            # problem only for a y that is already so.
            y = (y - y.mean()) / y.std()
        X = normalise(X)
        if X.shape[1] % group_size:
            X = X[:, : X.shape[1] - X.shape[1] % group_size]
        l1_ratio = L1_RATIO if self.model == "enet" else 1.0
        y = np.asfortranarray(y)
        problem = Problem(X, y, loss, np.empty(0), l1_ratio, group_size, self.intercept)
        return problem.with_grid(self.n_alphas, self.min_ratio)


GROUP_SIZE = 5
L1_RATIO = 0.5
LOSSES: dict[str, Loss] = {
    "lasso": "squared",
    "enet": "squared",
    "group": "squared",
    "multitask": "squared",
    "logreg": "logistic",
    "poisson": "poisson",
    "multinomial": "multinomial",
}

# The paper's three problems, without an intercept.
CORE = [
    Workload("lasso", "leukemia", "glmnet adelie", 10),
    Workload("lasso", "leukemia", "glmnet adelie"),
    Workload("lasso", "reuters", "glmnet adelie", 10),
    Workload("lasso", "reuters", "glmnet adelie"),
    Workload("lasso", "news20", "celer sklearn adelie", 1, 0.05),
    Workload("lasso", "news20", "glmnet", 10),
    Workload("lasso", "wide", "celer skglm", 1, 0.05),
    Workload("lasso", "wide", "glmnet adelie"),
    Workload("lasso", "tall", "sklearn", min_ratio=1e-3),
    Workload("logreg", "leukemia", "glmnet adelie"),
    Workload("logreg", "reuters", "blitz liblinear", 1, 0.05),
    Workload("logreg", "reuters", "glmnet adelie"),
    Workload("logreg", "news20", "skglm celer", 10),
    Workload("multitask", "meg", "skglm celer", 10),
]

# The other models and cross-validation, with an intercept, each against the package known for it.
MODELS = [
    Workload("enet", "wide", "glmnet", intercept=True),
    Workload("enet", "reuters", "glmnet", intercept=True),
    Workload("poisson", "wide", "glmnet", intercept=True),
    Workload("poisson", "bikeshare", "glmnet", min_ratio=1e-3, intercept=True),
    Workload("multinomial", "broad", "glmnet", intercept=True),
    Workload("multinomial", "digits", "glmnet", intercept=True),
    Workload("group", "wide", "adelie", intercept=True),
    Workload("group", "tall", "adelie", min_ratio=1e-3, intercept=True),
    Workload("lasso", "leukemia", "glmnet", intercept=True, folds=10),
    Workload("lasso", "reuters", "glmnet", intercept=True, folds=10),
    Workload("logreg", "leukemia", "glmnet", intercept=True, folds=10),
]

# Other data, other shapes and stronger correlation, to show whether the lead carries over.
UNSEEN = [
    Workload("lasso", "colon", "glmnet adelie"),
    Workload("lasso", "gasoline", "glmnet adelie sklearn", min_ratio=1e-3),
    Workload("lasso", "bikeshare", "glmnet sklearn", min_ratio=1e-3),
    Workload("lasso", "diabetes", "glmnet sklearn", min_ratio=1e-3),
    Workload("lasso", "square", "glmnet adelie"),
    Workload("lasso", "flat", "glmnet adelie"),
    Workload("lasso", "thin", "glmnet sklearn", min_ratio=1e-3),
    Workload("lasso", "chain", "glmnet adelie"),
    Workload("lasso", "chain", "celer skglm", 1, 0.02),
    Workload("lasso", "factor", "glmnet adelie"),
    Workload("lasso", "tallchain", "glmnet sklearn", min_ratio=1e-3),
    Workload("lasso", "text", "glmnet adelie"),
    Workload("logreg", "colon", "glmnet adelie"),
    Workload("logreg", "spambase", "glmnet adelie", min_ratio=1e-3),
    Workload("logreg", "wide", "glmnet adelie"),
    Workload("logreg", "tall", "glmnet adelie"),
    Workload("logreg", "chain", "glmnet adelie"),
    Workload("logreg", "text", "glmnet adelie"),
    Workload("multitask", "yeast", "glmnet sklearn"),
    Workload("multitask", "broad", "glmnet celer", 10),
]

SUITES: dict[str, Sequence[Workload | Job]] = {
    "core": CORE,
    "models": MODELS,
    "unseen": UNSEEN,
    "everyday": EVERYDAY,
}
