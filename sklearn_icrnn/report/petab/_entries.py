"""Rows of the table of parameters, with bounds that hold their intervals."""

from typing import NamedTuple

import numpy as np

from ..._typing import Floats
from ...likelihood import Unknown

# Bounds reach this factor from an estimate, and at least the second one past the ends of its interval.
_REACH, _BEYOND = 1e4, 10.0
# Those of a parameter with a Gaussian prior reach this many standard deviations.
DEVIATIONS = 6.0

HEADER = (
    *("parameterId", "parameterName", "parameterScale", "lowerBound", "upperBound", "nominalValue"),
    *("estimate", "objectivePriorType", "objectivePriorParameters"),
)


class Entry(NamedTuple):
    """The fields follow `HEADER`."""

    id: str
    name: str
    scale: str
    lower: float
    upper: float
    value: float
    estimate: int = 1
    prior: str = ""
    prior_parameters: str = ""


def held(identifier: str, name: str, value: float) -> Entry:
    return Entry(identifier, name, "lin", value, value, value, 0)


def free(identifier: str, name: str, unknown: Unknown, p: float, ends: Floats, limits: Floats) -> Entry:
    """At `p`, with a flat prior. An open end of its interval gives way to the fit's own `limits`."""
    value = float(unknown.value(p))
    low, high = unknown.value(np.where(np.isfinite(ends), ends, limits)).tolist()
    if not unknown.logarithmic:
        room = max(high - low, float(np.ptp(unknown.value(np.array(unknown.plausible)))))
        return Entry(identifier, name, "lin", min(low, value) - room, max(high, value) + room, value)
    if np.isneginf(ends[0]) and np.isfinite(ends[1]):
        # No logarithm reaches zero, which the data allow.
        return Entry(identifier, name, "lin", 0.0, max(high, value) * _BEYOND, value)
    lower, upper = min(value / _REACH, low / _BEYOND), max(value * _REACH, high * _BEYOND)
    return Entry(identifier, name, "log10", lower, upper, value)


def drawn(
    identifier: str, name: str, logarithmic: bool, value: float, mean: float, deviation: float
) -> Entry:
    """With a Gaussian prior on the value, or on its natural logarithm."""
    ends = mean + deviation * np.array([-DEVIATIONS, DEVIATIONS])
    low, high = (np.exp(ends) if logarithmic else ends).tolist()
    prior = "parameterScaleNormal", f"{float(mean)!r};{float(deviation)!r}"
    scale = "log" if logarithmic else "lin"
    return Entry(identifier, name, scale, min(low, value), max(high, value), value, 1, *prior)
