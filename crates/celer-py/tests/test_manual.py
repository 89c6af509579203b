"""Runs the Python examples of each page of the manual, in order, in an empty folder."""

import re
import textwrap
from pathlib import Path

import numpy as np
import pytest
from problems import regression

ROOT = Path(__file__).parents[3]
PAGES = [ROOT / "README.md", *ROOT.glob("crates/*/README.md"), *ROOT.glob("docs/**/*.md")]
# Optional packages, and what shows that a page needs them.
EXTRAS = {"matplotlib": "plot", "dask": "dask", "polars": "polars", "pyarrow": "pyarrow"}


def examples(page):
    blocks = re.findall(r"^ *```py(?:thon)?\n(.*?)^ *```", page.read_text(), re.M | re.S)
    return [textwrap.dedent(block) for block in blocks]


@pytest.fixture
def files(tmp_path, monkeypatch):
    """What the pages take their reader to have: the tutorial's tables, and a large array."""
    monkeypatch.chdir(tmp_path)
    exec(examples(ROOT / "docs" / "tutorial.md")[0], {})
    Path("genotypes").mkdir()
    for name, values in zip("Xy", regression(), strict=True):
        np.save(f"genotypes/{name}.npy", values)


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize(
    "page", sorted(filter(examples, PAGES)), ids=lambda page: str(page.relative_to(ROOT))
)
def test_the_examples_run(page, capsys):
    program = "\n".join(examples(page))
    needed = {name: pytest.importorskip(name) for name, sign in EXTRAS.items() if sign in program}
    if "matplotlib" in needed:
        needed["matplotlib"].use("agg")
    exec(compile(program, page.name, "exec"), {"__name__": "__main__"})
    assert capsys.readouterr().out or "print(" not in program
