"""Whole-number reactions as small hashable values.

The search numbers species by rank, an order that the data set, so that the order of columns changes nothing.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .._typing import Floats, Ints
from ..likelihood import Problem

Complex = tuple[int, ...]  # sorted ranks; a species repeats for each of its molecules
Step = tuple[Complex, Complex]  # reactants, products
Steps = tuple[Step, ...]  # sorted
Counts = NDArray[np.int8]  # (reactions or complexes, species by rank)


def species_ranks(problem: Problem) -> Ints:
    """The rank of each species: the most plentiful first, and the unmeasured last."""
    return np.argsort(
        np.argsort(-np.abs(problem.filled).mean(axis=0) * ~problem.rules.unmeasured, kind="stable")
    )


def step(reactants: Iterable[int], products: Iterable[int]) -> Step:
    return tuple(sorted(reactants)), tuple(sorted(products))


def without(molecules: Complex, species: int) -> Complex:
    """The complex less one molecule of a species that it holds."""
    at = molecules.index(species)
    return molecules[:at] + molecules[at + 1 :]


def counts(complexes: Sequence[Complex], n_species: int) -> Counts:
    return np.frombuffer(b"".join(_row(each, n_species) for each in complexes), np.int8).reshape(
        -1, n_species
    )


@lru_cache(maxsize=100_000)
def _row(molecules: Complex, n_species: int) -> bytes:
    return bytes(molecules.count(species) for species in range(n_species))


def sides(steps: Sequence[Step], n_species: int) -> tuple[Counts, Counts]:
    return counts([left for left, _ in steps], n_species), counts([right for _, right in steps], n_species)


def reversible_pairs(steps: Steps) -> Ints:
    """The positions of each reaction and its reverse, shape (pairs, 2)."""
    place = {each: at for at, each in enumerate(steps)}
    pairs = [(at, place[b, a]) for (a, b), at in place.items() if a < b and (b, a) in place]
    return np.array(pairs, dtype=np.int64).reshape(-1, 2)


def matrices(steps: Sequence[Step], ranks: Ints) -> tuple[Floats, Floats]:
    """`Q_delta` and `Q_re`, with the species in the problem's order."""
    left, right = sides(steps, len(ranks))
    return (right - left).T[ranks].astype(float), left.T[ranks].astype(float)


def net_change(reaction: Step) -> dict[int, int]:
    left, right = reaction
    return {each: n for each in sorted({*left, *right}) if (n := right.count(each) - left.count(each))}


def positions(complexes: Iterable[Complex], ranks: Ints) -> list[list[int]]:
    """Each complex's species by their place in the problem."""
    place = np.argsort(ranks).tolist()
    return [[place[rank] for rank in each] for each in complexes]
