"""A correction to Laplace's evidence where the data leave constants loose, by importance sampling.

Kinetic data fix a few combinations of constants sharply and leave the rest free, or bounded on one side, so
the likelihood is a thin, bent ridge that no single Gaussian describes. The parameters are therefore split.
The loose ones are drawn by adaptive importance sampling. For each draw the sharp ones are fitted, which
follows the bends, and are integrated out by Laplace's method. A common factor on the noise is integrated
out too.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from .._typing import Floats
from ..likelihood import Fit, best_first
from ._ridge import NEGLIGIBLE, Landscape, Point, Ridge, kinetic, log_likelihood

# How far a draw strays from a known point along a direction that the data leave free, in natural logarithms.
_STRIDE = 2.0
# Each round has this many draws from the prior, and this many around each of a few points of high weight.
_FROM_PRIOR, _CENTRES, _PER_CENTRE = 4, 4, 3


class _Gaussian(NamedTuple):
    mean: Floats
    root: Floats  # the Cholesky factor of the precision

    def log_density(self, draws: Floats) -> Floats:
        height = np.log(np.diag(self.root) / np.sqrt(2.0 * np.pi)).sum()
        return np.asarray(height - 0.5 * (((draws - self.mean) @ self.root) ** 2).sum(axis=1))

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return self.mean + np.linalg.solve(self.root.T, rng.standard_normal((len(self.mean), count))).T


def _around(ridge: Ridge, point: Point) -> _Gaussian:
    """A little wider than the likelihood there, and drawn into the prior's range as far as the data allow."""
    prior, loose = ridge.landscape.prior, ridge.loose
    outside = (kinetic(point.fit) - np.clip(kinetic(point.fit), prior.low, prior.high))[loose]
    give = 1.0 / (np.diag(point.loose_curvature) * prior.tail[loose] + 1e-6)
    precision = 0.5 * point.loose_curvature + np.diag((_STRIDE * prior.tail[loose]) ** -2)
    mean = point.fit.theta[loose] - np.clip(outside, -give, give)
    return _Gaussian(mean, np.asarray(np.linalg.cholesky(precision), dtype=float))


def _log_proposal(ridge: Ridge, draws: Floats, centres: list[_Gaussian]) -> Floats:
    """The log density of all draws so far, taken as one mixture, times their number."""
    prior = ridge.landscape.prior
    theta = np.zeros((len(draws), len(prior.low)))
    theta[:, ridge.loose] = draws
    from_prior = (prior.log_taper(theta) - np.log(prior.width))[:, ridge.loose].sum(axis=1)
    parts = [centre.log_density(draws) + np.log(_PER_CENTRE) for centre in centres]
    parts.append(from_prior + np.log(len(draws) - _PER_CENTRE * len(centres)))
    return np.asarray(logsumexp(parts, axis=0))


def _integrate(ridge: Ridge, n_rounds: int, rng: np.random.Generator) -> float:
    if not len(ridge.loose):
        return float(logsumexp([branch[0].log_mass for branch in ridge.branches]))
    guides = [point for branch in ridge.branches for point in branch]
    # What a Gaussian around each optimum would hold: a guide for the first draws, and the answer if all miss.
    shares = np.array(
        [point.log_mass - np.log(np.diag(_around(ridge, point).root)).sum() for point in guides]
    )
    fallback = float(shares.max())
    centres: list[_Gaussian] = []
    draws, found = np.zeros((0, len(ridge.loose))), []
    for _ in range(n_rounds):
        chances = np.cumsum(np.exp(shares - shares.max()))
        chosen = np.searchsorted(chances, chances[-1] * (np.arange(_CENTRES) + rng.random()) / _CENTRES)
        centres += [_around(ridge, guides[at]) for at in chosen]
        new = [centre.draw(_PER_CENTRE, rng) for centre in centres[-_CENTRES:]]
        new.append(ridge.landscape.prior.draw(_FROM_PRIOR, rng)[:, ridge.loose])
        found += [ridge.visit(held) for held in np.vstack(new)]
        draws = np.vstack([draws, *new])
        if any(found):
            guides = [point for points in found for point in points]
            proposal = np.repeat(_log_proposal(ridge, draws, centres), [len(points) for points in found])
            shares = np.array([point.log_mass for point in guides]) - proposal
    return float(logsumexp(shares)) if any(found) else fallback


def correct_laplace(optima: list[Fit], n_rounds: int, rng: np.random.Generator) -> tuple[float, Fit]:
    """What to add to Laplace's log evidence at the first of these optima; and the best fit met on the way.

    All have the same weights. More rounds of draws give a steadier answer.
    """
    first, cutoff = optima[0], max(map(log_likelihood, optima)) - NEGLIGIBLE / 2
    optima = best_first(fit for fit in optima if log_likelihood(fit) > cutoff)
    landscape = Landscape(optima)
    if len(optima) == 1 and optima[0] is first and len(landscape.splits[0]) == first.parameters.n_kinetic:
        return 0.0, first
    ridges = [Ridge(landscape, split, optima) for split in range(len(landscape.splits))]
    parts = [_integrate(ridge, n_rounds, rng) for ridge in ridges if ridge.branches]
    return float(logsumexp(parts)) - landscape.laplace(first), landscape.best
