"""Starting points for Levenberg-Marquardt, from a linear fit on the integrals of whole-number monomials."""

import itertools

import numpy as np

from .._typing import Floats
from ._batch import Batch
from ._parameters import join

# With more species than this allows, a random sample of the pairs is used.
_MAX_PAIRS = 120
# In scaled units, a reaction this slow changes little but can still be felt by the gradient.
_SLOW = 0.05


class Starts:
    """Proposes networks whose rates are monomials of order up to two and whose changes fit the data."""

    def __init__(self, batch: Batch, tied: bool, random: np.random.Generator) -> None:
        self.tied, self.random = tied, random
        single = np.eye(batch.n_species)
        pairs = np.array(list(itertools.combinations_with_replacement(range(batch.n_species), 2)))
        pairs = pairs[np.sort(random.permutation(len(pairs))[:_MAX_PAIRS])]
        self.orders = np.vstack([np.zeros(batch.n_species), single, single[pairs].sum(axis=1)])
        root = np.sqrt(batch.weights.mean(axis=0))
        integrals = batch.integral(np.exp(self.orders @ batch.logs))
        integrals *= root
        self.gram = integrals @ integrals.T
        self.gram += np.diag(1e-9 * np.diag(self.gram) + 1e-15)
        self.products = integrals @ (batch.changes * root).T

    def propose(self, n_reactions: int, count: int) -> list[Floats]:
        """Each random set of monomials is improved by swaps, unless that leads to a set already proposed."""
        sets: list[list[int]] = []
        for _ in range(count):
            drawn = np.resize(self.random.permutation(len(self.orders)), n_reactions).tolist()
            improved = sorted(self._improved(drawn))
            if improved in sets:
                improved[self.random.integers(n_reactions)] = drawn[0]
            sets.append(improved)
        return [self._theta(chosen) for chosen in sets]

    def extend(self, theta: Floats) -> Floats:
        """``theta`` with one more slow reaction, of first order in a random species."""
        n_species = self.orders.shape[1]
        orders = self.orders[[1 + self.random.integers(n_species)]]
        changes = np.where(orders > 0, -1.0, 1 / n_species)
        return np.vstack([theta, join(changes, orders, np.log([_SLOW]), self.tied)])

    def _improved(self, chosen: list[int]) -> list[int]:
        chosen = list(chosen)
        for place in list(range(len(chosen))) * 2:
            others = sorted(set(chosen[:place] + chosen[place + 1 :]))
            projection = np.linalg.solve(self.gram[np.ix_(others, others)], self.gram[others])
            norms = np.diag(self.gram) - (self.gram[others] * projection).sum(axis=0)
            products = self.products - projection.T @ self.products[others]
            if self.tied:
                # A tied reaction consumes its reactants and nothing else.
                products = np.where(self.orders > 0, np.minimum(products, 0), np.maximum(products, 0))
            gains = (products**2).sum(axis=1) / np.maximum(norms, 1e-9 * np.diag(self.gram))
            gains[others] = -1.0
            chosen[place] = int(gains.argmax())
        return chosen

    def _theta(self, chosen: list[int]) -> Floats:
        orders = self.orders[chosen]
        effects = np.linalg.lstsq(self.gram[np.ix_(chosen, chosen)], self.products[chosen])[0]
        k = np.maximum(np.abs(effects).max(axis=1), _SLOW)
        if self.tied:
            consumed = -(effects * orders).sum(axis=1) / np.maximum((orders**2).sum(axis=1), 1)
            k = np.maximum(consumed, k / 4)
        # The jitter parts reactions that share a monomial, which would otherwise move as one.
        changes = effects / k[:, None] + self.random.normal(0, 0.01, effects.shape)
        if self.tied:
            changes = np.where(orders > 0, -orders, np.clip(changes, 0, 2))
        return join(changes, orders, np.log(k), self.tied)
