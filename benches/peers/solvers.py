"""Every solver behind one signature, each with warm starts and the best settings known for it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

import glmnet
import product
from clock import Timed, clocked
from problem import Answer, Array, Problem

NO_LIMIT = 10**8
FIRST_WORKING_SET = 100


def _celer(problem: Problem, tol: float, threads: int) -> Timed:
    from celer import homotopy

    newton = {"use_PN": True} if problem.loss == "logistic" else {}
    return product.paper_path(
        homotopy, problem, tol=tol, prune=True, p0=FIRST_WORKING_SET, **newton
    )


def _one_by_one(problem: Problem, step: Callable[[float, Array], tuple[float, Array]]) -> Timed:
    """A path from a solver without one. `step` gets alpha and a copy of the last coefficients."""
    total, answers = 0.0, [Answer(np.zeros(problem.p))]
    for alpha in problem.alphas:
        seconds, coef = step(alpha, answers[-1].coef.copy())
        total += seconds
        answers.append(Answer(np.array(coef)))
    return total, answers[1:]


def _skglm(problem: Problem, tol: float, threads: int) -> Timed:
    from skglm.datafits import Logistic, Quadratic, QuadraticMultiTask
    from skglm.penalties import L1, L2_1
    from skglm.solvers import AndersonCD, MultiTaskBCD, ProxNewton

    X, y, alphas = problem.X, problem.y, problem.alphas
    # Its tolerance is on the gradient, whose scale is that of alpha.
    options = {
        "tol": tol * alphas[0],
        "p0": FIRST_WORKING_SET,
        "max_iter": 200,
        "fit_intercept": False,
    }

    def newton(alpha: float, start: Array) -> tuple[float, Array]:
        solver, predictor = ProxNewton(**options), X @ start
        return clocked(lambda: solver.solve(X, y, Logistic(), L1(alpha), start, predictor)[0])

    if problem.loss == "logistic":
        return _one_by_one(problem, newton)
    if y.ndim == 2:
        solver, model = MultiTaskBCD(**options), (QuadraticMultiTask(), L2_1(alphas[0]))
    else:
        solver, model = AndersonCD(**options), (Quadratic(), L1(alphas[0]))
    seconds, coefs = clocked(lambda: solver.path(X, y, *model, alphas)[1])
    return seconds, [Answer(coef) for coef in coefs.T]


def _estimator(model: Any, problem: Problem) -> Timed:
    """One fit through scikit-learn's interface."""
    y = problem.y > 0 if problem.loss == "logistic" else problem.y
    seconds, _ = clocked(lambda: model.fit(problem.X, y))
    return seconds, [Answer(model.coef_.T, model.intercept_)]


def _ridge_logistic(method: str, problem: Problem, tol: float, threads: int) -> Timed:
    from sklearn.linear_model import LogisticRegression

    cost = 1 / (problem.n * problem.alphas[0])
    return _estimator(
        LogisticRegression(C=cost, solver=method, tol=tol, max_iter=NO_LIMIT), problem
    )


def _ridge_path(problem: Problem, tol: float, threads: int) -> Timed:
    """Least squares for every alpha, from the eigenvectors of the smaller matrix of products."""

    def solve() -> list[Answer]:
        means, mean = problem.X.mean(axis=0), problem.target.mean(axis=0)
        X, y, is_wide = problem.X - means, problem.target - mean, problem.n < problem.p
        values, vectors = np.linalg.eigh(X @ X.T if is_wide else X.T @ X)
        turned = vectors.T @ (y if is_wide else X.T @ y)
        shrunk = np.hstack([turned / (values + problem.n * it)[:, None] for it in problem.alphas])
        coefs = X.T @ (vectors @ shrunk) if is_wide else vectors @ shrunk
        return [Answer(it, mean - means @ it) for it in np.hsplit(coefs, len(problem.alphas))]

    return clocked(solve)


def _ridge_folds(problem: Problem, fold_of: Any, tol: float, threads: int) -> tuple[float, Array]:
    total, curve = _ridge_path(problem, tol, threads)[0], np.zeros(len(problem.alphas))
    for rows in product.splits(fold_of):
        training, rest = (replace(problem, X=problem.X[it], y=problem.y[it]) for it in rows)
        seconds, answers = _ridge_path(training, tol, threads)
        curve += [2 * rest.objective(each, 0) * rest.n / problem.n for each in answers]
        total += seconds
    return total, curve


