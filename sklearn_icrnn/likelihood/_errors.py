"""The ways in which measurements depart from a model, other than by independent noise.

Each has a size, which is a multiple of its typical standard deviation. The evidence sets the sizes.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

Sizes = Mapping[str, float]


class Kind(NamedTuple):
    """`breadth` is the standard deviation of the log of its size; `limits` bound the size."""

    typical: float
    breadth: float
    limits: tuple[float, float]


KINDS = {
    # The log of a signal's factor; `calibration` replaces the typical value.
    "response": Kind(0.15, 0.9, (0.1, 2.0)),
    # As a share of a signal's largest value.
    "baseline": Kind(0.012, 0.8, (0.2, 6.0)),
    # The log of a factor on all rates of a run: a kelvin of a thermostat, or a tenth of a catalyst.
    "speed": Kind(0.1, 1.1, (0.15, 10.0)),
    # As a share of the run's length.
    "clock": Kind(0.012, 0.8, (0.2, 3.0)),
    # Likewise. It has no size to set: any wait up to this long is as likely as another.
    "delay": Kind(0.4, 1.0, (1.0, 1.0)),
    # As a share of every reading of one sample.
    "dilution": Kind(0.03, 0.9, (0.15, 8.0)),
    # A misfit that runs on from reading to reading, as a share of a series' size. It is never taken to be
    # much under a percent: else a dense series would pay for any reaction that mends a part of it.
    "smooth": Kind(0.015, 0.75, (0.85, 30.0)),
    # The log of a factor on each constant in each run, as between soils or subjects.
    "constants": Kind(0.35, 0.7, (0.3, 4.0)),
}
# The log of a factor by which a parameter that the user lets vary differs from its common value.
SPREAD = Kind(0.5, 2.0, (0.02, 8.0))
# Those that the user may name.
SYSTEMATIC = ("response", "baseline", "speed", "clock", "delay", "dilution")
# Those that have parameters; the others are correlations between readings.
EFFECTS = frozenset({"response", "baseline", "speed", "clock", "delay", "constants"})

# What the first error costs, as -2 log prior odds.
_FIRST_ERROR = 6.0
# Each further one, on a bench that is known to be imperfect.
_FURTHER_ERROR = 2.5
# A smooth misfit, which most measurements have.
_SMOOTH = 3.5
# The log of a size falls outside its limits by about this much.
_SOFTNESS = 0.1


def spread_of(parameter: str) -> str:
    return f"spread of {parameter}"


def prior_cost(sizes: Sizes, certain: frozenset[str]) -> float:
    """-2 log prior probability of these errors at these sizes, given that the `certain` ones are present."""
    chosen = sum(name in KINDS and name not in (*certain, "smooth") for name in sizes)
    cost = _FURTHER_ERROR * chosen + max(
        (_FIRST_ERROR - _FURTHER_ERROR) * (chosen > 0), _SMOOTH * ("smooth" in sizes)
    )
    for name, size in sizes.items():
        if name != "delay":
            kind, size = KINDS.get(name, SPREAD), max(size, 1e-300)
            outside = math.log(size / min(max(size, kind.limits[0]), kind.limits[1]))
            cost += (math.log(size) / kind.breadth) ** 2 + (outside / _SOFTNESS) ** 2
    return float(cost)
