"""Seeded simulations, and the reading and preparation of data sets."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import signal, sparse, special

from problem import Array, Loss

# The paper's preprocessing drops sparse columns with fewer entries than this.
FEWEST_ENTRIES = 4
SIMULATED_OUTPUTS = 5
SIGNAL_TO_NOISE = 3


@dataclass(frozen=True)
class Simulation:
    """Gaussian columns with AR(1) `correlation`, plus a factor of variance `shared` in all of them.

    With a `density`, sparse columns instead, whose counts fall off as words do.
    """

    n: int
    p: int
    support: int
    correlation: float = 0.0
    shared: float = 0.0
    density: float | None = None
    seed: int = 0

    def draw(self, loss: Loss, group_size: int, multitask: bool) -> tuple[Any, Array]:
        rng = np.random.default_rng(self.seed)
        X = self._dense(rng) if self.density is None else self._sparse(rng, self.density)
        # Rare sparse columns would carry no signal, so it goes on the frequent tenth.
        pool = (self.p if self.density is None else self.p // 10) // group_size
        groups = rng.choice(pool, max(1, self.support // group_size), replace=False)
        features = (group_size * groups[:, None] + np.arange(group_size)).ravel()
        outputs = SIMULATED_OUTPUTS if multitask or loss == "multinomial" else 1
        score = X[:, features] @ rng.standard_normal((len(features), outputs))
        return X, _respond(rng, score / score.std(), loss).squeeze().astype(np.float64)

    def _dense(self, rng: np.random.Generator) -> Array:
        fresh = np.sqrt(1 - self.correlation**2)
        shocks = rng.standard_normal((self.p, self.n))
        shocks[0] /= fresh
        columns = signal.lfilter([fresh], [1, -self.correlation], shocks, axis=0)
        factor = np.sqrt(self.shared) * rng.standard_normal(self.n)
        return (np.sqrt(1 - self.shared) * columns + factor).T

    def _sparse(self, rng: np.random.Generator, density: float) -> Any:
        entries = int(density * self.n * self.p)
        frequency = 1 / (np.arange(self.p) + 10)
        columns = rng.choice(self.p, entries, p=frequency / frequency.sum())
        rows = rng.integers(self.n, size=entries)
        return sparse.csc_matrix(
            (rng.lognormal(0, 0.5, entries), (rows, columns)), (self.n, self.p)
        )


def _respond(rng: np.random.Generator, score: Array, loss: Loss) -> Any:
    if loss == "squared":
        return score + rng.standard_normal(score.shape) / SIGNAL_TO_NOISE
    if loss == "logistic":
        return np.where(rng.random(score.shape) < special.expit(SIGNAL_TO_NOISE * score), 1, -1)
    if loss == "poisson":
        return rng.poisson(np.exp(np.clip(score, -4, 4)))
    return (SIGNAL_TO_NOISE * score + rng.gumbel(size=score.shape)).argmax(axis=1)


def read(folder: Path) -> tuple[Any, Array]:
    """`X.npy` or `X.npz`, and `y.npy`, in double precision."""
    if (folder / "X.npz").exists():
        X = sparse.csc_matrix(sparse.load_npz(folder / "X.npz"), dtype=np.float64)
    else:
        X = np.load(folder / "X.npy").astype(np.float64)
    return X, np.load(folder / "y.npy").astype(np.float64)


def normalise(X: Any) -> Any:
    """Unit-norm columns, stored column by column, without the empty and the very rare ones."""
    if not sparse.issparse(X):
        norms = np.linalg.norm(X, axis=0)
        return np.asfortranarray(X[:, norms > 0] / norms[norms > 0])
    kept = X[:, X.getnnz(axis=0) >= FEWEST_ENTRIES]
    norms = np.sqrt(np.asarray(kept.power(2).sum(axis=0)).ravel())
    return sparse.csc_matrix(kept @ sparse.diags(1 / norms)).sorted_indices()
