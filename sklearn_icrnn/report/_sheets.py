"""The report as a workbook."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._workbook import workbook
from ..inference import Result, column_unit, reading_variance, step_labels
from ._names import step_names
from ._page import Summary, Table
from ._quantities import headed, shown
from ._series import POINTS, fitted_trace

Rows = Iterator[list[Any]]

# Over all runs and columns. Past it curves get fewer times, so that the file stays quick to open.
_ALL_POINTS = 200_000
# Sections whose tables have sheets of their own, with every digit.
_IN_OTHER_SHEETS = ("Reactions", "Constants that differ", "Fitted starts", "Half-lives", "Rivals", "Ranking")


def _verdict(summary: Summary, result: Result, command: str | None) -> Rows:
    yield ["subject", "finding"]
    yield ["Verdict", summary.verdict]
    yield ["Fitted", summary.heading]
    for title, blocks in sorted(summary.sections, key=lambda section: section.title != "Cautions"):
        for block in result.notes if title == "Notes on the data" else blocks:
            if not isinstance(block, Table):
                yield [title, block]
            elif title not in _IN_OTHER_SHEETS:
                for row in block.rows:
                    yield [title, "; ".join(f"{x}: {y}" for x, y in zip(block.header, row, strict=True) if y)]
    if command:
        yield ["Command", command]


def _constants(result: Result) -> Rows:
    yield ["name", "value", "lower", "upper", "unit", "held", "kind", "of", "remark"]
    model, equations = result.fit.model, result.network.equations
    times = [time for each in result.half_lives for time in (each.dt50, each.dt90)]
    for each in (*result.quantities, *times, *result.formation_fractions, *result.equilibria):
        steps = [
            x for x, step in zip(equations, model.reactions, strict=True) if each.name in step.rate.names
        ]
        yield [
            each.name,
            each.value,
            each.lower,
            each.upper,
            each.unit,
            each.fixed,
            each.kind,
            "; ".join(steps) or each.of,
            "quote the bounds, not the value" * bool(shown(each)[0] == "-" and np.isfinite(each.value)),
        ]


def _reactions(result: Result) -> Rows:
    yield ["reaction", "rate", "constant", "support"]
    network, names = result.network, step_names(result.fit.model)
    for *cells, step in zip(network.equations, network.rate_laws, names, result.steps, strict=True):
        yield [*cells, result.support.get(step) if result.rivals else None]


def _rivals(result: Result) -> Rows:
    yield ["name", "weight", "difference from the best", "reactions"]
    for rival in result.rivals:
        yield [rival.name, rival.weight, rival.difference, "; ".join(step_labels(rival.network))]
    if not result.rivals:
        yield [None, None, "No other mechanism was tried."]


def _curves(result: Result) -> Rows:
    problem, experiments = result.fit.problem, result.fit.problem.experiments
    ends = ("", " lower", " upper")
    names = [headed(name + end, column_unit(experiments, name)) for name in problem.species for end in ends]
    yield ["experiment", headed("time", experiments.time_unit), *names]
    n_points = min(POINTS, _ALL_POINTS // len(experiments) // len(problem.species))
    for index, run in enumerate(experiments):
        times, *curves = fitted_trace(result, index, n_points).band
        for time, cells in zip(
            times, np.stack(curves, axis=-1).reshape(len(times), -1).tolist(), strict=True
        ):
            yield [run.name, time, *cells]


def _residuals(result: Result) -> Rows:
    fit, problem, experiments = result.fit, result.fit.problem, result.fit.problem.experiments
    time = headed("time", experiments.time_unit)
    yield ["experiment", time, "column", "reading", "fitted", "residual", "noise", "unit", "remark"]
    curve = fit.curve * problem.reading_scale
    noise = np.sqrt(reading_variance(fit, fit.weights.level)) * problem.reading_scale
    for run, first in zip(experiments, problem.runs.first_row, strict=False):
        for row, i in np.argwhere(problem.given[first : first + len(run.times)]):
            reading, cell, name = run.values[row, i], (first + row, i), problem.species[i]
            remark = "set aside as an outlier" * bool(fit.weights.trust[cell] < 0.5)
            if run.limits is not None and run.limits[row, i] > 0:
                remark = f"under {run.limits[row, i]:g}"
            elif not problem.observed[cell]:
                remark = "taken as known"
            numbers = (
                reading,
                curve[cell],
                reading - curve[cell],
                noise[cell] if problem.observed[cell] else None,
            )
            yield [run.name, run.times[row], name, *numbers, column_unit(experiments, name), remark]


def workbook_report(result: Result, summary: Summary, command: str | None = None) -> bytes:
    sheets = {
        "verdict": _verdict(summary, result, command),
        "reactions": _reactions(result),
        "constants": _constants(result),
        "rivals": _rivals(result),
        "fitted curves": _curves(result),
        "residuals": _residuals(result),
    }
    return workbook(sheets)
