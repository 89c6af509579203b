"""Serves packages.rs: takes a problem on standard input, then solves one path per line.

The argument names the package. Each λ is answered by a line of JSON as soon as it is solved. A path
that runs out of CPU time ends this process by SIGPROF, as no package can be stopped in mid-solve.
"""

import json
import math
import signal
import sys
import time
from collections.abc import Callable
from typing import Any
from unittest import mock

import numpy as np
from scipy import sparse

SOURCE = open(sys.stdin.fileno(), "rb")

Job = dict[str, Any]


def read_array(count: int, dtype: type) -> Any:
    array: Any = np.empty(count, dtype)
    view = memoryview(array).cast("B")
    while view and (size := SOURCE.readinto(view)):
        view = view[size:]
    return array


def read_problem(n: int, p: int, q: int, entries: int, is_sparse: bool) -> tuple[Any, Any]:
    y = read_array(n * q, np.float64)
    y = y.reshape(q, n).T if q > 1 else y
    values = read_array(entries, np.float64)
    if not is_sparse:
        return values.reshape(p, n).T, y
    rows, starts = read_array(entries, np.int32), read_array(p + 1, np.int32)
    return sparse.csc_matrix((values, rows, starts), shape=(n, p)), y


class Stopwatch:
    """The CPU time of one path, without the time that its answers take."""

    def __init__(self, job: Job) -> None:
        self.limit, self.count = job["limit"], len(job["lambdas"])
        self.seconds, self.answered = 0.0, 0
        self.start()

    def start(self) -> None:
        signal.setitimer(signal.ITIMER_PROF, self.limit - self.seconds)
        # While that timer runs, the clock of the whole process moves only in ticks.
        self.started = time.thread_time()

    def stop(self) -> None:
        self.seconds += time.thread_time() - self.started
        signal.setitimer(signal.ITIMER_PROF, 0)
        if self.seconds >= self.limit:
            signal.raise_signal(signal.SIGPROF)

    def answer(self, objective: float, gap: float, nonzeros: int) -> None:
        """Reports a λ, and starts again if another follows."""
        # Blitz can end with a gap of NaN. That certifies nothing, and JSON cannot hold it.
        objective, gap = (v if math.isfinite(v) else sys.float_info.max for v in (objective, gap))
        answer = {"seconds": self.seconds, "objective": objective, "gap": gap, "nonzeros": nonzeros}
        print(json.dumps(answer), flush=True)
        self.answered += 1
        if self.answered < self.count:
            self.start()


def blitz_path(x: Any, y: Any, job: Job) -> None:
    import blitzl1

    # The package's own conversion fails on current NumPy, and our arrays need none.
    blitzl1._blitzl1.data_as = lambda array, to: (array, array.ctypes.data_as(to))
    blitzl1.set_use_intercept(False)
    kind = blitzl1.LogRegProblem if job["logistic"] else blitzl1.LassoProblem
    coef = np.zeros(x.shape[1])
    watch = Stopwatch(job)
    problem = kind(x, y)
    for lam, optimum in zip(job["lambdas"], job["optima"], strict=True):
        # Blitz stops at gap < tolerance * dual objective, and the optimum bounds that objective.
        blitzl1.set_tolerance(job["gap"] / optimum)
        solution = problem.solve(lam, initial_x=coef)
        coef = solution.x
        watch.stop()
        watch.answer(solution.objective_value, solution.duality_gap, int(np.count_nonzero(coef)))


def objective_and_support(x: Any, y: Any, coef: Any, lam: float, job: Job) -> tuple[float, int]:
    sizes = np.linalg.norm(coef, axis=1) if coef.ndim > 1 else np.abs(coef)
    support = np.flatnonzero(sizes)
    fit = x[:, support] @ coef[support]
    losses = np.logaddexp(0, -y * fit) if job["logistic"] else (y - fit) ** 2 / 2
    return float(losses.sum() + lam * sizes.sum()), len(support)


def celer_path(x: Any, y: Any, job: Job) -> None:
    from celer import homotopy

    # The package sums the logistic loss, and scales its tolerance by F(0). It averages the squared
    # loss, and scales that tolerance by 2 F(0).
    unit, tol = (1, job["tol"]) if job["logistic"] else (len(y), job["tol"] / 2)
    # Pruning and 100 features are as in the paper. The default of 20 working sets can fall short.
    options = {"alphas": np.array(job["lambdas"]) / unit, "tol": tol}
    options |= {"prune": True, "p0": 100, "max_iter": 200}

    # The path is one call, as a user would make it. Its solver of one λ is wrapped, to answer each.
    name = "celer_mtl" if y.ndim > 1 else "newton_celer" if job["newton"] else "celer"
    solve = getattr(homotopy, name)

    def solve_and_answer(*arguments: Any, **keywords: Any) -> Any:
        coef, dual_point, gaps = solve(*arguments, **keywords)
        watch.stop()
        objective, size = objective_and_support(x, y, coef, job["lambdas"][watch.answered], job)
        watch.answer(objective, unit * float(np.ravel(gaps)[-1]), size)
        return coef, dual_point, gaps

    with mock.patch.object(homotopy, name, solve_and_answer):
        watch = Stopwatch(job)
        if y.ndim > 1:
            homotopy.mtl_path(x, y, **options)
        else:
            loss = "logreg" if job["logistic"] else "lasso"
            homotopy.celer_path(x, y, loss, use_PN=job["newton"], **options)


PATHS: dict[str, Callable[[Any, Any, Job], None]] = {"blitzl1": blitz_path, "celer": celer_path}


def main() -> None:
    x, y = read_problem(**json.loads(SOURCE.readline()))
    for line in SOURCE:
        PATHS[sys.argv[1]](x, y, json.loads(line))


main()
