"""The quadratic approximation to the likelihood about a fit."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from .._typing import Bools, Floats, Ints
from ..likelihood import Fit

# Eigenvalues of the information, scaled to a unit diagonal, under which a direction is flat and is round-off.
_FLAT, _ROUND_OFF = 1e-9, 1e-12


class Own(NamedTuple):
    """A run's own unknowns err by ``-coupling @ (the error of theta)``, plus an error of their own."""

    columns: Ints  # of `Fit.own`
    coupling: Floats  # (own, shared)
    covariance: Floats  # (own, own)


def invert(information: Floats) -> tuple[Floats, Bools]:
    """The inverse, huge along flat directions; and which parameters move along those."""
    size = np.sqrt(np.maximum(np.diag(information), 1e-100))
    eigenvalues, vectors = np.linalg.eigh(np.clip(np.nan_to_num(information / np.outer(size, size)), -1, 1))
    inverse = (vectors / np.maximum(eigenvalues, _ROUND_OFF)) @ vectors.T / np.outer(size, size)
    return inverse, (vectors[:, eigenvalues < _FLAT] ** 2).sum(axis=1) > 1e-5


@dataclass(frozen=True, eq=False)
class Covariance:
    """Errors of a fit's unknowns, in its scaled units, with the priors of its systematic errors."""

    fit: Fit

    @property
    def rests_on_limits(self) -> bool:
        """Whether censored readings are all that is left to say anything. The noise is then a guess."""
        return bool(self.fit.degrees_of_freedom < 1 and len(self.fit.problem.limits))

    @property
    def freedom(self) -> float:
        """Under 1 if nothing shows the noise."""
        return np.inf if self.rests_on_limits else self.fit.degrees_of_freedom

    @property
    def variance(self) -> float:
        return 1.0 if self.rests_on_limits else self.fit.variance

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
        return np.where(self._inverse[1] | (self.freedom < 1), np.inf, np.sqrt(np.diag(self.matrix)))

    def quantile(self, level: float) -> float:
        """Student's t: how many standard errors an interval reaches to each side."""
        return float(stdtrit(min(max(self.freedom, 1.0), 1e9), 0.5 + level / 2.0))

    @cached_property
    def own(self) -> list[Own]:
        """Per run."""
        frame, blocks = self.fit.parameters.frame, []
        for lanes, products in zip(frame.lanes, self.fit.normal.own, strict=True):
            columns = np.flatnonzero(lanes >= 0)
            rows = products[: len(columns)]
            inverse = invert(rows[:, : len(columns)])[0]
            blocks.append(Own(columns, inverse @ rows[:, frame.n_lanes : -1], self.variance * inverse))
        return blocks

    def with_own(self, runs: list[int]) -> Floats:
        """The covariance of `theta` followed by these runs' own unknowns."""
        chosen, at = [self.own[run] for run in runs], len(self.matrix)
        lift = np.vstack([np.eye(at), *(-each.coupling for each in chosen)])
        joint = lift @ self.matrix @ lift.T
        for each in chosen:
            block = slice(at, at := at + len(each.columns))
            joint[block, block] += each.covariance
        return np.asarray(joint)

    @cached_property
    def own_stderr(self) -> Floats:
        """Of `Fit.own`; zero where it is held."""
        stderr, flat = np.zeros(self.fit.own.shape), np.isinf(self.stderr)
        unmeasured = np.flatnonzero(self.fit.problem.rules.unmeasured)
        for run, (columns, coupling, covariance) in enumerate(self.own):
            variance = ((coupling @ self.matrix) * coupling).sum(axis=1) + np.diag(covariance)
            adrift = (np.abs(coupling[:, flat]) > 1e-3).any(axis=1) & np.isin(columns, unmeasured)
            stderr[run, columns] = np.where(adrift | (self.freedom < 1), np.inf, np.sqrt(np.abs(variance)))
        return stderr
