"""Serves blitz.rs: takes a problem on standard input, then solves one path per line.

Each λ is answered by a line of JSON as soon as it is solved. A path that runs out of CPU time
ends this process by SIGPROF, since Blitz looks at its own clock only between working sets.
"""

import json
import signal
import sys
import time
from typing import Any

import blitzl1
import numpy as np
from scipy import sparse

SOURCE = sys.stdin.buffer


def read_array(count: int, dtype: type) -> Any:
    return np.frombuffer(SOURCE.read(count * np.dtype(dtype).itemsize), dtype)


def read_design(n: int, p: int, entries: int, is_sparse: bool) -> Any:
    values = read_array(entries, np.float64)
    if not is_sparse:
        return values.reshape(p, n).T
    rows, starts = read_array(entries, np.int32), read_array(p + 1, np.int32)
    return sparse.csc_matrix((values, rows, starts), shape=(n, p))


def solve_path(x: Any, y: Any, job: dict[str, Any]) -> None:
    kind = blitzl1.LogRegProblem if job["logistic"] else blitzl1.LassoProblem
    coef = np.zeros(x.shape[1])
    signal.setitimer(signal.ITIMER_PROF, job["limit"])
    # While that timer runs, the clock of the whole process moves only in ticks.
    start = time.thread_time()
    problem = kind(x, y)
    for lam, tolerance in zip(job["lambdas"], job["tolerances"], strict=True):
        blitzl1.set_tolerance(tolerance)
        solution = problem.solve(lam, initial_x=coef)
        coef, end = solution.x, time.thread_time()
        answer = {
            "seconds": end - start,
            "objective": solution.objective_value,
            "gap": solution.duality_gap,
            "nonzeros": int(np.count_nonzero(coef)),
        }
        print(json.dumps(answer), flush=True)
        start += time.thread_time() - end  # Answering is not Blitz's work.
    signal.setitimer(signal.ITIMER_PROF, 0)


def main() -> None:
    # The package's own conversion fails on current NumPy, and our arrays need none.
    blitzl1._blitzl1.data_as = lambda array, to: (array, array.ctypes.data_as(to))
    blitzl1.set_use_intercept(False)
    shape = json.loads(SOURCE.readline())
    y = read_array(shape["n"], np.float64)
    x = read_design(**shape)
    for line in SOURCE:
        solve_path(x, y, json.loads(line))


main()
