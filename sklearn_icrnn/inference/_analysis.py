"""What can be computed from a fit and its rivals, each part when it is first asked for."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from ..likelihood import Candidate, Fit, Options
from ..network import ReactionNetwork
from . import _agreement
from ._blind_spots import unseen_steps
from ._combinations import Combination, find_combinations
from ._corrections import Correction, errors_used, find_corrections
from ._covariance import Covariance
from ._estimates import Estimates
from ._misfit import Misfit, may_fail, measure_misfit
from ._notes import notes_on_names, notes_on_readings
from ._optima import second_optima
from ._quantities import Quantity, quantities
from ._rivals import Rival, as_rivals, total_weights
from ._steps import net_changes, step_labels

if TYPE_CHECKING:
    import pandas as pd

# The weight from which a network is called the clear winner, or a step supported.
CLEAR_WEIGHT = 0.9
# A rival is a good one if it has this share of the best one's weight.
_GOOD_RIVAL = 0.05


@dataclass(frozen=True, eq=False)
class Analysis:
    """A plain function of these fields.

    Attributes
    ----------
    fit : Fit
    candidates : tuple of Candidate
        Best first, the first holding `fit`; empty if one mechanism was stated.
    hidden : tuple of str
        The species that the search invented.
    may_hide : bool
        Whether it was allowed to.
    hints : tuple of str
        Options that the search found worth trying.
    others : tuple of Fit
        Further optima that were met on the way to `fit`.
    remarks : tuple of str
        What was assumed in reading the model.
    """

    fit: Fit
    candidates: tuple[Candidate, ...] = ()
    hidden: tuple[str, ...] = ()
    may_hide: bool = False
    hints: tuple[str, ...] = ()
    others: tuple[Fit, ...] = ()
    remarks: tuple[str, ...] = ()

    @property
    def network(self) -> ReactionNetwork:
        return self.fit.network

    @property
    def options(self) -> Options:
        return self.fit.problem.options

    @property
    def names(self) -> tuple[str, ...]:
        """Of the candidates, if they were stated."""
        names = tuple(each.name for each in self.candidates)
        return names if any(names) else ()

    @property
    def searched(self) -> bool:
        return bool(self.candidates) and not self.names

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What was skipped or assumed in reading the data and the model."""
        names = () if self.searched else notes_on_names(self.fit)
        notes = (*names, *self.remarks, *notes_on_readings(self.fit))
        return tuple(dict.fromkeys(notes))

    @cached_property
    def misfit(self) -> Misfit:
        return measure_misfit(self.fit)

    @property
    def fails(self) -> bool:
        return may_fail(self.fit) and self.misfit.fails

    @property
    def systematic(self) -> tuple[str, ...]:
        return errors_used(self.fit)

    @cached_property
    def sized_corrections(self) -> list[Correction]:
        return find_corrections(self.covariance)

    @property
    def corrections(self) -> list[str]:
        """Phrases such as "B reads 12 % low"."""
        return [each.text for each in self.sized_corrections]

    @cached_property
    def covariance(self) -> Covariance:
        return Covariance(self.fit)

    @cached_property
    def estimates(self) -> Estimates:
        """With intervals that cover every optimum that fits as well."""
        best = Estimates(self.covariance)
        best.optima += second_optima(best, self.others)
        return best

    def estimates_at(self, level: float, always_profile: bool = False) -> Estimates:
        others = [each.covariance for each in self.estimates.optima[1:]]
        return Estimates(self.covariance, level, always_profile, others)

    @property
    def optima(self) -> list[dict[str, float]]:
        """The kinetic parameters at each further optimum."""
        names = self.estimates.names[: self.fit.parameters.n_kinetic]
        return [{name: each.fit.values[name] for name in names} for each in self.estimates.optima[1:]]

    @cached_property
    def quantities(self) -> list[Quantity]:
        return quantities(self.estimates)

    @cached_property
    def combinations(self) -> list[Combination]:
        return find_combinations(self.estimates)

    @cached_property
    def steps(self) -> list[str]:
        return step_labels(self.network)

    @cached_property
    def unseen(self) -> list[str]:
        """The steps that the search rested on a species with only a start."""
        return [self.steps[at] for at in unseen_steps(self.fit)] if self.searched else []

    @cached_property
    def compared(self) -> list[Rival]:
        """With weights that add up to 1, as if one of them must be right."""
        return as_rivals(self.candidates)

    @cached_property
    def step_weights(self) -> dict[str, float]:
        """Of each step of any rival, given that one of the rivals is right."""
        return total_weights(self.compared)

    @cached_property
    def shared_steps(self) -> list[str]:
        """Those of the best that all good rivals hold too."""
        if not self.compared:
            return []
        open_steps = {*self.unseen, *(step for each in self._good_rivals for step in each.removed)}
        return [x for x in self.steps if x not in open_steps and self.step_weights[x] > CLEAR_WEIGHT]

    @cached_property
    def shared_changes(self) -> list[str]:
        """The net changes that all good rivals share, under whatever rate laws."""
        changes = [net_changes(each.network) for each in self._good_rivals]
        if sum(each.weight for each in self._good_rivals) <= CLEAR_WEIGHT or self.unseen:
            return []
        return [text for change, text in changes[0].items() if all(change in each for each in changes)]

    @property
    def _good_rivals(self) -> list[Rival]:
        return [each for each in self.compared if each.weight >= _GOOD_RIVAL * self.compared[0].weight]

    @cached_property
    def noise(self) -> _agreement.NoiseModel:
        return _agreement.noise_model(self.fit)

    @cached_property
    def outliers(self) -> "pd.DataFrame":
        return _agreement.outliers(self.fit)

    @cached_property
    def by_species(self) -> list[_agreement.Agreement]:
        return _agreement.by_species(self.fit)

    @cached_property
    def by_experiment(self) -> list[_agreement.Agreement]:
        return _agreement.by_experiment(self.fit)