def _glum(problem: Problem, tol: float, threads: int) -> Timed:
    from glum import GeneralizedLinearRegressor

    options = {"alpha": problem.alphas[-1], "l1_ratio": problem.l1_ratio, "gradient_tol": tol}
    return _estimator(GeneralizedLinearRegressor(family="binomial", **options), problem)


def _sklearn_folds(problem: Problem, fold_of: Any, tol: float, threads: int) -> tuple[float, Array]:
    from sklearn.linear_model import LassoCV

    options = {"tol": tol, "max_iter": NO_LIMIT, "precompute": True, "n_jobs": threads}
    model = LassoCV(alphas=problem.alphas, cv=product.splits(fold_of), **options)
    seconds, _ = clocked(lambda: model.fit(problem.X, problem.y))
    return seconds, np.average(model.mse_path_, axis=1, weights=np.bincount(fold_of))


def _sklearn(problem: Problem, tol: float, threads: int) -> Timed:
    from sklearn.linear_model import Lasso, lasso_path

    if problem.intercept:
        if len(problem.alphas) == 1:
            model = Lasso(problem.alphas[0], precompute=True, tol=tol, max_iter=NO_LIMIT)
            return _estimator(model, problem)
        # Its path has no intercept, so the data are centred for it.
        means, mean = problem.X.mean(axis=0), problem.y.mean()
        centred = replace(problem, X=problem.X - means, y=problem.y - mean, intercept=False)
        seconds, answers = _sklearn(centred, tol, threads)
        return seconds, [Answer(each.coef, mean - means @ each.coef) for each in answers]
    options = {"alphas": problem.alphas, "tol": tol, "max_iter": NO_LIMIT, "copy_X": False}
    seconds, coefs = clocked(lambda: lasso_path(problem.X, problem.y, **options)[1])
    return seconds, [Answer(coef) for coef in coefs.T]


def _blitz(problem: Problem, tol: float, threads: int) -> Timed:
    import blitzl1

    def pointer_to(values: Any, kind: Any) -> tuple[Any, Any]:
        return values, values.ctypes.data_as(kind)

    # The package's own version of this helper predates the NumPy that the other peers need.
    blitzl1._blitzl1.data_as = pointer_to
    blitzl1.set_use_intercept(False)
    blitzl1.set_tolerance(tol)
    build = blitzl1.LassoProblem if problem.loss == "squared" else blitzl1.LogRegProblem
    set_up, built = clocked(lambda: build(problem.X, problem.y))

    def step(alpha: float, start: Array) -> tuple[float, Array]:
        return clocked(lambda: built.solve(alpha * problem.n, initial_x=start).x)

    seconds, answers = _one_by_one(problem, step)
    return set_up + seconds, answers


def _liblinear(problem: Problem, tol: float, threads: int) -> Timed:
    from liblinear import liblinearutil

    data = liblinearutil.problem(problem.y, sparse.csr_matrix(problem.X))

    total, answers = 0.0, []
    for alpha in problem.alphas:
        flags = f"-s 6 -c {1 / (alpha * problem.n)} -e {tol} -q" + " -B 1 -R" * problem.intercept
        seconds, model = clocked(partial(liblinearutil.train, data, flags))
        coef, intercept = model.get_decfun(model.get_labels().index(1))
        # Its model ends at the last column that has an entry.
        answers.append(Answer(np.pad(coef, (0, problem.p - len(coef))), intercept))
        total += seconds
    return total, answers


def _by_columns(X: Any) -> Any:
    return X.tocsc() if sparse.issparse(X) else np.asfortranarray(X)


