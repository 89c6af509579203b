"""A path's results in the shapes that `celer` gives them. `flat` means one output, with no axis."""

from dataclasses import replace
from typing import Any

import numpy as np

from ._arrays import Design, float_type
from ._solve import Solution
from ._typing import Floats


def path_results(
    path: Solution,
    x: Design,
    outputs: tuple[int, ...],
    sparse_output: bool,
    thetas: bool,
    n_passes: bool,
    *,
    intercepts: bool = False,
    n_iter: bool = False,
) -> tuple[Any, ...]:
    """Alphas, coefficients, intercepts, gaps, thetas, n_iter and n_passes, as far as asked for.

    `outputs` is the shape of one sample's linear predictor.
    """
    path, flat = solved_part(path), not outputs
    results = [path.alphas, _path_coefs(path, x, flat, sparse_output)]
    if intercepts:
        results.append(path.intercepts.reshape(-1, *outputs))
    results.append(path.gaps)
    if thetas:
        results.append(_dual_points(path, x, flat))
    if n_iter:
        results.append(path.iterations)
    if n_passes:
        results.append(path.passes)
    return tuple(results)


def solved_part(path: Solution) -> Solution:
    """Drop the alpha at which a path ran out of memory, which is its last."""
    if not any(status == "memory_limit" for _, (status, _) in path.stops):
        return path
    kept, entries = len(path.alphas) - 1, path.starts[-2]
    return replace(
        path,
        alphas=path.alphas[:kept],
        gaps=path.gaps[:kept],
        objectives=path.objectives[:kept],
        deviance_explained=path.deviance_explained[:kept],
        iterations=path.iterations[:kept],
        starts=path.starts[:-1],
        support=path.support[:entries],
        values=path.values[: entries * path.n_outputs],
        intercepts=path.intercepts[: kept * path.n_outputs],
        dual_points=path.dual_points.reshape(kept + 1, -1)[:kept].ravel(),
    )


def _path_coefs(path: Solution, x: Design, flat: bool, sparse_output: bool) -> Any:
    """An [outputs x] features x alphas array, or its sparse counterpart."""
    dtype, p, n_alphas = float_type(x.dtype), x.shape[1], len(path.alphas)
    if not sparse_output:
        coefs = np.zeros((path.n_outputs, p, n_alphas), dtype, order="F")
        for k, (features, values) in enumerate(map(path.nonzeros, range(n_alphas))):
            coefs[:, :, k].T[features] = values
        return coefs[0] if flat else coefs
    from scipy.sparse import csc_matrix

    if flat:
        values = path.values.astype(dtype, copy=False)
        return csc_matrix((values, path.support, path.starts), shape=(p, n_alphas))
    fits = []
    for features, values in map(path.nonzeros, range(n_alphas)):
        rows, starts = np.tile(features, path.n_outputs), np.arange(path.n_outputs + 1)
        arrays = (values.astype(dtype, copy=False).ravel("F"), rows, len(features) * starts)
        fits.append(csc_matrix(arrays, shape=(p, path.n_outputs)))
    return fits


def _dual_points(path: Solution, x: Design, flat: bool) -> Floats:
    """An alphas x samples [x outputs] array."""
    points = path.dual_points.reshape(-1, path.n_outputs, x.shape[0])
    return points[:, 0] if flat else points.transpose(0, 2, 1)
