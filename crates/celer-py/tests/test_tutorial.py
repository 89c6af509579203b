"""Runs `docs/tutorial.md` in an empty folder, and compares what it prints with what it shows.

The command and the Rust program are taken from the folder `CELER_BUILD`, which `.ci/test` sets.
"""

import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
# A gap's digits vary with the processor.
GAP = r"\d[\d.]*e-\d+"


def blocks(section: str, language: str) -> list[str]:
    text = (ROOT / "docs" / "tutorial.md").read_text().split(f"\n## {section}\n")[1]
    found = re.findall(rf"^```{language}\n(.*?)^```", text.split("\n## ")[0], re.M | re.S)
    assert found
    return found


def read(output: str) -> tuple[list[str], list[float]]:
    """Its words and its numbers, without the gaps and the count of passes."""
    text = re.sub(rf"{GAP}|\d+ pass(es)?", "", output)
    numbers = re.findall(r"-?\d+(?:\.\d+)?", text)
    return re.findall(r"[A-Za-z]+", text), [float(number) for number in numbers]


def assert_shown(section: str, printed: str) -> None:
    words, numbers = read(printed)
    shown_words, shown_numbers = read("".join(blocks(section, "text")))
    assert words == shown_words
    assert numbers == pytest.approx(shown_numbers, rel=5e-3)


def run(*command: str | Path, **environment: str) -> str:
    output = subprocess.run(
        command, env=os.environ | environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    assert output.returncode == 0, output.stdout.decode()
    return output.stdout.decode()


@pytest.fixture(autouse=True)
def tables(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    exec("".join(blocks("The table", "python")), {})


@pytest.fixture
def build() -> Path:
    if "CELER_BUILD" not in os.environ:
        pytest.skip("CELER_BUILD does not name the folder of the built command")
    return Path(os.environ["CELER_BUILD"])


def test_the_command(build: Path) -> None:
    script = "".join(blocks("The command", "sh"))
    printed = run("bash", "-ec", script, PATH=f"{build}{os.pathsep}{os.environ['PATH']}")
    assert_shown("The command", printed)
    assert "<svg" in Path("cv.svg").read_text() and "bmi" in Path("path.svg").read_text()


def test_python(capsys: pytest.CaptureFixture[str]) -> None:
    pytest.importorskip("matplotlib").use("agg")
    exec("".join(blocks("Python", "python")), {})
    assert_shown("Python", capsys.readouterr().out)
    assert "<svg" in Path("cv.svg").read_text() and "bmi" in Path("path.svg").read_text()


def test_rust(build: Path) -> None:
    example = (ROOT / "crates" / "celer-workflow" / "examples" / "tutorial.rs").read_text()
    assert blocks("Rust", "rust") == [example.split("\n\n", 1)[1]]
    report, _, predictions = run(build / "examples" / "tutorial").rstrip().rpartition("\n")
    assert read(report)[0] == read(blocks("The command", "text")[0])[0]
    assert_shown("Rust", predictions)
    assert "<polyline" in Path("cv.svg").read_text()
