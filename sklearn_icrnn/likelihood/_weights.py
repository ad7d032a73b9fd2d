"""The covariance of the readings, and how accurately it is worth integrating under it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter

from .._compile import kernel
from .._typing import Bools, Floats, Ints
from ..solver import Accuracy, Whitening
from ._errors import EFFECTS, KINDS, Sizes
from ._noise import Noise, first_noise
from ._problem import Problem

# A reading this many standard deviations from both the curve and its neighbours has half its weight.
_OUTLYING = 4.5
# Errors of integration stay under this share of the noise, and under this share of a value.
_SHARE_OF_NOISE, _COARSEST = 0.03, 2e-3
# No loading is believed to better than this share of itself.
_WEIGHING = 2e-3
# A smooth misfit keeps its sign over about this share of a run.
_CORRELATION_LENGTH = 0.35
# It is measured by a series' largest value, but by no less than this share of its column's.
_LEAST_LEVEL = 0.1


def accuracy(absolute: Floats, relative: float) -> Accuracy:
    """Tolerances with a step limit that any well-behaved run, or a hundred oscillations, stays under."""
    return Accuracy(absolute, float(relative), int(600 / relative**0.25))


@kernel
def _filter(
    first_row: Ints, position: Floats, amplitude: Floats, active: Bools, variance: Floats, filters: Floats
) -> None:
    """The Kalman filter of a Matérn process of order 3/2; `variance` becomes that of the innovations.

    The second state is the slope, in units in which the correlation length is √3.
    """
    for run in range(len(first_row) - 1):
        for i in range(variance.shape[1]):
            whole = amplitude[run, i] ** 2
            p, c, q = whole, 0.0, whole
            for row in range(first_row[run], first_row[run + 1]):
                step = position[row] - position[row - 1] if row > first_row[run] else 0.0
                decay = np.exp(-step)
                a, b, d = decay * (1.0 + step), decay * step, decay * (1.0 - step)
                p, q = p - whole, q - whole
                p, c, q = (
                    a * a * p + 2.0 * a * b * c + b * b * q + whole,
                    -a * b * p + (a * d - b * b) * c + b * d * q,
                    b * b * p - 2.0 * b * d * c + d * d * q + whole,
                )
                filters[row, i, 0], filters[row, i, 1], filters[row, i, 2], filters[row, i, 3] = a, b, -b, d
                if active[row, i]:
                    variance[row, i] = total = variance[row, i] + max(p, 0.0)
                    filters[row, i, 4], filters[row, i, 5] = p / total, c / total
                    p, c, q = p - p * p / total, c - p * c / total, q - c * c / total


def _smooth_shape(problem: Problem) -> tuple[Floats, Floats]:
    """Each row's place in its run, half by time and half by count; and each series' size (runs, species)."""
    if "smooth" not in problem.frames:
        runs, first = problem.runs, problem.runs.first_row[:-1]
        count = np.cumsum(np.append(0, runs.intervals[:-1] > 0))
        count -= count[first][runs.run_of_row]
        place = count / np.maximum(np.maximum.reduceat(count, first), 1)[runs.run_of_row]
        place = (place + runs.times / runs.spans[runs.run_of_row]) / 2.0
        high = np.minimum(np.maximum.reduceat(np.abs(problem.values), first), problem.species_scale)
        high = np.maximum(high, _LEAST_LEVEL * problem.species_scale)
        problem.frames["smooth"] = np.sqrt(3.0) * place / _CORRELATION_LENGTH, high
    return problem.frames["smooth"]


@dataclass(frozen=True, eq=False)
class Weights:
    """A fixed covariance, under which any two fits of a problem can be compared.

    Attributes
    ----------
    level : ndarray of shape (rows, species)
        The readings' expected values, which the noise follows.
    trust : ndarray of shape (rows, species)
        1 for an ordinary reading, near 0 for an outlier.
    sizes : mapping
        Of the systematic errors that are present.
    """

    problem: Problem
    noise: Noise
    level: Floats
    trust: Floats
    sizes: Sizes

    @cached_property
    def effects(self) -> frozenset[str]:
        return EFFECTS.intersection(self.sizes)

    @cached_property
    def variance(self) -> Floats:
        """Of each reading's independent noise. A censored one has that of its limit."""
        limits = self.problem.limits
        level = np.where(limits > 0, limits, self.level) if len(limits) else self.level
        return self.noise.variance(level) / np.maximum(self.trust, 1e-30) + 1e-300

    @cached_property
    def inverse_sigma(self) -> Floats:
        """What a residual is multiplied by, apart from any correlation: zero where nothing is observed."""
        return np.asarray(np.sqrt(self.problem.observed * self.problem.share / self.variance))

    def _correlated(
        self, variance: Floats, rows: Bools | slice, pooled: Floats | float
    ) -> tuple[Whitening, float]:
        """For these rows, each of which stands for `pooled` samples; and the log determinant."""
        problem, n = self.problem, len(self.problem.species)
        counted, filters, common = (
            problem.counted[rows] & (variance < np.inf),
            np.zeros((0, n, 6)),
            np.zeros((0, n)),
        )
        if "smooth" in self.sizes:
            (position, levels), size = _smooth_shape(problem), KINDS["smooth"].typical * self.sizes["smooth"]
            first_row = np.searchsorted(problem.run_of_row[rows], np.arange(len(problem.runs) + 1))
            variance, filters = variance.copy(), np.zeros((*variance.shape, 6))
            _filter(first_row, position[rows], size * levels, counted, variance, filters)
        inverse_sigma = np.sqrt(problem.share / variance)
        log_determinant = float(np.log(np.where(counted, variance, 1.0)).sum(axis=0) @ problem.share)
        if "dilution" in self.sizes:
            spread = KINDS["dilution"].typical * self.sizes["dilution"] / np.sqrt(pooled)
            common = spread * self.level[rows] * inverse_sigma * counted
            length = (common**2).sum(axis=1, keepdims=True) + 1e-300
            common *= np.sqrt((1.0 - (1.0 + length) ** -0.5) / length)
            log_determinant += float(np.log1p(length).sum())
        return Whitening(inverse_sigma, filters, common), log_determinant

    @cached_property
    def _whole(self) -> tuple[Whitening, float]:
        return self._correlated(np.where(self.problem.observed, self.variance, np.inf), slice(None), 1.0)

    @property
    def whitening(self) -> Whitening:
        return self._whole[0]

    @property
    def log_determinant(self) -> float:
        return self._whole[1]

    def condensed(self, rows: Bools, precision: Floats, pooled: Floats) -> Whitening:
        """For means of neighbouring readings at these rows, with this `precision` (rows, species)."""
        with np.errstate(divide="ignore"):
            return self._correlated(self.problem.share / precision, rows, pooled[:, None])[0]

    @cached_property
    def noise_floor(self) -> float:
        """What the floor of the noise would add to the sum of squares if it were really there."""
        return float(
            (self.whitening.inverse_sigma**2 * self.problem.counted).sum(axis=0) @ self.noise.floor**2
        )

    @cached_property
    def relative_noise(self) -> float:
        """The least noise of any species, as a share of its scale."""
        scale, seen = self.problem.species_scale, self.problem.observed.any(axis=0)
        return float((np.sqrt(self.noise.variance(scale)) / scale)[seen].min(initial=1.0))

    @property
    def weighing_error(self) -> float:
        smooth = KINDS["smooth"].typical * self.sizes.get("smooth", 0.0)
        return max(self.relative_noise, smooth, _WEIGHING)

    @cached_property
    def accuracy(self) -> Accuracy:
        scale, noise = self.problem.species_scale, self.noise
        relative = float(np.clip(_SHARE_OF_NOISE * self.relative_noise, 1e-10, _COARSEST))
        absolute = np.minimum(
            _SHARE_OF_NOISE * np.hypot(noise.floor, noise.constant), _COARSEST * 0.3 * scale
        )
        return accuracy(
            np.where(self.problem.observed.any(axis=0), absolute, 1e-2 * relative * scale), relative
        )

    def with_sizes(self, sizes: Sizes) -> "Weights":
        """The same independent noise, with other systematic errors."""
        other, correlations = replace(self, sizes=sizes), ("smooth", "dilution")
        kept = ["variance", "inverse_sigma", "relative_noise", "accuracy"]
        if all(sizes.get(name) == self.sizes.get(name) for name in correlations):
            kept += ["_whole", "noise_floor"]
        vars(other).update({name: value for name, value in vars(self).items() if name in kept})
        return other

    def times(self, factor: float) -> "Weights":
        """With every standard deviation so many times as large."""
        sizes = {name: size if name == "delay" else factor * size for name, size in self.sizes.items()}
        return replace(self, noise=self.noise.times(factor), sizes=sizes)

    def on(self, problem: Problem) -> "Weights":
        """For a problem with the same columns, but other unmeasured species or starts."""
        if problem is self.problem:
            return self
        n = len(problem.experiments.species)
        extra, factor = (
            (0, len(problem.species) - n),
            self.problem.reading_scale[:n] / problem.reading_scale[:n],
        )
        constant, relative, floor = (
            np.pad(sizes, extra, "edge")
            for sizes in (
                factor * self.noise.constant[:n],
                self.noise.relative[:n],
                factor * self.noise.floor[:n],
            )
        )
        level, trust = (
            np.pad(cells, ((0, 0), extra)) for cells in (factor * self.level[:, :n], self.trust[:, :n])
        )
        noise = replace(self.noise, constant=constant, relative=relative, floor=floor)
        return Weights(problem, noise, level, trust, self.sizes)


