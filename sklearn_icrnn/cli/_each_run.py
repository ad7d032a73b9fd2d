"""`--each-run`: every run fitted alone, into one table."""

import argparse
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from .._version import __version__
from .._workbook import names_workbook, workbook
from ._destinations import check_outputs, write_file
from ._json import describe, print_json
from ._modelling import Outcome, fit_model, is_real, make_model, read_data, refuse
from ._output import say
from ._wording import as_flags

if TYPE_CHECKING:
    from ..inference import Quantity, Result
    from ..report import Summary

_WHAT = "to --each-run, which gives a table and not one model"


class _Run(NamedTuple):
    """One that could not be fitted has no `outcome`, and its `verdict` says why."""

    name: str
    outcome: Outcome | None
    verdict: str

    @property
    def result(self) -> "Result | None":
        return self.outcome.result if self.outcome else None

    @property
    def fitted(self) -> "list[Quantity]":
        kinds = ("constant", "parameter", "energy", "start", "delay")
        return [x for x in (self.result.quantities if self.result else ()) if x.kind in kinds and not x.fixed]


def run_each(arguments: argparse.Namespace) -> int:
    """A run that cannot be fitted costs only its own row."""
    refuse(arguments, ["save", "sbml", "petab", "vary"], _WHAT)
    if is_real(arguments):
        refuse(arguments, ["stoichiometry"], _WHAT)
    if arguments.report and not names_workbook(arguments.report):
        raise ValueError("With --each-run the report is a workbook. Give --report a name that ends in .xlsx.")
    check_outputs(arguments)
    frames, experiments = read_data(arguments)

    from sklearn.base import clone

    from ..estimators._progress import progress

    model, runs = make_model(arguments, experiments.species), []
    model.set_params(**{"verbose": 0} if hasattr(model, "verbose") else {})
    with progress("Fitting each run", "runs", sys.stderr.isatty(), len(frames)) as tick:
        for frame, name in zip(frames, [each.name for each in experiments], strict=True):
            try:
                outcome = fit_model(clone(model), [frame])
                runs.append(_Run(name, outcome, outcome.summary.verdict))
            except ValueError as error:
                runs.append(_Run(name, None, as_flags(str(error))))
            tick()
    if not any(run.outcome for run in runs):
        raise ValueError(runs[0].verdict)
    if arguments.report:
        write_file(arguments.report, workbook({"constants": _constants(runs), "verdicts": _verdicts(runs)}))
    if arguments.json:
        documents = [
            {"experiment": x.name, **(describe(x.outcome) if x.outcome else {"error": x.verdict})}
            for x in runs
        ]
        print_json({"version": __version__, "runs": documents})
    else:
        print(_page(runs, stated=bool(arguments.reactions)))
    for text in dict.fromkeys(text for run in runs if run.outcome for text in run.outcome.warnings):
        say(f"warning: {text}")
    for run in (run for run in runs if not run.outcome):
        say(f"warning: Experiment {run.name} was not fitted. {run.verdict}")
    return 0


def _constants(runs: list[_Run]) -> Iterator[list[Any]]:
    yield ["experiment", "name", "value", "lower", "upper", "unit", "of"]
    for run in runs:
        for each in run.fitted:
            steps = _steps_with(run.result, each.name) if run.result else ""
            yield [run.name, each.name, each.value, each.lower, each.upper, each.unit, steps]


def _verdicts(runs: list[_Run]) -> Iterator[list[Any]]:
    yield ["experiment", "reactions", "verdict", "cautions"]
    for name, outcome, verdict in runs:
        steps = "; ".join(outcome.result.steps) if outcome and outcome.result else ""
        yield [name, steps, verdict, " ".join(outcome.cautions) if outcome else ""]


def _steps_with(result: "Result", parameter: str) -> str:
    pairs = zip(result.steps, result.fit.model.reactions, strict=True)
    return "; ".join(step for step, reaction in pairs if parameter in reaction.rate.names)


def _page(runs: list[_Run], stated: bool) -> "Summary":
    """A row for each run if all have one model; and else one for each constant."""
    from ..report import Section, Summary, Table, headed, shown, with_interval

    rows, columns = [], {"experiment": [run.name for run in runs]}
    for at, run in enumerate(runs):
        for each in run.fitted:
            (value, ends, unit), name = shown(each), "delay" if each.kind == "delay" else each.name
            rows.append(
                (run.name, _steps_with(run.result, name) if run.result else "", name, value, ends, unit)
            )
            cells = columns.setdefault(headed(name, unit), [""] * len(runs))
            cells[at] = with_interval(each)
    header = ("experiment", "reaction", "name", "value", "95 % interval", "unit")
    table = Table.of(columns if stated else dict(zip(header, zip(*rows, strict=True), strict=False)))
    alike: dict[str, list[str]] = {}
    for run in runs:
        doubts = [as_flags(doubt.verdict) for doubt in run.result.doubts] if run.result else []
        for text in dict.fromkeys(doubts or [run.verdict]):
            alike.setdefault(text, []).append(run.name)
    sure = sum(bool(run.result and not run.result.doubts) for run in runs)
    sections = [
        Section("Constants, with 95 % intervals", [table] if rows else []),
        Section("Verdicts", [f"{', '.join(names)}: {verdict}" for verdict, names in alike.items()]),
    ]
    verdict = f"{sure} of {len(runs)} fits raise no doubt."
    verdict += " --runs NAME, without --each-run, gives one run's cautions." * (sure < len(runs))
    return Summary.of("Each experiment fitted alone", sections, verdict)
