"""A model in a chemist's words, set against the experiments."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from ..data import Experiments
from ..model import TEMPERATURE, Model
from ._options import Options
from ._problem import Problem


def misspelt_column(name: str, columns: Iterable[str]) -> str | None:
    """The column that this name is probably a slip for, if any."""
    lowered = {column.lower(): column for column in columns}
    matches = get_close_matches(name.lower(), lowered, n=1, cutoff=0.85)
    return lowered[matches[0]] if matches else None


def _first_readings_only(experiments: Experiments, names: list[str]) -> Experiments:
    columns = [experiments.species.index(name) for name in names]
    runs = []
    for run in experiments:
        values, series = run.values.copy(), run.values[:, columns]
        values[:, columns] = np.nan
        values[0, columns] = np.nan_to_num(series[np.isnan(series).argmin(axis=0), np.arange(len(columns))])
        limits = (
            None
            if run.limits is None
            else np.where(np.isin(range(values.shape[1]), columns), np.nan, run.limits)
        )
        runs.append(replace(run, values=values, limits=limits))
    return replace(experiments, runs=tuple(runs))


def name_columns(experiments: Experiments, names: tuple[str, ...]) -> Experiments:
    """Give an array's columns these names, if there is one for each and none is a column's own."""
    numbered = tuple(f"x{at}" for at in range(len(names)))
    if experiments.species != numbered or set(names) & set(numbered):
        return experiments
    note = f"The columns have no names, and were taken in the order of the reactions: {', '.join(names)}."
    return replace(experiments, species=names, notes=(*experiments.notes, note))


def readings_for(experiments: Experiments, named: tuple[str, ...], signals: Iterable[str]) -> Experiments:
    """The experiments, checked against these species and signals, and without the columns that none uses."""
    columns = experiments.species
    for name in signals:
        if name not in columns:
            raise ValueError(f"`signals` names {name!r}, which is not one of the columns {list(columns)}.")
    unused = [name for name in columns if name not in (*named, *signals)]
    if len(unused) == len(columns):
        raise ValueError(
            f"The reactions use {list(named)}, but the data hold {list(columns)}. Name species as their "
            "columns are named, or say in `signals` what a column measures; the columns of an array are x0, "
            "x1 and so on."
        )
    for name in named:
        if name not in columns and (column := misspelt_column(name, unused)):
            raise ValueError(
                f"The reactions use {name!r}, which has no column, and the column {column!r} is in no "
                "reaction. Spell them alike; or, if they are different species, leave that column out."
            )
    if not unused:
        return experiments
    # Fitted as constants, such columns would pass their changes off as noise.
    note = f"Left out of the fit, as no reaction uses them: {', '.join(unused)}."
    return replace(_first_readings_only(experiments, unused), notes=(*experiments.notes, note))


def pose(experiments: Experiments, model: Model, options: Options) -> tuple[Problem, Model]:
    """The problem of fitting a model; and the model with every column that is no signal among its species."""
    columns = experiments.species
    stated = options.initial if isinstance(options.initial, Mapping) else {}
    for name in stated.keys() & model.signals.keys() - {*model.species}:
        raise ValueError(
            f"`initial` names {name!r}, which is a signal. Give the starts of its species instead."
        )
    extra = tuple(name for name in model.species if name not in columns)
    species = (*(name for name in columns if name in model.species or name not in model.signals), *extra)
    model = replace(model, species=species)
    problem = Problem(experiments, options, extra, model)
    if not problem.observed.any():
        raise ValueError(
            "No species of these reactions was measured after the start, so nothing shows a rate."
        )
    formulas = [*(each.rate for each in model.reactions), *model.signals.values()]
    if not problem.reference_temperature and TEMPERATURE in {n for each in formulas for n in each.names} - {
        *species
    }:
        raise ValueError(
            "A formula uses `temperature`, but the experiments have none. Add a temperature column."
        )
    return problem, model
