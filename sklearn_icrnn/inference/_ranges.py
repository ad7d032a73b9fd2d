"""The starts and temperatures that can be set up: those that the user gives, or else those of the data."""

from collections.abc import Mapping

import numpy as np

from .._typing import Floats
from ..likelihood import SHARED
from ..network import temperatures
from ._analysis import Analysis

Ranges = Mapping[str, float | tuple[float, float]]


def as_range(name: str, given: object) -> Floats:
    try:
        ends = np.broadcast_to(np.asarray(given, dtype=float), 2)
    except (TypeError, ValueError):
        ends = np.full(2, np.nan)
    if not 0 <= ends[0] <= ends[1] < np.inf or (name == "temperature" and ends[0] == 0):
        raise ValueError(
            f"The range of {name!r} is {given!r}. Give a number from 0 up, or a pair (lowest, highest)."
        )
    return ends


def ranges_of(result: Analysis, given: Ranges | None) -> dict[str, Floats]:
    """The ends for each column and for the temperature: those given, and else those of the data."""
    fit, problem, stderr = result.fit, result.fit.problem, result.covariance.own_stderr
    ranges = {}
    for i, name in enumerate(problem.species):
        starts, is_read = fit.x0[:, i], name in fit.model.species and problem.given[:, i].any()
        if is_read:
            # A fitted start within the noise of zero is a species that was not put in.
            starts = np.where(starts > np.minimum(4.0 * stderr[:, i], 0.5 * fit.x0.max()), starts, 0.0)
        elif not (starts > 0).any() or problem.start_kind[0, i] == SHARED:
            continue
        # One run spans no range, and repeating it would say little about orders.
        ends = np.array([starts.min() / (2.0 if len(starts) == 1 else 1.0), starts.max()])
        ranges[name] = problem.scale * np.maximum(ends, 0.0)
    kelvin = [run.temperature for run in problem.experiments if run.temperature is not None]
    if kelvin:
        ranges["temperature"] = np.array([min(kelvin), max(kelvin)])
    if not isinstance(given, Mapping | None):
        raise ValueError(f"`ranges` is {given!r}. Give a mapping, such as {{'A': (0.1, 1.0)}}.")
    for name, wanted in (given or {}).items():
        if name == "temperature" and not problem.has_temperatures:
            raise ValueError(
                "The runs are at one temperature, so the model cannot say what another would show."
            )
        if name not in (*fit.model.species, "temperature"):
            raise ValueError(
                f"`ranges` names {name!r}, which is not one of the species {list(fit.model.species)}."
            )
        ranges[name] = as_range(name, wanted)
        if name == "temperature":
            temperatures(ranges[name], problem.reference_temperature, False, 5)
    return ranges
