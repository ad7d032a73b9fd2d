"""A model with its values, and what is done to the reactor: all that a simulation or an export needs."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ._model import Model

Series = tuple[float, ...]

_STRAIGHT = 1e-9  # slopes that agree to this share are one line, written with rounding error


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

    def slopes(self, series: Series) -> Series:
        """From each time until the next; zero at a jump and after the last."""
        spans = np.diff(self.times)
        return (*np.divide(np.diff(series), spans, out=np.zeros_like(spans), where=spans > 0).tolist(), 0.0)

    def turning_rows(self) -> list[int]:
        """The first row, and those at which anything is dosed, jumps or changes its slope."""
        turns = np.arange(len(self.times)) == 0
        for column in self.doses.values():
            turns |= np.array(column) != 0
        lines = [series for series in (self.volume, self.temperature) if series]
        for series in filter(None, (self.flow, *self.feed.values(), *map(self.slopes, lines))):
            turns[1:] |= ~np.isclose(series[1:], series[:-1], rtol=_STRAIGHT, atol=0)
        for series in lines:
            jumps = (np.diff(self.times) == 0) & (np.diff(series) != 0)
            turns[1:] |= jumps
            turns[:-1] |= jumps
        return np.flatnonzero(turns).tolist()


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
