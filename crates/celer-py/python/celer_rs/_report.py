"""What a solve says to its user: progress, and why it stopped short."""

from collections.abc import Callable
from time import monotonic

from ._requests import Settings
from ._settings import level
from ._warn import warn

# The setting to change, or "" if there is none, and the solver's own words.
Stop = tuple[str, str]


def path_progress(verbose: int, scale: float) -> Callable[..., None] | None:
    """A printer of one line for each alpha and, from `verbose=2` on, for each working set."""
    if not level(verbose):
        return None

    def report(solved: bool, place: tuple[int, int], alpha: float, sets: int, gap: float) -> None:
        if solved or verbose > 1:
            state = "ended after" if solved else "so far"
            print(
                f"alpha {place[0] + 1}/{place[1]} = {alpha * scale:.4g}: "
                f"gap {gap * scale:.2e} {state} {sets} working set(s)",
                flush=True,
            )

    return report


def search_progress(verbose: int, total: int) -> Callable[[int], None] | None:
    """A printer of the solves done out of `total`: at most a line a second, and one at the end."""
    if not level(verbose):
        return None
    last_time, last_done = monotonic(), 0

    def report(done: int) -> None:
        nonlocal last_time, last_done
        done = min(done, total)
        if done > last_done and (done == total or monotonic() - last_time >= 1):
            print(f"cross-validation: {done}/{total} fits", flush=True)
            last_time, last_done = monotonic(), done

    return report


def warn_stopped(where: str, stop: Stop, detail: str, settings: Settings) -> None:
    """Give a `ConvergenceWarning` with the setting to change."""
    from sklearn.exceptions import ConvergenceWarning

    setting, reason = stop
    advice = {
        "max_iter": f" Increase max_iter (now {settings.max_iter}) or tol.",
        "max_epochs": f" Increase max_epochs (now {settings.max_epochs}) or tol.",
        "max_memory": f" Increase max_memory (now {settings.max_memory} bytes) or the penalty.",
        "tol": " Increase tol, centre any column whose mean dwarfs its spread, "
        "or drop unpenalised columns that nearly repeat others.",
        "alpha": " Penalise every feature, with an alpha above 0.",
    }.get(setting, "")
    warn(f"Objective did not converge {where}: {reason}. {detail}{advice}", ConvergenceWarning)
