"""Seeded problems, and a checker of certificates that shares no code with the package."""

import numpy as np
from scipy import sparse
from scipy.special import xlogy


def regression(n=40, p=60, tasks=None, density=None, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p)) + rng.uniform(0, 1, p)
    if density is not None:
        X = sparse.csc_matrix(X * (rng.random((n, p)) < density))
    outputs = () if tasks is None else (tasks,)
    coef = np.zeros((p, *outputs))
    coef[:5] = 2 * rng.standard_normal(coef[:5].shape)
    return X, X @ coef + 1 + 0.5 * rng.standard_normal((n, *outputs))


def classification(n=80, p=20, classes=2, **options):
    X, scores = regression(n, p, classes, **options)
    noise = np.random.default_rng(1).gumbel(size=scores.shape)
    return X, ((scores - scores.mean(axis=0)) / 3 + noise).argmax(axis=1)


def dense(X):
    return X.toarray() if sparse.issparse(X) else np.asarray(X)


def certified_gap(X, y, pb, alpha, coef, theta, blocks=None, weights=1.0):
    """Primal minus dual objective, once the dual point is seen to be feasible."""
    X, n = dense(X).astype(float), len(y)
    coef = coef.astype(float)

    def norms(values):
        rows = values.reshape(X.shape[1], -1)
        return np.array([np.linalg.norm(rows[b]) for b in blocks or range(len(rows))])

    assert np.all(norms(X.T @ theta) <= alpha * weights * (1 + 1e-9) + 1e-11)
    penalty = alpha * np.sum(weights * norms(coef))
    if pb == "logreg":
        share = y * theta
        assert np.all((share >= 0) & (share <= 1))
        dual = -np.sum(xlogy(share, share) + xlogy(1 - share, 1 - share))
        return np.logaddexp(0, -y * (X @ coef)).sum() + penalty - dual
    dual = np.sum(theta * y) - n * np.sum(theta**2) / 2
    return np.sum((y - X @ coef) ** 2) / (2 * n) + penalty - dual
