"""The reactions that one round of the search may choose from."""

from collections.abc import Iterable
from itertools import combinations_with_replacement, product

import numpy as np

from .._typing import Bools, Ints
from ._prior import candidate_costs
from ._rules import Rules
from ._steps import Complex, Step, Steps, counts, sides, step, without

# Past this many species refinement keeps to the shortlist, and to the neighbours of the best network.
MANY_SPECIES = 24
_VERY_FEW_SPECIES = 3
# Among so many species, balances leave few enough reactions with three products to list them all.
_FEW_TO_BALANCE = 7
# Among many species: for each monomial, the species whose rate equations seem to hold it.
Shortlist = dict[Complex, set[int]]


def complexes(n_species: int, sizes: Iterable[int]) -> list[Complex]:
    return [each for size in sizes for each in combinations_with_replacement(range(n_species), size)]


def all_monomials(rules: Rules) -> list[Complex]:
    return complexes(len(rules.names), range(1, min(rules.max_order, 2) + 1))


def exotic_steps(n_species: int) -> list[Step]:
    """Constant sources; and among very few species, every small change that three molecules might make."""
    found: list[Step] = [((), (species,)) for species in range(n_species)]
    found += [((species,) * 2, (species,) * 3) for species in range(n_species)]
    for left in complexes(n_species, (3,)) if n_species <= _VERY_FEW_SPECIES else ():
        rests = [without(left, each) for each in set(left)]
        found += [step(left, (*rest, *new)) for rest in rests for new in complexes(n_species, (0, 1))]
    return found


def extensions(steps: Steps, n_species: int) -> list[Step]:
    """Reactions too large to enumerate that are one molecule, or one spectator, away from these."""
    grown = []
    for left, right in steps:
        for species in range(n_species):
            if len(left) == 2:
                grown += [step((*left, species), (*right, species)), step((*left, species), right)]
            if len(right) == 2 and right != (species, species):
                grown.append(step(left, (*right, species)))
            if len(left) == 3:
                grown.append(step(left, (*right, species)))
                for old in set(right):
                    grown += [step(left, without(right, old)), step(left, (*without(right, old), species))]
        # Two steps with two reactants in all but one place may be halves of one rate law.
        for other_left, other_right in steps:
            if len(left) == len(other_left) == 2 and len(set(left) & set(other_left)) == 1:
                (new,) = set(other_left) - set(left) or set(other_left)
                grown += [step((*left, new), other_right), step((*left, new), (*right, *set(other_right)))]
        if len(right) == 3 or (len(left) == 3 and right):
            grown.append((right, left))
    return [(left, right) for left, right in grown if len(right) <= 3]


class Candidates:
    """Each monomial to every complex of up to two molecules, and some further reactions.

    Attributes
    ----------
    monomials : list of Complex
        Those given, then those that only the further reactions use.
    monomial : ndarray
        Positions in that list.
    left, right : ndarrays of shape (candidates, species)
    cost, saving : ndarrays
        The prior cost, and how much of it is saved when the reverse is present too.
    reverse : ndarray
        The position of the reverse, or of the reaction itself where there is none.
    """

    def __init__(
        self,
        rules: Rules,
        monomials: list[Complex],
        further: Iterable[Step] = (),
        shortlist: Shortlist | None = None,
        strict: bool = False,
    ) -> None:
        n_species = len(rules.names)
        self._products = complexes(n_species, (0, 1, 2))
        self._row = {each: at for at, each in enumerate(monomials)}
        self._column = {each: at for at, each in enumerate(self._products)}
        shape = (len(monomials), len(self._products))
        left = np.repeat(counts(monomials, n_species), shape[1], axis=0)
        right = np.tile(counts(self._products, n_species), (shape[0], 1))
        # `2 A -> A + B` is the same rate equation as `2 A -> 2 B`, which says it more simply.
        halved = np.flatnonzero(((left == 2) & (right == 1)).any(axis=1))
        kept = rules.allow(left, right)
        kept[halved] &= ~rules.allow(left[halved], 2 * right[halved] - left[halved])
        if shortlist is not None:
            unlisted = np.ones((len(monomials), n_species), dtype=int)
            for row, each in zip(unlisted, monomials, strict=True):
                row[[*each, *shortlist.get(each, ())]] = 0
            # A monomial that two species ask for is likely real, so one of its products may be any species.
            others = np.array([len(each) == 1 or len(shortlist.get(each, ())) > 1 for each in monomials])
            others &= not strict
            kept &= (unlisted @ counts(self._products, n_species).T <= others[:, None]).ravel()
        self._position = np.where(kept, np.cumsum(kept) - 1, -1).reshape(shape)
        rows, self._product = np.divmod(np.flatnonzero(kept), shape[1])

        self._further: dict[Step, int] = {}
        if rules.keeps_balances and n_species <= _FEW_TO_BALANCE:
            further = [*further, *product(monomials, complexes(n_species, (3,)))]
        extra = [each for each in dict.fromkeys((*rules.known, *further)) if self.find(each) < 0]
        extra = [
            each for each, fine in zip(extra, rules.allow(*sides(extra, n_species)), strict=True) if fine
        ]
        self._extra, self._further = extra, {each: len(rows) + at for at, each in enumerate(extra)}
        self.monomials = list(dict.fromkeys((*monomials, *(reactants for reactants, _ in extra))))
        place = {each: at for at, each in enumerate(self.monomials)}
        self.monomial: Ints = np.concatenate([rows, np.array([place[each] for each, _ in extra], dtype=int)])
        extra_left, extra_right = sides(extra, n_species)
        self.left, self.right = np.vstack([left[kept], extra_left]), np.vstack([right[kept], extra_right])

        self.known: Bools = np.zeros(len(self), dtype=bool)
        self.known[[self.find(each) for each in rules.known]] = True
        as_row = np.array([self._row.get(each, -1) for each in self._products])[self._product]
        as_column = np.array([self._column.get(each, -1) for each in monomials], dtype=int)[rows]
        reverse = np.where((as_row >= 0) & (as_column >= 0), self._position[as_row, as_column], -1)
        reverse = np.concatenate([reverse, np.full(len(extra), -1)])
        for (reactants, products), at in self._further.items():
            if (back := self.find((products, reactants))) >= 0:
                reverse[at], reverse[back] = back, at
        self.reverse: Ints = np.where(reverse >= 0, reverse, np.arange(len(self)))
        self.cost, self.saving = candidate_costs(rules, self.left, self.right, self.known, reverse)

    def __len__(self) -> int:
        return len(self.monomial)

    def find(self, reaction: Step) -> int:
        """Its position, or -1."""
        reactants, products = reaction
        if reaction not in self._further and reactants in self._row and products in self._column:
            return int(self._position[self._row[reactants], self._column[products]])
        return self._further.get(reaction, -1)

    def step(self, at: int) -> Step:
        if at >= len(self._product):
            return self._extra[at - len(self._product)]
        return self.monomials[self.monomial[at]], self._products[self._product[at]]