def running_median(problem: Problem, cells: Floats, otherwise: Floats) -> Floats:
    """The median of each given cell and its four nearest neighbours in its own series, if it has so many."""
    smooth, first_row = otherwise.copy(), problem.runs.first_row
    for run, i in np.argwhere(np.add.reduceat(problem.given, first_row[:-1]) >= 5):
        rows = first_row[run] + np.flatnonzero(problem.given[first_row[run] : first_row[run + 1], i])
        smooth[rows, i] = median_filter(cells[rows, i], size=5, mode="mirror")
    return smooth


def trust_at(distance: Floats) -> Floats:
    """The weight of a reading that lies so many standard deviations out."""
    return np.asarray(1.0 / (1.0 + np.minimum(np.abs(distance) / _OUTLYING, 1e3) ** 8))


def first_weights(problem: Problem) -> Weights:
    """For before there is a curve. Their level is the readings, with gaps filled and outliers replaced."""
    noise, level, trust = first_noise(problem), problem.filled, np.ones(problem.values.shape)
    if problem.options.robust:
        smooth = running_median(problem, level, level)
        trust = trust_at((level - smooth) / np.sqrt(noise.variance(smooth)))
        # At the ends of a series the median lags the curve, so a steep start would look like an outlier.
        steps = np.abs(np.diff(level, axis=0, append=level[-1:]))
        for row in (0, 1):
            rows = np.minimum(problem.runs.first_row[:-1] + row, len(level) - 2)
            trust[rows] = np.where(steps[rows] < 3.0 * steps[rows + 1], 1.0, trust[rows])
        level = trust * level + (1.0 - trust) * smooth
    return Weights(problem, noise, level, trust, dict.fromkeys(problem.options.certain, 1.0))
