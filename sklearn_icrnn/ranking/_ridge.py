"""The likelihood of a mechanism along its loose parameters, with the sharp ones fitted and integrated out."""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from .._typing import Floats, Ints
from ..likelihood import OWN, Fit, descend, parameter_limits, plausible_range, usual_effort
from ._parameter_prior import Prior

# A parameter is sharp if its standard error, in natural logarithms, is under this with the loose ones held.
_SHARP = 0.25
# A point this far under the best, in log likelihood, adds nothing.
NEGLIGIBLE = 9.0
# An optimum gets a split of its own if that has this much more log sharpness there than any other split.
_SHARPER = 4.0
_MAX_SPLITS, _MAX_BRANCHES, _MAX_PASSES = 3, 3, 14


def _padded(fit: Fit) -> float:
    """The sum of squares, kept from zero even where no reading varies."""
    return fit.squares + fit.weights.padding + 1e-3


def log_likelihood(fit: Fit, n_readings: float) -> float:
    """With the size of the noise integrated out; `n_readings` counts those that are independent."""
    problem = fit.problem
    # An unmeasured start that is fitted run by run is a parameter that other mechanisms may lack.
    extra = (problem.runs.start_kind[:, problem.rules.unmeasured] == OWN).sum()
    return float(-0.5 * n_readings * np.log(_padded(fit)) - 0.5 * extra * np.log(max(n_readings, 8.0)))


class Landscape:
    """One mechanism's likelihood and prior, and the ways to split its parameters.

    Which parameters are sharp differs from place to place: of two steps in a row, either may be the slow one.
    Each split answers for the share of every point at which it is the sharpest, so nothing is counted twice.
    """

    def __init__(self, optima: list[Fit], n_readings: float) -> None:
        self.best, self.n_readings = optima[0], n_readings
        self.prior = Prior(*plausible_range(self.best.problem, self.best.mechanism))
        self.limits = parameter_limits(self.best.problem, self.best.mechanism)
        self.splits: list[Ints] = []
        for fit in optima:
            curvature = self.curvature(fit)
            own = self._sharp(curvature)
            served = max((self._sharpness(curvature, sharp) for sharp in self.splits), default=-np.inf)
            if len(self.splits) < _MAX_SPLITS and self._sharpness(curvature, own) > served + _SHARPER:
                self.splits.append(own)

    def curvature(self, fit: Fit) -> Floats:
        """Of the log likelihood; the count of readings is lowered to allow for the heavy tails of few."""
        freedom = max(self.n_readings - 0.5 * len(fit.theta) - 1.0, 0.5 * self.n_readings)
        return np.asarray(0.5 * (fit.information + fit.information.T) * freedom / _padded(fit))

    def _scaled(self, curvature: Floats) -> Floats:
        return np.asarray(curvature * np.outer(self.prior.tail, self.prior.tail) * _SHARP**2)

    def _sharp(self, curvature: Floats) -> Ints:
        """Pivoted Cholesky, stopped at the first parameter that the data leave loose."""
        left, sharp = self._scaled(curvature), []
        while np.diag(left).max() > 1.0:
            pivot = int(np.argmax(np.diag(left)))
            sharp.append(pivot)
            left = left - np.outer(left[pivot], left[pivot]) / left[pivot, pivot]
            left[pivot, pivot] = 0.0
        return np.array(sorted(sharp), dtype=int)

    def _sharpness(self, curvature: Floats, sharp: Ints) -> float:
        values = np.linalg.eigvalsh(self._scaled(curvature)[sharp][:, sharp])
        return float(np.log(np.maximum(values, 1e-12)).sum())

    def log_share(self, curvature: Floats, split: int) -> float:
        """How much of a point this split answers for."""
        if len(self.splits) == 1:
            return 0.0
        sharpness = [self._sharpness(curvature, sharp) for sharp in self.splits]
        return float(sharpness[split] - logsumexp(sharpness))


class Point(NamedTuple):
    """A fit of the sharp parameters, with the loose ones held."""

    fit: Fit
    log_likelihood: float
    log_mass: float  # of the likelihood times the prior, integrated over the sharp parameters
    sharp_curvature: Floats  # (sharp, sharp)
    loose_curvature: Floats  # (loose, loose): with the sharp parameters following
    slope: Floats  # (sharp, loose): how they follow


