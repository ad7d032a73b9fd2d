"""The quadratic approximation to the likelihood about a fit."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from .._typing import Bools, Floats, Ints
from ..likelihood import OWN, Fit, sensitivities

# Eigenvalues of the information, scaled to a unit diagonal, under which a direction is flat and is round-off.
_FLAT, _ROUND_OFF = 1e-9, 1e-12


class OwnStarts(NamedTuple):
    """A run's fitted starts err by ``-response @ (the error of theta)``, plus an error of their own."""

    species: Ints
    response: Floats  # (own, shared)
    covariance: Floats  # (own, own)


def invert(information: Floats) -> tuple[Floats, Bools]:
    """The inverse, huge along flat directions; and which parameters move along those."""
    size = np.sqrt(np.maximum(np.diag(information), 1e-100))
    eigenvalues, vectors = np.linalg.eigh(np.clip(np.nan_to_num(information / np.outer(size, size)), -1, 1))
    inverse = (vectors / np.maximum(eigenvalues, _ROUND_OFF)) @ vectors.T / np.outer(size, size)
    return inverse, (vectors[:, eigenvalues < _FLAT] ** 2).sum(axis=1) > 1e-5


@dataclass(frozen=True, eq=False)
class Covariance:
    """Errors of a fit's parameters, in its scaled units. `inflation` readings count as one."""

    fit: Fit
    inflation: float = 1.0

    @property
    def variance(self) -> float:
        return self.fit.variance * self.inflation

    @cached_property
    def _inverse(self) -> tuple[Floats, Bools]:
        return invert(self.fit.information)

    @cached_property
    def matrix(self) -> Floats:
        """Of `theta`."""
        return self.variance * self._inverse[0]

    @cached_property
    def stderr(self) -> Floats:
        """Of `theta`; infinite along a flat direction, or with no reading left over to show the noise."""
        unknown = self._inverse[1] | (self.fit.degrees_of_freedom < 1)
        return np.where(unknown, np.inf, np.sqrt(np.diag(self.matrix)))

    def quantile(self, level: float) -> float:
        """Student's t: how many standard errors an interval reaches to each side."""
        return float(stdtrit(max(self.fit.degrees_of_freedom / self.inflation, 1.0), 0.5 + level / 2.0))

    @cached_property
    def own(self) -> list[OwnStarts]:
        """Per run."""
        fit, runs, n = self.fit, self.fit.problem.runs, len(self.fit.theta)
        absolute, relative, steps = fit.weights.accuracy
        # A few runs can afford all the digits.
        finer = fit.weights.accuracy._replace(
            absolute=1e-4 * absolute, relative=max(1e-4 * relative, 1e-10), max_steps=10 * steps
        )
        traced = sensitivities(runs, fit.mechanism, fit.theta, fit.x0, finer) if len(fit.x0) <= 3 else None
        traced = traced or sensitivities(runs, fit.mechanism, fit.theta, fit.x0, fit.weights.accuracy)
        starts = []
        for run, kind in enumerate(runs.start_kind):
            species = np.flatnonzero(kind == OWN)
            rows, width = slice(*runs.first_row[run : run + 2]), n + len(species)
            gram = np.zeros((width, width))
            if traced is not None and width:
                jacobian = (traced[1][rows, :, :width] * fit.weights.root[rows, :, None]).reshape(-1, width)
                gram = jacobian.T @ jacobian
            inverse = invert(gram[n:, n:])[0]
            starts.append(OwnStarts(species, inverse @ gram[n:, :n], self.variance * inverse))
        return starts

    def with_starts(self, runs: list[int]) -> Floats:
        """The covariance of `theta` followed by these runs' own starts."""
        chosen, at = [self.own[run] for run in runs], len(self.matrix)
        lift = np.vstack([np.eye(at), *(-each.response for each in chosen)])
        joint = lift @ self.matrix @ lift.T
        for each in chosen:
            block = slice(at, at := at + len(each.species))
            joint[block, block] += each.covariance
        return np.asarray(joint)
