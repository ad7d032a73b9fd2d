"""Profile likelihood: how far one parameter can go while the others make up for it."""

from typing import NamedTuple

import numpy as np

from .._typing import Floats
from ..likelihood import Fit
from ..solver import StoppingRule
from ._covariance import Covariance

# A parameter that can go this far (five decades), past both its estimate and its natural size, has no bound.
_FAR = 11.5
# The longest step, in natural logarithms; a longer one loses the valley that the other parameters follow.
_STRIDE = 2.0
_MAX_STEPS = 60
# A refit stops when a step would gain less than this in chi-squared.
_ENOUGH = 0.003
# Along a valley, one logarithm moves by at most this many times another.
_STEEPEST = 2.0


class Profile(NamedTuple):
    """The ends of an interval of `theta`, perhaps infinite, and the `theta` met between them."""

    low: float
    high: float
    path: list[Floats]


def best_with(start: Fit, theta: Floats, index: int, limits: Floats) -> Fit:
    """The best fit from `theta`, with one parameter kept where it is."""
    limits = limits.copy()
    limits[:, index] = theta[index]
    rule = StoppingRule(12, _ENOUGH / max(start.degrees_of_freedom, 1), start.weights.noise_floor)
    fit = start.again(rule, theta=theta, limits=limits)
    if not (fit.converged or fit.failed):
        fit = fit.again(rule._replace(max_passes=25, logarithmic=True), limits=limits)
    return fit


def _walk(covariance: Covariance, index: int, sign: int, quantile: float, path: list[Floats]) -> float:
    """One end of the interval. Every trial starts from the last point inside, so as to stay in its valley."""
    fit = covariance.fit
    limits = fit.parameters.limits + np.array([[-2.0 * _FAR], [2.0 * _FAR]])
    unknown = fit.parameters.shared[index]
    # A constant makes up for an order by the logarithm of the concentrations, in the user's unit.
    steepest = _STEEPEST + (0.0 if unknown.logarithmic else abs(np.log(fit.problem.scale)))
    end = max(sign * fit.theta[index], sign * unknown.natural) + _FAR
    inside = best_with(fit, fit.theta, index, limits)
    if inside.failed:
        return sign * np.inf
    lowest, height = inside.squares, 0.0
    step = min(0.8 * quantile * covariance.stderr[index], 0.5)
    trend = np.clip(covariance.matrix[index] / covariance.matrix[index, index], -steepest, steepest)
    for _ in range(_MAX_STEPS):
        trial = best_with(inside, inside.theta + sign * step * trend, index, limits)
        reached = np.sqrt(max(trial.squares - lowest, 0.0) / covariance.variance)
        if trial.failed:
            if step < 0.05:
                break
            step /= 4.0
            continue
        needed = step * (quantile - height) / max(reached - height, 1e-9)
        if abs(reached - quantile) < 0.03 * quantile or (reached > quantile and needed < 1e-3 * step < 1e-5):
            return float(inside.theta[index] + sign * min(needed, 1.5 * step))
        if reached > quantile:
            step = max(needed, 0.2 * step)
            continue
        trend = np.clip((trial.theta - inside.theta) / (sign * step), -steepest, steepest)
        inside, height, step = trial, reached, min(needed - step, 2.5 * step, _STRIDE)
        path.append(inside.theta)
        if sign * inside.theta[index] > end:
            break
    else:
        if step < 0.05:
            return float(inside.theta[index] + sign * step)
    return sign * np.inf


def profile(covariance: Covariance, index: int, level: float) -> Profile:
    """The values of ``theta[index]`` that an F test at this level does not reject."""
    path: list[Floats] = []
    if covariance.freedom < 1:
        return Profile(-np.inf, np.inf, path)
    low, high = (_walk(covariance, index, sign, covariance.quantile(level), path) for sign in (-1, 1))
    return Profile(low, high, path)
