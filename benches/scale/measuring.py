"""What a solve costs, measured in a process of its own.

It needs Linux. Memory is the private resident memory of the caller, and of all other processes
together, sampled while they run.
"""

import multiprocessing
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from time import perf_counter, process_time
from typing import Any, NamedTuple

import psutil

SAMPLING_SECONDS = 0.05
HEADER = (
    "| Way | Alphas | Passes | Sent, MB | Caller, MB | Workers, MB | Wall, s | CPU, s | Excess |"
)


class Outcome(NamedTuple):
    """What a solve cost, and its coefficients at the smallest alpha."""

    seconds: float
    cpu_seconds: float
    passes: int
    network_bytes: int
    coef: Any


Way = Callable[[Path, int], Outcome]


def loopback_bytes() -> int:
    """All that this machine has sent to itself, headers and Dask's own messages included."""
    lines = Path("/proc/net/dev").read_text().splitlines()
    return next(int(line.split(":")[1].split()[0]) for line in lines if line.strip()[:3] == "lo:")


def cpu_seconds() -> float:
    """The processor time used so far by this process and its workers."""
    workers = psutil.Process().children(recursive=True)
    return process_time() + sum(sum(worker.cpu_times()[:2]) for worker in workers)


def clocked(solve: Callable[[], tuple[Any, int]]) -> Outcome:
    """The cost of a call that returns coefficients and its passes."""
    sent, used, start = loopback_bytes(), cpu_seconds(), perf_counter()
    coef, passes = solve()
    seconds = perf_counter() - start
    return Outcome(seconds, cpu_seconds() - used, passes, loopback_bytes() - sent, coef)


@contextmanager
def two_workers() -> Iterator[None]:
    from distributed import Client, LocalCluster

    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )  # fmt: skip
    with cluster, Client(cluster):
        yield


def private_bytes(process: Any) -> int:
    memory = process.memory_info()
    return int(memory.rss - memory.shared)


def run(pipe: Connection, way: Way, folder: Path, n_alphas: int) -> None:
    pipe.send(way(folder, n_alphas))


def measure(way: Way, folder: Path, n_alphas: int) -> tuple[Outcome, int, int]:
    """Solve in a fresh process; also return its peak memory, and that of its children."""
    print(f"{way.__name__}, {n_alphas} alpha(s)", file=sys.stderr, flush=True)
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=run, args=(theirs, way, folder, n_alphas))
    child.start()
    theirs.close()
    caller, peak, others = psutil.Process(child.pid), 0, 0
    while not ours.poll(SAMPLING_SECONDS):
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, private_bytes(caller))
            others = max(others, sum(map(private_bytes, caller.children(recursive=True))))
    try:
        return ours.recv(), peak, others
    except EOFError:
        raise SystemExit(f"{way.__name__} failed with {n_alphas} alpha(s)") from None
    finally:
        child.join()


def compare(
    ways: dict[str, tuple[Way, tuple[int, ...]]],
    folder: Path,
    shape: tuple[int, int, float],
    objective: Callable[[Any], float],
) -> None:
    """Print a table of the `ways`, each for its numbers of alphas, on X of n x p and so many MB."""
    runs = [
        (name, count, *measure(way, folder, count))
        for name, (way, counts) in ways.items()
        for count in counts
    ]
    objectives = [objective(outcome.coef) for _, _, outcome, _, _ in runs]
    (n, p, size), support = shape, sum(coef != 0 for coef in runs[0][2].coef[: shape[1]])
    print(f"\n**{n:,} x {p:,}** ({size:,.0f} MB, {support} non-zeros)\n")
    print(HEADER)
    print("|---" + "|--:" * 8 + "|")
    for (name, count, outcome, peak, others), reached in zip(runs, objectives, strict=True):
        sent = f"{outcome.network_bytes / 1e6:,.1f}" if "dask" in name else ""
        workers = f"{others / 1e6:,.0f}" if "dask" in name else ""
        print(
            f"| {name} | {count} | {outcome.passes or ''} | {sent} | {peak / 1e6:,.0f} | {workers} "
            f"| {outcome.seconds:.2f} | {outcome.cpu_seconds:.2f} "
            f"| {reached - min(objectives):.0e} |",
            flush=True,
        )
