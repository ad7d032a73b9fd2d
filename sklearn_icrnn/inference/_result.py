"""Everything that is known about one fit, each part computed when it is first asked for."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from ..likelihood import Fit, NoiseOptions, serial_inflation
from ..network import ReactionNetwork
from ..search import Contender
from . import _agreement, _rivals, _verdict
from ._combinations import Combination, find_combinations
from ._covariance import Covariance
from ._estimates import Estimates
from ._lack_of_fit import Misfit, check_fit

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Result:
    """What every attribute, page and plot reads from.

    Attributes
    ----------
    fit : Fit
    options : NoiseOptions
        What the user said about the noise.
    contenders : tuple of Contender
        Best first, the first holding `fit`; empty if one mechanism was stated.
    names : tuple of str
        One for each contender, if they are stated candidates rather than the finds of a search.
    hidden : tuple of str
        The species that the search invented.
    may_hide : bool
        Whether it was allowed to.
    """

    fit: Fit
    options: NoiseOptions
    contenders: tuple[Contender, ...] = ()
    names: tuple[str, ...] = ()
    hidden: tuple[str, ...] = ()
    may_hide: bool = False

    @property
    def network(self) -> ReactionNetwork:
        return self.fit.network

    @property
    def searched(self) -> bool:
        return bool(self.contenders) and not self.names

    @property
    def notes(self) -> tuple[str, ...]:
        """What was skipped or assumed in reading the data."""
        return self.fit.problem.experiments.notes

    @cached_property
    def misfits(self) -> list[Misfit]:
        return check_fit(self.fit)

    @cached_property
    def covariance(self) -> Covariance:
        """Widened if the residuals run together, unless ordinary least squares was asked for."""
        fit = self.fit
        widen = self.options.form != "constant" and any(misfit.kind == "runs" for misfit in self.misfits)
        return Covariance(fit, serial_inflation(fit.problem, fit.curve, fit.weights) if widen else 1.0)

    @cached_property
    def estimates(self) -> Estimates:
        return Estimates(self.covariance)

    @cached_property
    def combinations(self) -> list[Combination]:
        return find_combinations(self.estimates)

    @cached_property
    def rivals(self) -> list[_rivals.Rival]:
        return _rivals.as_rivals(self.contenders, self.names)

    @cached_property
    def support(self) -> dict[str, float]:
        return _rivals.support(self.rivals)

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

    @cached_property
    def doubts(self) -> list[_verdict.Doubt]:
        """The gravest first; with none, the verdict is confident."""
        return _verdict.find_doubts(self)

    @property
    def verdict(self) -> str:
        return _verdict.verdict(self)

    @property
    def warning(self) -> str | None:
        """What `fit` must say at once."""
        if self.misfits:
            return _verdict.lack_of_fit_message(self)
        return None if len(self.fit.mechanism) else _verdict.NO_REACTION
