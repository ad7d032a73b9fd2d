"""The whole prior of a scheme: a mixture over the fields of chemistry."""

import numpy as np

from .._typing import Floats
from ._duties import Duties
from ._fields import field_cost
from ._knowledge import FIELDS
from ._prior import RULED_OUT, balance_cost, laws_cost, network_cost, role_cost
from ._schemes import Scheme
from ._setting import Setting
from ._steps import Steps

# How often a table comes from each of `FIELDS`, if it follows a single dose of one parent.
_ONE_DOSE_SHARES = np.array([0.38, 0.55, 0.07])
# If the dose, or the parent, differs between runs.
_MANY_DOSES_SHARES = np.array([0.95, 0.003, 0.047])
# If species are mixed at the start, as they are to make them react.
_MIXTURE_SHARES = np.array([0.994, 0.003, 0.003])
# Doses are the same if they differ by less than this share, and a species is charged with more than this
# share of the most that is used up.
_SAME_DOSE = 0.25
# A study of degradation or of compartments seldom keeps its total.
_CLOSED = 10.0
# The total is kept, and not just some weighted sum, if the weights are within this factor of each other.
_EQUAL_MASSES = 1.3
# More than two compartments are seldom sampled.
_FURTHER_COMPARTMENT = 2.0
# In general chemistry, a species that nobody measured or named.
_HIDDEN = 2.0


def _field_shares(setting: Setting) -> Floats:
    """By how the experiments were set up."""
    problem = setting.problem
    first = problem.runs.first_row[:-1]
    starts = problem.filled[first]
    doses = starts.max(axis=1)
    # A reagent in excess must not make the substrate beside it look like a trace.
    turned = (starts - np.minimum.reduceat(problem.filled, first)).max(axis=1)
    charged = starts > _SAME_DOSE * np.where(turned > 0, turned, doses)[:, None]
    if (charged.sum(axis=1) > 1).all():
        return _MIXTURE_SHARES
    alike = np.ptp(doses) <= _SAME_DOSE * doses.max() and charged.any(axis=0).sum() == 1
    return _ONE_DOSE_SHARES if alike else _MANY_DOSES_SHARES


class Prior:
    """-2 log probability of a scheme before the readings, whose sum is kept under `masses`, if any."""

    def __init__(self, setting: Setting, masses: Floats | None) -> None:
        self.setting, self.closed = setting, masses is not None
        self._field_costs = -2.0 * np.log(_field_shares(setting))
        self._field_costs[1:] += _CLOSED * (
            masses is not None and masses.max() < _EQUAL_MASSES * masses.min()
        )
        self._field_costs[FIELDS.index("compartments")] += _FURTHER_COMPARTMENT * max(
            len(setting.ranks) - 2, 0
        )
        if setting.rules.field != "auto":
            self._field_costs = np.where([name == setting.rules.field for name in FIELDS], 0.0, np.inf)
        self._expected = FIELDS[self._field_costs.argmin()]
        self.duties = Duties(setting.problem, setting.rules, setting.ranks)
        self._imbalances: dict[Steps, float] = {}
        self._by_field: dict[Scheme, Floats] = {}
        self._costs: dict[Scheme, float] = {}

    def imbalance(self, steps: Steps) -> float:
        if steps not in self._imbalances:
            n_species = 1 + max((each for left, right in steps for each in left + right), default=0)
            self._imbalances[steps] = balance_cost(steps, n_species, self.closed)
        return self._imbalances[steps]

    def by_field(self, scheme: Scheme) -> Floats:
        """The cost in each of `FIELDS`, with that of the field."""
        if scheme in self._by_field:
            return self._by_field[scheme]
        rules, steps = self.setting.with_hidden(scheme.n_hidden).rules, scheme.steps
        costs = self._field_costs.copy()
        if costs[0] < np.inf:
            costs[0] += network_cost(steps, rules) + self.imbalance(steps) + _HIDDEN * scheme.n_hidden
            costs[0] += laws_cost(scheme, rules)
        for at in np.flatnonzero(costs[1:] < np.inf) + 1:
            costs[at] += field_cost(scheme, rules, FIELDS[at])
        self._by_field[scheme] = costs
        return self._by_field[scheme]

    def _likeliest(self, scheme: Scheme) -> str:
        return FIELDS[self.by_field(scheme).argmin()]

    def is_pathway(self, scheme: Scheme) -> bool:
        """Whether it loses matter, and the set-up of the runs or the scheme itself points to degradation."""
        if all(right for _, right in scheme.steps):
            return False
        if self._expected == "degradation":
            return True
        return scheme.is_first_order and self._likeliest(scheme) == "degradation"

    def is_surprise(self, scheme: Scheme) -> bool:
        """Whether the runs were set up as for a first-order field, and this scheme belongs to another."""
        return self._expected != "general" and self._likeliest(scheme) != self._expected

    def cost(self, scheme: Scheme) -> float:
        if scheme not in self._costs:
            rules = self.setting.with_hidden(scheme.n_hidden).rules
            mixed = min(float(-2.0 * np.logaddexp.reduce(-0.5 * self.by_field(scheme))), RULED_OUT)
            self._costs[scheme] = mixed + role_cost(scheme, rules) + self.duties.cost(scheme)
        return self._costs[scheme]
