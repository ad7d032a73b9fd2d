"""The curves of `icrnn predict`, with their bands, and what stands against them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._typing import Floats, Ints
from ..data import Experiment, Flow, regrid
from ..inference import (
    Band,
    Dissent,
    Result,
    band,
    dissents,
    extrapolations,
    fine_run,
    natural_span,
    signal_columns,
)
from ..network import ReactionNetwork, SimulationError
from ._scenarios import Scenario, has_protocol
from ._values import EVEN_TIMES

_PLOTTED_TIMES = 300
# A band holds the derivatives of every value at once.
MAX_BANDED_TIMES = 100_000


class Forecast(NamedTuple):
    """`band` has a column for each of `Forecaster.names`; its ends are NaN where they are not known."""

    run: Experiment
    band: Band
    kelvin: Floats
    beyond: list[str]
    dissents: list[Dissent]


def _rows(run: Experiment, rows: slice | Ints) -> Experiment:
    flow = run.flow and Flow(run.flow.volume[rows], run.flow.inflow[rows], run.flow.feed[rows])
    doses, ramp = (None if each is None else each[rows] for each in (run.doses, run.ramp))
    return replace(
        run, times=run.times[rows], values=run.values[rows], doses=doses, limits=None, ramp=ramp, flow=flow
    )


@dataclass(frozen=True)
class Forecaster:
    network: ReactionNetwork
    result: Result | None

    @property
    def _species(self) -> list[int]:
        columns = self.result.fit.problem.species if self.result else self.network.species
        return [columns.index(name) for name in self.network.species]

    @property
    def signals(self) -> list[int]:
        """The fitted columns that are no concentration of one species."""
        return signal_columns(self.result.fit) if self.result else []

    @property
    def names(self) -> list[str]:
        """The species, and then the signals."""
        columns = self.result.fit.problem.species if self.result else ()
        species = self.network.species
        return [*species, *(columns[at] + " as read" * (columns[at] in species) for at in self.signals)]

    def times(self, scenario: Scenario, asked: list[float] | None, until: float | None) -> Floats | None:
        """None for the rows of its own table."""
        run, start, is_timed = scenario
        if asked is None and until is None and is_timed and run.times[-1] > start.begins:
            return None
        if asked is None and until is None:
            until = float(run.times[-1])
            if until <= start.begins or (self.result is None and has_protocol(run)):
                amounts = start.x0 if run.doses is None else np.maximum(start.x0, run.doses.max(axis=0))
                until += natural_span(self.network, amounts[self._species], run.temperature)
        if asked is None and until is not None:
            even = np.linspace(start.begins, until, EVEN_TIMES).tolist()
            asked = [start.begins, *(float(f"{time:.12g}") for time in even[1:])]
        if (first := np.min(asked or [])) < start.begins:
            raise ValueError(
                f"The time {first:g} is before the start, at {start.begins:g}. Ask for later times."
            )
        return np.array(asked)

    def _simulated(self, run: Experiment, x0: Floats) -> Floats:
        """By the network alone. A table holds what is added in each column's own unit."""
        at, problem = self._species, self.result.fit.problem if self.result else None
        factor = problem.scale / problem.reading_scale[at] if problem else 1.0
        flow = (
            {"feed": run.flow.feed[:, at] * factor, "volume": run.flow.volume, "flow": run.flow.inflow}
            if run.flow
            else {}
        )
        doses = None if run.doses is None else run.doses[:, at] * factor
        temperature = run.temperature if run.ramp is None else run.ramp
        return self.network.simulate(x0[at], run.times, temperature=temperature, doses=doses, **flow)

    def _by_name(self, curve: Floats) -> Floats:
        """A rival's, which holds the readings of the signals and not what lies behind them."""
        amounts = np.where(np.isin(self._species, self.signals), np.nan, curve[:, self._species])
        return np.hstack([amounts, curve[:, self.signals]])

    def __call__(self, scenario: Scenario, times: Floats | None, with_rivals: bool) -> Forecast:
        """Each time is read before any dose that is made at it."""
        (run, start, _), result = scenario, self.result
        rows = np.arange(len(run.times))
        if times is not None:
            run, rows = regrid(run, np.append(start.begins, times))
            run, rows = _rows(run, slice(rows[0], rows[-1] + 1)), rows[1:] - rows[0]
        found: list[Dissent] = []
        if result is None or (times is not None and len(times) > MAX_BANDED_TIMES):
            curve = np.pad(
                self._simulated(run, start.x0), ((0, 0), (0, len(self.signals))), constant_values=np.nan
            )
            parts = [curve, np.nan * curve, np.nan * curve]
        else:
            amounts = band(result.covariance, run, start, observed=False)
            readings = band(result.covariance, run, start) if self.signals else amounts
            pairs = zip(amounts[1:], readings[1:], strict=True)
            parts = [np.hstack([one[:, self._species], other[:, self.signals]]) for one, other in pairs]
            found = dissents(result, run, start) if with_rivals else []
        warmth = run.temperature or self.network.reference_temperature or np.nan
        return Forecast(
            run,
            Band(run.times[rows], *(each[rows] for each in parts)),
            np.full(len(rows), warmth) if run.ramp is None else run.ramp[rows],
            extrapolations(result.fit, run, start) if result else [],
            [each._replace(curve=self._by_name(each.curve[rows])) for each in found],
        )


def fine_times(scenario: Scenario, forecast: Forecast) -> Floats:
    """Over the same span, close enough for a plot."""
    begins, end = scenario.start.begins, forecast.band.times[-1]
    return (
        np.unique(fine_run(forecast.run, begins, _PLOTTED_TIMES).times.clip(begins, end))
        if len(forecast.run.times) < _PLOTTED_TIMES
        else np.linspace(begins, end, _PLOTTED_TIMES)
    )


def explained(error: SimulationError, scenario: Scenario) -> ValueError:
    where = f"experiment {scenario.run.name}" if scenario.run.name else "this start"
    cause = str(error).partition("could not be integrated: ")[2].partition(" Check")[0].capitalize() or error
    return ValueError(f"Cannot simulate {where}. {cause} Set an earlier end with --until.")
