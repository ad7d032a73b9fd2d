"""The whole of a profile likelihood, for drawing."""

import numpy as np

from .._typing import Floats
from ._estimates import Estimates
from ._profile import best_with

# With two bounds: where to refit, as shares of the way from the estimate to each.
_SHARES = np.linspace(0.0, 1.8, 15)[1:]
# With one, the estimate may be anywhere on the plateau: where to refit, in logarithms past that bound.
_PAST_BOUND = np.array([-7, -5.5, -4, -3, -2.2, -1.6, -1.1, -0.7, -0.4, -0.2, 0, 0.1, 0.2, 0.4, 0.7, 1.2, 2])
# With none: three decades to each side.
_AROUND = np.linspace(-7.0, 7.0, 15)


def _places(estimate: float, low: float, high: float) -> Floats:
    if np.isfinite(low) and np.isfinite(high):
        return np.sort([estimate, *(estimate + np.outer([low - estimate, high - estimate], _SHARES)).ravel()])
    if np.isfinite(low) or np.isfinite(high):
        return np.sort(high + _PAST_BOUND if np.isfinite(high) else low - _PAST_BOUND)
    return estimate + _AROUND


def _side(
    estimates: Estimates, index: int, places: Floats, lowest: float, highest: float
) -> list[list[float]]:
    """Outwards from the estimate, until the rise passes `highest`."""
    fit, points = estimates.fit, []
    limits = fit.parameters.limits + np.array([[_AROUND[0]], [_AROUND[-1]]])
    for place in places:
        # From the last point, and from the nearest that the interval's own walk met: a valley may bend.
        met = estimates.plausible[np.abs(estimates.plausible[:, index] - place).argmin()]
        starts = np.array([fit.theta, met])
        starts[:, index] = place
        fit = min((best_with(fit, theta, index, limits) for theta in starts), key=lambda each: each.squares)
        if fit.failed:
            break
        points.append([place, (fit.squares - lowest) / estimates.covariance.variance])
        if points[-1][1] > highest:
            break
    return points


def profile_curve(estimates: Estimates, index: int, highest: float) -> tuple[Floats, Floats]:
    """Values of ``theta[index]``, and the rise in chi-squared at each, up to about `highest`.

    The part about each optimum ends in NaN.
    """
    points = []
    for each in estimates.optima:
        places = _places(estimate := each.fit.theta[index], *each.local_ends[index])
        sides = places[places < estimate][::-1], places[places >= estimate]
        left, right = (_side(each, index, side, estimates.fit.squares, highest) for side in sides)
        points += [*left[::-1], *right, [np.nan, np.nan]]
    places, rises = np.array(points).T
    return places, np.maximum(rises, 0.0)
