"""Everything that was fitted or held, by name and in the user's units."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.special import chdtri

from .._typing import Floats
from ..likelihood import KINDS, OWN, SPREAD, Unknown, group_labels, spread_of
from ..model import Parameter, dimensions, log_arrhenius
from ._estimates import Estimates
from ._wording import column_unit, unit_text

if TYPE_CHECKING:
    import pandas as pd

KINETIC = ("constant", "parameter", "energy", "start")


class Quantity(NamedTuple):
    """`of` is the parameter, species, column or run that it belongs to.

    `kind` is one of `KINETIC`; "pre-exponential", "group", "spread" or "own start"; or a systematic error.
    """

    name: str
    kind: str
    of: str
    value: float
    stderr: float
    lower: float
    upper: float
    unit: str
    fixed: bool = False


def _numbers(unknown: Unknown, p: float, stderr: float, ends: Floats) -> tuple[float, float, float, float]:
    value, (lower, upper) = float(unknown.value(p)), unknown.value(ends).tolist()
    return value, float(stderr * (value if unknown.logarithmic else unknown.unit)), lower, upper


class _Table:
    def __init__(self, estimates: Estimates) -> None:
        self.estimates, self.fit, self.problem = estimates, estimates.fit, estimates.fit.problem
        self.shared, self.position = self.fit.parameters.shared, self.fit.parameters.position
        self.runs = [run.name for run in self.problem.experiments]
        self.units = {
            name: "" if powers is None else unit_text(self.fit.network, *powers)
            for name, powers in dimensions(self.fit.model, self.fit.values).items()
        }

    def fitted(self, name: str, unit: str) -> Quantity:
        at, estimates = self.position[name], self.estimates
        each = self.shared[at]
        numbers = _numbers(each, self.fit.theta[at], estimates.covariance.stderr[at], estimates.ends[at])
        return Quantity(name, each.kind, each.of, *numbers, unit)

    def summed(self, unknown: Unknown, terms: dict[str, float], offset: float = 0.0) -> tuple[float, ...]:
        """The numbers of a weighted sum of shared unknowns, on the scale of this one."""
        coefficients = np.array([[terms.get(each.name, 0.0) for each in self.shared]])
        value, stderr, ends = self.estimates.linear(coefficients)
        return _numbers(unknown, value[0] + offset, stderr[0], ends[0] + offset)

    def scale_of(self, parameter: Parameter) -> tuple[Unknown, float]:
        """A parameter's unknown, and what a held value adds in its place."""
        if not parameter.fixed:
            return self.shared[self.position[parameter.name]], 0.0
        value = parameter.value or 0.0
        held = value if parameter.signed else np.log(max(value, 1e-300))
        return Unknown(parameter.name, "parameter", parameter.name, not parameter.signed), held

    def kinetic(self) -> Iterator[Quantity]:
        parameters = self.fit.model.parameters
        for each in parameters:
            name, value = each.name, each.value or 0.0
            held = Quantity(name, "parameter", name, value, 0.0, value, value, self.units[name], True)
            yield held if each.fixed else self.fitted(name, self.units[name])
        for each in parameters:
            if each.energy_name in self.position:
                yield self.fitted(each.energy_name, "J/mol")
            elif each.arrhenius and (x := each.energy) is not None:
                yield Quantity(each.energy_name, "energy", each.name, x, 0.0, x, x, "J/mol", True)
        for at in self.fit.parameters.of_kind("start"):
            yield self.fitted(self.shared[at].name, self.problem.experiments.concentration_unit or "")

    def pre_exponential(self, each: Parameter) -> Iterator[Quantity]:
        reference, is_fitted = self.problem.reference_temperature, each.energy_name in self.position
        if reference and each.arrhenius and not each.signed and (is_fitted or each.energy is not None):
            (unknown, held), rise = self.scale_of(each), log_arrhenius(1.0, np.inf, reference)
            terms = {each.name: 1.0, each.energy_name: rise * self.problem.energy_scale}
            value, stderr, low, high = self.summed(unknown, terms, held + rise * (each.energy or 0.0))
            name, unit = f"A{each.energy_name[2:]}", self.units[each.name]
            name += "_" * (name in self.units)
            fixed = each.fixed and not is_fitted
            yield Quantity(name, "pre-exponential", each.name, value, stderr, low, high, unit, fixed)

    def by_run(self, parameter: Parameter, column: int) -> Iterator[tuple[float, ...]]:
        (unknown, held), at = self.scale_of(parameter), self.position.get(parameter.name)
        for run in range(len(self.runs)):
            found = []
            for each in self.estimates.optima:
                members = [len(self.shared) + each.fit.parameters.frame.lanes[run, column]]
                members += [] if at is None else [at]
                stderr = np.sqrt(abs(each.covariance.with_own([run])[np.ix_(members, members)].sum()))
                stderr = np.inf if each.covariance.freedom < 1 else stderr
                p = each.fit.own[run, column] + (held if at is None else each.fit.theta[at])
                found.append((p, stderr, p - each.quantile * stderr, p + each.quantile * stderr))
            ends = np.array(found)[:, 2:]
            yield _numbers(unknown, found[0][0], found[0][1], np.array([ends.min(), ends.max()]))

    def spread(self, name: str, kind: str, of: str, size: float, count: float, unit: str = "") -> Quantity:
        """A standard deviation, with the interval that so many draws would give it."""
        freedom, tail = max(count - 1, 1), (1.0 - self.estimates.level) / 2.0
        low, high = (size * np.sqrt(freedom / chdtri(freedom, [tail, 1.0 - tail]))).tolist()
        return Quantity(name, kind, of, size, size / np.sqrt(2.0 * freedom), low, high, unit)

    def groups(self, each: Parameter) -> Iterator[Quantity]:
        name, sizes, (unknown, held) = each.name, self.fit.weights.sizes, self.scale_of(each)
        if (column := self.fit.parameters.frame.position.get(f"{name} by run")) is not None:
            labels, rows = self.runs, list(self.by_run(each, column))
        elif each.varies:
            labels = list(dict.fromkeys(group_labels(self.problem, each)))
            rows = [self.summed(unknown, {name: 1.0, f"{name}[{label}]": 1.0}, held) for label in labels]
        else:
            return
        for label, (value, stderr, low, high) in zip(labels, rows, strict=True):
            yield Quantity(f"{name}[{label}]", "group", name, value, stderr, low, high, self.units[name])
        size = SPREAD.typical * sizes.get(spread_of(name), 1.0)
        size = size if each.varies else KINDS["constants"].typical * sizes["constants"]
        unit = "" if unknown.logarithmic else self.units[name]
        yield self.spread(spread_of(name), "spread", name, size * unknown.unit, len(labels), unit)

    def errors(self) -> Iterator[Quantity]:
        experiments, own = self.problem.experiments, self.estimates.own
        for each in self.shared[self.fit.parameters.n_moving :]:
            unit, amount = column_unit(experiments, each.of), experiments.concentration_unit or ""
            if each.kind == "response":
                unit = "" if unit == amount else f"{unit or '1'} per {amount or 'conc'}"
            yield self.fitted(each.name, unit)
        for column, each in enumerate(self.fit.parameters.frame.columns):
            for run, name in enumerate(self.runs if each.kind in KINDS else ()):
                ends, unit, scaled = own.interval[run, column], "", each
                if not each.logarithmic:
                    scaled = each._replace(unit=float(self.problem.runs.spans[run] * self.problem.time_scale))
                    ends, unit = ends.clip(0.0 if each.kind == "delay" else None), experiments.time_unit or ""
                numbers = _numbers(scaled, own.value[run, column], own.stderr[run, column], ends)
                yield Quantity(f"{each.kind}[{name}]", each.kind, name, *numbers, unit)
        if size := KINDS["dilution"].typical * self.fit.weights.sizes.get("dilution", 0.0):
            yield self.spread("dilution", "dilution", "", size, self.problem.counted.any(axis=1).sum())

    def own_starts(self) -> Iterator[Quantity]:
        x0, experiments = self.estimates.x0, self.problem.experiments
        for run, i in np.argwhere(self.problem.start_kind == OWN).tolist():
            species, (low, high) = self.problem.species[i], x0.interval[run, i].tolist()
            name, unit = f"[{species}]0[{self.runs[run]}]", experiments.concentration_unit or ""
            # A column with no fitted response is a species in the column's own unit.
            unit = unit if np.isinf(self.problem.response_errors[i]) else column_unit(experiments, species)
            yield Quantity(name, "own start", species, x0.value[run, i], x0.stderr[run, i], low, high, unit)


def interval_table(estimates: Estimates) -> "pd.DataFrame":
    """The fitted parameters of the model, their activation energies, and the starts that all runs share."""
    import pandas as pd

    fit, rows = estimates.fit, {}
    for each in _Table(estimates).kinetic():
        steps = zip(fit.network.equations, fit.model.reactions, strict=True)
        users = [
            text
            for text, x in steps
            if each.of in (*x.rate.names, *x.reactants.values(), *x.products.values())
        ]
        users += [column for column, formula in fit.model.signals.items() if each.of in formula.names]
        of = f"start of {each.of}" if each.kind == "start" else "; ".join(users)
        if not each.fixed:
            rows[each.name] = (of, each.value, each.stderr, each.lower, each.upper)
    return pd.DataFrame(list(rows.values()), list(rows), ["of", "value", "stderr", "lower", "upper"])


def quantities(estimates: Estimates) -> list[Quantity]:
    """The kinetic ones; pre-exponential factors; values by group; systematic errors; each run's starts."""
    table, parameters = _Table(estimates), estimates.fit.model.parameters
    derived = [x for rows in (table.pre_exponential, table.groups) for each in parameters for x in rows(each)]
    return [*table.kinetic(), *derived, *table.errors(), *table.own_starts()]
