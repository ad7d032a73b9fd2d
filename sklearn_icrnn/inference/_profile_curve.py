"""The whole of a profile likelihood, for drawing."""

import numpy as np

from .._typing import Floats
from ._estimates import Estimates
from ._profile import _held

# Refits to each side of an optimum, and how far past the end of its interval they go, as a share of the way.
_POINTS, _BEYOND = 14, 1.8
# Towards an open end they go three decades past the estimate and the natural size.
_OPEN = 7.0


def _side(estimates: Estimates, index: int, end: float, lowest: float, highest: float) -> list[list[float]]:
    fit, sign = estimates.fit, np.sign(end - estimates.fit.theta[index])
    open_reach = max(sign * (fit.parameters.natural[index] - fit.theta[index]), 0.0) + _OPEN
    reach = _BEYOND * abs(end - fit.theta[index]) if np.isfinite(end) else open_reach
    limits, points = fit.parameters.limits + np.array([[-reach], [reach]]), []
    met = np.vstack([estimates.plausible, fit.theta])
    for place in fit.theta[index] + sign * reach * np.linspace(0.0, 1.0, _POINTS + 1)[1:]:
        # From the last point, and from the nearest that the interval's own walk met: a valley may bend.
        starts = np.array([fit.theta, met[np.abs(met[:, index] - place).argmin()]])
        starts[:, index] = place
        fit = min((_held(fit, theta, index, limits) for theta in starts), key=lambda each: each.squares)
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
    points, lowest = [], estimates.fit.squares
    for each in estimates.optima:
        left, right = (_side(each, index, end, lowest, highest) for end in each.local_ends[index])
        rise = (each.fit.squares - lowest) / each.covariance.variance
        points += [*left[::-1], [each.fit.theta[index], rise], *right, [np.nan, np.nan]]
    places, rises = np.array(points).T
    return places, np.maximum(rises, 0.0)
