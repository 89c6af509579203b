"""The methods for after the fit, beside what one would do without them, on one thread."""

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path
from time import perf_counter

import numpy as np
from sklearn.linear_model import Lasso
from threadpoolctl import threadpool_limits

import celer_rs
from celer_rs import SparseGLM, SparseGLMCV

GENES = 2000
# scikit-learn is timed on every so many genes, and its time multiplied by that.
STRIDE = 10
TRAITS = 20


def seconds(call: Callable[[], object]) -> float:
    """A short call is repeated, and the quickest counts."""
    times: list[float] = []
    while sum(times) < 1 and len(times) < 5:
        start = perf_counter()
        call()
        times.append(perf_counter() - start)
    return min(times)


def report(job: str, other: float, ours: float) -> None:
    print(f"{job:58}{other:9.3f}{ours:9.3f}{other / ours:8.2f}x", flush=True)


def intervals(folder: Path) -> None:
    X, y = np.load(folder / "X.npy").astype(np.float64), np.load(folder / "y.npy")
    X = X[:, np.argsort(-X.var(axis=0))[:GENES]]
    X = np.asfortranarray((X - X.mean(axis=0)) / X.std(axis=0))
    alpha = 0.7 * np.sqrt(np.log(GENES) / len(X))

    def regressions() -> None:
        for gene in range(0, GENES, STRIDE):
            Lasso(alpha, fit_intercept=False).fit(np.delete(X, gene, axis=1), X[:, gene])

    ours = seconds(lambda: celer_rs.debias(SparseGLMCV(n_threads=1), X, y))
    report("scikit-learn's nodewise regressions; debias", STRIDE * seconds(regressions), ours)


def validation(folder: Path, loss: str) -> None:
    X, y = np.load(folder / "X.npy").astype(np.float64), np.load(folder / "y.npy")
    search = SparseGLMCV(loss, n_threads=1)
    ours = seconds(lambda: celer_rs.validate(search, X, y, cv=5))
    report(f"four searches on {folder.name}; validate", 4 * seconds(lambda: search.fit(X, y)), ours)


def traits(folder: Path) -> None:
    """Each trait is simulated from 20 variants, which explain half of it. A tenth is missing."""
    X, rng = np.load(folder / "X.npy"), np.random.default_rng(0)
    Y = np.column_stack(
        [X[:, rng.choice(X.shape[1], 20)] @ rng.standard_normal(20) for _ in range(TRAITS)]
    )
    Y = Y / Y.std(axis=0) + rng.standard_normal(Y.shape)
    Y[rng.random(Y.shape) < 0.1] = np.nan

    def compare(call: str, model: SparseGLM | SparseGLMCV) -> None:
        alone = seconds(lambda: [model.fit(X[y == y], y[y == y]) for y in Y.T])
        ours = seconds(lambda: celer_rs.fit_each(model, X, Y))
        report(f"a {call} for each trait; fit_each", alone, ours)

    compare("fit", SparseGLM(n_threads=1))
    compare("search", SparseGLMCV(n_threads=1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="folder with the data sets all and mice")
    data = parser.parse_args().data
    warnings.simplefilter("ignore")
    print(f"{'the other way; ours':58}{'other, s':>9}{'ours, s':>9}{'ratio':>9}")
    with threadpool_limits(1):
        intervals(data / "all")
        validation(data / "all", "logistic")
        validation(data / "mice", "squared")
        traits(data / "mice")


if __name__ == "__main__":
    main()
