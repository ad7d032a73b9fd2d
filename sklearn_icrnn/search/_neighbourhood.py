"""The candidates to consider around a fitted network."""

import numpy as np

from .._typing import Ints
from ..likelihood import Weights
from ._candidates import MANY_SPECIES, Candidates, Shortlist, all_monomials, complexes, extensions
from ._pool import Entry
from ._rules import Rules
from ._screen import Screen

# Among many species, each round tries this many monomials that the network does not use.
_NEW_MONOMIALS = 12
# And it lets this many of the worst fitted species be made by any rate law in use.
_MISSED_SPECIES = 6


def neighbourhood(
    entry: Entry, rules: Rules, ranks: Ints, weights: Weights, shortlist: Shortlist | None
) -> Candidates:
    """Every ordinary reaction and the network's extensions; or, given a shortlist, the likeliest few."""
    steps, fit, n_species = entry.steps, entry.fit, len(ranks)
    further = [*steps, *((right, left) for left, right in steps if right)]
    further += [((), (each,)) for each in range(n_species) if any(not left for left, _ in steps)]
    if shortlist is None:
        return Candidates(rules, all_monomials(rules), further + extensions(steps, n_species))
    asked = (
        Screen(fit.problem, ranks, weights, fit.problem.filled - fit.curve, fit.states).shortlist(rules) or {}
    )
    listed = {each: shortlist.get(each, set()) | asked.get(each, set()) for each in (*asked, *shortlist)}
    used = {left for left, _ in steps if len(left) < 3}
    if n_species <= MANY_SPECIES:
        used.update(complexes(n_species, (1,)))
    # What the residuals ask for counts twice.
    unused = sorted(
        set(listed) - used, key=lambda each: (-len(listed[each]) - len(asked.get(each, ())), each)
    )
    # A species that the fit misses may be a product of any reaction, though it did not ask for that rate law.
    residuals = (fit.problem.values - fit.curve) * weights.inverse_sigma
    missed = ranks[np.argsort(-(residuals[1:] * residuals[:-1]).sum(axis=0))[:_MISSED_SPECIES]].tolist()
    for left, right in steps:
        listed.setdefault(left, set()).update(left, right, missed)
    return Candidates(
        rules, sorted({*used, *unused[:_NEW_MONOMIALS]}), further, listed, n_species > MANY_SPECIES
    )
