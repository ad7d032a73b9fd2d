"""The chemical prior: what a network costs before any data, as -2 log probability.

Each class of reaction is expected a number of times per species, spread evenly over the members of the class.
"""

import numpy as np
from scipy.optimize import nnls

from .._typing import Floats, Ints
from ._steps import Counts, Steps, reversible_pairs, sides

# The costs were set by chemical judgement, then checked on development seeds and on the public data sets.
# Every reaction; each molecule past the first; a species on both sides; three reactants; a pair that leaves
# nothing.
_BASE, _EXTRA_MOLECULE, _BOTH_SIDES, _THIRD_ORDER, _VANISHING_PAIR = 2.0, 1.0, 4.0, 3.0, 2.0
# Taken off for a second molecule of the same species, which needs less naming than a new one.
_REPEAT = 1.5
# Fewer species than this do not make complicated reactions any likelier.
_FEWEST_SPECIES = 5
# The reverse of a reaction that is present is fairly likely, and has no species to be named.
_REVERSE = 2.5
# Only strong evidence, as in predator-prey data, should buy a network that makes matter out of nothing.
_CREATES_MATTER = 17.0
# Where the data conserve matter, reactions that do not, and only happen to cancel, are a coincidence.
_UNBALANCED = 18.0
# There even a plain loss, `A -> 0`, can only be slight, and a slight drift of the total is more often
# calibration.
_LEAK = 14.0
# Many real systems are first order throughout, so the first step that is not costs a little more.
_NONLINEAR = 2.5
# For each species that plainly changes in the data and that no reaction changes.
UNEXPLAINED = 10.0
# Constants are spread evenly over this many natural logarithms. Learning one to 12 % then costs OCCAM.
_RANGE, OCCAM = 10.0, 7.0
# That range begins at this share of a turnover per run. Slower reactions cost more, by at most _VERY_SLOW.
_SLOW, _VERY_SLOW = 0.1, 6.0


def reaction_costs(left: Counts, right: Counts) -> Floats:
    """The cost of each reaction on its own."""
    naming = 2.0 * np.log(max(left.shape[1], _FEWEST_SPECIES))
    spectators = np.minimum(left, right)
    order, both, made = left.sum(axis=1), spectators.sum(axis=1), (right - spectators).sum(axis=1)
    # Among M species there are about M ** named / symmetry such reactions, for each species that is expected.
    # A plain loss names no product, and nor does autocatalysis.
    unnamed = ((order == 1) & (made + both == 0)) | ((made == 1) & ((right > left) & (left > 0)).any(axis=1))
    named = order + np.maximum(made, 1) - 1 - 0.75 * unnamed
    symmetry = 2.0 * np.log(2.0) * ((order - both > 1) + 1.0 * (made > 1))
    # `2 A -> B` names one species fewer than `A + C -> B`, and `2 A -> 2 B` another.
    repeats = (left > 1).any(axis=1) * (1 + (right - spectators > 1).any(axis=1))
    return np.asarray(
        _BASE
        + naming * named
        - symmetry
        - _REPEAT * repeats
        + _EXTRA_MOLECULE * (np.maximum(order - 1, 0) + 2 * np.maximum(made - 1, 0))
        + _BOTH_SIDES * both
        + _THIRD_ORDER * (order > 2)
        + _VANISHING_PAIR * ((order > 1) & (made + both == 0))
    )


def pair_saving(left: Counts, right: Counts, forward: Floats, backward: Floats) -> Floats:
    """What each reaction and its reverse, of these costs, save by being present together.

    The pair's species are named once. A known direction, which costs nothing, has named them already.
    """
    named = np.where(np.minimum(forward, backward) > 0, 0.5, 1.0) * (forward + backward)
    second = _REVERSE + 2.0 * _THIRD_ORDER * (np.maximum(left.sum(axis=1), right.sum(axis=1)) > 2)
    second += _BOTH_SIDES * np.minimum(left, right).any(axis=1)
    return np.asarray(np.maximum(named - second, 0.0))


def _has_masses(change: Floats, may_lose: bool) -> bool:
    """Whether positive species masses exist under which no reaction gains mass, or none changes it at all."""
    excess = change.sum(axis=1).astype(float)
    if not excess.any() or (may_lose and (excess <= 0).all()):
        return True
    # Masses 1 + u and slacks s, all non-negative, with change @ (1 + u) + s = 0.
    system = np.hstack([change, np.eye(len(change)) * may_lose])
    return bool(nnls(system, -excess, maxiter=30 * system.shape[1])[1] < 1e-7)


def creates_matter(change: Floats) -> bool:
    """Whether some reaction gains mass under any positive masses; `change` is (reactions, species)."""
    return not _has_masses(change, may_lose=True)


def balance_cost(steps: Steps, n_species: int, closed: bool) -> float:
    """What a network pays for how it treats matter. `closed` says that the data keep a sum of all species."""
    left, right = sides(steps, n_species)
    change = (right - left).astype(float)
    plain_loss = (left.sum(axis=1) == 1) & ~right.any(axis=1)
    if closed and _has_masses(change[~plain_loss], may_lose=False):
        return _LEAK * bool(plain_loss.any())
    if creates_matter(change):
        return _CREATES_MATTER + 0.5 * _UNBALANCED * closed
    return _UNBALANCED * closed


def network_cost(steps: Steps, known: Steps, n_species: int) -> float:
    """The cost of the reactions, less what reversible pairs save."""
    left, right = sides(steps, n_species)
    costs = reaction_costs(left, right) * np.array([each not in known for each in steps], dtype=bool)
    first, second = reversible_pairs(steps).T
    saved = pair_saving(left[first], right[first], costs[first], costs[second]).sum() if len(first) else 0.0
    # Once one step is seen to be reversible, another is as likely to be as not.
    saved += _REVERSE * max(len(first) - 1, 0)
    linear = all(len(reactants) == 1 and len(products) <= 1 for reactants, products in steps)
    return float(costs.sum() - saved + _NONLINEAR * (not linear))


def constant_cost(log_speed: Floats, relative_error: Floats, reverses: Ints) -> float:
    """What the fitted constants add to, or take from, the usual cost of learning one.

    `log_speed` is 0 for a reaction that turns over its scarcest species once in a run. `reverses` pairs
    positions.
    """
    reach = log_speed + np.log1p(np.minimum(relative_error, 1e30)) - np.log(_SLOW)
    total = float(np.clip(-2.0 * reach, 0.0, _VERY_SLOW).sum())
    for pair in reverses:
        # A reverse step that the data cannot see is ruled out only above some speed, so it costs little.
        vague = max(pair, key=lambda at: relative_error[at])
        width = min(2.5 * relative_error[vague], 1.0 + max(reach[vague], 0.0), _RANGE)
        total -= max(OCCAM - 2.0 * np.log(_RANGE / width), 0.0)
    return total
