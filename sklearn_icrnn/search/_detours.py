"""Moves that send a reaction through an intermediate.

A linear model cannot propose them: while nothing makes the intermediate, no reaction of it has any effect.
"""

from collections.abc import Iterator

import numpy as np

from .._typing import Floats, Ints
from ..likelihood import Problem, Weights
from ._pool import Entry
from ._steps import Step, positions, step, without

Constants = dict[Step, float]
# Lifetimes to try for an unmeasured intermediate, as shares of a run.
_LIFETIMES = (0.03, 0.3)


def fluxes(entry: Entry, ranks: Ints) -> Floats:
    """The rate of each reaction along the fitted curve, shape (rows, reactions)."""
    problem, states = entry.fit.problem, np.maximum(entry.fit.states, 0.0)
    products = [states[:, each].prod(axis=1) for each in positions((left for left, _ in entry.steps), ranks)]
    warming = np.outer(problem.warming(problem.runs.kelvin), entry.activation)
    return np.asarray(entry.k * np.exp(warming) * np.reshape(products, (-1, len(states))).T)


def _through(constants: Constants, reaction: Step, via: int, onward: float, back: float) -> Constants:
    """The network with `reaction`, and any reverse, passing through `via` at the same overall rates.

    `onward` and `back` are the constants with which `via` turns into the products and into the reactants.
    """
    left, right = reaction
    routed = {each: value for each, value in constants.items() if each not in (reaction, (right, left))}
    routed |= {(left, (via,)): constants[reaction], ((via,), right): onward}
    if (right, left) in constants:
        routed[left, (via,)] *= 1.0 + back / onward
        routed |= {((via,), left): back, (right, (via,)): constants[right, left] * (1.0 + onward / back)}
    return routed


def measured_detours(entry: Entry, weights: Weights, ranks: Ints) -> Iterator[tuple[float, Constants]]:
    """Routes through a measured species, each with the share of the sum of squares that it would leave.

    A short-lived intermediate follows the rate at which it is made, so that is what its readings are compared
    with.
    """
    fit, steps = entry.fit, entry.steps
    squared, values, rates = weights.inverse_sigma**2, fit.problem.values, fluxes(entry, ranks)
    now = (squared * (values - fit.curve) ** 2).sum(axis=0)
    absent = now.sum() - now + (squared * values**2).sum(axis=0)
    constants = entry.constants
    for r, (left, right) in enumerate(steps):
        pair = [r, steps.index((right, left))] if (right, left) in constants else [r]
        if pair[-1] < r:
            continue
        flows = rates[:, pair]
        along = (squared * values).T @ flows
        square = (squared.T @ (flows[:, :, None] * flows[:, None, :]).reshape(len(flows), -1)).reshape(
            -1, *[len(pair)] * 2
        )
        square += (1e-9 * np.trace(square, axis1=1, axis2=2)[:, None, None] + 1e-300) * np.eye(len(pair))
        lifetimes = np.linalg.solve(square, along[:, :, None])[:, :, 0]
        predicted = absent - (along * lifetimes).sum(axis=1)
        for species in np.flatnonzero((lifetimes.max(axis=1) > 0) & (predicted < 2.0 * now.sum())):
            via, lasts = int(ranks[species]), np.maximum(lifetimes[species], 0.03 * lifetimes[species].max())
            if via not in left + right:
                # Whatever else made or used the species stood in for this route.
                rest = {each: k for each, k in constants.items() if via not in each[0] + each[1]}
                yield (
                    predicted[species] / (now.sum() + 1e-300),
                    _through(rest, steps[r], via, 1.0 / lasts[0], 1.0 / lasts[-1]),
                )


def hidden_detours(entry: Entry, hidden: int, ranks: Ints) -> Iterator[Constants]:
    """Ways to bring in a species that nobody measured, busiest reaction first."""
    steps, constants = entry.steps, entry.constants
    level = np.abs(entry.fit.states).mean(axis=0)[np.argsort(ranks)] + 1e-9
    extent = fluxes(entry, ranks).mean(axis=0)
    for r in np.argsort(-extent):
        (left, right), k = steps[r], constants[steps[r]]
        rest = {each: value for each, value in constants.items() if each != steps[r]}
        for lifetime in _LIFETIMES:
            yield _through(constants, steps[r], hidden, 1.0 / lifetime, 1.0 / lifetime)
        # The step in two halves that share out its molecules; or a second step that repeats part of the
        # first.
        fast = 2.0 / _LIFETIMES[-1]
        for partner in sorted(set(left)) if len(left) > 1 else ():
            second = {step([hidden, partner], right): fast / level[partner]}
            yield rest | {(without(left, partner), (hidden,)): k * level[partner]} | second
            yield rest | {(left, (hidden,)): k} | second
        for early in sorted(set(right)) if len(right) > 1 else ():
            yield rest | {step(left, [hidden, early]): k, ((hidden,), without(right, early)): fast}
    # A store or a dead end, off the path of the others.
    used = sorted({species for left, _ in steps for species in left})
    for a in used:
        for molecules in [(a,), *((a, b) for b in used if b >= a)]:
            slow = 0.3 / max(level[list(molecules)]) if len(molecules) > 1 else 0.3
            yield constants | {(molecules, (hidden,)): 3.0 * slow, ((hidden,), molecules): 3.0}


def source_moves(problem: Problem, ranks: Ints) -> Iterator[Constants]:
    """First steps that use up a species known only by its start, which a screen holds constant."""
    followed = problem.observed.any(axis=0)
    start = problem.filled[problem.runs.first_row[:-1]].max(axis=0)
    for source in np.flatnonzero(~followed & (start > 0)):
        for made in ranks[followed].tolist():
            used = int(ranks[source])
            yield {((used,), (made,)): 3.0}
            yield {step([used, made], [made, made]): 20.0 / start[source], ((made,), ()): 5.0}
