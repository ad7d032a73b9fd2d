"""The priors of the fields in which every step is first order, as -2 log probability.

In degradation, matter flows from a parent down a pathway, and leaks from every species. Between compartments
it goes both ways.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from .._typing import Floats
from ._rules import Rules
from ._schemes import Scheme
from ._steps import Counts


class _Field(NamedTuple):
    """Chances."""

    sink: float  # that a species is lost to nothing that is measured
    reverse: float  # that a transfer also goes back
    to_parent: float  # of any other transfer to a parent
    bound: float  # that part of a parent is held back, and measured with it
    beside: float  # of any other unmeasured pool


_FIELDS = {
    # Most metabolites are mineralised or bound too, and only sorption goes back.
    "degradation": _Field(sink=0.7, reverse=0.03, to_parent=0.001, bound=0.4, beside=0.05),
    "compartments": _Field(sink=0.4, reverse=0.5, to_parent=0.03, bound=0.01, beside=0.4),
}
# A species has one precursor, and so many more on average.
_FURTHER_PRECURSORS = 0.15
# What it costs if nothing at all is lost, though decay or elimination is what such studies are about.
_NO_LOSS = 4.0
# The chance that an unmeasured pool does more than exchange with its host, or that a depot is refilled.
_BUSY_POOL = 0.1


def _odds(chance: float) -> float:
    return float(2.0 * np.log((1.0 - chance) / chance))


def transfer_costs(rules: Rules, name: str, left: Counts, right: Counts) -> tuple[Floats, Floats]:
    """Roughly what each first-order step costs by itself; and how much less as the reverse of another."""
    field = _FIELDS[name]
    to_parent = right[:, rules.parents].any(axis=1) & ~left[:, rules.hidden].any(axis=1)
    onward = np.where(to_parent, _odds(field.to_parent), 2.0 * np.log(len(rules.names)))
    costs = np.where(right.any(axis=1), onward, _odds(field.sink))
    pooled = (left + right)[:, rules.hidden].any(axis=1)
    return costs, costs - np.where(pooled, 0.0, _odds(field.reverse))


def _pathway_cost(transfers: set[tuple[int, int]], rules: Rules, field: _Field, n_species: int) -> float:
    """Of transfers, from one measured species to another. Ranks run from the plentiful to the scarce."""
    order = {each: (not rules.parents[each], each) for pair in transfers for each in pair}
    back = {(a, b) for a, b in transfers if (b, a) in transfers and order[a] > order[b]}
    onward = Counter(b for _, b in transfers - back)
    cost = len(back) * _odds(field.reverse) - 2.0 * np.log1p(-field.reverse) * onward.total()
    for made, n_precursors in onward.items():
        if rules.parents[made]:
            cost += n_precursors * _odds(field.to_parent)
        else:
            cost += 2.0 * np.log(max(n_species - 1, 1))
            cost += (n_precursors - 1) * _odds(_FURTHER_PRECURSORS / max(n_species - 2, 1))
    return float(cost)


def field_cost(scheme: Scheme, rules: Rules, name: str) -> float:
    """Infinite if some step that is not known is no first-order transfer or loss."""
    steps = [each for each in scheme.steps if each not in rules.known]
    if not scheme.is_mass_action or any(len(left) != 1 or len(right) > 1 for left, right in steps):
        return np.inf
    field, n_named = _FIELDS[name], len(rules.names) - scheme.n_hidden
    named = [(left, right) for left, right in steps if max(left + right) < n_named]
    transfers = {(left[0], right[0]) for left, right in named if right}
    cost = _pathway_cost(transfers, rules, field, n_named)
    cost += (len(named) - len(transfers)) * _odds(field.sink) - 2.0 * n_named * np.log1p(-field.sink)
    cost += _NO_LOSS * all(right for _, right in scheme.steps)
    n_bound = len(scheme.bound)
    cost += n_bound * _odds(field.bound) + (scheme.n_hidden - n_bound) * _odds(field.beside)
    usual_steps = 2 * scheme.n_hidden - scheme.depot
    return float(cost + _odds(_BUSY_POOL) * abs(len(steps) - len(named) - usual_steps))
