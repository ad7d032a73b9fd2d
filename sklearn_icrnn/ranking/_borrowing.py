"""Starts for one mechanism, taken from the fitted constants of another."""

import numpy as np

from .._typing import Floats
from ..likelihood import Fit, natural_log_k, random_starts
from ._entrants import Entrant


def _roles(entrant: Entrant) -> list[bytes]:
    """What each reaction does to the measured species; empty if it touches none."""
    seen = entrant.problem.observed.any(axis=0)
    sides = np.vstack([entrant.mechanism.Q_re[seen], entrant.mechanism.Q_delta[seen]]) + 0.0
    return [side.tobytes() if side.any() else b"" for side in sides.T]


def _counterparts(taker: Entrant, giver: Entrant) -> dict[int, int]:
    """For the taker's reactions, the giver's that is the same or, failing that, plays the same part."""
    pairs = {at: giver.steps.index(step) for at, step in enumerate(taker.steps) if step in giver.steps}
    roles = _roles(giver)
    for at, role in enumerate(_roles(taker)):
        spare = [other for other in range(len(roles)) if roles[other] == role and other not in pairs.values()]
        if role and spare and at not in pairs:
            pairs[at] = spare[0]
    return pairs


def borrowed_starts(taker: Entrant, giver: Entrant, fit: Fit, count: int, rng: np.random.Generator) -> Floats:
    """Values of the taker's `theta`: the giver's `fit` for the steps they share, and random elsewhere."""
    pairs = _counterparts(taker, giver)
    starts = random_starts(taker.problem, taker.mechanism, count, rng)
    ours, theirs = list(pairs), list(pairs.values())
    natural = natural_log_k(taker.problem, taker.mechanism)
    # Half the time the other steps begin by barely acting, so that the borrowed fit is at first undisturbed.
    gentle = starts[::2, : len(natural)]
    gentle[:] = natural + rng.uniform(-2.0, 1.0, gentle.shape)
    starts[:, ours] = (
        natural[ours] + (fit.theta[: len(fit.mechanism)] - natural_log_k(fit.problem, fit.mechanism))[theirs]
    )
    if taker.problem.has_temperatures:
        starts[:, len(natural) + np.array(ours, dtype=int)] = fit.activation[theirs]
    return starts[:1] if len(pairs) == starts.shape[1] else starts
