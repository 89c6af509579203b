"""What a solve says to its user: progress, and why it stopped short."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

from . import _native
from ._requests import Settings
from ._settings import level
from ._warn import warn

# The name of the status, and the solver's own words.
Stop = tuple[str, str]

# Often enough to look alive, and seldom enough for a notebook or a log file.
REDRAW_SECONDS = 0.5


def print_routes(routes: list[str], declined: list[str]) -> None:
    reasons = "".join(f"; a faster route gave up, as {reason}" for reason in declined)
    print(f"route: {' and '.join(routes).replace('_', ' ')}{reasons}", flush=True)


def path_progress(verbose: int, scale: float) -> Callable[..., None] | None:
    """A printer of one line for each alpha and, from `verbose=2` on, for each working set."""
    if not level(verbose):
        return None

    last_way = None

    def report(
        solved: bool,
        place: tuple[int, int],
        alpha: float,
        sets: int,
        gap: float,
        way: tuple[str, str | None],
    ) -> None:
        nonlocal last_way
        if solved and way != last_way:
            last_way = route, reason = way
            print_routes([route], [reason] if reason else [])
        if solved or verbose > 1:
            state = "ended after" if solved else "so far"
            print(
                f"alpha {place[0] + 1}/{place[1]} = {alpha * scale:.4g}: "
                f"gap {gap * scale:.2e} {state} {sets} working set(s)",
                flush=True,
            )

    return report


@contextmanager
def progress_bar(
    verbose: int, work: str = "cross-validation", unit: str = "fits"
) -> Iterator[Callable[[int, int, float], None] | None]:
    """A reporter of the fits done, their total, and the share of the work that they were.

    It rewrites one line, which a terminal and a notebook both show as a bar.
    """
    if not level(verbose):
        yield None
        return
    start, last_time, width = monotonic(), -math.inf, 0

    def report(done: int, total: int, share: float) -> None:
        nonlocal last_time, width
        if share == 1 or monotonic() - last_time >= REDRAW_SECONDS:
            last_time = monotonic()
            bar = _native.progress_bar(share, last_time - start)
            count = f"  {work}: {done}/{total} {unit}"
            width = max(width, len(bar) + len(count))
            print(f"\r{bar.ljust(width - len(count))}{count}", end="", flush=True)

    try:
        yield report
    finally:
        if width:
            print(flush=True)


def warn_stopped(where: str, stop: Stop, detail: str, settings: Settings) -> None:
    """Give a `ConvergenceWarning` with the setting to change."""
    from sklearn.exceptions import ConvergenceWarning

    status, reason = stop
    advice = {
        "iteration_limit": f" Increase max_iter (now {settings.max_iter}) or tol.",
        "epoch_limit": f" Increase max_epochs (now {settings.max_epochs}) or tol.",
        "memory_limit": f" Increase max_memory (now {settings.max_memory} bytes) or the penalty.",
        "stalled": " Increase tol, centre any column whose mean dwarfs its spread, "
        "or drop unpenalised columns that nearly repeat others.",
        "no_finite_solution": " Penalise every feature, with an alpha above 0.",
    }.get(status, "")
    warn(f"Objective did not converge {where}: {reason}. {detail}{advice}", ConvergenceWarning)


def warn_of_notes(notes: list[tuple[bool, str]]) -> None:
    """Give the workflow's notes as warnings. Each says whether it is about an unfinished solve."""
    for is_unfinished, message in notes:
        if is_unfinished:
            from sklearn.exceptions import ConvergenceWarning

            warn(f"Objective did not converge {message}.", ConvergenceWarning)
        else:
            warn(f"{message}.")
