"""The four tables of a problem."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...inference import Result
from ...likelihood import FIXED, SHARED, Unknown, group_labels
from ...model import TEMPERATURE, Parameter
from ._entries import DEVIATIONS, HEADER, Entry, drawn, free, held
from ._model import Sbml

# pandas, and so petab, reads a cell that holds only such a word as empty.
_READ_AS_EMPTY = ("na", "null", "none")
# The bound of a run's own start, as a multiple of the most that is seen of its species.
_HIGHEST_START = 10.0
_WAITS = ("clock", "delay")

Row = Sequence[str | float]


class Tables:
    """Each table as rows, header first. A user's name never begins a cell, where it could be a formula.

    Attributes
    ----------
    lead : float
        What is added to every time, so that a run whose clock was late still starts after time 0.
    n_censored : int
        The readings that are left out.
    """

    def __init__(self, result: Result) -> None:
        self.fit, self.problem, self.estimates = result.fit, result.fit.problem, result.estimates
        self.model, self.lead = Sbml(result.network), 0.0
        self.runs = [f"run{number + 1}" for number in range(len(self.fit.own))]
        read = np.concatenate([~np.isnan(run.values) for run in self.problem.experiments])
        weighted = self.fit.weights.inverse_sigma[:, : read.shape[1]] > 0
        self.used, self.n_censored = weighted & read, int((weighted & ~read).sum())
        self.entries: list[Entry] = []
        # By the model's identifier, what each run sets it to.
        self.settings: dict[str, list[str | float]] = {}
        self._add_model()
        self._add_starts()
        if self.model.has_parameter(TEMPERATURE):
            kelvin = [run.temperature or 0.0 for run in self.problem.experiments]
            self.settings[TEMPERATURE] = [*kelvin]
        self._add_groups()
        self._add_own()
        self.observed = {i: self._observable(i) for i in np.flatnonzero(self.used.any(axis=0)).tolist()}

    def _add(self, entry: Entry) -> str:
        self.entries.append(entry)
        return entry.id

    def _free(self, identifier: str, title: str, name: str) -> str:
        parameters, at = self.fit.parameters, self.fit.parameters.position[name]
        where = self.fit.theta[at], self.estimates.ends[at], parameters.limits[:, at]
        return self._add(free(identifier, title, parameters.shared[at], *where))

    def _drawn(
        self, wanted: str, title: str, unknown: Unknown, p: float, unit: float, shift: float = 0
    ) -> str:
        """An unknown with a Gaussian prior, whose width stays as it was fitted."""
        deviation = unknown.deviation * self.fit.weights.sizes.get(unknown.group, 1.0)
        if unknown.logarithmic:
            numbers = unit * np.exp(p), np.log(unit), deviation
        else:
            numbers = shift + unit * p, shift, unit * deviation
        return self._add(drawn(self.model.new_id(wanted), title, unknown.logarithmic, *numbers))

    def _add_model(self) -> None:
        fitted, symbols = self.fit.parameters.position, self.model.ids.parameters
        for each in self.fit.model.parameters:
            if each.fixed:
                self._add(held(symbols[each.name], f"parameter {each.name}", each.value or 0.0))
            else:
                self._free(symbols[each.name], f"parameter {each.name}", each.name)
        for each in self.fit.model.parameters:
            symbol, title = Parameter(symbols[each.name]).energy_name, f"activation energy of {each.name}"
            if each.energy_name in fitted:
                self._free(symbol, title, each.energy_name)
            elif each.energy is not None and self.model.has_parameter(symbol):
                self._add(held(symbol, title, each.energy))

    def _add_starts(self) -> None:
        problem, x0 = self.problem, self.fit.x0 * self.problem.scale
        for name, symbol in self.model.ids.species.items():
            i, title = problem.species.index(name), f"start of {name}"
            self.settings[symbol] = cells = x0[:, i].tolist()
            if problem.start_kind[0, i] == SHARED:
                cells[:] = [self._free(self.model.new_id(f"start_all_{symbol}"), title, f"[{name}]0")] * len(
                    x0
                )
                continue
            for run in np.flatnonzero(problem.start_kind[:, i] != FIXED):
                identifier, value = self.model.new_id(f"start_{self.runs[run]}_{symbol}"), cells[run]
                own = f"{title} in experiment {problem.experiments.runs[run].name}"
                if problem.weighed[run, i]:
                    mean = problem.known_starts[run, i] * problem.scale
                    entry = drawn(identifier, own, False, value, mean, mean * self.fit.weights.weighing_error)
                else:
                    end = np.nan_to_num(self.estimates.x0.interval[run, i, 1], posinf=0.0)
                    highest = _HIGHEST_START * max(value, end, problem.species_scale[i] * problem.scale)
                    entry = Entry(identifier, own, "lin", min(value, 0.0), highest, value)
                cells[run] = self._add(entry)

    def _deviation_of(self, name: str, unknown: Unknown) -> tuple[str, Unknown, float]:
        """The identifier of what a parameter's deviation is in the model, its unknown and its unit."""
        parameters = self.fit.parameters
        common = parameters.shared[parameters.position[name]]
        symbol = self.model.add_deviation(name, not common.logarithmic)
        return symbol, unknown._replace(logarithmic=common.logarithmic), common.unit

    def _add_groups(self) -> None:
        parameters = self.fit.parameters
        for each in (each for each in self.fit.model.parameters if each.varies not in (None, "run")):
            labels = group_labels(self.problem, each)
            places = {label: parameters.position[f"{each.name}[{label}]"] for label in labels}
            symbol, unknown, unit = self._deviation_of(each.name, parameters.shared[places[labels[0]]])
            ids = {
                label: self._drawn(
                    f"{symbol}_{number}",
                    f"deviation of {each.name} in {label}",
                    unknown,
                    self.fit.theta[at],
                    unit,
                )
                for number, (label, at) in enumerate(places.items(), 1)
            }
            self.settings[symbol] = [ids[label] for label in labels]

    def _add_own(self) -> None:
        """Each run's speed, clock, delay and deviations."""
        problem, n = self.problem, len(self.problem.species)
        columns, spans = self.fit.parameters.frame.columns[n:], problem.runs.spans * problem.time_scale
        kinds = [each.kind for each in columns if each.kind in _WAITS]
        waits = dict(zip(kinds, self.model.add_waits(kinds), strict=True)) if kinds else {}
        for unknown, values in zip(columns, self.fit.own[:, n:].T, strict=True):
            units, shift = np.ones(len(values)), 0.0
            if unknown.kind == "deviation":
                symbol, unknown, units[:] = self._deviation_of(unknown.of, unknown)
            elif unknown.kind == "speed":
                symbol = self.model.add_speed()
            else:
                symbol, units = waits[unknown.kind], spans
            if unknown.kind == "clock":
                reach = DEVIATIONS * unknown.deviation * self.fit.weights.sizes["clock"]
                self.lead = shift = float(f"{1.5 * max(reach, -values.min()) * spans.max():.1g}")
            self.settings[symbol] = cells = []
            for run, key, p, unit in zip(problem.experiments, self.runs, values, units, strict=True):
                what = f"deviation of {unknown.of}" if unknown.of else unknown.kind
                wanted, title = f"{symbol}_{key}", f"{what} in experiment {run.name}"
                if unknown.kind == "delay":
                    cells.append(
                        self._add(Entry(self.model.new_id(wanted), title, "lin", 0.0, unit, p * unit))
                    )
                else:
                    cells.append(self._drawn(wanted, title, unknown, p, unit, shift))

    def _observable(self, column: int) -> Row:
        name, parameters, ids = self.problem.species[column], self.fit.parameters, self.model.ids
        formula = symbol = ids.signals.get(name) or ids.species[name]
        for kind, shape in (("response", "{} * {}"), ("baseline", "{} + {}")):
            if (at := parameters.position.get(f"{kind}[{name}]")) is not None:
                unknown, p = parameters.shared[at], self.fit.theta[at]
                own = self._drawn(f"{kind}_{symbol}", f"{kind} of {name}", unknown, p, unknown.unit)
                formula = shape.format(own, formula)
        identifier = self.model.new_id(f"observed_{symbol}")
        formula = f"1 * {formula}" if formula.lower() in _READ_AS_EMPTY else formula
        return [identifier, f"reading of {name}", formula, f"noiseParameter1_{identifier}", "normal"]

    def conditions(self) -> Iterator[Row]:
        yield ["conditionId", "conditionName", *self.settings]
        for at, run in enumerate(self.problem.experiments):
            yield [self.runs[at], f"experiment {run.name}", *(cells[at] for cells in self.settings.values())]

    def observables(self) -> Iterator[Row]:
        yield ["observableId", "observableName", "observableFormula", "noiseFormula", "noiseDistribution"]
        yield from self.observed.values()

    def measurements(self) -> Iterator[Row]:
        """Times count from each run's start. Each reading keeps the standard deviation of the fit."""
        yield ["observableId", "simulationConditionId", "time", "measurement", "noiseParameters"]
        problem = self.problem
        for at, run in enumerate(problem.experiments):
            rows = slice(*problem.runs.first_row[at : at + 2])
            inverse_sigma = self.fit.weights.inverse_sigma[rows]
            times = run.times - problem.start_times[at]
            # Rows up to the start show the start, however early the reaction set off.
            times = np.where(times > 0, times + self.lead, 0.0)
            for i, row in np.argwhere(self.used[rows].T):
                noise = problem.reading_scale[i] / inverse_sigma[row, i]
                yield [self.observed[i][0], self.runs[at], times[row], run.values[row, i], noise]

    def parameters(self) -> Iterator[Row]:
        width = len(HEADER) if any(entry.prior for entry in self.entries) else HEADER.index("estimate") + 1
        rows: list[Row] = [HEADER, *self.entries]
        for row in rows:
            yield row[:width]
