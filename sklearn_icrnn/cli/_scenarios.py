"""What `icrnn predict` simulates: runs from the command line, from tables, or saved with the model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from .._typing import Floats
from ..data import SAME_TEMPERATURE, Experiment, Flow, as_experiments, unpack
from ..data.reading._options import Options
from ..data.reading._read import read_files
from ..data.reading._starts import read_starts
from ..inference import Start, first_state, start_of
from ..inference._wording import listed
from ..likelihood import Fit, widened
from ..network import ReactionNetwork, model_of
from ._output import say
from ._reading import report_notes


class Scenario(NamedTuple):
    """A run with a column for each of `Planner.columns`. If `is_timed`, its rows are the times of a table."""

    run: Experiment
    start: Start
    is_timed: bool = False


def has_protocol(run: Experiment) -> bool:
    return run.doses is not None or run.flow is not None or run.ramp is not None


def _check_unit(given: str | None, fitted: str | None, what: str) -> None:
    if given and fitted and given != fitted:
        raise ValueError(
            f"The table gives {what} in {given}, but the model is in {fitted}. Convert it to that."
        )


@dataclass(frozen=True)
class Planner:
    """`stated` starts and a `temperature` replace what a table or a fitted run says."""

    network: ReactionNetwork
    fit: Fit | None
    stated: Mapping[str, float]
    temperature: float | None
    _absent: set[str] = field(default_factory=set)

    @property
    def columns(self) -> tuple[str, ...]:
        return self.fit.problem.species if self.fit else self.network.species

    def scenarios(self, paths: list[str], options: Options, like: str | None) -> list[Scenario]:
        network, species = self.network, self.network.species
        for name in self.stated:
            if name not in species:
                raise ValueError(f"--start names {name!r}, but the model's species are {', '.join(species)}.")
        if self.temperature is not None and (fault := self._cannot_warm(self.temperature)):
            raise ValueError(f"{fault} Leave out --temperature, or fit runs at several temperatures.")
        if like is not None and paths:
            raise ValueError("--like and a table both describe the run. Give one of them.")
        found = list(self._from_tables(paths, options)) if paths else [self._saved(like)]
        saved = {} if network.x0 is None else dict(zip(species, network.x0, strict=True))
        if absent := [name for name in saved if saved[name] > 0 and name in self._absent - {*self.stated}]:
            names = ", ".join(f"{name} (fitted from {saved[name]:.3g})" for name in absent)
            say(f"note: Taken to start at 0: {names}. --start gives other values.")
        warmths = [x for run, *_ in found for x in ([run.temperature] if run.ramp is None else run.ramp)]
        if self.temperature is None:
            for fault in filter(None, {self._cannot_warm(kelvin, True) for kelvin in warmths}):
                say(f"warning: {fault} The table's temperatures have no effect.")
        return [self._completed(each) for each in found]

    def _cannot_warm(self, temperature: float | None, may_be_same: bool = False) -> str:
        network, fitted = self.network, self.network.reference_temperature
        if network.activation_energy is not None or temperature is None:
            return ""
        if may_be_same if fitted is None else abs(temperature - fitted) <= SAME_TEMPERATURE:
            return ""
        if model_of(network)[0].uses_temperature:
            return ""
        at = "the temperature of the fitted runs" if fitted is None else f"{fitted:g} K"
        return f"The model has no activation energies, so it holds only at {at}."

    def _completed(self, scenario: Scenario) -> Scenario:
        run, start, _ = scenario
        x0 = np.array([self.stated.get(name, x) for name, x in zip(self.columns, start.x0, strict=True)])
        for name in np.array(self.columns)[np.isnan(x0)]:
            raise ValueError(
                f"Experiment {run.name} has no starting value for {name}. Put it in the first row "
                f"(0 if there is none), or give one for all runs with --start {name}=VALUE."
            )
        if self.temperature is not None:
            run = replace(run, temperature=self.temperature, ramp=None)
        return scenario._replace(run=run, start=Start(start.begins, x0) if self.stated else start)

    def _batch(self, name: str, amounts: Mapping[str, float], temperature: float | None = None) -> Scenario:
        x0 = np.array([amounts.get(each, 0.0) for each in self.columns])
        return Scenario(Experiment(name, np.zeros(1), np.nan * x0[None], temperature), Start(0.0, x0))

    def _saved(self, like: str | None) -> Scenario:
        """A fitted run; or with stated starts alone, a closed batch."""
        network, protocol = self.network, self.network._protocol
        if like is not None:
            return self._fitted(like)
        if self.stated:
            self._absent.update(network.species)
            if protocol:
                way = "--like RUN repeats those of a fitted run" if self.fit else "A table can give them"
                say(f"note: This is a closed batch, with no doses, feeds or ramp. {way}.")
            return self._batch("", {})
        if network.x0 is None:
            raise ValueError(f"The model has no saved start. Give one, as in --start {network.species[0]}=1.")
        batch = self._batch("", dict(zip(network.species, network.x0, strict=True)))
        if not protocol:
            return batch
        say("note: With the doses, feeds and ramp of the first fitted run. --start gives a closed batch.")
        if self.fit:
            return self._fitted(self.fit.problem.experiments.runs[0].name)
        times = np.array(protocol.times)

        def table(series: Mapping[str, tuple[float, ...]]) -> Floats:
            return np.transpose([series.get(name, 0.0 * times) for name in self.columns])

        flow = (
            Flow(np.array(protocol.volume), np.array(protocol.flow), table(protocol.feed))
            if protocol.volume
            else None
        )
        ramp = np.array(protocol.temperature) if protocol.temperature else None
        run = Experiment("", times, np.nan * table({}), None, table(protocol.doses), None, ramp, flow)
        return batch._replace(run=run)

    def _fitted(self, name: str) -> Scenario:
        if self.fit is None:
            raise ValueError(
                "--like needs the fitted runs, and this file holds a network alone. Give a table."
            )
        problem = self.fit.problem
        if name not in (names := [run.name for run in problem.experiments]):
            raise ValueError(f"--like names {name!r}, but the fitted runs are {listed(names, 20)}.")
        at = names.index(name)
        start = Start(float(problem.start_times[at]), self.fit.x0[at] * problem.scale, at)
        return Scenario(widened(problem.experiments.runs[at], len(self.columns)), start)

    def _from_tables(self, paths: list[str], options: Options) -> Iterator[Scenario]:
        network, timed = self.network, []
        for path in paths:
            if (table := read_starts(path, network.species, options)) is None:
                timed.append(path)
                continue
            for note in table.notes:
                say(f"note: {note}")
            self._absent.update({*network.species} - {*table.units})
            for name, unit in table.units.items():
                _check_unit(unit, network.concentration_unit, name)
            for label, amounts, temperature in table.rows:
                yield self._batch(f"{path} {label}" if paths[1:] else label, amounts, temperature)
        if timed:
            yield from self._from_measurements(timed, options)

    def _from_measurements(self, paths: list[str], options: Options) -> Iterator[Scenario]:
        network, fit = self.network, self.fit
        labels = [name for run in (fit.problem.experiments.runs[:1] if fit else ()) for name in run.labels]
        varying = {each.varies for each in fit.model.parameters} if fit else set()
        frames = read_files(
            paths, replace(options, labels=(*options.labels, *(x for x in labels if x in varying)))
        )
        report_notes(frames)
        table = as_experiments(frames, None)
        _check_unit(table.time_unit, network.time_unit, "time")
        _check_unit(table.concentration_unit, network.concentration_unit, "concentrations")
        if unknown := [name for name in table.species if name not in self.columns]:
            raise ValueError(
                f"The table has {', '.join(unknown)}, but the model's species are "
                f"{', '.join(network.species)}. "
                "Spell them alike, or choose the columns to read with --species."
            )
        # A fit knows how its unmeasured species start.
        absent = {*(fit.problem.experiments.species if fit else self.columns)} - {*table.species}
        self._absent.update(absent := absent & {*network.species})
        known = dict.fromkeys(absent, 0.0) | dict(self.stated)
        for run in unpack(frames, species=self.columns)[0]:
            values = run.values.copy()
            values[0, [self.columns.index(name) for name in known]] = list(known.values())
            run = replace(run, values=values)
            yield Scenario(
                run, start_of(fit, run) if fit else Start(float(run.times[0]), first_state(run)), True
            )
