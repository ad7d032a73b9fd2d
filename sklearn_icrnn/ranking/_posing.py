"""Stated mechanisms set up to be judged on the same readings."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any
from zlib import crc32

import numpy as np

from ..data import Experiments
from ..likelihood import Options, Problem, check_initial, name_columns, pose, readings_for
from ..model import Model
from ..network import Stated
from ._reading import Candidates, ModelOptions, check_candidates, read_each, step_texts, with_options


@dataclass(frozen=True, eq=False)
class Posed:
    """A candidate ready to be fitted. Its problem's first species are the columns, the same for all."""

    name: Any
    stated: Stated
    problem: Problem
    model: Model
    steps: tuple[str, ...]

    @property
    def note(self) -> str:
        """Which measured columns it leaves out, as a slip in spelling would; empty if there is none."""
        own, seen = self.stated.model, self.problem.observed.any(axis=0)
        columns = np.array(self.problem.species)[seen].tolist()
        names = [name for name in columns if name not in (*own.species, *own.signals)]
        return f"It holds constant what it does not mention: {', '.join(names)}." if names else ""

    def stream(self, seed: int, stage: int) -> np.random.Generator:
        """Random numbers that depend on the reactions, and not on their name or their place in the list."""
        return np.random.default_rng([seed, stage, crc32("\n".join(self.steps).encode())])


def _named(experiments: Experiments, models: Mapping[Any, Model]) -> Experiments:
    """An array's columns take the names of the species, if the candidates agree on their order."""
    columns = experiments.species
    names = tuple(dict.fromkeys(name for model in models.values() for name in model.species))
    if columns != tuple(f"x{at}" for at in range(len(columns))) or {*columns} & {*names}:
        return experiments
    if any(model.signals for model in models.values()):
        return experiments
    orders = {model.species for model in models.values() if len(model.species) == len(columns)}
    if len(orders) > 1:
        raise ValueError(
            "The columns have no names, and the candidates write their species in different orders. Give "
            "DataFrames with named columns, or call the species x0, x1 and so on."
        )
    return name_columns(experiments, orders.pop() if orders else names)


def _posed(name: Any, stated: Stated, experiments: Experiments, options: Options, timed: list[str]) -> Posed:
    """`timed` are the species of any candidate whose start is stated."""
    model, columns = stated.model, experiments.species
    if not model.signals and not {*model.species} & {*columns}:
        raise ValueError(f"It uses none of the columns {list(columns)}.")
    if timed:
        given = options.initial if isinstance(options.initial, Mapping) else {}
        initial = {key: value for key, value in stated.initial.items() if key not in columns} | dict(given)
        initial = {key: value for key, value in initial.items() if key in (*columns, *model.species)}
        if not initial:
            # Stated values put every run's start at time 0, and that must hold for all candidates alike.
            initial, model = {timed[0]: 0.0}, replace(model, species=(*model.species, timed[0]))
        options = replace(options, initial=initial)
    return Posed(name, stated, *pose(experiments, model, options), step_texts(stated.model))


def _names(candidates: Candidates, sources: Mapping[Any, Any], models: Mapping[Any, Model]) -> dict[Any, Any]:
    """The entries of a list are named by their own text."""
    if isinstance(candidates, Mapping):
        return {key: key for key in sources}
    names: dict[Any, str] = {}
    for key, source in sources.items():
        name = "; ".join(step_texts(models[key]) if key in models else np.atleast_1d(source))
        if name in names.values():
            raise ValueError(f"The candidate {name!r} is in the list twice. Give it once.")
        names[key] = name
    return names


def pose_candidates(
    candidates: Candidates, experiments: Experiments, options: Options, model_options: ModelOptions
) -> tuple[list[Posed], dict[Any, str]]:
    """Those that can be fitted, in an order of their own; and, by name, why each other one cannot."""
    sources = check_candidates(candidates)
    models, faults = read_each(sources, experiments.species, model_options.signals)
    names = _names(candidates, sources, models)
    posed = []
    if models:
        experiments = _named(experiments, models)
        columns = experiments.species
        stated = with_options(sources, models, columns, model_options)
        species = tuple(dict.fromkeys(name for model in models.values() for name in model.species))
        # Only a column that no candidate uses is left out.
        signals = {name: None for model in models.values() for name in model.signals}
        experiments = readings_for(experiments, species, signals)
        check_initial(options.initial, tuple(dict.fromkeys([*columns, *species])))
        options.response_errors(columns, ())
        timed = list(options.initial) if isinstance(options.initial, Mapping) else []
        if options.initial != "exact":
            timed += [name for each in stated.values() for name in each.initial if name not in columns]
        for key, each in stated.items():
            try:
                posed.append(_posed(names[key], each, experiments, options, timed))
            except ValueError as error:
                faults[key] = str(error)
    posed.sort(key=lambda each: (len(each.steps), each.steps, str(each.name)))
    return posed, {names[key]: fault for key, fault in faults.items()}
