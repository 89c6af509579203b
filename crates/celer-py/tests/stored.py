"""How a fixture of pickles holds its inputs and its questions: as plain lists and NumPy arrays.

A pandas object in a pickle would tie the fixture to one version of pandas.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import celer_rs


def built(value):
    """The table or the genotypes that a dict describes, and any other value as it is."""
    if isinstance(value, dict) and "columns" in value:
        columns = {name: column(*described) for name, described in value["columns"].items()}
        return pd.DataFrame(columns).set_axis(value["index"])
    if isinstance(value, dict) and "files" in value:
        for suffix, content in value["files"].items():
            Path(f"{value['stem']}.{suffix}").write_bytes(content)
        return celer_rs.read_plink(value["stem"], built(value["covariates"]))
    return value


def column(kind, values):
    if kind == "sparse":
        return pd.arrays.SparseArray(values, fill_value=0.0)
    return pd.Series(values).astype(kind)


def call(method, *arguments, **keywords):
    """One step of a question. A step that is only a name reads that attribute."""
    return method, arguments, keywords


def answer(model, steps):
    found = model
    for step in steps:
        if isinstance(step, str):
            found = getattr(found, step)
        else:
            method, arguments, keywords = step
            found = getattr(found, method)(*map(built, arguments), **keywords)
    if isinstance(found, pd.DataFrame):
        columns = {name: np.array(found[name].tolist()) for name in found}
        return {"index": np.array(found.index.tolist())} | columns
    return np.asarray(found)
