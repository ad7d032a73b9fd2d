"""The marginal likelihood of a mechanism: its likelihood averaged over all the constants it might have had.

Kinetic data fix a few combinations of constants sharply and leave the rest free, or bounded on one side, so the
likelihood is a thin, bent ridge that no single Gaussian describes. The parameters are therefore split. The loose
ones are drawn by adaptive importance sampling. For each draw the sharp ones are fitted, which follows the bends,
and are integrated out by Laplace's method. A common factor on the noise is integrated out too.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from .._typing import Bools, Floats
from ..likelihood import OWN, Fit, descend, parameter_limits, plausible_range, usual_effort

# A parameter is sharp if its standard error, in natural logarithms, is under this with the loose ones held.
_SHARP = 0.25
# How far a draw strays from a known point along a direction that the data leave free, in natural logarithms.
_STRIDE = 2.0
# Each round has this many draws from the prior, and this many around each of a few points of high weight.
_FROM_PRIOR, _CENTRES, _PER_CENTRE = 4, 4, 3
# A point this far under the best, in log likelihood, adds nothing.
_NEGLIGIBLE = 9.0
_MAX_BRANCHES, _MAX_PASSES = 3, 14


class Evidence(NamedTuple):
    """The log marginal likelihood, up to a constant of the data; and the best fit met on the way."""

    log: float
    fit: Fit


class _Prior:
    """Flat over the plausible range, with exponential tails so that no value is ruled out."""

    def __init__(self, low: Floats, high: Floats) -> None:
        self.low, self.high = low, high
        self.tail = np.minimum(1.0, 0.1 * (high - low))
        self.width = high - low + 2.0 * self.tail

    def log_taper(self, theta: Floats) -> Floats:
        """The log density as a share of its highest, per parameter."""
        return np.asarray(-np.maximum(np.maximum(self.low - theta, theta - self.high), 0.0) / self.tail)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        shape = (count, len(self.low))
        along = self.width * (rng.random(shape).argsort(axis=0) + rng.random(shape)) / count
        under, over = np.minimum(along / self.tail, 1.0), np.minimum((self.width - along) / self.tail, 1.0)
        flat = np.clip(self.low - self.tail + along, self.low, self.high)
        return np.asarray(flat + self.tail * np.log(under / over))


class _Point(NamedTuple):
    """A fit of the sharp parameters, with the loose ones held."""

    fit: Fit
    log_likelihood: float
    log_mass: float  # of the likelihood times the prior, integrated over the sharp parameters
    curvature: Floats  # (sharp, sharp)
    slope: Floats  # (sharp, loose): how the sharp parameters follow the loose ones
    precision: Floats  # (loose, loose): of draws around this point


class _Ridge:
    """The likelihood as a function of the loose parameters. Separate optima of the sharp ones are branches."""

    def __init__(self, fits: list[Fit], n_readings: float) -> None:
        best = fits[0]
        self.n_readings, self.top = n_readings, log_likelihood(best, n_readings)
        self.prior = _Prior(*plausible_range(best.problem, best.mechanism))
        self.limits = parameter_limits(best.problem, best.mechanism)
        sharp = _sharp(self._curvature(best) * np.outer(self.prior.tail, self.prior.tail))
        self.sharp, self.loose = np.flatnonzero(sharp), np.flatnonzero(~sharp)
        self.best, self.branches = best, [[self._point(best)]]
        for fit in fits[1:]:
            if log_likelihood(fit, n_readings) > self.top - _NEGLIGIBLE / 2:
                self._place(self._point(fit))

    def _curvature(self, fit: Fit) -> Floats:
        freedom = max(self.n_readings - 0.5 * len(fit.theta) - 1.0, 0.5 * self.n_readings)
        return np.asarray(0.5 * (fit.information + fit.information.T) * freedom / _padded(fit))

    def _point(self, fit: Fit) -> _Point:
        sharp, loose, prior = self.sharp, self.loose, self.prior
        whole = self._curvature(fit)
        # However flat the likelihood, a parameter has no more room than its prior gives it.
        values, axes = np.linalg.eigh(
            whole[sharp][:, sharp] * np.outer(prior.width[sharp], prior.width[sharp])
        )
        values, axes = np.maximum(values, 0.0) + 2.0 * np.pi, axes / prior.width[sharp, None]
        inverse_axes = axes * prior.width[sharp, None] ** 2
        slope = -(inverse_axes / values) @ inverse_axes.T @ whole[sharp][:, loose]
        left, turn = np.linalg.eigh(whole[loose][:, loose] + whole[loose][:, sharp] @ slope)
        precision = (turn * np.maximum(0.5 * left, 0.0)) @ turn.T + np.diag(
            (_STRIDE * prior.tail[loose]) ** -2
        )
        height = log_likelihood(fit, self.n_readings)
        room = -0.5 * np.log(values / (2.0 * np.pi)).sum() - np.log(prior.width[loose]).sum()
        mass = height + room + prior.log_taper(fit.theta).sum()
        return _Point(fit, height, float(mass), (axes * values) @ axes.T, slope, precision)

    def _follow(self, branch: list[_Point], held: Floats) -> _Point | None:
        """The point of a branch at these loose parameters, reached from the nearest that is known."""
        distances = [
            ((held - point.fit.theta[self.loose]) ** 2).sum() - point.log_likelihood for point in branch
        ]
        near = branch[int(np.argmin(distances))]
        fit, limits = near.fit, self.limits.copy()
        theta = fit.theta.copy()
        theta[self.sharp] += near.slope @ (held - theta[self.loose])
        limits[:, self.loose] = theta[self.loose] = held
        bar = (
            _padded(self.best) * np.exp(min(2.0 * _NEGLIGIBLE / self.n_readings, 20.0)) - fit.weights.padding
        )
        effort = usual_effort(fit.problem, fit.weights, _MAX_PASSES)
        effort = effort._replace(enough=5.0 * effort.enough, bar=bar, patience=3.0)
        fit = descend(fit.problem, fit.mechanism, fit.weights, theta, fit.x0, effort, limits)
        if not fit.squares < bar or not np.isfinite(fit.information).all():
            return None
        if fit.squares < self.best.squares:
            self.best = fit
        return self._point(fit)

    def _same(self, one: _Point, other: _Point) -> bool:
        gap = (one.fit.theta - other.fit.theta)[self.sharp]
        return bool(min(gap @ one.curvature @ gap, gap @ other.curvature @ gap) < 9.0)

    def _place(self, point: _Point) -> None:
        """Add an optimum to the branch that leads to it, or begin a new one."""
        for branch in self.branches:
            reached = self._follow(branch, point.fit.theta[self.loose])
            if reached is not None and self._same(reached, point):
                branch.append(point)
                return
        if len(self.branches) < _MAX_BRANCHES:
            self.branches.append([point])

    def visit(self, held: Floats) -> list[_Point]:
        """The distinct points of all branches at these loose parameters."""
        found: list[_Point] = []
        for branch in self.branches:
            point = self._follow(branch, held)
            if point is not None and not any(self._same(point, other) for other in found):
                found.append(point)
                branch.append(point)
        return found


def _padded(fit: Fit) -> float:
    return fit.squares + fit.weights.padding + 1e-300


def log_likelihood(fit: Fit, n_readings: float) -> float:
    """With the size of the noise integrated out; `n_readings` counts those that are independent."""
    problem = fit.problem
    # A start of an unmeasured species that is fitted run by run is a parameter that other mechanisms may lack.
    extra = (problem.runs.start_kind[:, problem.rules.unmeasured] == OWN).sum()
    return float(-0.5 * n_readings * np.log(_padded(fit)) - 0.5 * extra * np.log(max(n_readings, 8.0)))


def _sharp(curvature: Floats) -> Bools:
    """Pivoted Cholesky, stopped at the first parameter that the data leave loose."""
    left, sharp = curvature.copy(), np.zeros(len(curvature), dtype=bool)
    for _ in range(len(left)):
        pivot = int(np.argmax(np.where(sharp, -np.inf, np.diag(left))))
        if not left[pivot, pivot] > _SHARP**-2:
            break
        sharp[pivot] = True
        left -= np.outer(left[pivot], left[pivot]) / left[pivot, pivot]
    return sharp


def _log_proposal(ridge: _Ridge, draws: Floats, centres: list[tuple[Floats, Floats]]) -> Floats:
    """The log density of all draws so far, taken as one mixture, times their number."""
    full = np.zeros((len(draws), len(ridge.prior.low)))
    full[:, ridge.loose] = draws
    prior = (ridge.prior.log_taper(full) - np.log(ridge.prior.width))[:, ridge.loose].sum(axis=1)
    parts = [prior + np.log(len(draws) - _PER_CENTRE * len(centres))]
    for mean, root in centres:
        height = np.log(np.diag(root) / np.sqrt(2.0 * np.pi)).sum() + np.log(_PER_CENTRE)
        parts.append(height - 0.5 * (((draws - mean) @ root) ** 2).sum(axis=1))
    return np.asarray(logsumexp(parts, axis=0))


def estimate_evidence(
    fits: list[Fit], n_readings: float, n_rounds: int, rng: np.random.Generator
) -> Evidence:
    """From the optima of one mechanism, best first. More rounds of draws give a steadier answer."""
    ridge = _Ridge(fits, n_readings)
    if not len(ridge.loose):
        return Evidence(float(logsumexp([branch[0].log_mass for branch in ridge.branches])), ridge.best)
    guides = [point for branch in ridge.branches for point in branch]
    # What a Gaussian around each optimum would hold: a guide for the first draws, and the answer if all miss.
    shares = np.array([point.log_mass - 0.5 * np.linalg.slogdet(point.precision)[1] for point in guides])
    fallback = float(shares.max())
    centres: list[tuple[Floats, Floats]] = []
    draws, found = np.zeros((0, len(ridge.loose))), []
    for _ in range(n_rounds):
        chances = np.cumsum(np.exp(shares - shares.max()))
        new = []
        for at in np.searchsorted(chances, chances[-1] * (np.arange(_CENTRES) + rng.random()) / _CENTRES):
            mean, root = guides[at].fit.theta[ridge.loose], np.linalg.cholesky(guides[at].precision)
            centres.append((mean, root))
            new.append(mean + np.linalg.solve(root.T, rng.standard_normal((len(mean), _PER_CENTRE))).T)
        new.append(ridge.prior.draw(_FROM_PRIOR, rng)[:, ridge.loose])
        found += [ridge.visit(held) for held in np.vstack(new)]
        draws = np.vstack([draws, *new])
        proposal = _log_proposal(ridge, draws, centres)
        if any(found):
            guides = [point for points in found for point in points]
            shares = np.array([point.log_mass for point in guides]) - np.repeat(
                proposal, list(map(len, found))
            )
    return Evidence(float(logsumexp(shares)) if any(found) else fallback, ridge.best)
