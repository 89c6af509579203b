"""The public names, their signatures and their documentation.

After a deliberate addition, `python tests/test_surface.py` rewrites `signatures.txt`.
"""

import doctest
import inspect
import re
from pathlib import Path

import numpy as np
import pytest

import celer_rs
from celer_rs import datasets, dropin_sklearn, homotopy, linear_model, plot

LISTING = Path(__file__).with_name("signatures.txt")
MANUAL = Path(__file__).parents[3] / "docs" / "python.md"


def members(cls):
    """The public methods and properties that this package, and not scikit-learn, defines."""
    for name in dir(cls):
        owner = next(base for base in cls.__mro__ if name in vars(base))
        ours = owner.__module__.startswith("celer_rs") and not name.startswith(("_", "set_"))
        if ours and name not in cls.__dataclass_fields__:
            yield name, getattr(cls, name)


def public_items():
    for module in (celer_rs, linear_model, datasets, plot):
        for name in module.__all__:
            item = getattr(module, name)
            yield f"{module.__name__}.{name}", item
            if inspect.isclass(item):
                yield from (
                    (f"{module.__name__}.{name}.{part}", member) for part, member in members(item)
                )


def documented(item, section):
    body = re.search(rf"^{section}\n-+\n(.*?)(\n\n|\Z)", inspect.getdoc(item), re.M | re.S)
    return re.findall(r"^\**(\w+)", body[1], re.M)


def listing():
    lines = []
    for name, item in public_items():
        if not callable(item):
            lines.append(name)
            continue
        parameters = inspect.signature(item).parameters.values()
        bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
        lines.append(f"{name}{bare}")
        if inspect.isclass(item):
            lines += [f"{name}.{attribute}" for attribute in documented(item, "Attributes")]
    for module in (homotopy, dropin_sklearn):
        lines += [f"{module.__name__}.{name}" for name in module.__all__]
    return "\n".join(lines) + "\n"


def test_signatures_are_the_committed_ones():
    assert listing().splitlines() == LISTING.read_text().splitlines()


def test_every_parameter_is_documented_in_order():
    for name, item in public_items():
        if callable(item):
            parameters = [p for p in inspect.signature(item).parameters if p != "self"]
            assert not parameters or documented(item, "Parameters") == parameters, name


@pytest.mark.parametrize(
    "item",
    [
        celer_rs.celer_path,
        celer_rs.Lasso,
        celer_rs.SparseGLM,
        linear_model.Lasso,
        linear_model.LogisticRegression,
    ],
)
def test_docstring_examples_run(item):
    example = doctest.DocTestParser().get_doctest(item.__doc__, {item.__name__: item}, "", "", 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib").use("agg")
    monkeypatch.chdir(tmp_path)
    snippets = re.findall(r"^```python\n(.*?)^```", MANUAL.read_text(), re.M | re.S)
    assert snippets
    exec("\n".join(snippets), {})


def test_simulated_data_has_the_correlation_and_the_noise_asked_for():
    X, y, coef = datasets.make_correlated_data(4000, 10, 0.7, 5, 0.3, random_state=0)
    assert np.corrcoef(X.T)[2, [3, 4]] == pytest.approx([0.7, 0.49], abs=0.04)
    assert np.count_nonzero(coef) == 3
    assert np.linalg.norm(X @ coef) / np.linalg.norm(y - X @ coef) == pytest.approx(5)


if __name__ == "__main__":
    LISTING.write_text(listing())
