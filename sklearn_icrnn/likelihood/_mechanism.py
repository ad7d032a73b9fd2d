"""A set of reactions without constants, and the arrays that the integrator reads it from."""

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._typing import Floats
from ._lanes import WIDTH

MAX_REACTANTS = 3


class Terms(NamedTuple):
    """Rate laws as products of three factors; an unused factor points at a constant 1 after the species.

    The reactions come first. Any further terms are probes: they change nothing, and are only differentiated
    by.
    """

    slots: NDArray[np.uint32]  # (terms, 3): the species of each factor
    orders: Floats  # (terms, 3)
    change: Floats  # (reactions, padded species)
    first_changed: NDArray[np.uint32]  # (reactions + 1,): where each reaction's entries of `changed` begin
    changed: NDArray[np.uint32]
    identity: Floats  # (padded, padded)
    hollow: Floats  # 1 - identity


@cache
def _masks(padded: int) -> tuple[Floats, Floats]:
    return np.eye(padded), 1.0 - np.eye(padded)


def factors(Q_re: Floats) -> tuple[NDArray[np.uint32], Floats]:
    """The slots and orders of `Terms` for these reactant columns."""
    slots, orders = [], []
    for column in Q_re.T.tolist():
        used = [(species, order) for species, order in enumerate(column) if order]
        if sum(column) <= MAX_REACTANTS and all(order == int(order) for _, order in used):
            used = [(species, 1.0) for species, order in used for _ in range(int(order))]
        used += [(len(column), 1.0)] * (MAX_REACTANTS - len(used))
        slots.append([species for species, _ in used])
        orders.append([order for _, order in used])
    shape = (-1, MAX_REACTANTS)
    return np.array(slots, dtype=np.uint32).reshape(shape), np.array(orders, dtype=float).reshape(shape)


class Mechanism:
    """Reactions as `Q_delta` and `Q_re`, both of shape (species, reactions)."""

    def __init__(self, Q_delta: Floats, Q_re: Floats) -> None:
        self.Q_delta = np.asarray(Q_delta, dtype=float)
        self.Q_re = np.asarray(Q_re, dtype=float)

    def __len__(self) -> int:
        return self.Q_delta.shape[1]

    def take(self, reactions: NDArray[np.intp] | list[int]) -> "Mechanism":
        return Mechanism(self.Q_delta[:, reactions], self.Q_re[:, reactions])

    @cached_property
    def terms(self) -> Terms:
        n_species = len(self.Q_delta)
        padded = (n_species // WIDTH + 1) * WIDTH
        change = np.zeros((len(self), padded))
        change[:, :n_species] = self.Q_delta.T
        reactions, changed = np.nonzero(change)
        first = np.searchsorted(reactions, np.arange(len(self) + 1)).astype(np.uint32)
        return Terms(*factors(self.Q_re), change, first, changed.astype(np.uint32), *_masks(padded))
