"""What it costs to learn a rate constant, as -2 log probability."""

import numpy as np

from .._typing import Floats, Ints
from ..likelihood import Evidence, standard_errors

# Constants are spread evenly over this many natural logarithms. Learning one to 12 % then costs OCCAM.
_RANGE, OCCAM = 10.0, 7.0
# That range begins at this share of a turnover per run. Slower reactions cost more, by at most _VERY_SLOW.
_SLOW, _VERY_SLOW = 0.1, 6.0
# Past this relative error a constant's likelihood is too lopsided for Laplace's method in its logarithm.
_VAGUE = 0.25
# A parameter that the data bound on one side only has lost about two thirds of its range.
_ONE_SIDED = 2.0
# A law whose parameter has slid out of its range has become a simpler one, and should not count again.
_IN_THE_LIMIT = 5.0
_GRID = np.linspace(0.0, 1.0, 60)


def constant_cost(log_speed: Floats, relative_error: Floats, reverses: Ints) -> float:
    """Roughly what the fitted constants add to, or take from, the usual cost of learning one.

    `log_speed` is 0 for a reaction that turns over its scarcest species once in a run. `reverses` pairs
    positions.
    """
    reach = log_speed + np.log1p(np.minimum(relative_error, 1e30)) - np.log(_SLOW)
    total = float(np.minimum(np.maximum(-2.0 * reach, 0.0), _VERY_SLOW).sum())
    for pair in reverses:
        # A reverse step that the data cannot see is ruled out only above some speed, so it costs little.
        vague = max(pair, key=lambda at: relative_error[at])
        width = min(2.5 * relative_error[vague], 1.0 + max(reach[vague], 0.0), _RANGE)
        total -= max(OCCAM - 2.0 * np.log(_RANGE / width), 0.0)
    return total


def beyond_laplace(evidence: Evidence) -> float:
    """What Laplace's method misses where a constant may be zero or infinite, or is under its range."""
    parameters, theta, total = evidence.fit.parameters, evidence.fit.theta, 0.0
    for at, error in enumerate(np.minimum(standard_errors(evidence), 1e30).tolist()):
        unknown = parameters.shared[at]
        speed, width = theta[at] - unknown.natural, unknown.plausible[1] - unknown.plausible[0]
        if unknown.kind != "constant" or speed > 2.0:
            total += _ONE_SIDED * (unknown.logarithmic and error > 1.0)
            outside = not unknown.plausible[0] < theta[at] < unknown.plausible[1]
            total += _IN_THE_LIMIT * (outside and unknown.logarithmic and unknown.kind == "parameter")
        elif error < _VAGUE:
            total += min(max(2.0 * (np.log(_SLOW) - speed), 0.0), _VERY_SLOW)
        else:
            # The likelihood is Gaussian in the constant itself. The prior tapers off under its range.
            highest = min(speed + np.log1p(4.0 * error), np.log(_SLOW) + width)
            logs = highest - _GRID * (max(highest - np.log(_SLOW), 0.0) + 5.0)
            density = np.exp(
                np.minimum(logs - np.log(_SLOW), 0.0) - 0.5 * (np.expm1(logs - speed) / error) ** 2
            )
            mass = (
                max(density.sum() * (logs[0] - logs[1]), np.exp(-_VERY_SLOW / 2.0) * min(error, 1.0)) / width
            )
            total += -2.0 * np.log(mass) - np.log1p(width**2 / (2.0 * np.pi * error**2))
    return float(total)
