"""Every call that the first release took is still taken, with the same meaning and defaults."""

import ast
import inspect
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest
from test_surface import listing

RELEASED = (Path(__file__).with_name("fixtures") / "signatures-0.1.0.txt").read_text().splitlines()
CALLS = dict(line.removesuffix(")").split("(", 1) for line in RELEASED if "(" in line)
# Defaults that have another spelling today. Both leave the ratio to `penalty`.
RESPELLED = {"celer_rs.LogisticRegression": {"l1_ratio": "nan"}}


def parameters(text: str) -> tuple[list[str], dict[str, str | None], bool]:
    """The names that may go by position, each name's default, and whether `**` takes others."""
    found = ast.parse(f"lambda {text}: 0", mode="eval").body.args
    by_position = [argument.arg for argument in found.args]
    names = by_position + [argument.arg for argument in found.kwonlyargs]
    defaults = [None] * (len(by_position) - len(found.defaults))
    defaults += [node and ast.unparse(node) for node in found.defaults + found.kw_defaults]
    return by_position, dict(zip(names, defaults, strict=True)), found.kwarg is not None


def test_every_name_and_attribute_is_still_listed() -> None:
    today = {line.partition("(")[0] for line in listing().splitlines()}
    assert {line.partition("(")[0] for line in RELEASED} - today == set()


@pytest.mark.parametrize("name", CALLS)
def test_a_call_binds_as_it_did(name: str) -> None:
    package, *path = name.split(".")
    signature = inspect.signature(reduce(getattr, path, import_module(package)))
    bare = inspect.Signature([p.replace(annotation=p.empty) for p in signature.parameters.values()])
    order, defaults, is_open = parameters(str(bare)[1:-1])
    old_order, old_defaults, was_open = parameters(CALLS[name])
    assert order[: len(old_order)] == old_order
    assert (old_defaults | RESPELLED.get(name, {})).items() <= defaults.items()
    assert all(defaults[new] is not None for new in defaults.keys() - old_defaults.keys())
    assert is_open or not was_open
