"""Time celer-io against scikit-learn and pandas on simulated files of 200 MB.

Needs numpy, pandas and scikit-learn, and Linux for the memory figures. With
--finance it reads a LIBSVM file of the finance set's size instead (1.7 GB of text).
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
MEGABYTE = 1_000_000
DISTINCT_LINES = 500
FINANCE_ROWS, FINANCE_COLUMNS, FINANCE_ENTRIES_PER_ROW = 16_087, 1_668_738, 5_674

# A peer's imports are left out of its time; celer-io is timed as a whole process.
PEER = """
import sys, time
{setup}
cpu, wall = time.process_time(), time.perf_counter()
shape = {call}.shape
print(*shape, time.process_time() - cpu, time.perf_counter() - wall)
"""
PEERS = {
    "load_svmlight_file": PEER.format(
        setup="from sklearn.datasets import load_svmlight_file",
        call="load_svmlight_file(sys.argv[1])[0]",
    ),
    "read_csv": PEER.format(setup="from pandas import read_csv", call="read_csv(sys.argv[1])"),
}

rng = np.random.default_rng(0)


class Run(NamedTuple):
    cpu: float
    wall: float
    megabytes: float
    shape: tuple[int, int]


def libsvm_line(columns: int, entries: int) -> str:
    indices = np.sort(rng.choice(columns, entries, replace=False)) + 1
    pairs = zip(indices.tolist(), rng.random(entries).tolist(), strict=True)
    return "1 " + " ".join(f"{index}:{value:.8f}" for index, value in pairs) + "\n"


def csv_line(values: np.ndarray, form: str) -> str:
    return ",".join(format(value, form) for value in values.tolist()) + "\n"


CASES: dict[str, tuple[str, Callable[[], str]]] = {
    "LIBSVM": ("load_svmlight_file", lambda: libsvm_line(50_000, 100)),
    "CSV, 6 digits": ("read_csv", lambda: csv_line(rng.normal(size=200), ".6g")),
    "CSV, 17 digits": ("read_csv", lambda: csv_line(rng.normal(size=200), ".17g")),
    "CSV, genotypes": ("read_csv", lambda: csv_line(rng.integers(3, size=200), "d")),
}


def write(path: Path, line: Callable[[], str], has_header: bool) -> None:
    block = "".join(line() for _ in range(DISTINCT_LINES))
    with path.open("w") as file:
        if has_header:
            file.write(",".join(f"c{column}" for column in range(200)) + "\n")
        for _ in range(round(200 * MEGABYTE / len(block))):
            file.write(block)


def run(command: list[str], times_itself: bool = False) -> Run:
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout is not None
        words = process.stdout.read().split()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{command[0]} failed")
    cpu, wall = usage.ru_utime + usage.ru_stime, time.perf_counter() - start
    if times_itself:
        cpu, wall = float(words[2]), float(words[3])
    return Run(cpu, wall, usage.ru_maxrss * 1024 / MEGABYTE, (int(words[0]), int(words[1])))


def build() -> str:
    command = "cargo build --release -p celer-io --example shape --message-format=json"
    messages = subprocess.check_output(command.split(), cwd=ROOT, text=True)
    built = (json.loads(line).get("executable") for line in messages.splitlines())
    return str(next(path for path in built if path))


def show(case: str, reader: str, best: Run) -> None:
    figures = f"{best.cpu:8.2f}{best.wall:8.2f}{best.megabytes:9.0f}"
    print(f"{case:16}{reader:20}{figures}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--finance", action="store_true")
    parser.add_argument("--repeats", type=int, default=3, help="the fastest counts")
    args = parser.parse_args()
    ours = build()
    print(f"{'file':16}{'reader':20}{'CPU s':>8}{'wall s':>8}{'peak MB':>9}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data"
        if args.finance:
            shape = FINANCE_COLUMNS, FINANCE_ENTRIES_PER_ROW
            lines = [libsvm_line(*shape) for _ in range(DISTINCT_LINES)]
            with path.open("w") as file:
                file.writelines(lines[row % len(lines)] for row in range(FINANCE_ROWS))
            show("finance's size", "celer-io", run([ours, str(path)]))
            return
        for case, (peer, line) in CASES.items():
            write(path, line, has_header=peer == "read_csv")
            theirs = [sys.executable, "-c", PEERS[peer], str(path)]
            runs = [
                (run([ours, str(path)]), run(theirs, times_itself=True))
                for _ in range(args.repeats)
            ]
            if any(mine.shape != other.shape for mine, other in runs):
                sys.exit(f"the readers disagree on the shape of {case}: {runs[0]}")
            show(case, "celer-io", min(mine for mine, _ in runs))
            show(case, peer, min(other for _, other in runs))


if __name__ == "__main__":
    main()
