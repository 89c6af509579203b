"""The public names and their documentation."""

import doctest
import inspect
import pydoc
import re

import numpy as np
import pytest

import celer_rs
from celer_rs import datasets, linear_model, plot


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


def test_help_shows_short_names_of_types():
    """A module that lacks `from __future__ import annotations` shows what its aliases stand for."""
    from celer_rs._plink import Genotypes

    items = dict(public_items(), GLMPath=celer_rs.GLMPath, Genotypes=Genotypes)
    for name, item in items.items():
        text = pydoc.render_doc(item, renderer=pydoc.plaintext)
        assert not re.findall(r".{0,60}(?:numpy\._typing|numpy\.dtype\[|_SupportsArray)", text), (
            name
        )
    assert "y: 'ArrayLike'" in pydoc.render_doc(celer_rs.Lasso.fit)


def test_simulated_data_has_the_correlation_and_the_noise_asked_for():
    X, y, coef = datasets.make_correlated_data(4000, 10, 0.7, 5, 0.3, random_state=0)
    assert np.corrcoef(X.T)[2, [3, 4]] == pytest.approx([0.7, 0.49], abs=0.04)
    assert np.count_nonzero(coef) == 3
    assert np.linalg.norm(X @ coef) / np.linalg.norm(y - X @ coef) == pytest.approx(5)
