"""Sphinx's settings for the Python reference, which `crates/celer-py/test.sh reference` builds."""

project: str = "celer_rs"
extensions: list[str] = ["sphinx.ext.autodoc", "sphinx.ext.napoleon"]
default_role: str = "literal"
html_show_copyright: bool = False

# The docstrings give each parameter's type and default.
autodoc_typehints: str = "none"
autodoc_default_options: dict[str, bool | str] = {
    "members": True,
    # Most methods live in private base classes. Those that scikit-learn adds are in its own manual.
    "inherited-members": "BaseEstimator,_MetadataRequester",
    "exclude-members": ",".join(
        f"set_{method}_request"
        for method in ("fit", "predict", "predict_proba", "decision_function", "score")
    ),
}
napoleon_use_ivar: bool = True
