"""The priors of the fields in which every step is first order, as -2 log probability.

In degradation, matter flows from a parent down a pathway, and leaks from every species. Between compartments
it goes both ways.
"""

from typing import NamedTuple

import numpy as np

from .._typing import Floats
from ._rules import Rules
from ._steps import Counts, Steps, reversible_pairs, sides


class _Field(NamedTuple):
    sink: float  # the chance that a species is lost to nothing that is measured
    precursors: float  # how many others turn into a species, on average
    reverse: float  # the chance that a transfer also goes back
    to_parent: float  # the chance of any other transfer to a parent


_FIELDS = {
    # Most metabolites are mineralised or bound too, and only sorption goes back.
    "degradation": _Field(sink=0.7, precursors=1.2, reverse=0.08, to_parent=0.001),
    "compartments": _Field(sink=0.4, precursors=1.2, reverse=0.5, to_parent=0.03),
}
_LIKELIEST_TRANSFER = 0.6


def _odds(chance: float) -> float:
    return float(2.0 * np.log((1.0 - chance) / chance))


def _transfer(field: _Field, n_species: int) -> float:
    return min(field.precursors / max(n_species - 1, 1), _LIKELIEST_TRANSFER)


def transfer_costs(rules: Rules, name: str, left: Counts, right: Counts) -> tuple[Floats, Floats]:
    """What each first-order step costs by itself; and how much less it does as the reverse of another."""
    field = _FIELDS[name]
    onward = _odds(_transfer(field, len(rules.names)))
    to_parent = right[:, rules.parents].any(axis=1) & ~left[:, rules.hidden].any(axis=1)
    costs = np.where(
        right.any(axis=1), np.where(to_parent, _odds(field.to_parent), onward), _odds(field.sink)
    )
    # An unmeasured pool is there to give back what it took.
    pooled = (left + right)[:, rules.hidden].any(axis=1)
    return costs, costs - np.where(pooled, 0.0, _odds(field.reverse))


def field_cost(steps: Steps, rules: Rules, name: str) -> float:
    """Infinite if some step that is not known is no first-order transfer or loss."""
    steps = tuple(each for each in steps if each not in rules.known)
    if any(len(left) != 1 or len(right) > 1 for left, right in steps):
        return np.inf
    field, n = _FIELDS[name], len(rules.names)
    costs, savings = transfer_costs(rules, name, *sides(steps, n))
    first, second = reversible_pairs(steps).T
    n_transfers = (n - rules.parents.sum()) * (n - 1)
    absent = -2.0 * (n * np.log1p(-field.sink) + n_transfers * np.log1p(-_transfer(field, n)))
    return float(costs.sum() - np.maximum(savings[first], savings[second]).sum() + absent)
