"""Other values of the constants that fit as well as the best."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice

import numpy as np

from .._typing import Floats
from ..likelihood import Fit, best_first, random_starts
from ..model import dimensions
from ..solver import StoppingRule
from ._estimates import Estimates

_MAX_OPTIMA, _MAX_SWAPS = 6, 45
# Fresh starts, for a model with parts that nobody measured.
_STARTS = 24
# All trials together pass over no more than about this many cells times parameters.
_WORK = 2e6
# Two values are the same if they differ by less than this, whatever their intervals.
_SAME = 0.02
# With fewer readings to spare than this for each parameter, no species is really followed.
_SPARSE = 5


def _is_partly_hidden(fit: Fit) -> bool:
    """Whether something that sets a rate is not followed in time. If all is, the optimum is unique."""
    followed = {fit.problem.species[i] for i in np.flatnonzero(fit.problem.counted.any(axis=0))}
    moving = {fit.problem.species[i] for i in np.flatnonzero(fit.Q_delta.any(axis=1))}
    named = {name for each in fit.model.reactions for name in each.rate.names}
    unknown_response = np.isinf(fit.problem.response_errors).any()
    is_sparse = fit.degrees_of_freedom < _SPARSE * fit.parameters.n_kinetic
    return bool(named & moving - followed or fit.model.signals or unknown_response or is_sparse)


def _swapped(fit: Fit) -> Iterator[tuple[Floats, Floats]]:
    """`theta` and `own`, with two constants of one unit exchanged: a chain's steps may come in any order."""
    parameters, powers = fit.parameters, dimensions(fit.model, fit.values)
    energies = {parameters.shared[at].of: at for at in parameters.of_kind("energy")}
    unseen = np.flatnonzero(fit.problem.rules.unmeasured & np.isnan(fit.problem.rules.stated))
    for pair in combinations(parameters.of_kind("constant"), 2):
        names = [parameters.shared[at].name for at in pair]
        if powers[names[0]] != powers[names[1]]:
            continue
        theta, own = fit.theta.copy(), fit.own.copy()
        for both in (list(pair), [energies[name] for name in names if name in energies]):
            theta[both] = theta[both[::-1]]
        columns = [at for x in names if (at := parameters.frame.position.get(f"{x} by run")) is not None]
        own[:, columns] = own[:, columns[::-1]]
        yield theta, own
        if len(unseen):
            # What an unseen source must hold changes with the speed at which it empties.
            for shift in np.array([1.0, -1.0]) * np.clip(np.diff(theta[list(pair)]), -10.0, 10.0):
                scaled, amounts = theta.copy(), own.copy()
                scaled[parameters.of_kind("start")] += shift
                amounts[:, unseen] *= np.exp(shift)
                yield scaled, amounts


def _trials(fit: Fit, met: Sequence[Fit]) -> Iterator[tuple[Floats, Floats]]:
    for other in met:
        yield fit.parameters.carried(other.parameters, other.theta, other.own)
    if _is_partly_hidden(fit):
        yield from islice(_swapped(fit), _MAX_SWAPS)
        for theta in random_starts(fit.parameters, _STARTS, np.random.default_rng(0)):
            yield theta, fit.own


def as_good(fit: Fit, met: Sequence[Fit], cutoff: float) -> list[Fit]:
    """Descents under the fit's weights whose sum of squares ends under `cutoff`, best first."""
    if not fit.parameters.n_kinetic:
        return []
    rule = StoppingRule(30, 1e-3 / max(fit.problem.n_free, 1), fit.weights.noise_floor, cutoff, 20.0, True)
    found, count = [], max(int(_WORK / fit.curve.size / len(fit.theta)), len(met) + 3)
    for theta, own in islice(_trials(fit, met), count):
        trial = replace(fit, own=own).again(rule, theta=theta)
        if not trial.failed and not trial.converged and trial.squares < 3.0 * cutoff:
            trial = trial.again(rule._replace(max_passes=60, logarithmic=False))
        found += [trial] * (trial.squares < cutoff)
    return best_first(found)


def lies_apart(other: Fit, estimates: Estimates) -> bool:
    """Whether it lies outside the intervals about this optimum."""
    n = other.parameters.n_kinetic
    theta, (low, high) = other.theta[:n], estimates.local_ends[:n].T
    return bool(((theta < low - _SAME) | (theta > high + _SAME)).any())


def is_relabelled(other: Fit, fit: Fit) -> bool:
    """Whether only the names of unmeasured species differ, as with two pools that a signal adds up."""
    unseen = np.flatnonzero(fit.problem.rules.unmeasured)
    if len(unseen) < 2:
        return False
    ours, theirs = fit.states[:, unseen], other.states[:, unseen]
    gaps = np.array([np.abs(theirs - each[:, None]).max(axis=0) for each in ours.T])
    alike = gaps <= _SAME * ours.max(axis=0)[:, None]
    return bool(alike.any(axis=0).all() and alike.any(axis=1).all() and not alike.diagonal().all())


def second_optima(best: Estimates, met: Sequence[Fit]) -> list[Estimates]:
    """Those that the test behind the intervals would not reject, and that the intervals leave out."""
    fit, kept = best.fit, [best]
    if best.covariance.freedom < 1:
        return []
    for other in as_good(fit, met, fit.squares + best.quantile**2 * best.covariance.variance):
        if len(kept) <= _MAX_OPTIMA and all(
            lies_apart(other, x) and not is_relabelled(other, x.fit) for x in kept
        ):
            kept.append(Estimates(replace(best.covariance, fit=other)))
    return kept[1:]
