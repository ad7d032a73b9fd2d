"""The same rate equations from fewer reactions.

Reactions with one rate law act only through their sum. Writing that sum more briefly changes several of them
at once, which no single move does.
"""

from collections.abc import Iterator
from itertools import combinations, combinations_with_replacement
from math import comb

import numpy as np

from ._detours import Constants
from ._steps import sides

# The sum must be matched to this share of its length, by one of at most this many subsets.
_MATCH, _MAX_SUBSETS = 0.03, 30_000
_PER_RATE_LAW = 3


def regroupings(constants: Constants, n_species: int) -> Iterator[Constants]:
    """For each rate law with three or more reactions, the closest few ways to do with one fewer."""
    for law in sorted({left for left, _ in constants}):
        group = [each for each in constants if each[0] == law]
        made = sorted({species for _, right in group for species in right})
        products = [each for size in range(3) for each in combinations_with_replacement(made, size)]
        options = [(law, each) for each in products if each != law]
        if len(group) < 3 or not 0 < comb(len(options), len(group) - 1) <= _MAX_SUBSETS:
            continue
        left, right = sides([*group, *options], n_species)
        changes = (right - left).astype(float)
        total = np.array([constants[each] for each in group]) @ changes[: len(group)]
        changes = changes[len(group) :]
        subsets = np.array(list(combinations(range(len(options)), len(group) - 1)))
        gram = (changes @ changes.T)[subsets[:, :, None], subsets[:, None, :]] + 1e-9 * np.eye(len(group) - 1)
        moment = (changes @ total)[subsets]
        k = np.linalg.solve(gram, moment[:, :, None])[:, :, 0]
        missed = np.where((k > 0).all(axis=1), 1.0 - (k * moment).sum(axis=1) / (total @ total + 1e-300), 1.0)
        others = {each: value for each, value in constants.items() if each[0] != law}
        for at in np.argsort(missed, kind="stable")[:_PER_RATE_LAW]:
            if missed[at] < _MATCH**2:
                yield others | {options[j]: float(value) for j, value in zip(subsets[at], k[at], strict=True)}
