"""Many cheap starts over many decades, of which only the promising ones are followed to the end."""

from collections.abc import Iterable

import numpy as np

from .._typing import Floats
from ._fit import Fit, descend, natural_log_k
from ._levenberg_marquardt import SHARED, Effort
from ._mechanism import Mechanism
from ._problem import Problem
from ._weights import Weights

# A step stops mattering when it moves a thirtieth of its scarcest species in the longest run, and looks
# instantaneous when it is a hundred times quicker than the closest samples.
_TOO_SLOW, _TOO_FAST = 1 / 30, 100.0
# In J/mol: from no barrier to one that few reactions in a flask surmount.
_ENERGIES = np.array([0.0, 200e3])
# The passes over the data in each leg of a race, and the share of the field that runs it.
_LEGS = ((8, 1.0), (14, 0.5), (30, 0.25), (60, 0.12))
# A descent ends when a further step promises less than this much chi-squared.
_ENOUGH = 0.02


def plausible_range(problem: Problem, mechanism: Mechanism) -> Floats:
    """The lowest and highest `theta` that could matter to these experiments, shape (2, shared parameters).

    It follows from the sampling times and the sizes of the species, so it does not depend on units.
    """
    steps = np.diff(problem.runs.times)
    # A catalyst must turn over many times to move the species that are seen.
    fastest = _TOO_FAST / steps[steps > 0].min(initial=1.0) / min(problem.species_scale.min(), 1.0)
    speeds = np.log([_TOO_SLOW / problem.runs.times.max(), fastest])
    parts = [natural_log_k(problem, mechanism) + speeds[:, None]]
    if problem.has_temperatures:
        parts.append(np.repeat(_ENERGIES[:, None] / problem.energy_scale, len(mechanism), axis=1))
    sizes = problem.species_scale[problem.runs.start_kind[0] >= SHARED]
    parts.append(np.log([_TOO_SLOW * sizes, 3.0 * np.maximum(sizes, 1.0)]))
    return np.hstack(parts)


def random_starts(problem: Problem, mechanism: Mechanism, count: int, rng: np.random.Generator) -> Floats:
    """Values of `theta`, shape (count, shared parameters), each parameter spread evenly over its range."""
    low, high = plausible_range(problem, mechanism)
    n = len(mechanism)
    shares = (rng.random((count, len(low))).argsort(axis=0) + rng.random((count, len(low)))) / count
    # A step that is instantaneous gives no gradient to come back by, so starts keep to the slower side.
    shares[:, :n] *= rng.uniform(0.45, 0.9, (count, 1))
    if problem.has_temperatures:
        shares[:, n : 2 * n] = rng.uniform(0.1, 0.6, (count, 1))
    return np.asarray(low + shares * (high - low))


def usual_effort(problem: Problem, weights: Weights, max_passes: int, logarithmic: bool = True) -> Effort:
    """Enough to compare optima by, and no more."""
    padding = weights.padding + 1e-3 * problem.n_readings
    return Effort(max_passes, _ENOUGH / max(problem.n_free, 1), logarithmic=logarithmic, padding=padding)


def race(
    problem: Problem, mechanism: Mechanism, weights: Weights, starts: Iterable[Floats], x0: Floats
) -> list[Fit]:
    """Descend from every `theta` in `starts`, dropping laggards leg by leg. Best first; empty if all fail."""
    effort = usual_effort(problem, weights, _LEGS[0][0])
    field = [descend(problem, mechanism, weights, theta, x0, effort) for theta in starts]
    field, entered = best_first(field), len(field)
    for leg, (passes, share) in enumerate(_LEGS[1:]):
        # A valley that bends in log k is often straight in k, and the other way round.
        effort = usual_effort(problem, weights, passes, logarithmic=leg % 2 == 1)
        running = [at for at, fit in enumerate(field) if not fit.converged]
        for at in running[: int(np.ceil(share * entered))]:
            field[at] = field[at].again(weights, effort)
        field = best_first(field)
    return field


def best_first(fits: Iterable[Fit]) -> list[Fit]:
    """Those that could be integrated, by their sums of squares."""
    return sorted((fit for fit in fits if not fit.failed), key=lambda fit: fit.squares)
