"""The iCRNN's algebraic forward pass, and its derivatives written out for Levenberg-Marquardt."""

import numpy as np

from .._typing import Floats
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
        batch, integrals = self.batch, self._integrals(theta)
        shared = batch.starts_complete and bool((weights == weights[0]).all())
        matrix, gradient = np.zeros((theta.size, theta.size)), np.zeros(theta.size)
        for species in range(batch.n_species):
            if species == 0 or not shared:
                own, root = self._anchored(integrals, species), np.sqrt(weights[species])
                weighted = own * root
                gram = weighted @ weighted.T
            mixing = self._mixing(theta, species)
            matrix += mixing @ gram @ mixing.T
            gradient += mixing @ (weighted @ (root * residuals[species]))
        return matrix, gradient

    def jacobian(self, theta: Floats, species: int) -> Floats:
        """The rows of the paper's F for one species, of shape (points, parameters)."""
        return self._anchored(self._integrals(theta), species).T @ self._mixing(theta, species).T

    def _integrals(self, theta: Floats) -> Floats:
        _, orders, b = split(theta, self.batch.n_species)
        rates = np.exp(orders @ self.batch.logs + b[:, None])
        return self.batch.integral((rates[:, None, :] * self._multipliers).reshape(-1, rates.shape[1]))

    def _anchored(self, integrals: Floats, species: int) -> Floats:
        if self.batch.starts_complete:
            return integrals
        return integrals - integrals[:, self.batch.anchors[species]]

    def _mixing(self, theta: Floats, species: int) -> Floats:
        """What turns the integrals into one species' derivatives, of shape (parameters, integrals)."""
        (n_reactions, width), n_species = theta.shape, self.batch.n_species
        mixing = np.zeros((n_reactions, width, n_reactions, n_species + 1))
        reaction, other = np.arange(n_reactions), np.arange(n_species)
        column, change = reaction[:, None], theta[:, species, None]
        if is_tied(theta, n_species):
            mixing[column, other, column, other] = -change * (theta[:, :n_species] < 0)
        else:
            mixing[column, n_species + other, column, other] = change
        mixing[reaction, species, reaction, -1] = 1.0
        mixing[reaction, -1, reaction, -1] = change[:, 0]
        return mixing.reshape(theta.size, -1)
