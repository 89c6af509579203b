"""Times one solver on one problem, in a process of its own so that it can be given up on."""

import multiprocessing
import os
import signal
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from time import monotonic
from typing import TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

import product
from problem import Array, Problem
from solvers import Solver

T = TypeVar("T")

REFERENCE_TOL = 1e-11
# A short run is repeated until either of these is reached, and the quickest counts.
REPEATS = 9
REPEAT_SECONDS = 1.5


class Failed(Exception):
    """A solver crashed, ran out of time or never became accurate enough."""


def isolated(job: Callable[[], T]) -> T:
    """Runs `job` in a forked process, whose end takes any process that it started with it."""

    def child(outlet: Connection) -> None:
        os.setpgid(0, 0)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Some peers print from compiled code.
        warnings.simplefilter("ignore")
        try:
            outlet.send(job())
        except Exception as error:
            outlet.send(Failed(f"{type(error).__name__}: {error}"))
        outlet.close()

    inlet, outlet = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=child, args=(outlet,))
    process.start()
    outlet.close()
    try:
        outcome: T | Failed = inlet.recv()
    except EOFError:
        outcome = Failed("crashed or ran out of time")
    finally:
        # The child is not reaped yet, so its group cannot have become someone else's.
        if process.pid is not None:
            os.killpg(process.pid, signal.SIGKILL)
        process.join()
    if isinstance(outcome, Failed):
        raise outcome
    return outcome


def reference(problem: Problem) -> tuple[list[float], float]:
    """Lower bounds on the optima, and how far below them they can be, relative to the null model.

    A tight solve of ours proposes dual points. NumPy makes them feasible and evaluates them, so a
    wrong answer of ours could only widen the second figure.
    """
    _, answers = product.solve(problem, REFERENCE_TOL, threads=1, dual_points=True)
    steps = list(zip(answers, problem.alphas, strict=True))
    bounds = [problem.lower_bound(*step) for step in steps]
    gaps = [problem.objective(*step) - bound for step, bound in zip(steps, bounds, strict=True)]
    return bounds, float(np.max(gaps)) / problem.null_objective


@dataclass(frozen=True)
class Timing:
    digits: int
    seconds: float
    curve: Array | None = None


@dataclass(frozen=True)
class Trial:
    """Accurate means within `eps` times the null objective of `bounds`, at every alpha."""

    problem: Problem
    bounds: list[float]
    eps: float
    folds: int
    threads: int
    limit: float

    def run(self, solver: Solver, allowed: range, first: int) -> Timing:
        """Finds the loosest accurate tolerance among `allowed`, from `first`, and times it."""

        def job() -> Timing:
            self._limited(lambda: solver.solve(self.problem.warm_up(), 1e-3, self.threads))
            with threadpool_limits(self.threads):
                found = self._search(solver, allowed, first)
                return (
                    self._cross_validate(solver, found) if self.folds else self._time(solver, found)
                )

        return isolated(job)

    def _limited(self, call: Callable[[], T]) -> T:
        # The alarm's default action ends the process even inside compiled code.
        signal.setitimer(signal.ITIMER_REAL, self.limit)
        outcome = call()
        signal.setitimer(signal.ITIMER_REAL, 0)
        return outcome

    def _attempt(self, solver: Solver, digits: int) -> Timing | None:
        problem = self.problem
        seconds, answers = self._limited(lambda: solver.solve(problem, 10.0**-digits, self.threads))
        allowance = self.eps * problem.null_objective
        accurate = len(answers) == len(self.bounds) and all(
            problem.objective(answer, alpha) - bound <= allowance
            for answer, alpha, bound in zip(answers, problem.alphas, self.bounds, strict=True)
        )
        return Timing(digits, seconds) if accurate else None

    def _search(self, solver: Solver, allowed: range, first: int) -> Timing:
        first = min(max(first, allowed[0]), allowed[-1])
        if (best := self._attempt(solver, first)) is None:
            tighter = (self._attempt(solver, digits) for digits in range(first + 1, allowed.stop))
            if (best := next(filter(None, tighter), None)) is None:
                raise Failed(f"not within {self.eps:g} at any tolerance")
            return best
        for digits in reversed(range(allowed.start, first)):
            if (looser := self._attempt(solver, digits)) is None:
                break
            best = looser
        return best

    def _quickest(self, first: float, again: Callable[[], float]) -> float:
        times, deadline = [first], monotonic() + REPEAT_SECONDS - first
        while len(times) < REPEATS and monotonic() < deadline:
            times.append(self._limited(again))
        return min(times)

    def _time(self, solver: Solver, found: Timing) -> Timing:
        arguments = (self.problem, 10.0**-found.digits, self.threads)
        seconds = self._quickest(found.seconds, lambda: solver.solve(*arguments)[0])
        return Timing(found.digits, seconds)

    def _cross_validate(self, solver: Solver, found: Timing) -> Timing:
        """Nobody returns the folds' fits, so they get the tolerance that the whole data needs."""
        if (call := solver.cross_validate) is None:
            raise Failed("cross-validation is not wired up for it")
        fold_of = np.random.default_rng(0).permutation(self.problem.n) % self.folds
        arguments = (self.problem, fold_of, 10.0**-found.digits, self.threads)
        seconds, curve = self._limited(lambda: call(*arguments))
        return Timing(found.digits, self._quickest(seconds, lambda: call(*arguments)[0]), curve)
