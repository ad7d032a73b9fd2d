"""The whole prior of a scheme: a mixture over the fields of chemistry."""

import numpy as np

from .._typing import Floats
from ..likelihood import Problem
from ._fields import field_cost
from ._knowledge import FIELDS
from ._prior import RULED_OUT, balance_cost, law_cost, network_cost
from ._schemes import Scheme
from ._setting import Setting
from ._steps import Steps, net_change, sides

# How often a table with nothing told comes from each of `FIELDS`.
_SHARES = np.array([0.7, 0.22, 0.08])
# A study of degradation or of compartments seldom keeps its total.
_CLOSED = 8.0
# For each species that plainly changes in the data and that no reaction changes.
_UNEXPLAINED = 10.0
# A species that nobody measured or named; and one of the kind that is usual in a named field.
_HIDDEN, _USUAL_POOL = 6.0, 2.0


def serial_correlation(problem: Problem, cells: Floats) -> tuple[Floats, Floats]:
    """For each species, that of successive counted cells (rows, species) within runs; and how many pairs."""
    species, row = np.nonzero(problem.counted.T)
    values, n = cells[row, species], len(problem.species)
    follows = (np.diff(species) == 0) & (np.diff(problem.run_of_row[row]) == 0)
    products = np.bincount(species[1:], follows * values[1:] * values[:-1], n)
    return products / (np.bincount(species, values**2, n) + 1e-300), np.bincount(species[1:], follows, n)


def _trending(problem: Problem) -> list[int]:
    """The species whose readings follow on from each other, as noise about a constant would not."""
    first, counted = problem.runs.first_row[:-1], problem.counted
    means = np.add.reduceat(problem.values * counted, first) / np.maximum(np.add.reduceat(counted, first), 1)
    correlation, pairs = serial_correlation(problem, problem.values - means[problem.run_of_row])
    return np.flatnonzero(
        (pairs >= 6) & (correlation > np.minimum(3.5 / np.sqrt(pairs + 1e-9), 0.5))
    ).tolist()


class Prior:
    """-2 log probability of a scheme before the readings. `closed` says that they keep a sum of all species."""

    def __init__(self, setting: Setting, closed: bool) -> None:
        self.setting, self.closed = setting, closed
        changing = setting.ranks[_trending(setting.problem)]
        self._changing = {*changing[~setting.rules.steady[changing]].tolist()}
        self._imbalances: dict[Steps, float] = {}
        self._costs: dict[Scheme, float] = {}

    def imbalance(self, steps: Steps) -> float:
        if steps not in self._imbalances:
            n_species = 1 + max((each for left, right in steps for each in left + right), default=0)
            self._imbalances[steps] = balance_cost(steps, n_species, self.closed)
        return self._imbalances[steps]

    def unexplained(self, steps: Steps) -> float:
        return _UNEXPLAINED * len(self._changing - {each for step in steps for each in net_change(step)})

    def by_field(self, scheme: Scheme) -> Floats:
        """The cost in each of `FIELDS`, with that of the field."""
        rules, steps = self.setting.with_hidden(scheme.n_hidden).rules, scheme.steps
        costs = (
            np.where(np.isin(FIELDS, rules.field), 0.0, np.inf)
            if rules.field != "auto"
            else -2.0 * np.log(_SHARES)
        )
        if costs[0] < np.inf:
            costs[0] += network_cost(steps, rules) + self.imbalance(steps) + _HIDDEN * scheme.n_hidden
            costs[0] += sum(law_cost(each, rules) for each in scheme.terms)
        for at in np.flatnonzero(costs[1:] < np.inf) + 1:
            costs[at] += field_cost(steps, rules, FIELDS[at]) if scheme.is_mass_action else np.inf
            costs[at] += (_USUAL_POOL if rules.first_order else _HIDDEN) * scheme.n_hidden
            costs[at] += _CLOSED * (self.closed and not rules.first_order)
            if costs[at] < np.inf and (rules.reactants.any() or rules.products.any()):
                against = rules.against_roles(*sides(steps, len(rules.names)))
                alone = [
                    each for each, out in zip(steps, against, strict=True) if out and each[::-1] not in steps
                ]
                costs[at] += RULED_OUT * len({*alone} - rules.known.keys())
        return np.asarray(costs)

    def cost(self, scheme: Scheme) -> float:
        if scheme not in self._costs:
            mixed = -2.0 * np.logaddexp.reduce(-0.5 * self.by_field(scheme))
            self._costs[scheme] = float(min(mixed, 10.0 * RULED_OUT)) + self.unexplained(scheme.steps)
        return self._costs[scheme]
