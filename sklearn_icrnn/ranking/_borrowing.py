"""Starts for one mechanism, taken from the fitted constants of another."""

from collections.abc import Hashable, Iterator

import numpy as np

from .._typing import Floats
from ..likelihood import Fit, Parameters, random_starts

# Where a step that barely acts begins, about the log of its natural size.
_GENTLE = (-2.0, 1.0)


def _steps(parameters: Parameters, among: set[str]) -> list[Hashable]:
    """What each reaction takes and gives of these species; None if it touches none."""
    sides = [
        tuple(
            frozenset(item for item in side.items() if item[0] in among) for side in (r.reactants, r.products)
        )
        for r in parameters.model.reactions
    ]
    return [each if any(each) else None for each in sides]


def _counterparts(taker: Parameters, giver: Parameters) -> dict[int, int]:
    """For the taker's reactions, the giver's that is the same or, failing that, plays the same part."""
    species = np.array(taker.problem.species)
    pairs: dict[int, int] = {}
    for among in ({*species, *giver.problem.species}, {*species[taker.problem.observed.any(axis=0)]}):
        theirs = _steps(giver, among)
        for at, step in enumerate(_steps(taker, among)):
            spare = [i for i, other in enumerate(theirs) if other == step and i not in pairs.values()]
            if step and spare and at not in pairs:
                pairs[at] = spare[0]
    return pairs


def _shared(taker: Parameters, giver: Parameters) -> Iterator[tuple[int, int]]:
    """Positions in each `theta` of what means the same: rate constants by their steps, the rest by name."""
    names = {each.name: each.name for each in taker.shared if each.kind == "parameter"}
    for ours, theirs in _counterparts(taker, giver).items():
        names |= zip(
            taker.model.factors[ours].parameters, giver.model.factors[theirs].parameters, strict=False
        )
    places = {(each.kind, each.of): at for at, each in enumerate(giver.shared) if each.kind != "deviation"}
    for at, each in enumerate(taker.shared):
        of = names.get(each.of) if each.kind in ("constant", "parameter", "energy") else each.of
        if of is not None and (each.kind, of) in places:
            yield at, places[each.kind, of]


def borrowed_starts(taker: Parameters, fit: Fit, count: int, rng: np.random.Generator) -> Floats:
    """Values of the taker's `theta`: those of `fit` for what the two share, and random elsewhere."""
    ours, theirs = np.array([*_shared(taker, fit.parameters)], dtype=int).reshape(-1, 2).T
    starts, constants = random_starts(taker, count, rng), taker.of_kind("constant")
    # Half the time the other steps begin by barely acting, so that the borrowed fit is at first undisturbed.
    starts[::2, constants] = taker.natural[constants] + rng.uniform(*_GENTLE, starts[::2, constants].shape)
    starts[:, ours] = taker.natural[ours] + (fit.theta - fit.parameters.natural)[theirs]
    return starts[:1] if (ours < taker.n_kinetic).sum() == taker.n_kinetic else starts
