"""Ratios of constants that chemists report: formation fractions and equilibrium constants."""

from itertools import combinations

import numpy as np

from .._typing import Floats
from ..likelihood import Fit
from ..model import Model
from ._derived import Propagation
from ._quantities import Quantity
from ._wording import unit_text


def pools_of(model: Model) -> dict[str, tuple[str, ...]]:
    """For each signal that only adds up species, those species."""
    return {
        name: formula.names
        for name, formula in model.signals.items()
        if {*formula.names} <= {*model.species}
        and {node.operation for node in formula.walk()} <= {"+", "*", "name", "number"}
    }


def _branches(fit: Fit) -> list[tuple[int, int, list[int]]]:
    """Each source and product, with the steps that share the source out in proportions that never change."""
    model, found = fit.model, []
    changes, pools = model.changes(fit.values), [{*each} for each in pools_of(model).values()]
    for source, name in enumerate(model.species):
        # Passing into a pool that is measured together with the source is no loss of it.
        steps = [
            r
            for r in np.flatnonzero(changes[source] < 0).tolist()
            if not (made := {*model.reactions[r].products})
            or not any({name, *made} <= pool for pool in pools)
        ]
        laws = [(model.factors[r].orders, model.factors[r].rest) for r in steps]
        if any(law != laws[0] for law in laws) or any(model.reactions[r].reversible for r in steps):
            continue
        for product in np.flatnonzero((changes[:, steps] > 0).any(axis=1)).tolist():
            counts = [model.reactions[r].products.get(model.species[product], 0.0) for r in steps]
            yields = changes[product, steps] / changes[source, steps]
            if np.ptp(yields) > 0 or any(isinstance(count, str) for count in counts):
                found.append((source, product, steps))
    return found


def formation_fractions(propagate: Propagation) -> list[Quantity]:
    """How much of a product is made for each unit of its source that reacts, where that is fitted."""
    model, branches = propagate.fit.model, _branches(propagate.fit)
    if not branches:
        return []

    def fractions(fit: Fit) -> Floats:
        flows = model.changes(fit.values) * model.constants(fit.values)
        with np.errstate(all="ignore"):
            return np.array(
                [flows[j, steps].clip(0).sum() / -flows[i, steps].sum() for i, j, steps in branches]
            )

    found, changes = [], model.changes(propagate.fit.values)
    for (i, j, steps), value, stderr, (low, high) in zip(branches, *propagate(fractions), strict=True):
        source, product = model.species[i], model.species[j]
        if not any(isinstance(x, str) for r in steps for x in model.reactions[r].products.values()):
            high = min(high, (changes[j, steps] / -changes[i, steps]).max())
        name = f"{product} from {source}"
        found.append(
            Quantity(
                name, "formation fraction", product, float(value), float(stderr), float(low), float(high), ""
            )
        )
    return found


def equilibria(propagate: Propagation) -> list[Quantity]:
    """The forward constant over the backward one, for each pair whose rates balance at a fixed quotient."""
    fit, model = propagate.fit, propagate.fit.model
    changes, orders = model.changes(fit.values).T, model.orders(fit.values).T
    pairs = [
        (forward, back)
        for forward, back in combinations(range(len(changes)), 2)
        if (changes[forward] == -changes[back]).all()
        and (orders[back] - orders[forward] == changes[forward]).all()
        and model.factors[forward].rest == model.factors[back].rest
    ]
    if not pairs:
        return []
    first, second = np.transpose(pairs)

    def ratios(fit: Fit) -> Floats:
        constants = model.constants(fit.values)
        with np.errstate(all="ignore"):
            return np.asarray(constants[first] / constants[second])

    found = []
    for r, value, stderr, (low, high) in zip(first, *propagate(ratios), strict=True):
        name, unit = (
            fit.network.equations[r].replace(" -> ", " <=> ", 1),
            unit_text(fit.network, changes[r].sum(), 0),
        )
        found.append(
            Quantity(
                name, "equilibrium constant", name, float(value), float(stderr), float(low), float(high), unit
            )
        )
    return found
