"""Reactions and rate constants from concentrations measured over time."""

from importlib import import_module
from typing import Any

from ._version import __version__ as __version__

# Names load on first use, so that importing the package and `icrnn --help` stay quick.
_HOMES = {
    "CRNNRegressor": "estimators._crnn",
    "CollocationTransformer": "estimators._collocation",
    "ICRNNRegressor": "estimators._icrnn",
    "KineticRegressor": "estimators._kinetic",
    "LackOfFitWarning": "inference",
    "MassActionRegressor": "estimators._kinetic",
    "MechanismSelector": "estimators._selector",
    "ReactionNetwork": "network",
    "error_analysis": "estimators._error_analysis",
    "load": "estimators._saving",
    "neg_trajectory_mae": "estimators._scoring",
    "neg_trajectory_mse": "estimators._scoring",
    "one_standard_error": "estimators._refit",
    "read_experiments": "data.reading",
}
_MODULES = {"datasets": "datasets", "plots": "plots"}

__all__ = sorted([*_HOMES, *_MODULES])


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"{__name__}.{_MODULES[name]}")
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
