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
# An unknown moves along a flat direction if it has this share in it.
_TAKES_PART = 3e-3


class Own(NamedTuple):
    """A run's own unknowns err by ``-coupling @ (the error of theta)``, plus an error of their own."""

    columns: Ints  # of `Fit.own`
    coupling: Floats  # (own, shared)
    covariance: Floats  # (own, own)
    flat: Bools  # which of them the run's readings leave open


def invert(information: Floats) -> tuple[Floats, Floats]:
    """The inverse, huge along flat directions; and those directions, as columns whose largest entry is 1."""
    size = np.sqrt(np.maximum(np.diag(information), 1e-100))
    eigenvalues, vectors = np.linalg.eigh(np.clip(np.nan_to_num(information / np.outer(size, size)), -1, 1))
    inverse = (vectors / np.maximum(eigenvalues, _ROUND_OFF)) @ vectors.T / np.outer(size, size)
    flat = vectors[:, eigenvalues < _FLAT]
    flat = np.where(np.abs(flat) > _TAKES_PART, flat, 0.0) / size[:, None]
    return inverse, flat / np.abs(flat).max(axis=0, initial=1e-300)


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
    def _inverse(self) -> tuple[Floats, Floats]:
        return invert(self.fit.information)

    @cached_property
    def matrix(self) -> Floats:
        """Of `theta`."""
        return self.variance * self._inverse[0]

    @cached_property
    def stderr(self) -> Floats:
        """Of `theta`; infinite along a flat direction, or with no reading left over to show the noise."""
        return np.where(
            self._inverse[1].any(axis=1) | (self.freedom < 1), np.inf, np.sqrt(np.diag(self.matrix))
        )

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
            inverse, flat = invert(rows[:, : len(columns)])
            coupling = inverse @ rows[:, frame.n_lanes : -1]
            blocks.append(Own(columns, coupling, self.variance * inverse, np.asarray(flat.any(axis=1))))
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
        stderr, scales = np.zeros(self.fit.own.shape), self.fit.problem.species_scale
        scales = np.append(scales, np.ones(self.fit.own.shape[1] - len(scales)))
        for run, (columns, coupling, covariance, flat) in enumerate(self.own):
            variance = ((coupling @ self.matrix) * coupling).sum(axis=1) + np.diag(covariance)
            drift = np.abs(coupling @ self._inverse[1]).max(axis=1, initial=0.0) / scales[columns]
            is_open = flat | (drift > _TAKES_PART) | (self.freedom < 1)
            stderr[run, columns] = np.where(is_open, np.inf, np.sqrt(np.abs(variance)))
        return stderr
