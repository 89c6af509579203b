"""How often intervals cover and selections err, on simulated data whose truth is known."""

import argparse

import numpy as np
from numpy.typing import NDArray
from scipy import signal

import celer_rs
from celer_rs import SparseGLM, SparseGLMCV

N_ROWS, N_FEATURES, N_TRUE, EFFECT = 200, 500, 5, 0.7
Array = NDArray[np.float64]


def draw(seed: int, loss: str, correlation: float) -> tuple[Array, Array, Array]:
    """Standard normal columns, each with this `correlation` to the next."""
    rng, fresh = np.random.default_rng(seed), np.sqrt(1 - correlation**2)
    shocks = rng.standard_normal((N_ROWS, N_FEATURES))
    shocks[:, 0] /= fresh
    X = signal.lfilter([fresh], [1, -correlation], shocks, axis=1)
    coef = np.zeros(N_FEATURES)
    coef[rng.choice(N_FEATURES, N_TRUE, replace=False)] = EFFECT * rng.choice([-1, 1], N_TRUE)
    if loss == "poisson":
        return X, rng.poisson(np.exp(X @ coef / 2)).astype(np.float64), coef / 2
    if loss == "logistic":
        return X, 1.0 * (X @ coef + rng.logistic(size=N_ROWS) > 0), coef
    return X, X @ coef + rng.standard_normal(N_ROWS), coef


def trial(seed: int, loss: str, correlation: float) -> list[float]:
    X, y, coef = draw(seed, loss, correlation)
    is_true = coef != 0
    table = celer_rs.debias(SparseGLMCV(loss), X, y)
    covers = ((table.lower <= coef) & (coef <= table.upper)).to_numpy()
    is_found = is_true[celer_rs.stability_selection(SparseGLM(loss), X, y).selected]
    any_false = (table.p_holm[~is_true] < 0.05).any()
    found = (~is_found).sum(), is_found.sum() / N_TRUE
    return [covers[~is_true].mean(), covers[is_true].mean(), any_false, *found]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=100)
    trials = parser.parse_args().trials
    titles = ["covers a 0", "covers others", "Holm errs", "stable, false", "stable, found"]
    print(f"{'loss':10}{'correlation':>12}", *(f"{title:>14}" for title in titles))
    for loss in ("squared", "logistic", "poisson"):
        for correlation in (0.5, 0.95):
            means = np.mean([trial(seed, loss, correlation) for seed in range(trials)], axis=0)
            print(f"{loss:10}{correlation:12}", *(f"{mean:14.2f}" for mean in means), flush=True)


if __name__ == "__main__":
    main()
