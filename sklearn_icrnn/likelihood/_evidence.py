"""The marginal likelihood of a model, and the systematic errors that make it highest.

The model is made linear about its fit, in its parameters and in those of every error that it might have. All
are then integrated out by Laplace's method, as is a common factor on all standard deviations. So the errors
and their sizes can be chosen without solving the rate equations again.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._typing import Floats
from ..solver import CENTRE, PRECISION, Normal, StoppingRule, marginalise, normal_equations
from ._errors import EFFECTS, KINDS, SPREAD, SYSTEMATIC, Sizes, prior_cost
from ._fit import Fit, design_at
from ._leverage import independent_residuals, invert_blocks
from ._problem import Problem
from ._unknown import FLAT, SETTLED, Unknown
from ._weights import Weights

# Sizes are tried in steps of this factor, and of its square root at the end.
_STEP = 2.0
_MAX_MOVES = 16
# An error whose typical size does this badly is not tried at others.
_HOPELESS = 12.0
# The weights count as this many readings of the noise, so that a lucky fit of few readings cannot claim none.
NOISE_READINGS = 1.0
# That the columns share the noise as the weights say counts as this many readings of each.
_ALIKE_READINGS = 6.0
# A refit stops when a step would gain less than this in -2 log likelihood.
_ENOUGH = 0.1
# The linear model and the rate equations agree if they differ by less than this in it.
_ROUNDING = 1.5


class Evidence(NamedTuple):
    """A fit under the errors that suit it best.

    Attributes
    ----------
    deviance : float
        -2 log marginal likelihood, up to a constant of the readings, with the errors' prior.
    variance : float
        The common factor on the variances of the fit's weights.
    """

    fit: Fit
    deviance: float
    variance: float


def possible_errors(problem: Problem) -> frozenset[str]:
    """Those that the evidence may choose on this problem, other than a delay."""
    if not problem.options.chooses_errors:
        return frozenset()
    names, followed = {*SYSTEMATIC, "smooth"} - {"delay"}, problem.counted.any(axis=0)
    if not (followed & (problem.response_errors > 0) & (problem.response_errors < np.inf)).any():
        names.remove("response")
    if len(problem.runs) < 2:
        names.remove("speed")
    if not problem.runs.is_batch:
        names.remove("clock")
    if not (problem.counted @ problem.share > 1.5).any():
        names.remove("dilution")
    return frozenset(names)


def refitting(fit: Fit, max_passes: int = 25) -> StoppingRule:
    return StoppingRule(max_passes, _ENOUGH / max(fit.problem.n_free, 1), fit.weights.noise_floor)


def _flat_precision(unknown: Unknown) -> float:
    """That of the Gaussian which is as high as a flat prior over the plausible range."""
    return 2.0 * np.pi / (unknown.plausible[1] - unknown.plausible[0]) ** 2


class Linearised:
    """A fit made linear, with the parameters of these errors besides its own."""

    def __init__(self, fit: Fit, optional: frozenset[str]) -> None:
        self.weights, problem = fit.weights, fit.problem
        wide = fit.parameters.with_effects(fit.parameters.effects | (optional & EFFECTS))
        theta, own = wide.carried(fit.parameters, fit.theta, fit.own)
        frame, bounds = wide.frame, wide.bounds({}, fit.weights.weighing_error)
        self.groups = list(
            dict.fromkeys([FLAT, SETTLED, *(each.group for each in (*frame.columns, *wide.shared))])
        )
        gaussian, shared_gaussian = bounds.own[PRECISION] > 0, bounds.shared[PRECISION] > 0
        flat = np.array([_flat_precision(each) for each in frame.columns])
        # The range of a start is judged from the readings, which hold the response.
        flat[: len(problem.species)] *= fit.instrument[0] ** 2
        self._own_prior = frame.by_lane(np.where(gaussian, bounds.own[PRECISION], flat), np.inf)
        self._shared_prior = np.where(
            shared_gaussian, bounds.shared[PRECISION], [*map(_flat_precision, wide.shared)]
        )
        self._group = np.zeros((len(own) + 1, frame.n_lanes + len(theta)), dtype=np.int64)
        numbers = np.array([self.groups.index(each.group) for each in frame.columns])
        self._group[:-1, : frame.n_lanes] = frame.by_lane(np.where(gaussian, np.maximum(numbers, 1), 0), 1)
        self._group[-1, frame.n_lanes :] = [self.groups.index(each.group) for each in wide.shared]
        self._square = np.empty((self._group.shape[1] + 1,) * 2)
        self.freedom = max(fit.degrees_of_freedom, 0.0) + NOISE_READINGS
        self.first_variance = (fit.squares + fit.weights.noise_floor + NOISE_READINGS) / self.freedom
        self._normals: dict[tuple[float | None, ...], tuple[Normal, float, float]] = {}
        self._known: dict[frozenset[tuple[str, float]], tuple[float, float]] = {}
        # Gaussian priors are to be centred on zero, so the residuals take back what those parameters did.
        self._moved = np.empty((len(own), self._group.shape[1]))
        self._moved[:, : frame.n_lanes] = frame.by_lane(gaussian * (own - bounds.own[CENTRE]), 0.0)
        self._moved[:, frame.n_lanes :] = shared_gaussian * (theta - bounds.shared[CENTRE])
        self._point = wide, fit.weights, theta, own, fit.equations if wide is fit.parameters else None
        same = wide is fit.parameters and fit.accuracy is fit.weights.accuracy and not fit.failed
        if same and not (gaussian.any() or shared_gaussian.any()):
            # The fit's own normal equations hold no prior, so they save a pass over the data.
            known = fit.normal, fit.weights.log_determinant, fit.weights.noise_floor
            self._normals[fit.weights.sizes.get("smooth"), fit.weights.sizes.get("dilution")] = known

    @cached_property
    def _design(self) -> Floats | None:
        design, problem, n = design_at(*self._point), self.weights.problem, self._moved.shape[1]
        if design is not None and self._moved.any():
            cells = design.reshape(*problem.values.shape, -1)
            cells[:, :, n] += (cells[:, :, :n] @ self._moved[problem.run_of_row, :, None])[:, :, 0]
        return design

    def deviance(self, sizes: Sizes) -> tuple[float, float]:
        """With these sizes, which the common factor also scales; and the variance that this factor has."""
        if (key := frozenset(sizes.items())) in self._known:
            return self._known[key]
        problem, n_own = self.weights.problem, self._own_prior.shape[1]
        if (correlations := (sizes.get("smooth"), sizes.get("dilution"))) not in self._normals:
            if self._design is None:
                return np.inf, 1.0
            weights = self.weights.with_sizes(sizes)
            normal = normal_equations(
                weights.whitening, problem.runs.first_row, self._design, n_own, len(self._shared_prior)
            )
            self._normals[correlations] = normal, weights.log_determinant, weights.noise_floor
        normal, log_determinant, noise_floor = self._normals[correlations]
        scales = [sizes[name] ** -2.0 if name in sizes else np.inf for name in self.groups[2:]]
        squares, cost = marginalise(
            normal,
            self._own_prior,
            self._shared_prior,
            self._group,
            np.array([self.first_variance, 1.0, *scales]),
            self._square,
        )
        variance = (squares + noise_floor + NOISE_READINGS) / self.freedom
        n_flat = problem.n_independent + NOISE_READINGS - self.freedom
        deviance = self.freedom * (np.log(variance) + 1.0) + n_flat * np.log(self.first_variance)
        actual = {name: size * variance**0.5 for name, size in sizes.items()}
        deviance += (
            log_determinant + cost + np.log(self.freedom) + prior_cost(actual, problem.options.certain)
        )
        self._known[key] = (float(deviance) if np.isfinite(deviance) else np.inf), float(variance)
        return self._known[key]

    def _moves(self, sizes: Sizes, name: str, optional: bool, step: float) -> Iterator[Sizes]:
        if name in sizes:
            yield from ({**sizes, name: sizes[name] * factor} for factor in (step, 1.0 / step))
            if optional:
                yield {other: size for other, size in sizes.items() if other != name}
            return
        now, variance = self.deviance(sizes)
        typical = _STEP ** np.round(np.log(variance**-0.5) / np.log(_STEP))
        # Taken for noise, a gross misfit hides one of the usual size.
        gross = self.weights.relative_noise / KINDS["smooth"].typical if name == "smooth" else 0.0
        first = max(typical, _STEP ** np.round(np.log(gross) / np.log(_STEP))) if gross else typical
        yield {**sizes, name: first}
        if self.deviance({**sizes, name: first})[0] < now + _HOPELESS:
            if name == "smooth":
                yield from ({**sizes, name: size} for size in (typical, first * _STEP**2))
            elif KINDS.get(name, SPREAD).limits[0] < 0.5:
                yield {**sizes, name: typical / _STEP**2}

    def best_sizes(self, sizes: Sizes, optional: frozenset[str]) -> Sizes:
        """Change one error at a time, for as long as that raises the evidence."""
        names = sorted({*sizes, *optional} - {"delay"})
        for step in (_STEP, _STEP**0.5):
            for _ in range(_MAX_MOVES):
                before = sizes
                for name in names if step == _STEP else sorted({*sizes} - {"delay"}):
                    moves = self._moves(sizes, name, name in optional, step)
                    sizes = min((sizes, *moves), key=lambda each: self.deviance(each)[0])
                if sizes is before:
                    break
        return sizes


def _own_noise(fit: Fit) -> float:
    """What the deviance gains when each column's noise may differ from the share that the weights give it."""
    problem, weights = fit.problem, fit.weights
    counts = problem.counted.sum(axis=0) * problem.share
    if problem.options.noise != "auto" or np.count_nonzero(counts) < 2 or fit.degrees_of_freedom < 1:
        return 0.0
    squares = (
        (independent_residuals(fit) ** 2 + weights.noise.floor**2)
        * weights.inverse_sigma**2
        * problem.counted
    ).sum(axis=0)
    spare = counts * fit.degrees_of_freedom / counts.sum()
    shares = squares / (squares.sum() + 1e-300) * spare.sum()
    return float((spare + _ALIKE_READINGS) @ np.log((shares + _ALIKE_READINGS) / (spare + _ALIKE_READINGS)))


