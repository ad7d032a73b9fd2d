"""A model with its values, and what is done to the reactor: all that a simulation or an export needs."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ._model import Model

Series = tuple[float, ...]


@dataclass(frozen=True)
class Protocol:
    """What is done during a run. Each series has one value per time, or none.

    Attributes
    ----------
    doses : mapping by species
        The rise in concentration just after each time.
    feed : mapping by species
        The concentration in the inflow, from each time until the next.
    volume, temperature
        Linear between times; the temperature is in kelvin.
    flow
        The inflow from each time until the next. It is there if and only if `volume` is.
    """

    times: Series
    doses: Mapping[str, Series] = field(default_factory=dict)
    feed: Mapping[str, Series] = field(default_factory=dict)
    volume: Series = ()
    flow: Series = ()
    temperature: Series = ()


@dataclass(frozen=True, eq=False)
class Scheme:
    """`values` holds every parameter, at `reference_temperature`; `energies` are in J/mol."""

    model: Model
    values: Mapping[str, float]
    energies: Mapping[str, float] = field(default_factory=dict)
    reference_temperature: float | None = None
    x0: Series | None = None
    time_unit: str | None = None
    concentration_unit: str | None = None
    protocol: Protocol | None = None
