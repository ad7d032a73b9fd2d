"""A scheme with its evidence, and the signs that it stands in for something that has not been tried."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._typing import Floats
from ..likelihood import KINDS, Evidence, Fit, Sizes, kinetic_covariance, prior_cost, standard_errors
from ._schemes import Scheme, Term
from ._setting import rates_along

# With fewer readings than this to spare, a good fit does not show that the network is the right kind.
_FEW_READINGS = 60
# With this many for each reaction, left as white noise, reactions that depend on each other are real.
_AMPLE_READINGS = 100
# Unless there are only so many directions of change: a few reactions can imitate any law along those.
_FEW_DIRECTIONS = 2
# Evidence counts for less than it claims, as the model of the errors is never quite right: always a little.
LEAST_TEMPERATURE = 1.1
# More where the readings are too few to check that model.
_SCANT_TEMPERATURE = 1.25
# More where a smooth misfit is left, or reactions may have been bought to mend one.
ROUGH_TEMPERATURE = 1.9
# And more again for each doubling of that misfit past the usual.
_PER_DOUBLING, _USUAL_MISFIT = 0.3, 0.015
# Up to this many times the usual.
_GROSS = 8.0
# A fit is rough too if an error of the bench is this many times its typical size, and so has another cause.
_OUTSIZE = 3.5
# A step is slight under this many turnovers of its scarcest species in a run, and costs at most so much.
_SLIGHT, _SLIGHTEST = 0.6, 5.5
# Only if its constant is known to this share: one that is not needed costs nothing to believe.
_SEEN = 0.4
# A variance this many times that of the prior is as good as infinite.
_OPEN = 1e3


def _sizes(evidence: Evidence) -> Sizes:
    return {name: size * evidence.variance**0.5 for name, size in evidence.fit.weights.sizes.items()}


def _has_outsize_errors(evidence: Evidence) -> bool:
    sizes = _sizes(evidence)
    return any(sizes[name] > _OUTSIZE for name in sizes.keys() & KINDS.keys() - {"delay"})


def tempering(evidence: Evidence) -> float:
    """By which all evidence is divided, if the model that has this one leads."""
    sizes = evidence.fit.weights.sizes
    if smooth := KINDS["smooth"].typical * sizes.get("smooth", 0.0) * evidence.variance**0.5:
        return float(
            ROUGH_TEMPERATURE + _PER_DOUBLING * np.log2(np.clip(smooth / _USUAL_MISFIT, 1.0, _GROSS))
        )
    if "constants" in sizes or _has_outsize_errors(evidence):
        return ROUGH_TEMPERATURE
    return _SCANT_TEMPERATURE if evidence.fit.degrees_of_freedom < _FEW_READINGS else LEAST_TEMPERATURE


def untempered(evidence: Evidence, temperature: float) -> float:
    """What to add to the deviance over the temperature, so that only the likelihood is tempered.

    The cost of learning each parameter, and the prior of the errors, are no less for a rough fit.
    """
    fit, sizes = evidence.fit, _sizes(evidence)
    widths = np.diff(fit.parameters.plausible, axis=0)[0] / np.sqrt(2.0 * np.pi)
    shares = np.nan_to_num(kinetic_covariance(evidence) / np.outer(widths, widths))
    # Scaled down, a direction that the data leave open does not swamp the others in rounding.
    reach = np.sqrt(np.maximum(np.diag(shares) / _OPEN, 1.0))
    narrowing = 1.0 / np.maximum(np.linalg.eigvalsh(shares / np.outer(reach, reach)), 1e-14)
    occam = np.log1p(narrowing / temperature) - np.log1p(narrowing) / temperature
    return float(occam.sum() + prior_cost(sizes, fit.problem.options.certain) * (1.0 - 1.0 / temperature))


@dataclass(frozen=True, eq=False)
class Finalist:
    """`deviance` is -2 log marginal likelihood."""

    scheme: Scheme
    evidence: Evidence
    deviance: float

    @property
    def fit(self) -> Fit:
        return self.evidence.fit

    def rates(self, term: Term) -> Floats:
        return rates_along(
            self.fit.parameters, self.fit.values, self.scheme.terms.index(term), self.fit.states
        )

    @property
    def sizes(self) -> Sizes:
        """Of its errors, as multiples of the typical."""
        return _sizes(self.evidence)

    @property
    def is_rough(self) -> bool:
        """Whether it misses the data, or they are too few to tell."""
        misses = self.sizes.keys() & {"smooth", "constants", "delay"} or _has_outsize_errors(self.evidence)
        return bool(misses) or self.fit.degrees_of_freedom < _FEW_READINGS

    @property
    def has_ample_readings(self) -> bool:
        """Whether any error that reactions might imitate would show through them."""
        return self.fit.degrees_of_freedom > _AMPLE_READINGS * len(self.scheme.terms)

    @cached_property
    def slightness(self) -> float:
        """-2 log prior of steps so slow that, among few readings, some flaw of the bench explains as much."""
        parameters = self.fit.parameters
        if self.has_ample_readings or not self.fit.problem.options.chooses_errors:
            return 0.0
        log_speed = (self.fit.theta - parameters.natural)[: parameters.n_constants]
        seen = standard_errors(self.evidence)[: parameters.n_constants] < _SEEN
        return float(np.clip(2.0 * (np.log(_SLIGHT) - log_speed[seen]), 0.0, _SLIGHTEST).sum())

    @cached_property
    def is_contrived(self) -> bool:
        """Whether it has more reactions than directions of change, or an unusual reaction or law."""
        terms = self.scheme.terms
        # Only what is followed shows a direction; but pools are there to be unseen.
        shown = self.fit.problem.counted.any(axis=0) | self.fit.problem.rules.unmeasured
        rank = np.linalg.matrix_rank(self.fit.Q_delta[shown]) if terms and shown.any() else 0
        if self.has_ample_readings and not self.sizes and rank > _FEW_DIRECTIONS:
            return False
        directions = {each.direction for each in terms}
        n_undone = sum(tuple((at, -n) for at, n in each) in directions for each in directions) // 2
        # What no reaction changes is a catalyst or a condition, and may stand on both sides.
        moved = {at for each in directions for at, _ in each}
        sides = [[[at for at in side if at in moved] for side in each] for each in self.scheme.steps]
        # Under a rate law of its own, a reaction's coefficients do not say how many molecules meet.
        meet = [len({*left} if each.laws else left) for each, (left, _) in zip(terms, sides, strict=True)]
        unusual = any({*left} & {*right} for left, right in sides) or not {*meet} <= {1, 2}
        lawless = not self.scheme.is_mass_action and rank > 1
        return bool(len(terms) - n_undone > rank or unusual or lawless)

    @property
    def is_doubtful(self) -> bool:
        return self.is_rough or self.is_contrived or not self.scheme.is_mass_action
