"""Our R package beside glmnet and stabs, in one R process, with all at their defaults."""

import argparse
from pathlib import Path
from statistics import geometric_mean

from datasets import read
from glmnet import run_script

FAMILIES = {
    "diabetes": "gaussian",
    "gasoline": "gaussian",
    "california": "gaussian",
    "leukemia": "binomial",
    "spambase": "binomial",
    "bikeshare": "poisson",
    "digits": "multinomial",
    "yeast": "mgaussian",
    "dlbcl": "cox",
    "support": "cox",
}


def race(folder: Path, job: str) -> float:
    X, y = read(folder)
    ours, theirs = run_script("in_r.R", job, X, y=y)["seconds"]
    print(f"{folder.name:12}{job:13}{theirs:9.3f}{ours:9.4f}{theirs / ours:8.1f}x", flush=True)
    return float(theirs / ours)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="folder of data sets")
    parser.add_argument("names", nargs="*", default=[*FAMILIES, "stability"])
    args = parser.parse_args()
    print(f"{'data':12}{'job':13}{'peer, s':>9}{'ours, s':>9}{'ratio':>9}")
    ratios = [race(args.data / name, FAMILIES[name]) for name in args.names if name in FAMILIES]
    if ratios:
        print(f"geometric mean {geometric_mean(ratios):.1f}x, worst {min(ratios):.1f}x")
    if "stability" in args.names:
        race(args.data / "all", "stability")


if __name__ == "__main__":
    main()
