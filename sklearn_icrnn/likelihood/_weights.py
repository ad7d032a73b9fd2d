"""The weight of every reading, and how accurately it is worth integrating under those weights."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from .._typing import Floats
from ._noise import Noise, estimate_noise, first_noise
from ._problem import Problem
from ._rosenbrock import Accuracy

# A reading this many standard deviations from both the curve and its neighbours has half its weight.
_OUTLYING = 4.5
# Errors of integration stay under this share of the noise, and under this share of a value.
_SHARE_OF_NOISE, _COARSEST = 0.03, 2e-3
# No loading is believed to better than this share of itself.
_WEIGHING = 2e-3


@dataclass(frozen=True, eq=False)
class Weights:
    """Fixed weights, under which any two fits of a problem can be compared.

    Attributes
    ----------
    root : ndarray of shape (rows, species)
        What a residual is multiplied by: zero where nothing is observed.
    trust : ndarray of shape (rows, species)
        1 for an ordinary reading, near 0 for an outlier.
    padding : float
        What the noise floor would add to the weighted sum of squares if it were really there.
    """

    noise: Noise
    root: Floats
    trust: Floats
    padding: float
    accuracy: Accuracy


def _weights(problem: Problem, noise: Noise, level: Floats, trust: Floats) -> Weights:
    squares = problem.observed * trust / noise.variance(level)
    padding = float((squares * problem.counted).sum(axis=0) @ noise.floor**2)
    scale, seen = problem.species_scale, problem.observed.any(axis=0)
    precision = (np.sqrt(noise.variance(scale)) / scale)[seen].min(initial=1.0)
    relative = min(_SHARE_OF_NOISE * precision, _COARSEST)
    absolute = np.minimum(_SHARE_OF_NOISE * np.hypot(noise.floor, noise.constant), _COARSEST * 0.3 * scale)
    absolute = np.where(seen, absolute, 1e-2 * relative * scale)
    squares[problem.weighed] = (max(precision, _WEIGHING) * problem.values[problem.weighed]) ** -2.0
    return Weights(noise, np.sqrt(squares), trust, padding, accuracy(absolute, relative))


def accuracy(absolute: Floats, relative: float) -> Accuracy:
    """Tolerances with a step limit that any well-behaved run, or a hundred oscillations, stays under."""
    return Accuracy(absolute, float(relative), int(600 / relative**0.25))


def running_median(problem: Problem, cells: Floats, otherwise: Floats) -> Floats:
    """The median of each given cell and its four nearest neighbours in its own series, if it has so many."""
    smooth, first_row = otherwise.copy(), problem.runs.first_row
    for run, i in np.argwhere(np.add.reduceat(problem.given, first_row[:-1]) >= 5):
        rows = first_row[run] + np.flatnonzero(problem.given[first_row[run] : first_row[run + 1], i])
        smooth[rows, i] = median_filter(cells[rows, i], size=5, mode="mirror")
    return smooth


def _trust(distance: Floats) -> Floats:
    return np.asarray(1.0 / (1.0 + np.minimum(np.abs(distance) / _OUTLYING, 1e3) ** 8))


def first_weights(problem: Problem, robust: bool) -> tuple[Weights, Floats]:
    """Weights to use before there is a curve, and the readings with gaps filled and any outliers replaced."""
    noise, level, trust = first_noise(problem), problem.filled, np.ones(problem.values.shape)
    if robust:
        smooth = running_median(problem, level, level)
        trust = _trust((level - smooth) / np.sqrt(noise.variance(smooth)))
        # At the ends of a series the median lags the curve, so a steep start would look like an outlier.
        steps = np.abs(np.diff(level, axis=0, append=level[-1:]))
        for row in (0, 1):
            rows = np.minimum(problem.runs.first_row[:-1] + row, len(level) - 2)
            trust[rows] = np.where(steps[rows] < 3.0 * steps[rows + 1], 1.0, trust[rows])
        level = trust * level + (1.0 - trust) * smooth
    return _weights(problem, noise, level, trust), level


def reweigh(
    problem: Problem,
    curve: Floats,
    before: Weights,
    leverage: Floats,
    form: str,
    robust: bool,
    wary: bool,
) -> Weights:
    """Weights from the residuals about a fitted curve.

    They follow the curve: taken from the noisy values they would bias every constant.
    """
    trust = before.trust
    noise = estimate_noise(problem, curve, problem.counted * trust, leverage, form, wary)
    if robust:
        # A stretch that the curve misses is the model's fault; only a lone reading is an outlier.
        residuals = problem.given * (problem.values - curve)
        # In a short series no stretch can be seen, so there the curve is the only judge.
        nearby = running_median(problem, residuals, np.zeros_like(residuals))
        alone = np.minimum(np.abs(residuals), np.abs(residuals - nearby))
        for _ in range(3):
            trust = _trust(alone / np.sqrt(noise.variance(curve)))
            noise = estimate_noise(problem, curve, problem.counted * trust, leverage, form, wary)
    return _weights(problem, noise, curve, trust)
