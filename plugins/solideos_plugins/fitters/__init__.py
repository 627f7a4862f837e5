"""Least squares through lmfit."""

import importlib
from typing import TYPE_CHECKING

from solideos import hookimpl

if TYPE_CHECKING:
    from solideos import Fitter
    from solideos_plugins.fitters.least_squares import ErrorsInVariables, LeastSquares

_MODULES = {
    "ErrorsInVariables": "least_squares",
    "LeastSquares": "least_squares",
}

__all__ = ["ErrorsInVariables", "LeastSquares"]


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


@hookimpl
def solideos_fitters() -> "list[type[Fitter]]":
    from solideos_plugins.fitters.least_squares import ErrorsInVariables, LeastSquares

    return [LeastSquares, ErrorsInVariables]
