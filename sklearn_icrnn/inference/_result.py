"""Everything that is known about one fit, with the judgement on it."""

from dataclasses import replace
from functools import cached_property

from ._analysis import CLEAR_WEIGHT, Analysis
from ._derived import Propagation
from ._doubts import IF_DOUBTFUL, IF_FAILING, Doubt, find_credence, find_doubts
from ._half_lives import HalfLife, half_lives
from ._quantities import Quantity
from ._ratios import equilibria, formation_fractions
from ._rivals import Rival
from ._verdict import verdict, warning


class Result(Analysis):
    """What every attribute, page and plot reads from."""

    @cached_property
    def credence(self) -> float:
        return find_credence(self)

    @cached_property
    def rivals(self) -> list[Rival]:
        """The evidence shares out `credence` among them, and the rest is spread evenly."""
        even = (1.0 - self.credence) / max(len(self.compared), 1)
        return [replace(each, weight=self.credence * each.weight + even) for each in self.compared]

    @cached_property
    def doubts(self) -> list[Doubt]:
        """The gravest first; with none, the verdict is confident."""
        return find_doubts(self, self.rivals)

    @cached_property
    def support(self) -> dict[str, float]:
        """For each step of any rival, the weight of those that hold it, less what the doubts take off."""
        credence = IF_FAILING if self.fails else self.credence
        return {
            step: weight * min(credence, IF_DOUBTFUL if step in self.unseen else 1.0)
            for step, weight in self.step_weights.items()
        }

    @property
    def settled(self) -> list[str]:
        """The supported steps that all good rivals share."""
        return [step for step in self.shared_steps if self.support[step] > CLEAR_WEIGHT]

    @property
    def verdict(self) -> str:
        return verdict(self, self.doubts, self.settled)

    @property
    def warning(self) -> str | None:
        """What `fit` must say at once."""
        return warning(self)

    @cached_property
    def _propagation(self) -> Propagation:
        return Propagation(self.estimates)

    @cached_property
    def half_lives(self) -> list[HalfLife]:
        return half_lives(self._propagation)

    @cached_property
    def formation_fractions(self) -> list[Quantity]:
        return formation_fractions(self._propagation)

    @cached_property
    def equilibria(self) -> list[Quantity]:
        return equilibria(self._propagation)
