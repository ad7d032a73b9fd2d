"""A fit as a PEtab (version 1) problem, whose weighted residuals at the nominal values are the fit's own."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..data import Experiments
from ..inference import Result
from ..likelihood import FIXED, SHARED
from ..network import species_ids

_MODEL, _YAML = "model.xml", "problem.yaml"
_TABLES = ("conditions.tsv", "observables.tsv", "measurements.tsv", "parameters.tsv")
PETAB_FILES = (_MODEL, *_TABLES, _YAML)
_PROBLEM = """\
format_version: 1
parameter_file: parameters.tsv
problems:
  - sbml_files: [model.xml]
    condition_files: [conditions.tsv]
    observable_files: [observables.tsv]
    measurement_files: [measurements.tsv]
"""

# PEtab asks for bounds. They reach this factor from a constant or a start, and this far, in J/mol, from an
# activation energy: wide enough not to bind where the data determine a value.
_REACH, _ENERGY_REACH = 1e4, 2e5
# pandas, and so petab, reads a cell that holds only such a word as empty.
_READ_AS_EMPTY = ("na", "null", "none")

Row = Sequence[str | float]


def check_petab(experiments: Experiments) -> None:
    """Refuse what PEtab cannot hold."""
    for run in experiments:
        if run.doses is not None:
            raise ValueError(
                f"Experiment {run.name} has a dose of {experiments.species[run.doses.any(axis=0).argmax()]}, "
                "and PEtab's tables cannot hold doses. Leave out the dosed runs, or export SBML instead."
            )
    for name in {"conditionId", "conditionName"} & set(experiments.species):
        raise ValueError(f"PEtab keeps the word {name} for itself. Rename that species.")


def petab_files(result: Result) -> dict[str, str]:
    """The text of each of `PETAB_FILES`."""
    check_petab(result.fit.problem.experiments)
    export = _Export(result)
    tables = export.conditions(), export.observables(), export.measurements(), export.parameters()
    texts = {name: _as_text(rows) for name, rows in zip(_TABLES, tables, strict=True)}
    return {_MODEL: result.network.to_sbml(), **texts, _YAML: _PROBLEM}


def _as_text(rows: Iterable[Row]) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: str | float) -> str:
    if isinstance(value, str):
        return "".join(character if character.isprintable() else " " for character in value)
    return repr(float(value)).removesuffix(".0")


class _Export:
    """Each table as rows, header first. A user's name never begins a cell, where it could be a formula."""

    def __init__(self, result: Result) -> None:
        self.fit, self.problem, self.network = result.fit, result.fit.problem, result.network
        self.ids = list(species_ids(self.network.species).values())
        self.x0 = self.fit.x0 * self.problem.scale
        self.used = self.fit.weights.root > 0
        self.runs = [f"run{number + 1}" for number in range(len(self.x0))]
        self.observed, self.start = self._free_prefix("observed_"), self._free_prefix("start_")

    def _free_prefix(self, prefix: str) -> str:
        while any(identifier.startswith(prefix) for identifier in self.ids):
            prefix += "_"
        return prefix

    def _start_id(self, run: int, species: int) -> str | None:
        """The parameter behind a start, if it was fitted."""
        kind = self.problem.runs.start_kind[run, species]
        where = "all" if kind >= SHARED else self.runs[run]
        return None if kind == FIXED else f"{self.start}{where}_{self.ids[species]}"

    def conditions(self) -> Iterator[Row]:
        warm = self.network.activation_energy is not None
        yield ["conditionId", "conditionName", *self.ids, *["temperature"] * warm]
        for at, run in enumerate(self.problem.experiments):
            starts = [self._start_id(at, i) or value for i, value in enumerate(self.x0[at])]
            yield [self.runs[at], f"experiment {run.name}", *starts, *[run.temperature or 0.0] * warm]

    def observables(self) -> Iterator[Row]:
        yield ["observableId", "observableName", "observableFormula", "noiseFormula", "noiseDistribution"]
        for i in np.flatnonzero(self.used.any(axis=0)):
            symbol = self.ids[i]
            yield [
                self.observed + symbol,
                f"concentration of {self.network.species[i]}",
                f"1 * {symbol}" if symbol.lower() in _READ_AS_EMPTY else symbol,
                f"noiseParameter1_{self.observed}{symbol}",
                "normal",
            ]

    def measurements(self) -> Iterator[Row]:
        """Times count from each run's start. Each reading keeps the standard deviation of the fit."""
        yield ["observableId", "simulationConditionId", "time", "measurement", "noiseParameters"]
        problem = self.problem
        for at, run in enumerate(problem.experiments):
            rows = slice(*problem.runs.first_row[at : at + 2])
            roots, times = self.fit.weights.root[rows], run.times - problem.start_times[at]
            for i, row in np.argwhere(self.used[rows].T):
                reading, noise = run.values[row, i], problem.scale / roots[row, i]
                yield [self.observed + self.ids[i], self.runs[at], times[row], reading, noise]

    def parameters(self) -> Iterator[Row]:
        yield [
            "parameterId",
            "parameterName",
            "parameterScale",
            "lowerBound",
            "upperBound",
            "nominalValue",
            "estimate",
        ]
        network, problem = self.network, self.problem
        for number, (equation, k) in enumerate(zip(network.equations, network.k, strict=True), 1):
            yield [f"k{number}", f"constant of {equation}", "log10", k / _REACH, k * _REACH, k, 1]
        if network.activation_energy is not None:
            for at, energy in enumerate(network.activation_energy):
                bounds = energy - _ENERGY_REACH, energy + _ENERGY_REACH
                name = f"activation energy of {network.equations[at]}"
                yield [f"Ea{at + 1}", name, "lin", *bounds, energy, 1]
        for run, i in np.ndindex(*self.x0.shape):
            value = float(self.x0[run, i])
            identifier, name = self._start_id(run, i), f"start of {network.species[i]}"
            if identifier and problem.runs.start_kind[run, i] < SHARED:
                name += f" in experiment {problem.experiments.runs[run].name}"
                highest = 10.0 * max(value, float(problem.species_scale[i]) * problem.scale)
                yield [identifier, name, "lin", min(value, 0.0), highest, value, 1]
            elif identifier and run == 0:
                yield [identifier, name, "log10", value / _REACH, value * _REACH, value, 1]
