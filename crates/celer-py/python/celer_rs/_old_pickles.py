"""Reads the pickles of version 0.1, whose estimators kept their results as attributes.

Those are written out as a model file, which Rust then opens. `docs/model-file.md` has its keys.
"""

import json
import math
from typing import Any

import numpy as np

from . import _losses, _native, _tables
from ._result import Result
from ._typing import Array
from ._values import text_of

# What such an estimator kept that is now in its result.
MOVED = ("_coding", "_genotypes", "_hazard", "_scoring", "_selected", "_strata", "path_")


def upgrade_estimator(model: Any) -> None:
    """Give a fitted `SparseGLM` or `SparseGLMCV` its result."""
    old, coef = vars(model), np.atleast_2d(model._dense_coef())
    support = np.flatnonzero(coef.any(axis=0))
    sizes: dict[int, float] = dict(zip(*(old.get("_selected") or ((), ())), strict=True))
    model.alpha_ = float(old.get("alpha_", old.get("alpha")))
    fit = _solved(
        model.alpha_,
        old["dual_gap_"],
        old.get("converged_", True),
        objective=old.get("objective_", math.nan),
        deviance_explained=old.get("deviance_explained_", math.nan),
        standardized_sizes=[sizes.get(feature, math.nan) for feature in support.tolist()],
        iterations=int(old["n_iter_"]),
        passes=old["n_passes_"],
        proof=old.get("proof_", "minimum"),
        model=_model(model, coef.shape[1], support, coef[:, support].T, model.intercept_),
    )
    fit["model"]["details"]["hazard"] = _hazard(old.get("_hazard"))
    contents: dict[str, Any] = {"kind": "fit", "fits": [fit]}
    if "path_" in old:
        contents |= {"kind": "search", "search": _search(model)}
    shape = np.shape(model._dense_coef())
    model._result = _result(model, shape, model._dense_coef().dtype, contents)
    for name in MOVED:
        old.pop(name, None)


def upgrade_path(old: dict[str, Any]) -> tuple[Any, Result]:
    """The estimator and the result of a `GLMPath` with these attributes."""
    template, shape, fits = old["_template"], old["_shape"], []
    for k, alpha in enumerate(old["alphas"]):
        entries = slice(*old["_starts"][k : k + 2])
        support, values = old["_support"][entries], old["_values"][entries]
        fit = _solved(
            alpha,
            old["dual_gaps"][k],
            old["converged"][k],
            objective=old["_objectives"][k],
            deviance_explained=old["deviance_explained"][k],
            standardized_sizes=old["_sizes"][entries],
            iterations=int(old["_iterations"][k]),
            passes=0 if k else old["_passes"],
            proof=template.proof_,
            model=_model(template, shape[-1], support, values, old["intercepts"][k]),
        )
        fit["model"]["details"]["hazard"] = _hazard(old["_hazards"][k] if old["_hazards"] else None)
        fits.append(fit)
    result = _result(template, shape, old["_values"].dtype, {"kind": "path", "fits": fits})
    for name in MOVED:
        vars(template).pop(name, None)
    return template, result


