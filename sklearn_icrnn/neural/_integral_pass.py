"""The iCRNN's algebraic forward pass, and its derivatives written out for Levenberg-Marquardt."""

from typing import NamedTuple

import numpy as np

from .._typing import Floats, Ints
from ._batch import Batch
from ._parameters import is_tied, split


class IntegralPass:
    """Residuals of ``X_0 + Q_delta R(X) J``.

    Every column of their Jacobian is a combination of the integrals of ``rate`` and ``rate × log x``, so the
    normal equations follow from the small Gram matrix of those integrals and the Jacobian is never formed.
    """

    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self._multipliers = np.vstack([batch.logs, np.ones(batch.logs.shape[1])])

    def residuals(self, theta: Floats) -> Floats:
        """Prediction less reading, of shape (species, points)."""
        batch = self.batch
        changes, orders, b = split(theta, batch.n_species)
        predicted = changes.T @ batch.integral(np.exp(orders @ batch.logs + b[:, None]))
        if not batch.starts_complete:
            predicted -= np.take_along_axis(predicted, batch.anchors, axis=1)
        return predicted - batch.changes

    def normal_equations(self, theta: Floats, residuals: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """``F.T W F`` and ``F.T W r`` for the flattened ``theta``."""
        batch, integrals, terms = self.batch, self._integrals(theta), _terms(theta, self.batch.n_species)
        everyone = list(range(batch.n_species))
        shared = batch.starts_complete and bool((weights == weights[0]).all())
        matrix, gradient = np.zeros((theta.size, theta.size)), np.zeros(theta.size)
        for group in [everyone] if shared else [[species] for species in everyone]:
            root = np.sqrt(weights[group[0]])
            weighted = self._anchored(integrals, group[0]) * root
            gram, factors = weighted @ weighted.T, terms.factors[group]
            matrix += (factors.T @ factors) * gram[np.ix_(terms.picked, terms.picked)]
            mixed, plain = gram[np.ix_(terms.plain, terms.picked)], gram[np.ix_(terms.plain, terms.plain)]
            for species, products in zip(group, (residuals[group] * root) @ weighted.T, strict=True):
                own, cross = slice(species, None, theta.shape[1]), mixed * terms.factors[species]
                matrix[own] += cross
                matrix[:, own] += cross.T
                matrix[own, own] += plain
                gradient += terms.factors[species] * products[terms.picked]
                gradient[own] += products[terms.plain]
        return matrix, gradient

    def jacobian(self, theta: Floats, species: int) -> Floats:
        """The rows of the paper's F for one species, of shape (points, parameters)."""
        integrals, terms = (
            self._anchored(self._integrals(theta), species),
            _terms(theta, self.batch.n_species),
        )
        rows = integrals[terms.picked].T * terms.factors[species]
        rows[:, species :: theta.shape[1]] += integrals[terms.plain].T
        return rows

    def _integrals(self, theta: Floats) -> Floats:
        _, orders, b = split(theta, self.batch.n_species)
        rates = np.exp(orders @ self.batch.logs + b[:, None])
        return self.batch.integral((rates[:, None, :] * self._multipliers).reshape(-1, rates.shape[1]))

    def _anchored(self, integrals: Floats, species: int) -> Floats:
        if self.batch.starts_complete:
            return integrals
        return integrals - integrals[:, self.batch.anchors[species]]


class _Terms(NamedTuple):
    """The derivative of species ``i`` by parameter ``p`` is ``factors[i, p]`` times integral ``picked[p]``.

    If ``p`` is the change that reaction ``r`` makes in ``i``, the rate's own integral ``plain[r]`` is added.
    """

    factors: Floats
    picked: Ints
    plain: Ints


def _terms(theta: Floats, n_species: int) -> _Terms:
    changes, signs = theta[:, :n_species], np.ones(theta.shape)
    columns, tied = np.arange(n_species + 1), is_tied(theta, n_species)
    signs[:, :n_species] = np.where(changes < 0, -1.0, 0.0) if tied else 0.0
    firsts = np.arange(len(theta)) * (n_species + 1)
    picked = firsts[:, None] + (columns if tied else np.append(columns[:-1], columns))
    return _Terms((changes.T[:, :, None] * signs).reshape(n_species, -1), picked.ravel(), firsts + n_species)
