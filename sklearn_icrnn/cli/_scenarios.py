"""What `icrnn predict` simulates: starts from the command line, from tables, or saved with the model."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from .._typing import Floats
from ..data import SAME_TEMPERATURE, as_experiments
from ..data.reading._options import Options
from ..data.reading._read import read_files
from ..data.reading._starts import read_starts
from ..network import GAS_CONSTANT, ReactionNetwork, SimulationError
from ._output import say
from ._reading import report_notes

# With no times given, a simulation ends when this share of all its change has happened.
_NEARLY_ALL = 0.98


@dataclass(frozen=True)
class Scenario:
    """`x0` holds at `times[0]`, and is NaN where a table has a gap; `doses` has a row for each time."""

    name: str
    x0: Floats
    times: Floats
    temperature: float | None = None
    doses: Floats | None = None

    def simulate(self, network: ReactionNetwork, times: Floats) -> Floats:
        """At these times, each read before any dose that is made at the same time."""
        if times is self.times:
            return network.simulate(self.x0, times, temperature=self.temperature, doses=self.doses)
        doses = np.zeros((len(self.times), len(self.x0))) if self.doses is None else self.doses
        dosed = doses.any(axis=1) & (self.times < times[-1])
        clock = np.concatenate([self.times[:1], times, self.times[dosed]])
        added = np.vstack([np.zeros((1 + len(times), len(self.x0))), doses[dosed]])
        order = np.argsort(clock, kind="stable")
        values = network.simulate(self.x0, clock[order], temperature=self.temperature, doses=added[order])
        return values[np.argsort(order)][1 : 1 + len(times)]

    def natural_span(self, network: ReactionNetwork) -> float:
        """A round length of time in which nearly all the change happens."""
        rates = network.k * (self.x0.max() or 1.0) ** (network.Q_re.sum(axis=0) - 1.0)
        if self.temperature and network.reference_temperature and network.activation_energy is not None:
            warming = 1.0 / network.reference_temperature - 1.0 / self.temperature
            rates = rates * np.exp(np.clip(network.activation_energy / GAS_CONSTANT * warming, -99.0, 99.0))
        if not (rates := rates[rates > 0]).size:
            return 1.0
        # Far beyond the slowest step, as a trace of catalyst slows it further. An oscillation cannot be
        # followed for so long, and gets a shorter span.
        for longest in (1e4 / rates.min(), 1e4 / rates.max(), 20.0 / rates.max()):
            spans = np.append(0.0, np.geomspace(0.01 / rates.max(), longest, 400))
            try:
                curve = network.simulate(self.x0, spans, temperature=self.temperature)
            except SimulationError:
                if longest <= 20.0 / rates.max():
                    raise
                continue
            path = np.abs(np.diff(curve, axis=0)).sum(axis=1).cumsum()
            break
        span = spans[1 + np.searchsorted(path, _NEARLY_ALL * path[-1])] if path[-1] else 1.0 / rates.max()
        decade = 10.0 ** math.floor(math.log10(span))
        return math.ceil(span / decade) * decade


def read_scenarios(
    network: ReactionNetwork,
    paths: list[str],
    options: Options,
    start: Mapping[str, float],
    temperature: float | None,
) -> list[Scenario]:
    """`start` and `temperature` replace what the tables say."""
    species = network.species
    for name in start:
        if name not in species:
            raise ValueError(f"--start names {name!r}, but the model's species are {', '.join(species)}.")
    if temperature is not None and (fault := _cannot_warm(network, temperature)):
        raise ValueError(f"{fault} Leave out --temperature, or fit runs at several temperatures.")
    if paths:
        scenarios, columns = _from_tables(network, paths, options)
    elif start:
        scenarios, columns = [Scenario("", np.zeros(len(species)), np.zeros(1))], set()
    elif network.x0 is None:
        raise ValueError(f"The model has no saved start. Give one, as in --start {species[0]}=1.")
    else:
        return [Scenario("", np.array(network.x0), np.zeros(1), temperature)]
    saved = {} if network.x0 is None else dict(zip(species, network.x0, strict=True))
    if absent := [name for name in saved if saved[name] > 0 and name not in (*columns, *start)]:
        listed = ", ".join(f"{name} (fitted from {saved[name]:.3g})" for name in absent)
        say(f"note: Taken to start at 0: {listed}. --start gives other values.")
    if temperature is None:
        for fault in filter(None, {_cannot_warm(network, each.temperature, True) for each in scenarios}):
            say(f"warning: {fault} The table's temperatures have no effect.")
    return [_completed(scenario, species, start, temperature) for scenario in scenarios]


def _cannot_warm(network: ReactionNetwork, temperature: float | None, may_be_same: bool = False) -> str:
    fitted = network.reference_temperature
    if network.activation_energy is not None or temperature is None:
        return ""
    if may_be_same if fitted is None else abs(temperature - fitted) <= SAME_TEMPERATURE:
        return ""
    at = "the temperature of the fitted runs" if fitted is None else f"{fitted:g} K"
    return f"The model has no activation energies, so it holds only at {at}."


def _completed(
    scenario: Scenario, species: tuple[str, ...], start: Mapping[str, float], temperature: float | None
) -> Scenario:
    x0 = np.array([start.get(name, value) for name, value in zip(species, scenario.x0, strict=True)])
    for at in np.flatnonzero(np.isnan(x0)):
        raise ValueError(
            f"Experiment {scenario.name} has no starting value for {species[at]}. Put it in the first row "
            f"(0 if there is none), or give one for all runs with --start {species[at]}=VALUE."
        )
    return replace(scenario, x0=x0, temperature=temperature or scenario.temperature)


def _check_unit(given: str | None, fitted: str | None, what: str) -> None:
    if given and fitted and given != fitted:
        raise ValueError(
            f"The table gives {what} in {given}, but the model is in {fitted}. Convert it to that."
        )


def _from_tables(
    network: ReactionNetwork, paths: list[str], options: Options
) -> tuple[list[Scenario], set[str]]:
    """The scenarios, and the species that every one of them has a column for."""
    scenarios, timed, columns = [], [], set(network.species)
    for path in paths:
        if (table := read_starts(path, network.species, options)) is None:
            timed.append(path)
            continue
        for note in table.notes:
            say(f"note: {note}")
        columns &= set(table.units)
        for name, unit in table.units.items():
            _check_unit(unit, network.concentration_unit, name)
        for label, values, temperature in table.rows:
            x0 = np.array([values.get(name, 0.0) for name in network.species])
            scenarios.append(
                Scenario(f"{path} {label}" if paths[1:] else label, x0, np.zeros(1), temperature)
            )
    if timed:
        scenarios += _from_measurements(network, timed, options, columns)
    return scenarios, columns


def _from_measurements(
    network: ReactionNetwork, paths: list[str], options: Options, columns: set[str]
) -> Iterator[Scenario]:
    """Also removes from `columns` the species that the files lack."""
    from ..estimators._base import first_state

    frames = read_files(paths, options)
    report_notes(frames)
    experiments = as_experiments(frames, None)
    _check_unit(experiments.time_unit, network.time_unit, "time")
    _check_unit(experiments.concentration_unit, network.concentration_unit, "concentrations")
    if unknown := [name for name in experiments.species if name not in network.species]:
        raise ValueError(
            f"The table has {', '.join(unknown)}, but the model's species are {', '.join(network.species)}. "
            "Spell them alike, or choose the columns to read with --species."
        )
    columns &= set(experiments.species)
    at = [network.species.index(name) for name in experiments.species]
    for run in experiments:
        x0, doses = np.zeros(len(network.species)), np.zeros((len(run.times), len(network.species)))
        x0[at] = first_state(run)
        doses[:, at] = 0.0 if run.doses is None else run.doses
        yield Scenario(run.name, x0, run.times, run.temperature, doses)
