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
    "degradation": _Field(sink=0.7, reverse=0.015, to_parent=0.001, bound=0.4, beside=0.05),
    "compartments": _Field(sink=0.4, reverse=0.5, to_parent=0.03, bound=0.01, beside=0.4),
}
# The chance that a species is made from a parent, and not from some other product.
_FROM_PARENT = 0.55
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
            from_parent = any(rules.parents[a] for a, b in transfers if b == made) or n_species < 3
            cost -= (
                2.0
                * np.log(_FROM_PARENT if from_parent else (1.0 - _FROM_PARENT) / (n_species - 2))
                * (n_species > 2)
            )
            cost += (n_precursors - 1) * _odds(_FURTHER_PRECURSORS / max(n_species - 2, 1))
    return float(cost)


def _pool_cost(scheme: Scheme, pool: int, field: _Field, n_named: int) -> float:
    """A pool exchanges with one measured species, or is the depot that feeds one."""
    steps = [each for each in scheme.steps if pool in each[0] + each[1]]
    hosts = [host for host, bound in scheme.bound if bound == pool]
    cost = _odds(field.bound if hosts else field.beside)
    hosts = hosts or [right[0] for _, right in steps if right and right[0] < n_named][:1]
    usual = {((pool,), (host,)) for host in hosts}
    if not (scheme.depot and pool == n_named):
        usual |= {(right, left) for left, right in usual}
    return cost + (_odds(_BUSY_POOL) + 2.0 * np.log(n_named)) * len(usual.symmetric_difference(steps))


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
    return float(
        cost + sum(_pool_cost(scheme, pool, field, n_named) for pool in range(n_named, len(rules.names)))
    )
