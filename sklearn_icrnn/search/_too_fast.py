"""Reactions that are over between two readings, so that only their outcome was seen.

Their constants drift upwards without limit, and to the linear model they seem free to drop.
"""

from dataclasses import replace
from itertools import compress

import numpy as np

from ..solver import StoppingRule
from ._pool import Entry, Pool
from ._steps import Steps

# Such a reaction is past this log speed, and its constant is vaguer than this share.
_FAST, _VAGUE = np.log(10.0), 0.15
# Slowed down, it still runs this many lifetimes between readings, and may cost this much in the score.
_LIFETIMES, _HARMLESS = 20.0, 3.0
_PASSES = 8


def slow_down(pool: Pool, entry: Entry) -> tuple[Entry, Steps]:
    """The entry with such reactions no faster than the data need, and which they are."""
    fit, n = entry.fit, len(entry.steps)
    log_speed = fit.theta[:n] - fit.parameters.natural[:n]
    unseen = (log_speed > _FAST) & (entry.errors > _VAGUE)
    if not unseen.any():
        return entry, ()
    gaps = np.diff(fit.problem.runs.times)
    excess = log_speed[unseen].max(initial=-np.inf) - np.log(_LIFETIMES / np.quantile(gaps[gaps > 0], 0.1))
    if excess > 1.0:
        at, theta, limits = (
            np.flatnonzero(unseen),
            fit.theta.copy(),
            fit.parameters.limits.copy(),
        )
        theta[at] -= excess
        limits[1, at] = theta[at] + 1.0
        rule = StoppingRule(_PASSES, pool.tolerance, pool.weights.noise_floor)
        slower = fit.again(rule, theta=theta, limits=limits)
        if not slower.failed and pool.misfit(slower.squares) < pool.misfit(fit.squares) + _HARMLESS:
            entry = replace(entry, fit=slower)
    return entry, tuple(compress(entry.steps, unseen))