def _plain(value: Any) -> Any:
    """`value` as the model file has it, where NaN is null and infinity a word."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def _solved(alpha: float, gap: float, converged: bool, **figures: Any) -> dict[str, Any]:
    status = "converged" if converged else "stopped"
    return {"alpha": alpha, "gap": gap, "converged": converged, "status": status, **figures}


def _model(
    model: Any, n_features: int, support: Array, values: Array, intercept: Any
) -> dict[str, Any]:
    parameters = dict(_losses.parameters(model))
    huber_delta = parameters.pop("huber_delta", None)
    return {
        "version": 2,
        "loss": model.loss,
        "huber_delta": huber_delta,
        "n_features": n_features,
        "support": support,
        "support_coef": values.ravel(),
        "intercept": np.atleast_1d(intercept).astype(float),
        "details": {
            "parameters": [pair for pair in parameters.items() if not isinstance(pair[1], str)],
            "choices": [pair for pair in parameters.items() if isinstance(pair[1], str)],
        },
    }


def _hazard(curves: Any) -> list[Any]:
    return list(curves or [])


def _search(model: Any) -> dict[str, Any]:
    old = vars(model)
    ratios, shares = np.ravel(model.l1_ratio), np.ravel(model.relax)
    n_alphas, n_folds = old["score_path_"].shape[-2:]
    scores = old["score_path_"].reshape(-1, n_alphas, n_folds)
    means, errors = (old[name].reshape(-1, n_alphas) for name in ("score_mean_", "score_se_"))
    sign = -1 if old["_scoring"] in ("auc", "concordance") else 1
    curves, best_curve = [], 0
    # Parameters that were changed after the fit no longer say what the curves were.
    for k in range(len(scores) if len(scores) == ratios.size * shares.size else 0):
        ratio, share = ratios[k // shares.size], shares[k % shares.size]
        alphas = np.broadcast_to(old["alphas_"], (ratios.size, n_alphas))[k // shares.size]
        solved, costs = ~np.isnan(means[k]), sign * means[k]
        best = int(np.nanargmin(costs))
        curves.append(
            {
                "l1_ratio": float(ratio),
                "relax": float(share),
                "alphas": alphas[solved],
                "means": means[k][solved],
                "standard_errors": errors[k][solved],
                "fold_scores": scores[k][solved],
                "index_min": best,
                "index_1se": np.argmax(costs <= costs[best] + errors[k][best]),
            }
        )
        if (ratio, share) == (old["l1_ratio_"], old["relax_"]):
            best_curve = k
    return {
        "alpha_min": old["alpha_min_"],
        "alpha_1se": old["alpha_1se_"],
        "rule": "min" if old["alpha_"] == old["alpha_min_"] else "1se",
        "score": old["_scoring"],
        "curves": curves,
        "best_curve": best_curve,
        "path": json.loads(old["path_"]._model._result.native.to_json())["fits"],
    }


def _result(
    model: Any, shape: tuple[int, ...], dtype: np.dtype[Any], contents: dict[str, Any]
) -> Result:
    """The result of these `contents`, with the schema in the attributes of `model`."""
    old, outputs = vars(model), shape[:-1]
    coding, record, labels = old.get("_coding"), old.get("_genotypes"), old.get("classes_")
    covariates = record and record["covariates"]
    features: dict[str, Any] = {"numbered": {"first_index": 0, "count": shape[-1]}}
    if coding is not None:
        features = {"named": list(coding["features"])}
    elif record is not None:
        features = {"variants": {"count": len(record["variants"])}}
    elif "feature_names_in_" in old:
        features = {"named": old["feature_names_in_"]}
    targets = ["time", "event"] if model._has_events() else ["y"]
    if labels is None and outputs:
        targets = [f"y{k}" for k in range(outputs[0])]
    strata = old.get("_strata")
    file = {
        "format": "celer-model",
        "version": 3,
        "features": features,
        "coding": json.loads(_tables.stored(coding) or "null"),
        "covariates": json.loads(_tables.stored(covariates) or "null"),
        "targets": targets,
        "classes": [] if labels is None else [text_of(label) for label in labels.tolist()],
        "classes_are_text": labels is not None and isinstance(labels.tolist()[0], str),
        # They did not record whether the fit had an offset.
        "offset": "none",
        "strata": None if strata is None else {"names": [text_of(label) for label in strata]},
        "l1_ratio": float(old.get("l1_ratio_", np.ravel(model.l1_ratio)[0])),
        "relax": float(old.get("relax_", np.ravel(model.relax)[0])),
        "penalty": model.penalty,
        "standardize": bool(model.standardize),
        "fit_intercept": bool(model.fit_intercept),
        "positive": bool(model.positive),
        "tol": float(model.tol),
    }
    native = _native.Fitted.from_json(json.dumps(_plain(file | contents)))
    if record is not None:
        used = [j for j in native.features_in_use() if j < len(record["variants"])]
        native.set_variants([(j, record["variants"][j], record["means"][j]) for j in used])
    inputs = coding and coding["inputs"]
    return Result(native, labels, outputs, dtype, inputs, coding, covariates)
