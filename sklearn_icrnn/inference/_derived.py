"""Intervals of any function of the parameters: to first order, and out along their profiles."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from .._typing import Floats
from ..likelihood import Fit
from ._estimates import Estimate, Estimates
from ._profile import best_with

# Of a central difference, in `theta`.
_STEP = 1e-5
# Half-widths in the logarithm: past the first a function is tried at both ends, and past the second its
# first-order interval is not believed.
_CURVED, _USELESS = 0.3, 1.0
# What moves by this factor along a profile that has no end has no bound either.
_UNBOUNDED = 1e3

Function = Callable[[Fit], Floats]


def log_slopes(function: Function, fit: Fit) -> Floats:
    """Of a function that needs no integration, shape (values, shared)."""
    slopes = np.zeros((len(function(fit)), len(fit.theta)))
    for at in range(fit.parameters.n_kinetic):
        step = _STEP * (np.arange(len(fit.theta)) == at)
        above, below = (function(replace(fit, theta=fit.theta + sign * step)) for sign in (1.0, -1.0))
        with np.errstate(all="ignore"):
            slopes[:, at] = np.log(above / below) / (2.0 * _STEP)
    return np.where(np.isfinite(slopes), slopes, 0.0)


class _Optimum:
    """The region about one optimum."""

    def __init__(self, estimates: Estimates) -> None:
        self.estimates, self.fit, self.covariance = estimates, estimates.fit, estimates.covariance
        self._known: dict[int, list[tuple[Fit, bool]]] = {}

    def _edges(self, at: int) -> list[tuple[Fit, bool]]:
        """The fit at each end of a parameter's interval, and whether the interval goes on without end."""
        if at not in self._known:
            self._known[at] = list(self._edges_of(at))
        return self._known[at]

    def _edges_of(self, at: int) -> Iterator[tuple[Fit, bool]]:
        fit, met, matrix = self.fit, self.estimates.met, self.covariance.matrix
        for sign, end in zip((-1.0, 1.0), self.estimates.local_ends[at], strict=True):
            theta = met[np.argmax(sign * met[:, at])].copy()
            if not self.estimates.profiled[at]:
                reach = sign * self.estimates.reach[at]
                yield self.moved(reach * matrix[at] / matrix[at, at]), False
                continue
            if np.isfinite(end):
                # The walk stopped at its last point inside; the others go on as they went until there.
                gone = theta - fit.theta
                theta += np.clip(gone / (gone[at] or np.inf), -2.0, 2.0) * (end - theta[at])
                theta[at] = end
            low, high = fit.parameters.limits
            edge = best_with(fit, theta, at, np.array([np.minimum(low, theta), np.maximum(high, theta)]))
            yield replace(fit, theta=theta) if edge.failed else edge, bool(np.isinf(end))

    def moved(self, step: Floats, run: int | None = None) -> Fit:
        """By a step in `theta`, which stops at its intervals' ends, and in a run's own unknowns."""
        fit, ends, met = self.fit, self.estimates.local_ends, self.estimates.met
        low, high = np.where(np.isfinite(ends), ends, np.column_stack([met.min(axis=0), met.max(axis=0)])).T
        theta, own = np.clip(fit.theta + step[: len(low)], low, high), fit.own.copy()
        if run is not None:
            own[run, self.covariance.own[run].columns] += step[len(low) :]
        return replace(fit, theta=theta, own=own)

    def estimate(self, function: Function, slopes: Function, run: int | None) -> Estimate:
        value, gradient, covariance = function(self.fit), slopes(self.fit), self.covariance
        if covariance.freedom < 1:
            return Estimate(value, np.full(len(value), np.inf), np.tile([0.0, np.inf], (len(value), 1)))
        matrix, n = covariance.matrix if run is None else covariance.with_own([run]), len(self.fit.theta)
        interval, stderr = np.column_stack([value, value]), np.zeros(len(value))
        n_kinetic = self.fit.parameters.n_kinetic
        at_edges = cache(lambda index: [(function(fit), is_open) for fit, is_open in self._edges(index)])
        for at, row in enumerate(gradient):
            used, pull = np.abs(row) > 1e-8 * np.abs(row).max(initial=0.0), matrix @ row
            stderr[at] = np.sqrt(abs(row @ pull))
            reach, found = self.estimates.quantile * stderr[at], [value[at]]
            profiled = self.estimates.profiled[used[:n]].any()
            if reach < _USELESS and not (profiled and used.sum() == 1):
                found += [value[at] * np.exp(-reach), value[at] * np.exp(reach)]
            if reach > _CURVED and used.sum() > 1:
                step = self.estimates.quantile * pull / stderr[at]
                found += [function(self.moved(sign * step, run))[at] for sign in (-1.0, 1.0)]
            # A constant that has slid to nothing has no slope, and yet may matter at the end of its profile.
            everywhere = reach > _CURVED or np.isinf(value[at])
            for index in np.flatnonzero(self.estimates.profiled[:n_kinetic] | everywhere).tolist():
                found += [_limit(x[at], value[at]) if is_open else x[at] for x, is_open in at_edges(index)]
            interval[at] = np.fmin.reduce(found), np.fmax.reduce(found)
        return Estimate(value, np.where(np.isinf(value), np.inf, np.nan_to_num(value) * stderr), interval)


def _limit(far: float, best: float) -> float:
    if np.isinf(best):
        return far
    return np.inf if far > _UNBOUNDED * best else 0.0 if _UNBOUNDED * far < best else far


class Propagation:
    """Intervals of positive functions of a fit, which cover every optimum that fits as well."""

    def __init__(self, estimates: Estimates) -> None:
        self.fit, self._optima = estimates.fit, [_Optimum(each) for each in estimates.optima]

    def __call__(
        self, function: Function, slopes: Function | None = None, run: int | None = None
    ) -> Estimate:
        """`slopes` are those of its logarithm: by `theta`, and then by the own unknowns of `run`, if any."""
        slopes = slopes or (lambda fit: log_slopes(function, fit))
        with np.errstate(over="ignore"):
            parts = [each.estimate(function, slopes, run) for each in self._optima]
        ends = np.array([each.interval for each in parts])
        hull = np.column_stack([np.fmin.reduce(ends[..., 0]), np.fmax.reduce(ends[..., 1])])
        return parts[0]._replace(interval=hull)
