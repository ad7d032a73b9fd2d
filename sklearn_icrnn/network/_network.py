"""The reaction network: the one object that every fit returns and every format holds."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import formats
from .._files import FilePath
from .._typing import Floats
from ..formats.text import format_column, format_equation, format_expression, write_text
from ..model import Protocol, Scheme
from ._building import Laws, agreeing_laws, text_arguments
from ._checks import (
    as_names,
    as_numbers,
    as_state,
    as_temperature,
    as_times,
    as_unit,
    check_known,
)
from ._conditions import exported_run, temperatures
from ._conservation import conservation_laws
from ._matrices import mass_action_model
from ._protocol import as_protocol
from ._rates import Formulas, PowerLaws
from ._simulation import integrate
from ._states import extra_state, sbml_arguments, state_arguments

Table = ArrayLike | Mapping[str, ArrayLike]
State = ArrayLike | Mapping[str, float]


@dataclass(frozen=True, init=False, repr=False, eq=False)
class ReactionNetwork:
    """Reactions with their rate laws and constants. It cannot be changed once made.

    Under mass action, reaction ``r`` runs at ``k[r] * prod(x ** Q_re[:, r])`` and ``dx/dt = Q_delta @
    rate``, so ``2 A -> B`` consumes A at ``2 k A²``. ``str(network)`` is exact and `from_string` reads it
    back; ``format(network, ".3g")`` is the short form.

    Other `rate_laws` are written as text, for `from_string`. `Q_delta` is then still the net change, `Q_re`
    holds the orders of each rate's numerator, and `k` its leading constant.

    Parameters
    ----------
    species : sequence of str
        The names, in the order of the matrices' rows.
    Q_delta : array-like of shape (species, reactions)
        The net change that each reaction makes. It need not be whole.
    Q_re : array-like of shape (species, reactions)
        The order of each reaction in each species. It need not be whole.
    k : array-like of shape (reactions,)
        Non-negative rate constants, at `reference_temperature` if there is one.
    activation_energy : array-like of shape (reactions,), optional
        In J/mol. It needs `reference_temperature`.
    reference_temperature : float, optional
        In kelvin.
    x0 : array-like of shape (species,) or mapping, optional
        The concentrations that exported models start from.
    time_unit, concentration_unit : str, optional
        Labels; nothing is converted.

    Examples
    --------
    >>> from sklearn_icrnn import ReactionNetwork
    >>> network = ReactionNetwork.from_string("2 A -> B", k=[0.5])
    >>> print(network)
    2 A -> B   k = 0.5
    >>> network.simulate({"A": 1.0}, [0, 1]).round(3).tolist()
    [[1.0, 0.0], [0.5, 0.25]]
    """

    species: tuple[str, ...]
    Q_delta: Floats
    Q_re: Floats
    k: Floats
    activation_energy: Floats | None
    reference_temperature: float | None
    x0: Floats | None
    time_unit: str | None
    concentration_unit: str | None
    _laws: Laws | None
    _protocol: Protocol | None

    def __init__(
        self,
        species: Iterable[str],
        Q_delta: ArrayLike,
        Q_re: ArrayLike,
        k: ArrayLike,
        *,
        activation_energy: ArrayLike | None = None,
        reference_temperature: float | None = None,
        x0: State | None = None,
        time_unit: str | None = None,
        concentration_unit: str | None = None,
        _laws: Laws | None = None,
        _protocol: Protocol | None = None,
    ) -> None:
        names = as_names(species)
        if not names:
            raise ValueError("A network needs at least one species. Give a reaction, or name the `species`.")
        table, each = "one row per species and one column per reaction", "one value per reaction"
        changes = as_numbers(Q_delta, "Q_delta", None, table)
        n_reactions = changes.shape[-1] if changes.ndim else 1
        changes = as_numbers(changes, "Q_delta", (len(names), n_reactions), table)
        constants = as_numbers(k, "k", (n_reactions,), f"{each}, two for a reversible step")
        if (constants < 0).any() and not _laws:
            raise ValueError(
                f"Reaction {constants.argmin() + 1} has k = {constants.min():g}, but a rate constant cannot "
                "be negative. Write the reverse reaction instead."
            )
        if activation_energy is not None:
            if reference_temperature is None:
                raise ValueError("Activation energies need the `reference_temperature` at which `k` holds.")
            activation_energy = as_numbers(activation_energy, "activation_energy", (n_reactions,), each)
        if reference_temperature is not None:
            reference_temperature = as_temperature(reference_temperature, "reference_temperature")
        vars(self).update(
            species=names,
            Q_delta=changes,
            Q_re=as_numbers(Q_re, "Q_re", changes.shape, table),
            k=constants,
            activation_energy=activation_energy if n_reactions else None,
            reference_temperature=reference_temperature,
            x0=None if x0 is None else as_state(x0, names),
            time_unit=as_unit(time_unit, "time_unit"),
            concentration_unit=as_unit(concentration_unit, "concentration_unit"),
            _laws=None,
            _protocol=_protocol,
        )
        if _protocol:
            check_known([*_protocol.doses, *_protocol.feed], names, "The protocol")
        if _laws:
            vars(self).update(agreeing_laws(_laws, vars(self)))

    @classmethod
    def from_string(
        cls, text: str | Iterable[str], k: ArrayLike | None = None, species: Iterable[str] | None = None
    ) -> "ReactionNetwork":
        """Read reactions such as ``2 A + B -> C; C <=> D; D -> 0``, or a printed network.

        Parameters
        ----------
        text : str or list of str
            Reactions, separated by semicolons or new lines. A name that is not a plain word goes in quotes.
            Constants may follow a reaction: ``A -> B  k = 0.31`` or ``A <=> B  k = 2, 0.5``.
            So may a rate law, with its values: ``S -> P  rate = V * S / (K + S); V = 2; K = 0.1``.
        k : float or array-like of shape (reactions,), optional
            Constants in the order written, forward before backward. They replace those in the text. With
            none in either place, all are 1.
        species : sequence of str, optional
            The order of the rows; it may add species that do not react. By default, the order of appearance.

        Returns
        -------
        ReactionNetwork
        """
        return cls(**text_arguments(text, k, species))

    @property
    def equations(self) -> list[str]:
        """One equation per reaction, such as ``2 A -> B``."""
        return self._equations("")

    @property
    def rate_laws(self) -> list[str]:
        """Each reaction's rate as a formula, such as ``k1 * S / (K1 + S)``."""
        return [format_expression(reaction.rate) for reaction in self._scheme.model.reactions]

    def simulate(
        self,
        x0: State,
        times: ArrayLike,
        *,
        temperature: ArrayLike | None = None,
        doses: Table | None = None,
        feed: Table | None = None,
        volume: ArrayLike | None = None,
        flow: ArrayLike | None = None,
    ) -> Floats:
        """Integrate the network's equations.

        Parameters
        ----------
        x0 : array-like of shape (species,) or mapping
            The concentrations at ``times[0]``. Species that a mapping leaves out start at zero.
        times : array-like of shape (times,)
            In increasing order; a time may repeat.
        temperature : float or array-like of shape (times,), optional
            In kelvin, linear between times; by default the reference temperature. It acts through activation
            energies, and in formulas that name it.
        doses : array-like of shape (times, species) or mapping, optional
            The rise in concentration made just after each row is read.
        feed : array-like of shape (species,) or (times, species), or mapping, optional
            The concentrations in what flows in, from each time until the next. It needs `volume`.
        volume : float or array-like of shape (times,), optional
            The reactor's volume, linear between times.
        flow : float or array-like of shape (times,), optional
            The inflow, from each time until the next; by default the rise in `volume`. What the volume does
            not account for flows out.

        Returns
        -------
        ndarray of shape (times, species)

        Raises
        ------
        RuntimeError
            If concentrations grow without bound, a rate has no value, or the solver reaches its step limit.
        """
        times = as_times(times)
        is_needed = bool(self._laws and self._laws.model.uses_temperature)
        kelvin, ramp = temperatures(temperature, self.reference_temperature, is_needed)
        protocol = as_protocol(self.species, times, doses, feed, volume, flow, ramp)
        rates: PowerLaws | Formulas
        if self._laws:
            rates = Formulas(self.Q_delta, self._scheme)
        else:
            rates = PowerLaws(
                self.Q_delta, self.Q_re, self.k, self.activation_energy, self.reference_temperature
            )
        if kelvin is not None:
            with np.errstate(all="ignore"):
                rates.set_temperature(kelvin)
        return integrate(rates, self.species, as_state(x0, self.species), times, protocol)

    def conservation_laws(self) -> Floats:
        """A basis of the weighted sums of concentrations that no reaction changes.

        Returns
        -------
        ndarray of shape (laws, species)
            ``laws @ Q_delta`` is zero. Weights are small non-negative whole numbers where such a basis
            exists, unless the network has many hundreds of such sums to choose from.
        """
        return conservation_laws(self.Q_delta)

    def complexes(self) -> Floats:
        """The distinct sides of the reactions, in order of appearance: the paper's ``Q``.

        Returns
        -------
        ndarray of shape (species, complexes)
        """
        return np.array(list(dict.fromkeys(self._sides()))).reshape(-1, len(self.species)).T

    def kirchhoff_matrix(self) -> Floats:
        """The paper's ``K``: with ``Q = complexes()``, ``dx/dt = Q @ K @ prod(x ** Q.T, axis=1)``.

        Returns
        -------
        ndarray of shape (complexes, complexes)
            ``K[j, i]`` is the rate constant from complex ``i`` to complex ``j``. Columns sum to zero.
        """
        model = self._laws and self._laws.model
        if model and (any(x.rest for x in model.factors) or (self._stoichiometry() != self.Q_re).any()):
            raise ValueError(
                "Only mass action has a Kirchhoff matrix, and this network has other `rate_laws`."
            )
        positions: dict[tuple[float, ...], int] = {}
        ends = [positions.setdefault(side, len(positions)) for side in self._sides()]
        K = np.zeros((len(positions), len(positions)))
        for source, target, k in zip(ends[::2], ends[1::2], self.k, strict=True):
            K[target, source] += k
            K[source, source] -= k
        return K

    def save(self, path: FilePath) -> None:
        """Write the network as versioned JSON, which `load` reads back exactly."""
        formats.write_document(path, self.__getstate__())

    @classmethod
    def load(cls, path: FilePath) -> "ReactionNetwork":
        """Read a saved network, the network of a saved fit, or SBML, of up to 20 MB.

        A damaged or newer file raises `ValueError`, as does SBML that a network cannot express.
        """
        text = formats.read_model_file(path)
        if formats.is_sbml(text):
            return cls(**sbml_arguments(text))
        return cls._from_document(formats.parse_document(text, path), path)

    @classmethod
    def _from_document(cls, document: dict[str, Any], path: FilePath) -> "ReactionNetwork":
        try:
            return cls(**state_arguments(formats.network_state(document)))
        except (TypeError, ValueError) as error:
            raise formats.damaged(path, error) from None

    def to_sbml(
        self,
        *,
        x0: State | None = None,
        temperature: ArrayLike | None = None,
        times: ArrayLike | None = None,
        doses: Table | None = None,
        feed: Table | None = None,
        volume: ArrayLike | None = None,
        flow: ArrayLike | None = None,
    ) -> str:
        """The network as SBML Level 3. This needs ``pip install python-libsbml``.

        A fitted network is written with its first run's start, doses, feeds and ramp. Giving `x0` or `times`
        describes another run.

        Parameters
        ----------
        x0 : array-like of shape (species,) or mapping, optional
            The starting concentrations. By default the network's own `x0`, or zeros if it has none.
        temperature, times, doses, feed, volume, flow : optional
            As for `simulate`. The model's time counts from ``times[0]``.

        Returns
        -------
        str
        """
        run = exported_run(
            self._scheme, x0, temperature, times, doses=doses, feed=feed, volume=volume, flow=flow
        )
        return formats.write_sbml(run)

    def to_antimony(
        self,
        *,
        x0: State | None = None,
        temperature: ArrayLike | None = None,
        times: ArrayLike | None = None,
        doses: Table | None = None,
        feed: Table | None = None,
        volume: ArrayLike | None = None,
        flow: ArrayLike | None = None,
    ) -> str:
        """The network as an Antimony model.

        Parameters
        ----------
        x0, temperature, times, doses, feed, volume, flow : optional
            As for `to_sbml`.

        Returns
        -------
        str
        """
        run = exported_run(
            self._scheme, x0, temperature, times, doses=doses, feed=feed, volume=volume, flow=flow
        )
        return formats.write_antimony(run)

    def to_latex(self) -> str:
        """The reactions, their constants to three digits and the rate equations, as LaTeX with amsmath."""
        return formats.write_latex(self._scheme)

    @cached_property
    def _scheme(self) -> Scheme:
        if (laws := self._laws) is None:
            model = mass_action_model(self.species, self.Q_delta, self.Q_re)
            names = [parameter.name for parameter in model.parameters]
            energies = [] if self.activation_energy is None else self.activation_energy.tolist()
            laws = Laws(model, *(dict(zip(names, x, strict=False)) for x in (self.k.tolist(), energies)))
        x0 = None if self.x0 is None else tuple(self.x0.tolist())
        units = self.time_unit, self.concentration_unit
        return Scheme(*laws, self.reference_temperature, x0, *units, self._protocol)

    def _equations(self, spec: str) -> list[str]:
        if self._laws:
            return [format_equation(reaction, spec) for reaction in self._laws.model.reactions]
        columns = zip(self.Q_re.T, self.Q_delta.T, strict=True)
        return [format_column(self.species, orders, changes, spec) for orders, changes in columns]

    def _stoichiometry(self) -> Floats:
        """The reactants' coefficients, which under mass action are the orders."""
        if not self._laws:
            return self.Q_re
        model = self._laws.model
        used = tuple(replace(reaction, products={}) for reaction in model.reactions)
        return 0.0 - replace(model, reactions=used).changes(self._laws.values)

    def _sides(self) -> list[tuple[float, ...]]:
        reactants = self._stoichiometry()
        pairs = zip(reactants.T, (reactants + self.Q_delta).T, strict=True)
        return [tuple(side.tolist()) for pair in pairs for side in pair]

    def __getstate__(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self) if field.name[0] != "_"}
        state = {name: v.tolist() if isinstance(v, np.ndarray) else v for name, v in values.items()}
        return state | extra_state(self._laws, self._protocol)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Through the constructor, since unpickled arrays would be writeable.
        ReactionNetwork.__init__(self, **state_arguments(state))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ReactionNetwork):
            return NotImplemented
        return self.__getstate__() == other.__getstate__()

    def __hash__(self) -> int:
        return hash((self.species, self.Q_delta.tobytes(), self.Q_re.tobytes(), self.k.tobytes()))

    def __str__(self) -> str:
        return format(self, "")

    def __format__(self, spec: str) -> str:
        return write_text(self._scheme, spec, None if self._laws else self._equations(spec))

    def __repr__(self) -> str:
        return f"ReactionNetwork.from_string({str(self)!r})"