class Ridge:
    """The landscape under one split. Separate optima of the sharp parameters are its branches."""

    def __init__(self, landscape: Landscape, split: int, optima: list[Fit]) -> None:
        self.landscape, self.split, self.sharp = landscape, split, landscape.splits[split]
        self.loose = np.setdiff1d(np.arange(len(optima[0].theta)), self.sharp)
        self.branches: list[list[Point]] = []
        for fit in optima:
            if landscape.log_share(landscape.curvature(fit), split) > -_SHARPER:
                self._place(self._point(fit))

    def _point(self, fit: Fit) -> Point:
        sharp, loose, prior = self.sharp, self.loose, self.landscape.prior
        whole, width = self.landscape.curvature(fit), prior.width[sharp, None]
        values, axes = np.linalg.eigh(whole[sharp][:, sharp] * width * width.T)
        # However flat the likelihood, a parameter has no more room than its prior gives it.
        values = np.maximum(values, 0.0) + 2.0 * np.pi
        slope = -(axes * width / values) @ (axes * width).T @ whole[sharp][:, loose]
        left, turn = np.linalg.eigh(whole[loose][:, loose] + whole[loose][:, sharp] @ slope)
        height = log_likelihood(fit, self.landscape.n_readings)
        room = -0.5 * np.log(values / (2.0 * np.pi)).sum() - np.log(prior.width[loose]).sum()
        mass = height + room + prior.log_taper(fit.theta).sum() + self.landscape.log_share(whole, self.split)
        across, along = (axes / width * values) @ (axes / width).T, (turn * np.maximum(left, 0.0)) @ turn.T
        return Point(fit, height, float(mass), across, along, slope)

    def _follow(self, branch: list[Point], held: Floats) -> Point | None:
        """The point of a branch at these loose parameters, reached from the nearest that is known."""
        landscape = self.landscape
        known = np.array([point.fit.theta for point in branch])[:, self.loose]
        distances = ((held - known) ** 2).sum(axis=1) - [point.log_likelihood for point in branch]
        near = branch[int(np.argmin(distances))]
        fit, theta, limits = near.fit, near.fit.theta.copy(), landscape.limits.copy()
        theta[self.sharp] += near.slope @ (held - theta[self.loose])
        limits[:, self.loose] = theta[self.loose] = held
        bar = landscape.best.squares + _padded(landscape.best) * np.expm1(
            2.0 * NEGLIGIBLE / landscape.n_readings
        )
        effort = usual_effort(fit.problem, fit.weights, _MAX_PASSES)
        effort = effort._replace(enough=5.0 * effort.enough, bar=bar, patience=3.0)
        fit = descend(fit.problem, fit.mechanism, fit.weights, theta, fit.x0, effort, limits)
        if not fit.squares < bar or not np.isfinite(fit.information).all():
            return None
        if fit.squares < landscape.best.squares:
            landscape.best = fit
        return self._point(fit)

    def _same(self, one: Point, other: Point) -> bool:
        gap = (one.fit.theta - other.fit.theta)[self.sharp]
        # Two descents to one optimum may stop further apart than a very small standard error.
        if np.abs(gap).max(initial=0.0) < _SHARP:
            return True
        return bool(min(gap @ one.sharp_curvature @ gap, gap @ other.sharp_curvature @ gap) < 9.0)

    def _place(self, point: Point) -> None:
        """Add an optimum to the branch that leads to it, or begin a new one."""
        for branch in self.branches:
            reached = self._follow(branch, point.fit.theta[self.loose])
            if reached is not None and self._same(reached, point):
                branch.append(point)
                return
        if len(self.branches) < _MAX_BRANCHES:
            self.branches.append([point])

    def visit(self, held: Floats) -> list[Point]:
        """The distinct points of all branches at these loose parameters."""
        found: list[Point] = []
        for branch in self.branches:
            point = self._follow(branch, held)
            if point is not None and not any(self._same(point, other) for other in found):
                found.append(point)
                branch.append(point)
        return found
