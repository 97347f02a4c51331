"""Warnings about calls that are valid, and seldom meant."""

import inspect
import warnings


class AespWarning(UserWarning):
    """The call did what it is documented to do, which is probably not what was meant."""


def warn(message: str) -> None:
    """Blames the caller's line, however deep in this package the doubt came up."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, AespWarning, stacklevel=level)
