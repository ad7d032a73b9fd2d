"""The experiments with a given number of unmeasured species, and a scheme as a model of them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count, islice

import numpy as np

from .._typing import Floats
from ..data import Experiments
from ..likelihood import Options, Parameters, Problem, natural_log_k
from ..model import TEMPERATURE, TIME, Expression, Model, Parameter, Reaction, as_expression, exp, mass_action
from ._knowledge import Knowledge
from ._rules import Rules
from ._schemes import DECAYS, FREE, NONE, STEADY, Scheme, Term
from ._steps import Steps, matrices, species_ranks

# The letters of a reaction's fitted orders.
_ORDERS = "nmpqrstuv"
# The parameters of so many schemes are kept, as the best are fitted again under each new view of the errors.
_REMEMBERED = 64


class Setting:
    """Shares its `knowledge` and its named species with the settings that it makes.

    If `balanced`, reactions must keep the balances by which columns were computed.
    """

    def __init__(
        self,
        experiments: Experiments,
        options: Options,
        knowledge: Knowledge,
        unmeasured: tuple[str, ...],
        n_hidden: int = 0,
        depot: Model | None = None,
        balanced: bool = False,
    ) -> None:
        self.balanced = balanced
        self.knowledge, self.unmeasured, self.n_hidden = knowledge, unmeasured, n_hidden
        named = (*experiments.species, *unmeasured)
        self.hidden = tuple(
            islice((name for number in count(1) if (name := f"I{number}") not in named), n_hidden)
        )
        self.problem = Problem(
            experiments, options, unmeasured + self.hidden, depot, searching=True, depots=bool(depot)
        )
        self.ranks = species_ranks(self.problem)
        self.rules = Rules(knowledge, self.problem, self.ranks, n_hidden, balanced)
        self._taken = {
            *self.problem.species,
            *(each.name for each in self.rules.stated.parameters if not _is_numbered(each.name)),
        }
        self._fading = self._unused("kd")
        self._reactions: dict[tuple[Term, int], tuple[Reaction, list[Parameter]]] = {}
        self._parameters: dict[tuple[Scheme, frozenset[str], bool], Parameters] = {}
        self._family: dict[tuple[int, bool], Setting] = {(n_hidden, bool(depot)): self}

    def changed(
        self,
        experiments: Experiments | None = None,
        knowledge: Knowledge | None = None,
        balanced: bool = False,
    ) -> "Setting":
        experiments, knowledge = experiments or self.problem.experiments, knowledge or self.knowledge
        options, balanced = self.problem.options, balanced or self.balanced
        return Setting(experiments, options, knowledge, self.unmeasured, self.n_hidden, None, balanced)

    def with_hidden(self, n_hidden: int, depot: Model | None = None) -> "Setting":
        if (key := (n_hidden, bool(depot))) not in self._family:
            other = Setting(
                self.problem.experiments,
                self.problem.options,
                self.knowledge,
                self.unmeasured,
                n_hidden,
                depot,
                self.balanced,
            )
            other._family, self._family[key] = self._family, other
        return self._family[key]

    def of(self, scheme: Scheme) -> "Setting":
        """The setting that has this scheme's unmeasured species. A depot is always the first of them."""
        wider = self.with_hidden(scheme.n_hidden)
        if not scheme.depot or (scheme.n_hidden, True) in self._family:
            return self._family[scheme.n_hidden, scheme.depot]
        source, measured = wider.hidden[0], self.problem.experiments.species
        feeding = Reaction({source: 1.0}, dict.fromkeys(measured, 1.0), as_expression(source))
        return self.with_hidden(scheme.n_hidden, Model(wider.problem.species, (feeding,), ()))

    def name(self, stem: str, number: int) -> str:
        """Of a parameter of the reaction at this position."""
        return self._unused(f"{stem}{number + 1}")

    def _unused(self, name: str) -> str:
        while name in self._taken:
            name += "_"
        return name

    def _stated(self, reaction: Reaction, number: int) -> tuple[Reaction, list[Parameter]]:
        """A known reaction, with its unnamed constants numbered by their new place."""
        own = [each for each in self.rules.stated.parameters if each.name in reaction.rate.names]
        numbered = [each.name for each in own if _is_numbered(each.name)]
        if (
            len(numbered) != 1
            or sum(numbered[0] in other.rate.names for other in self.rules.stated.reactions) > 1
        ):
            names = {name: f"{name}_known" for name in numbered}
        else:
            names = {numbered[0]: self.name("k", number)}
        rate = reaction.rate.substitute({old: as_expression(new) for old, new in names.items()})
        return replace(reaction, rate=rate), [
            replace(each, name=names.get(each.name, each.name)) for each in own
        ]

    def _reaction(self, term: Term, number: int, as_stated: bool) -> tuple[Reaction, list[Parameter]]:
        if as_stated and term.step in self.rules.known:
            return self._stated(self.rules.known[term.step], number)
        if (term, number) in self._reactions:
            return self._reactions[term, number]
        names, law = self.rules.names, term.law
        parameters = [Parameter(self.name("k", number), arrhenius=True)]

        def parameter(stem: str, signed: bool = False) -> Expression:
            parameters.append(Parameter(self.name(stem, number), signed=signed))
            return as_expression(parameters[-1].name)

        def in_order(molecules: Iterable[int]) -> list[int]:
            return sorted(molecules, key=lambda rank: self.problem.species.index(names[rank]))

        orders, stems = dict(law.orders), iter(_ORDERS)
        powers = {
            names[each]: parameter(next(stems), True) if orders[each] == FREE else orders[each]
            for each in in_order(orders)
        }
        rate = mass_action(parameters[0].name, powers)

        def inhibition() -> Expression:
            return as_expression(1.0) + as_expression(names[law.inhibitor]) / parameter("Ki")

        if law.saturating != NONE:
            half = parameter("K") * inhibition() if law.competes else parameter("K")
            rate = rate / (half + as_expression(names[law.saturating]))
        if law.inhibitor != NONE and not law.competes:
            rate = rate / inhibition()
        if law.course != STEADY:
            left = _decay(parameter("kd" if law.course == DECAYS else "ka"))
            rate = rate * (left if law.course == DECAYS else as_expression(1.0) - left)
        reactants, products = (
            {names[each]: float(side.count(each)) for each in in_order(side)} for side in term.step
        )
        self._reactions[term, number] = Reaction(reactants, products, rate), parameters
        return self._reactions[term, number]

    def model(self, scheme: Scheme, as_stated: bool = True) -> Model:
        """Unless `as_stated`, known reactions follow mass action whatever their law."""
        built = [self._reaction(each, number, as_stated) for number, each in enumerate(scheme.terms)]
        if scheme.fades:
            kd, left = Parameter(self._fading), _decay(as_expression(self._fading))
            built = [(replace(each, rate=each.rate * left), [*own, kd]) for each, own in built]
        parameters = {
            each.name: each
            for each in (*(own[0] for _, own in built if own), *(p for _, own in built for p in own))
        }
        names = self.rules.names
        signals = {
            names[seen]: as_expression(names[seen]) + as_expression(names[pool])
            for seen, pool in scheme.bound
        }
        return Model(
            self.problem.species,
            tuple(reaction for reaction, _ in built),
            tuple(parameters.values()),
            signals,
        )

    def free_orders(self, term: Term, number: int) -> dict[int, str]:
        """The name of each order that is fitted, by the rank of its species."""
        free = [each for each, order in term.law.orders if order == FREE]
        free.sort(key=lambda rank: self.problem.species.index(self.rules.names[rank]))
        return {each: self.name(stem, number) for each, stem in zip(free, _ORDERS, strict=False)}

    def former_names(self, scheme: Scheme, before: Scheme) -> dict[str, str]:
        """For the parameters of the reactions that both have, their names in the earlier scheme."""
        names = {self._fading: self._fading} if scheme.fades and before.fades else {}
        for number, each in enumerate(scheme.terms):
            if each in before.terms:
                ours, theirs = (
                    self._reaction(each, at, True)[1] for at in (number, before.terms.index(each))
                )
                names |= {new.name: old.name for new, old in zip(ours, theirs, strict=True)}
        return names

    def log_units(self, steps: Steps) -> Floats:
        """What turns the log of each scaled mass-action constant into the user's units."""
        orders = np.array([len(left) for left, _ in steps])
        return np.asarray((1.0 - orders) * np.log(self.problem.scale) - np.log(self.problem.time_scale))

    def natural_log_k(self, steps: Steps) -> Floats:
        """In scaled units."""
        return natural_log_k(self.problem, *matrices(steps, self.ranks))

    def parameters(self, scheme: Scheme, effects: frozenset[str], as_stated: bool = True) -> Parameters:
        as_stated = as_stated and bool(self.rules.known)
        key, kept = (scheme, effects, as_stated), self._parameters
        if (found := kept.pop(key, None)) is None:
            alike = (
                each for (other, _, stated), each in kept.items() if (other, stated) == (scheme, as_stated)
            )
            found = next(alike, None)
        if found is None:
            quick = scheme.is_mass_action and not as_stated
            natural = self.natural_log_k(scheme.steps) + self.log_units(scheme.steps) if quick else None
            found = Parameters(self.model(scheme, as_stated), self.problem, effects, natural)
        if len(kept) >= _REMEMBERED:
            del kept[next(iter(kept))]
        kept[key] = found.with_effects(effects)
        return kept[key]


def _decay(k: Expression) -> Expression:
    return exp(-k * as_expression(TIME))


def _is_numbered(name: str) -> bool:
    return name[0] == "k" and name[1:].isdigit()


def rates_along(parameters: Parameters, values: Mapping[str, float], reaction: int, states: Floats) -> Floats:
    """A reaction's rate in each row, in the user's units, at the reference temperature."""
    problem = parameters.problem
    inputs = {TIME: problem.runs.times * problem.time_scale, TEMPERATURE: problem.runs.kelvin}
    inputs |= dict(
        zip(problem.species, np.maximum(states, 1e-9 * problem.species_scale).T * problem.scale, strict=True)
    )
    with np.errstate(all="ignore"):
        rates = parameters.model.reactions[reaction].rate.evaluate({**inputs, **values})
    return np.nan_to_num(rates + np.zeros(len(states)), posinf=0.0)
