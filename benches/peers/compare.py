"""How long does each solver take to come within eps of the optimum, at every alpha of a path?"""

import argparse
import hashlib
import json
import math
import os
import re
import sys
from collections.abc import Sequence
from fnmatch import fnmatchcase
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np

from drawn import Drawn
from everyday import Job
from problem import Problem
from solvers import PRODUCT, SOLVERS
from trial import Failed, Timing, Trial, isolated, reference
from workloads import SUITES, Workload

CACHE = Path(__file__).resolve().parents[2] / "target" / "peers"
Entry = Workload | Job | Drawn
# The reference may use up this share of eps.
REFERENCE_SHARE = 0.05


class Notes:
    """What earlier runs learnt about one problem: its reference and each peer's tolerance."""

    def __init__(self, folder: Path, name: str, problem: Problem) -> None:
        facts = (problem.X.shape, problem.loss, problem.intercept, problem.null_objective)
        digest = hashlib.sha256(repr(facts).encode() + problem.alphas.tobytes()).hexdigest()
        self._file = folder / f"{name}-{digest[:12]}.json"
        self._known = json.loads(self._file.read_text()) if self._file.exists() else {}

    def get(self, key: str) -> Any:
        return self._known.get(key)

    def put(self, key: str, value: Any) -> None:
        self._known[key] = value
        self._file.parent.mkdir(parents=True, exist_ok=True)
        draft = self._file.with_suffix(f".{os.getpid()}")
        draft.write_text(json.dumps(self._known))
        draft.replace(self._file)


def lower_bounds(problem: Problem, notes: Notes, eps: float) -> list[float]:
    bounds, slack = notes.get("reference") or ([], math.inf)
    if not slack <= REFERENCE_SHARE * eps:
        bounds, slack = isolated(lambda: reference(problem))
        if not slack <= REFERENCE_SHARE * eps:
            raise Failed(f"NumPy confirms the reference only to a relative gap of {slack:.1e}")
        notes.put("reference", [bounds, slack])
    return list(bounds)


def measure(
    name: str, trial: Trial, notes: Notes, args: argparse.Namespace, proves: bool
) -> Timing:
    """Times a solver that `proves` eps with that as its tolerance, and any other at its loosest."""
    solver, asked = SOLVERS[name], round(-math.log10(args.eps))
    if proves:
        return trial.run(solver, range(asked, asked + 1), asked)
    key = f"{name} {args.eps:g}"
    # Ours changes between runs, so its tolerance is always searched for.
    if name != PRODUCT and (known := notes.get(key)) is not None:
        return trial.run(solver, range(known, solver.digits.stop), known)
    timing = trial.run(solver, solver.digits, notes.get(key) or asked + solver.head_start)
    notes.put(key, timing.digits)
    return timing


def compare(workload: Entry, args: argparse.Namespace) -> float:
    """Prints one row, and returns the fastest peer's time over ours."""
    problem = workload.load(args.data)
    notes = Notes(args.cache, workload.name, problem)
    # For the squared loss, both packages' `tol` multiplies twice the null objective.
    eps = 2 * args.eps if args.certified else args.eps
    bounds = lower_bounds(problem, notes, eps)
    trial = Trial(problem, bounds, eps, workload.folds, args.threads, args.limit)
    ours = measure(
        PRODUCT, trial, notes, args, args.certified or not isinstance(workload, Workload)
    )
    timings, remarks = {}, []
    for peer in ["celer"] if args.certified else args.peers or workload.peers.split():
        try:
            if SOLVERS[peer].handles(problem):
                timings[peer] = measure(peer, trial, notes, args, args.certified)
        except Failed as failure:
            remarks.append(f"{peer}: {failure}")
    if not timings:
        raise Failed("; ".join([f"ours took {ours.seconds:.4f} s, but no peer finished", *remarks]))
    (peer, theirs), *slower = sorted(timings.items(), key=lambda entry: entry[1].seconds)
    remarks += [f"{name} {timing.seconds:.4f} s" for name, timing in slower]
    if ours.curve is not None and theirs.curve is not None:
        remarks.append(
            f"curves differ by {np.abs(theirs.curve / ours.curve - 1).max():.1%} at most"
        )
    ratio = theirs.seconds / ours.seconds
    cells = [f"{t.seconds:9.4f} {f'1e-{t.digits}':>6}" for t in (ours, theirs)]
    row = f"{workload.name:36}{cells[0]}  {peer:10}{cells[1]} {ratio:7.2f}x  {'; '.join(remarks)}"
    print(row.rstrip(), flush=True)
    return ratio


