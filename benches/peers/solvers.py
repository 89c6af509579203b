"""Every solver behind one signature, each with warm starts and the best settings known for it."""

from collections.abc import Callable
from dataclasses import dataclass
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


def _sklearn(problem: Problem, tol: float, threads: int) -> Timed:
    from sklearn.linear_model import lasso_path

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

    def step(alpha: float, start: Array) -> tuple[float, Array]:
        flags = ["-s", "6", "-c", str(1 / (alpha * problem.n)), "-e", str(tol), "-q"]
        seconds, model = clocked(lambda: liblinearutil.train(data, " ".join(flags)))
        # The weights favour whichever label came first.
        return seconds, np.array(model.w[: problem.p]) * model.get_labels()[0]

    return _one_by_one(problem, step)


def _adelie(problem: Problem, tol: float, threads: int) -> Timed:
    import adelie

    target = problem.target
    outputs = target.shape[1]
    if outputs > 1:
        families = {"squared": adelie.glm.multigaussian, "multinomial": adelie.glm.multinomial}
        family = families[problem.loss](np.ascontiguousarray(target))
    else:
        name = {"squared": "gaussian", "logistic": "binomial"}.get(problem.loss, problem.loss)
        family = getattr(adelie.glm, name)(target.ravel())
    storage = adelie.matrix.sparse if sparse.issparse(problem.X) else adelie.matrix.dense
    X = storage(problem.X, method="naive", n_threads=threads)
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
    "adelie": Solver(_adelie, lambda _: True, range(4, 19), 2),
    "celer": Solver(_celer, lambda pb: pb.in_paper, range(2, 15), -3),
    "skglm": Solver(_skglm, lambda pb: pb.in_paper, range(2, 13), -3),
    "sklearn": Solver(_sklearn, lambda pb: pb.in_paper and pb.loss == "squared", range(2, 13), -3),
    "blitz": Solver(_blitz, _single_output, range(1, 13), -4),
    "liblinear": Solver(
        _liblinear, lambda pb: _single_output(pb) and pb.loss == "logistic", range(1, 11), -3
    ),
}