def _adelie(problem: Problem, tol: float, threads: int, weights: Array | None = None) -> Timed:
    import adelie

    target = problem.target
    outputs = target.shape[1]
    if outputs > 1:
        families = {"squared": adelie.glm.multigaussian, "multinomial": adelie.glm.multinomial}
        family = families[problem.loss](np.ascontiguousarray(target), weights=weights)
    else:
        name = {"squared": "gaussian", "logistic": "binomial"}.get(problem.loss, problem.loss)
        family = getattr(adelie.glm, name)(target.ravel(), weights=weights)
    storage = adelie.matrix.sparse if sparse.issparse(problem.X) else adelie.matrix.dense
    X = storage(_by_columns(problem.X), method="naive", n_threads=threads)
    starts = np.arange(0, problem.p, problem.group_size)
    seconds, state = clocked(
        lambda: adelie.grpnet(
            X,
            family,
            groups=starts,
            penalty=np.ones(len(starts)),
            alpha=problem.l1_ratio,
            lmda_path=problem.alphas / outputs,  # Its loss is also a mean over the outputs.
            intercept=problem.intercept,
            tol=tol,
            irls_tol=tol,
            max_iters=NO_LIMIT,
            early_exit=False,
            progress_bar=False,
            n_threads=threads,
        )
    )
    return seconds, [Answer(*parts) for parts in zip(state.betas, state.intercepts, strict=True)]


def _adelie_folds(problem: Problem, fold_of: Any, tol: float, threads: int) -> tuple[float, Array]:
    """Its own cross-validation chooses other alphas, so this runs its paths on weighted rows."""
    total, X = clocked(lambda: _by_columns(problem.X))
    by_columns, curve = replace(problem, X=X), np.zeros(len(problem.alphas))
    for training, held_out in product.splits(fold_of):
        weights = np.bincount(training, minlength=problem.n) / len(training)
        seconds, answers = _adelie(by_columns, tol, threads, weights)
        rest = replace(problem, X=problem.X[held_out], y=problem.y[held_out])
        curve += [2 * rest.objective(each, 0) * len(held_out) / problem.n for each in answers]
        total += seconds
    return total + _adelie(by_columns, tol, threads)[0], curve


def _is_plain(loss: str, problem: Problem) -> bool:
    return problem.loss == loss and problem.l1_ratio == 1 and problem.group_size == 1


def _is_one_classifier(problem: Problem) -> bool:
    return len(problem.alphas) == 1 and problem.loss in ("logistic", "multinomial")


def _is_ridge_classifier(problem: Problem) -> bool:
    return _is_one_classifier(problem) and problem.intercept and problem.l1_ratio == 0


def _is_dense_ridge(problem: Problem) -> bool:
    is_ridge = problem.loss == "squared" and problem.l1_ratio == 0 and problem.intercept
    return is_ridge and not sparse.issparse(problem.X)


def _single_output(problem: Problem) -> bool:
    return problem.in_paper and problem.y.ndim == 1


@dataclass(frozen=True)
class Solver:
    """Its tolerance is 10 to the minus one of `digits`.

    The search for an accuracy of 10**-d starts at d + `head_start` digits.
    """

    solve: Callable[[Problem, float, int], Timed]
    handles: Callable[[Problem], bool]
    digits: range
    head_start: int
    cross_validate: Callable[[Problem, Any, float, int], tuple[float, Array]] | None = None


PRODUCT = "celer_rs"
SOLVERS = {
    PRODUCT: Solver(product.solve, lambda _: True, range(2, 14), -2, product.cross_validate),
    "glmnet": Solver(
        glmnet.solve, lambda pb: pb.group_size == 1, range(4, 19), 2, glmnet.cross_validate
    ),
    "adelie": Solver(_adelie, lambda pb: pb.offset is None, range(4, 19), 2, _adelie_folds),
    "celer": Solver(_celer, lambda pb: pb.in_paper, range(2, 15), -3),
    "skglm": Solver(_skglm, lambda pb: pb.in_paper, range(2, 13), -3),
    "sklearn": Solver(_sklearn, partial(_is_plain, "squared"), range(2, 13), -3, _sklearn_folds),
    "lbfgs": Solver(partial(_ridge_logistic, "lbfgs"), _is_ridge_classifier, range(2, 11), -2),
    "ridge": Solver(_ridge_path, _is_dense_ridge, range(1, 2), 0, _ridge_folds),
    "newton": Solver(
        partial(_ridge_logistic, "newton-cholesky"), _is_ridge_classifier, range(1, 11), -3
    ),
    "glum": Solver(
        _glum,
        lambda pb: _is_one_classifier(pb) and pb.intercept and pb.loss == "logistic",
        range(2, 11),
        -3,
    ),
    "blitz": Solver(_blitz, _single_output, range(1, 13), -4),
    "liblinear": Solver(_liblinear, partial(_is_plain, "logistic"), range(1, 11), -3),
}