def assess(fit: Fit, optional: frozenset[str]) -> Evidence:
    """The evidence for a fit, which may gain or lose the `optional` errors; others only change size."""
    best = _with_best_errors(fit, optional)
    return (
        best._replace(deviance=best.deviance + _own_noise(best.fit)) if np.isfinite(best.deviance) else best
    )


def _with_best_errors(fit: Fit, optional: frozenset[str]) -> Evidence:
    optional -= fit.problem.options.certain | ({"clock"} if "delay" in fit.weights.sizes else set())
    best = None
    for _ in range(3):
        linear = Linearised(fit, optional)
        present = {**dict.fromkeys({*linear.groups[2:]} - KINDS.keys(), 1.0), **fit.weights.sizes}
        deviance, variance = linear.deviance(present)
        # A descent that stalled, or met a bound, does not get what the linear model promises it.
        unearned = linear.freedom * np.log(linear.first_variance / variance) - _ROUNDING
        here = (
            Evidence(fit, deviance, variance)
            if unearned < 0
            else Evidence(fit, deviance + unearned, linear.first_variance)
        )
        best = here if best is None or here.deviance < best.deviance else best
        starts = [present]
        if "smooth" in present and optional:
            # A smooth misfit takes up the others' work, so that none of them gains much by itself.
            every = {**dict.fromkeys(optional, here.variance**-0.5), **present}
            starts.append(
                {name: size for name, size in every.items() if name != "smooth" or name not in optional}
            )
        sizes = min(
            (linear.best_sizes(each, optional) for each in starts), key=lambda each: linear.deviance(each)[0]
        )
        expected, variance = linear.deviance(sizes)
        if not expected < here.deviance - 0.5:
            break
        fit = fit.again(refitting(fit), fit.weights.with_sizes(sizes))
        if fit.failed:
            break
        # Where the rate equations bore the linear model out, it need not be made again.
        if (
            abs(np.log((fit.squares + fit.weights.noise_floor + NOISE_READINGS) / linear.freedom / variance))
            * linear.freedom
            < _ROUNDING
        ):
            return min(best, Evidence(fit, expected, variance), key=lambda each: each.deviance)
    assert best is not None
    return best


def rescaled(evidence: Evidence) -> Weights:
    """The fit's weights, at the size that the evidence gives them."""
    if len(evidence.fit.problem.limits) and evidence.fit.degrees_of_freedom < 1:
        # Limits alone do not show the noise.
        return evidence.fit.weights
    return evidence.fit.weights.times(evidence.variance**0.5)


def kinetic_covariance(evidence: Evidence) -> Floats:
    """Of the kinetic parameters, with the others integrated out."""
    fit, n = evidence.fit, evidence.fit.parameters.n_kinetic
    return np.asarray(invert_blocks(fit.information)[:n, :n] * evidence.variance)


def standard_errors(evidence: Evidence) -> Floats:
    """Of the kinetic parameters."""
    return np.asarray(np.sqrt(np.abs(np.diag(kinetic_covariance(evidence)))))
