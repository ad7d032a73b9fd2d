"""The files of a problem, and what they cannot hold."""

import csv
import io
import warnings
from collections.abc import Iterable, Iterator

from ...data import Experiments
from ...inference import Result
from .._typesetting import printable
from ._tables import Row, Tables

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
_CORRELATIONS = {"smooth": "a smooth misfit", "dilution": "the dilution of each sample"}


def check_petab(experiments: Experiments) -> None:
    """Refuse the protocols and names that PEtab cannot hold."""
    for run in experiments:
        if run.doses is not None:
            what = f"a dose of {experiments.species[run.doses.any(axis=0).argmax()]}"
        elif run.flow is not None:
            what = "a feed"
        elif run.ramp is not None:
            what = "a temperature ramp"
        else:
            continue
        raise ValueError(
            f"Experiment {run.name} has {what}, which PEtab's tables cannot hold. Leave out such runs, or "
            "export SBML instead."
        )
    for name in {"conditionId", "conditionName"} & set(experiments.species):
        raise ValueError(f"PEtab keeps the word {name} for itself. Rename that species.")


def _departures(tables: Tables) -> Iterator[str]:
    """How the problem's likelihood or its times differ from the fit's."""
    if named := [words for name, words in _CORRELATIONS.items() if name in tables.fit.weights.sizes]:
        yield (
            f"PEtab cannot hold errors that readings share, here {' and '.join(named)}. Each reading has its "
            'independent noise alone, so intervals from it will be too narrow. With systematic="none" the '
            "fit and the problem agree."
        )
    if tables.n_censored:
        yield f"PEtab cannot hold censored readings, so it lacks the {tables.n_censored} under a limit."
    if tables.lead:
        yield f"To hold the errors of the clock, every time but 0 is {tables.lead:g} later than in the data."


def petab_files(result: Result) -> dict[str, str]:
    """The text of each of `PETAB_FILES`. What they leave out is a warning, and a comment in the last."""
    check_petab(result.fit.problem.experiments)
    tables = Tables(result)
    rows = tables.conditions(), tables.observables(), tables.measurements(), tables.parameters()
    texts = {name: _as_text(each) for name, each in zip(_TABLES, rows, strict=True)}
    comments = ""
    for text in _departures(tables):
        warnings.warn(text, stacklevel=3)
        comments += f"# {text}\n"
    return {_MODEL: tables.model.text(), **texts, _YAML: comments + _PROBLEM}


def _as_text(rows: Iterable[Row]) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: str | float) -> str:
    return printable(value) if isinstance(value, str) else repr(float(value)).removesuffix(".0")
