"""Imports, signals, the GIL and panics."""

import signal
import subprocess
import sys
import threading

import pytest
from problems import regression

from celer_rs import LassoCV, _native, celer_path


def test_the_path_functions_need_only_numpy():
    program = (
        "import sys, celer_rs; celer_rs.celer_path([[1.0], [2.0]], [1, 2], 'lasso');"
        "print(sorted({'scipy', 'sklearn', 'dask', 'pandas', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"


@pytest.mark.parametrize(
    "solve",
    [
        lambda X, y: celer_path(X, y, "lasso", n_alphas=50_000, tol=1e-12, sparse_output=True),
        lambda X, y: LassoCV(n_alphas=50_000, tol=1e-12).fit(X, y),
    ],
    ids=["path", "cross-validation"],
)
def test_ctrl_c_from_another_thread_stops_the_solver(solve, monkeypatch):
    """The timer can only fire if the GIL is free, and the solver must not run to its end."""
    results = []
    for name in ("path", "cross_validate"):
        call = getattr(_native, name)
        # `extend` stores the result before Python can handle a signal that is still pending.
        monkeypatch.setattr(
            _native, name, lambda *args, call=call: results.extend(map(call, *zip(args)))
        )
    X, y = regression(300, 3000)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            solve(X, y)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    assert not results


@pytest.mark.skipif(not hasattr(_native, "provoke_panic"), reason="needs a dev build")
def test_a_panic_is_an_ordinary_exception_and_prints_nothing(capfd):
    with pytest.raises(RuntimeError, match=r"(?s)internal error in celer_rs.*provoked"):
        _native.provoke_panic()
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("n_features", [50, 6000], ids=["heap", "huge pages"])
def test_indices_that_change_during_a_solve_are_not_followed(n_features):
    """The progress lines are printed in mid-solve, which is when another thread could write."""
    program = f"""
import contextlib, numpy as np
from scipy import sparse
from celer_rs import celer_path

rng = np.random.default_rng(0)
X, y = sparse.csc_matrix(rng.standard_normal((100, {n_features}))), rng.standard_normal(100)
expected = celer_path(X, y, "lasso", n_alphas=5, eps=0.1)[1]

class Vandal:
    def write(self, text):
        X.indices[:] = X.indptr[:] = 2**31 - 1
    def flush(self):
        pass

with contextlib.redirect_stdout(Vandal()):
    found = celer_path(X, y, "lasso", n_alphas=5, eps=0.1, verbose=2)[1]
assert X.indices[0] == 2**31 - 1 and np.array_equal(found, expected)
"""
    subprocess.run([sys.executable, "-c", program], check=True)
