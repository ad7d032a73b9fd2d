"""The networks that the data do not rule out, each set against the best."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..likelihood import Candidate, Fit
from ..model import is_mass_action
from ..network import ReactionNetwork, model_of
from ._covariance import Covariance
from ._estimates import Estimates
from ._steps import Key, reaction_keys, step_labels


def difference(network: ReactionNetwork, other: ReactionNetwork) -> tuple[str, ...]:
    """The steps of `network` that `other` lacks."""
    theirs = set(reaction_keys(other))
    pairs = zip(step_labels(network), reaction_keys(network), strict=True)
    return tuple(equation for equation, key in pairs if key not in theirs)


def describe_change(added: Sequence[str], removed: Sequence[str]) -> str:
    """In words; empty if there is none."""
    if added and removed:
        return f"{'; '.join(added)} in place of {'; '.join(removed)}"
    return f"with {'; '.join(added)}" if added else f"without {'; '.join(removed)}" if removed else ""


@dataclass(frozen=True, eq=False)
class Rival:
    """A network that the data do not rule out.

    Attributes
    ----------
    network : ReactionNetwork
    weight : float
        Its probability among the networks that were compared.
    added, removed : tuple of str
        The reactions that it has and the best lacks, and the other way round.
    equivalents : tuple of ReactionNetwork
        Other ways to write the same rate equations, which no data can tell from it. They share its weight.
    name : str
        Of a stated candidate; otherwise empty.
    """

    network: ReactionNetwork
    weight: float
    added: tuple[str, ...]
    removed: tuple[str, ...]
    equivalents: tuple[ReactionNetwork, ...]
    name: str
    _fit: Fit = field(repr=False)

    @property
    def fit(self) -> Fit:
        """:meta private:"""
        return self._fit

    @property
    def difference(self) -> str:
        """From the best network, in words."""
        return describe_change(self.added, self.removed)

    @cached_property
    def upper_bounds(self) -> dict[str, float]:
        """For each added reaction that may be too slow to see, how large its constant could be (95 %)."""
        if not self.added:
            return {}
        ends = Estimates(Covariance(self._fit)).k.interval.tolist()
        return {
            equation: high
            for equation, (low, high) in zip(step_labels(self.network), ends, strict=True)
            if equation in self.added and low == 0 and high < np.inf
        }

    def __repr__(self) -> str:
        label = self.name or self.difference or "; ".join(self.network.equations) or "no reaction"
        return f"<Rival of weight {self.weight:.3g}: {label}>"


def _one_at_a_time(network: ReactionNetwork) -> list[ReactionNetwork]:
    """For ``2 A -> 2 B``, the form ``2 A -> A + B`` with twice the constant."""
    if (network.Q_delta % 1).any() or not is_mass_action(model_of(network)[0]):
        return []
    divisor = np.maximum(np.gcd.reduce(network.Q_delta.astype(int), axis=0), 1)
    divisor[~(network.Q_delta > 0).any(axis=0) & (network.Q_re.sum(axis=0) < 2)] = 1
    if (divisor == 1).all():
        return []
    kept = ("activation_energy", "reference_temperature", "x0", "time_unit", "concentration_unit")
    settings = {name: getattr(network, name) for name in kept}
    return [
        ReactionNetwork(
            network.species, network.Q_delta / divisor, network.Q_re, network.k * divisor, **settings
        )
    ]


def as_rivals(candidates: Sequence[Candidate]) -> list[Rival]:
    rivals = []
    for each in candidates:
        network, best = each.fit.network, candidates[0].fit.network
        forms = [fit.network for fit in each.equivalents] + ([] if each.name else _one_at_a_time(network))
        changes = difference(network, best), difference(best, network)
        rivals.append(Rival(network, each.weight, *changes, tuple(forms), each.name, each.fit))
    return rivals


def total_weights(rivals: Sequence[Rival]) -> dict[str, float]:
    """For each step of any rival, the weight of those that hold it."""
    totals: dict[Key, float] = {}
    written = []
    for rival in rivals:
        steps = list(zip(step_labels(rival.network), reaction_keys(rival.network), strict=True))
        written += steps
        for key in {key for _, key in steps}:
            totals[key] = totals.get(key, 0.0) + rival.weight
    weights: dict[str, float] = {}
    for label, key in written:
        weights.setdefault(label, min(totals[key], 1.0))
    return weights
