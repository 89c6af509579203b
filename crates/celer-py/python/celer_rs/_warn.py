"""Warnings that point at the caller's own line."""

import os
import sys
import warnings
from collections.abc import Iterable
from types import FrameType

PACKAGE = os.path.dirname(__file__) + os.sep


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    depth = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_code.co_filename.startswith(PACKAGE):
        depth, frame = depth + 1, frame.f_back
    warnings.warn(message, category, stacklevel=depth)


def no_effect(name: str, value: object, why: str) -> None:
    """Say that a setting, which the caller has changed from its default, is not used."""
    warn(f"{name}={value!r} has no effect {why}.")


def unused_keywords(given: Iterable[str], used: Iterable[str]) -> None:
    """Name the keywords of a `path` method that it does not read."""
    if unused := sorted(set(given) - set(used)):
        warn(f"path does not use {', '.join(unused)}: it takes its settings from the estimator.")
