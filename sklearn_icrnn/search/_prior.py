"""The chemical prior: what a network costs before any data, as -2 log probability.

Each class of reaction is expected a number of times per species, spread evenly over the members of the class.
"""

from functools import lru_cache

import numpy as np
from scipy.optimize import nnls

from .._typing import Floats
from ._steps import Counts, Step, Steps, sides

# Added to the cost of naming a reaction's species. Set by chemical judgement, then checked on development seeds.
_BASE, _EXTRA_MOLECULE, _REPEAT, _BOTH_SIDES, _THIRD_ORDER = 2.0, 1.0, 1.5, 4.0, 3.0
# The reverse of a reaction that is present is about as likely as not, and has no species to be named.
REVERSE = 1.5
# Only strong evidence, as in predator-prey data, should buy a network that makes matter out of nothing.
_CREATES_MATTER = 25.0
# Where the data conserve matter, reactions that do not, and only happen to cancel, are a coincidence.
_UNBALANCED = 18.0
# Constants are spread evenly over this many natural logarithms. Learning one to 12 % then costs OCCAM.
_RANGE, OCCAM = 10.0, 7.0
# That range begins at this share of a turnover per run. Slower reactions cost more, by at most _VERY_SLOW.
_SLOW, _VERY_SLOW = 0.1, 6.0


def reaction_costs(left: Counts, right: Counts) -> Floats:
    """The cost of each reaction on its own."""
    naming = 2.0 * np.log(max(left.shape[1], 2))
    order, made, both = left.sum(axis=1), right.sum(axis=1), np.minimum(left, right).sum(axis=1)
    # Among M species there are about M ** named / symmetry such reactions, for each species that is expected.
    # A second molecule of the same species needs less naming than a new one.
    repeats = np.maximum(left - 1, 0).sum(axis=1) + np.maximum(right - np.minimum(left, right) - 1, 0).sum(
        axis=1
    )
    named = order + np.maximum(made - both, 1) - 1
    symmetry = 2.0 * np.log(2.0) * ((order - both > 1) + 1.0 * (made - both > 1)) + _REPEAT * repeats
    extra = _EXTRA_MOLECULE * (np.maximum(order - 1, 0) + np.maximum(made - both - 1, 0))
    return np.asarray(
        _BASE + naming * named - symmetry + extra + _BOTH_SIDES * both + _THIRD_ORDER * (order > 2)
    )


def _has_masses(change: Floats, may_lose: bool) -> bool:
    """Whether positive species masses exist under which no reaction gains mass, or none changes it at all."""
    excess = change.sum(axis=1).astype(float)
    if not excess.any() or (may_lose and (excess <= 0).all()):
        return True
    # Masses 1 + u and slacks s, all non-negative, with change @ (1 + u) + s = 0.
    system = np.hstack([change, np.eye(len(change)) * may_lose])
    return bool(nnls(system, -excess, maxiter=30 * system.shape[1])[1] < 1e-7)


def creates_matter(change: Floats) -> bool:
    """`change` is (reactions, species)."""
    return not _has_masses(change, may_lose=True)


def balance_cost(steps: Steps, n_species: int, closed: bool) -> float:
    """What a network pays for how it treats matter. `closed` says that the data keep a sum of all species."""
    left, right = sides(steps, n_species)
    change = (right - left).astype(float)
    plain_loss = (left.sum(axis=1) == 1) & ~right.any(axis=1)
    if closed and _has_masses(change[~plain_loss], may_lose=False):
        return 0.0
    return _CREATES_MATTER if creates_matter(change) else _UNBALANCED * closed


def network_cost(steps: Steps, known: Steps, n_species: int) -> float:
    """The cost of the reactions, less what reversible pairs save."""
    costs = {each: 0.0 if each in known else _step_cost(each, n_species) for each in steps}
    total = sum(costs.values())
    for (reactants, products), cost in costs.items():
        if reactants < products and (products, reactants) in costs:
            total -= max(cost, costs[products, reactants], REVERSE) - REVERSE
    return total


@lru_cache(maxsize=100_000)
def _step_cost(reaction: Step, n_species: int) -> float:
    return float(reaction_costs(*sides([reaction], n_species))[0])


def constant_cost(log_speed: Floats, relative_error: Floats, reverses: list[tuple[int, int]]) -> float:
    """What the fitted constants add to, or take from, the usual cost of learning one.

    `log_speed` is 0 for a reaction that turns over its scarcest species once in a run. `reverses` pairs positions.
    """
    reach = log_speed + np.log1p(np.minimum(relative_error, 1e30)) - np.log(_SLOW)
    total = float(np.clip(-2.0 * reach, 0.0, _VERY_SLOW).sum())
    for pair in reverses:
        # A reverse step that the data cannot see is ruled out only above some speed, so it costs little.
        vague = max(pair, key=lambda at: relative_error[at])
        width = min(2.5 * relative_error[vague], 1.0 + max(reach[vague], 0.0), _RANGE)
        total -= max(OCCAM - 2.0 * np.log(_RANGE / width), 0.0)
    return total