def parse() -> tuple[list[Entry], argparse.Namespace]:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    choices = f"drawn jobs, as 0-27 (the default); suites ({', '.join(SUITES)}); or name patterns"
    add("select", nargs="*", help=choices)
    add("--data", type=Path, help="folder of data sets; without it, simulated workloads only")
    add("--eps", type=float, default=1e-6, help="accuracy, relative to the null objective")
    add("--threads", type=int, default=1)
    add("--certified", action="store_true", help="stop us and celer at the same duality gap")
    peers = [name for name in SOLVERS if name != PRODUCT]
    add("--peers", nargs="+", choices=peers, help="run these instead of each workload's own")
    add("--limit", type=float, default=300, help="seconds allowed for one solve")
    add("--cache", type=Path, default=CACHE, help="where references and tolerances are kept")
    add("--list", action="store_true", help="name the selected workloads and stop")
    args = parser.parse_args()
    if not (0 < args.eps < 1 and args.threads > 0 and 0 < args.limit < math.inf):
        parser.error("--eps must lie between 0 and 1, and --threads and --limit be positive")
    if args.data is not None and not args.data.is_dir():
        parser.error(f"{args.data} is not a folder")
    everything = [workload for suite in SUITES.values() for workload in suite]
    chosen: list[Entry] = []
    for wanted in args.select or ["0-27"]:
        found: Sequence[Entry]
        if ends := re.fullmatch(r"(\d+)-(\d+)", wanted):
            found = [Drawn.of(number) for number in range(int(ends[1]), int(ends[2]) + 1)]
        else:
            found = SUITES.get(wanted) or [w for w in everything if fnmatchcase(w.name, wanted)]
        if not found:
            parser.error(f"nothing is called {wanted}; `--list '*'` names every workload")
        chosen += [workload for workload in found if workload not in chosen]
    return chosen, args


def main() -> int:
    chosen, args = parse()
    if args.list:
        print(*(workload.name for workload in chosen), sep="\n")
        return 0
    # Each trial is a fork, which then need not import these slow ones again.
    for module in filter(find_spec, ["adelie", "sklearn.linear_model", "celer_rs._glm_cv"]):
        import_module(module)
    if missing := sorted({w.data for w in chosen if not w.available(args.data)}):
        print(f"Skipping the workloads on {', '.join(missing)}: not found under --data.")
    chosen = [workload for workload in chosen if workload.available(args.data)]
    print(f"{'workload':36}{'ours, s':>9}{'tol':>7}  {'peer':10}{'s':>9}{'tol':>7}{'ratio':>9}")
    ratios: list[float] = []
    by_kind: dict[str, list[float]] = {}
    for workload in chosen:
        try:
            ratios.append(compare(workload, args))
            for kind in workload.kinds if isinstance(workload, Drawn) else ():
                by_kind.setdefault(kind, []).append(ratios[-1])
        except Failed as failure:
            print(f"{workload.name:36}{failure}", flush=True)
    for kind, own in [*sorted(by_kind.items()), (f"of {len(chosen)}", ratios)]:
        if own:
            summary = f"geometric mean {geometric_mean(own):.2f}x, worst {min(own):.2f}x"
            print(f"{len(own):3} {kind}: {summary}, {sum(ratio < 1 for ratio in own)} lost")
    return 0 if ratios and len(ratios) == len(chosen) else 1


if __name__ == "__main__":
    sys.exit(main())
