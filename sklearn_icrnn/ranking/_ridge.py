"""The likelihood of a mechanism along its loose parameters, with the sharp ones fitted and integrated out."""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from .._typing import Floats, Ints
from ..likelihood import NOISE_READINGS, Fit, comparing
from ._parameter_prior import Prior

# A parameter is sharp if its standard error, in natural logarithms, is under this with the loose ones held.
_SHARP = 0.25
# A point this far under the best, in log likelihood, adds nothing.
NEGLIGIBLE = 9.0
# An optimum gets a split of its own if that has this much more log sharpness there than any other split.
_SHARPER = 4.0
# More splits, or more separate optima of the sharp parameters, would seldom add weight.
_MAX_SPLITS = _MAX_BRANCHES = 3
# A draw starts near its optimum, so few passes do, and a tolerance so many times the usual one.
_MAX_PASSES, _COARSER = 14, 5.0
# A draw is given up once so many times the predicted reduction would leave it negligible.
_PATIENCE = 3.0


def _squares(fit: Fit) -> float:
    """As the evidence counts them: the weights stand for a further reading of the noise."""
    return fit.squares + fit.weights.noise_floor + NOISE_READINGS


def _n_readings(fit: Fit) -> float:
    return max(fit.degrees_of_freedom + fit.parameters.n_kinetic, 0.0) + NOISE_READINGS


def log_units(fit: Fit) -> float:
    """What a log density loses in going from the problem's scaled readings to the user's."""
    problem = fit.problem
    return float((problem.counted.sum(axis=0) * problem.share) @ np.log(problem.reading_scale))


def log_likelihood(fit: Fit) -> float:
    """At the likeliest common factor on all standard deviations."""
    n = _n_readings(fit)
    return float(-0.5 * (n * np.log(_squares(fit) / n) + n + fit.weights.log_determinant) - log_units(fit))


def kinetic(fit: Fit) -> Floats:
    return fit.theta[: fit.parameters.n_kinetic]


class Landscape:
    """One mechanism's likelihood and prior, and the ways to split its parameters.

    Which parameters are sharp differs from place to place: of two steps in a row, either may be the slow one.
    Each split answers for the share of every point at which it is the sharpest, so nothing is counted twice.
    """

    def __init__(self, optima: list[Fit]) -> None:
        self.best, self.n_readings = optima[0], _n_readings(optima[0])
        self.prior = Prior(*self.best.parameters.plausible)
        self._offset = log_likelihood(self.best) + 0.5 * self.n_readings * np.log(_squares(self.best))
        self.splits: list[Ints] = []
        for fit in optima:
            curvature = self.curvature(fit)
            own = self._sharp(curvature)
            served = max((self._sharpness(curvature, sharp) for sharp in self.splits), default=-np.inf)
            if len(self.splits) < _MAX_SPLITS and self._sharpness(curvature, own) > served + _SHARPER:
                self.splits.append(own)

    def curvature(self, fit: Fit) -> Floats:
        """Of the log likelihood in the kinetic parameters. Those with Gaussian priors count as sharp."""
        n, whole = fit.parameters.n_kinetic, 0.5 * (fit.information + fit.information.T)
        if n < len(whole):
            whole = whole[:n, :n] - whole[:n, n:] @ np.linalg.solve(whole[n:, n:], whole[n:, :n])
        return np.asarray(whole * (max(fit.degrees_of_freedom, 0.0) + NOISE_READINGS) / _squares(fit))

    def height(self, fit: Fit) -> float:
        """The log likelihood, quickly."""
        return float(self._offset - 0.5 * self.n_readings * np.log(_squares(fit)))

    def laplace(self, fit: Fit) -> float:
        """The log of the integral as `likelihood.assess` takes it, as if every parameter were sharp."""
        width = self.prior.width
        values = np.linalg.eigvalsh(self.curvature(fit) * np.outer(width, width))
        return self.height(fit) - 0.5 * float(np.log1p(np.maximum(values, 0.0) / (2.0 * np.pi)).sum())

    def _scaled(self, curvature: Floats) -> Floats:
        return np.asarray(curvature * np.outer(self.prior.tail, self.prior.tail) * _SHARP**2)

    def _sharp(self, curvature: Floats) -> Ints:
        """Pivoted Cholesky, stopped at the first parameter that the data leave loose."""
        left, sharp = self._scaled(curvature), []
        while np.diag(left).max(initial=0.0) > 1.0:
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
        self.loose = np.setdiff1d(np.arange(optima[0].parameters.n_kinetic), self.sharp)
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
        height = self.landscape.height(fit)
        room = -0.5 * np.log(values / (2.0 * np.pi)).sum() - np.log(prior.width[loose]).sum()
        mass = (
            height + room + prior.log_taper(kinetic(fit)).sum() + self.landscape.log_share(whole, self.split)
        )
        across, along = (axes / width * values) @ (axes / width).T, (turn * np.maximum(left, 0.0)) @ turn.T
        return Point(fit, height, float(mass), across, along, slope)

    def _follow(self, branch: list[Point], held: Floats) -> Point | None:
        """The point of a branch at these loose parameters, reached from the nearest that is known."""
        landscape = self.landscape
        known = np.array([point.fit.theta for point in branch])[:, self.loose]
        distances = ((held - known) ** 2).sum(axis=1) - [point.log_likelihood for point in branch]
        near = branch[int(np.argmin(distances))]
        fit, theta, limits = near.fit, near.fit.theta.copy(), near.fit.parameters.limits.copy()
        theta[self.sharp] += near.slope @ (held - theta[self.loose])
        limits[:, self.loose] = theta[self.loose] = held
        rise = np.expm1(2.0 * NEGLIGIBLE / landscape.n_readings)
        cutoff, rule = (
            landscape.best.squares + rise * _squares(landscape.best),
            comparing(fit.weights, _MAX_PASSES),
        )
        rule = rule._replace(tolerance=_COARSER * rule.tolerance, cutoff=cutoff, patience=_PATIENCE)
        fit = fit.again(rule, theta=theta, limits=limits)
        if not fit.squares < cutoff or not np.isfinite(fit.information).all():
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
