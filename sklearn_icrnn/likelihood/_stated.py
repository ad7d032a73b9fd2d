"""Reactions in a chemist's words, turned into a mechanism and a problem."""

from collections.abc import Iterable
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from ..data import Experiments
from ..network import Reaction, format_reaction, parse_reactions
from ._mechanism import MAX_REACTANTS, Mechanism
from ._problem import Problem
from ._starts import Initial

MAX_REACTIONS = 300


def species_of(reactions: Iterable[Reaction]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for step in reactions for name in (*step.reactants, *step.products)))


def misspelt_column(name: str, columns: Iterable[str]) -> str | None:
    """The column that this name is probably a slip for, if any."""
    lowered = {column.lower(): column for column in columns}
    matches = get_close_matches(name.lower(), lowered, n=1, cutoff=0.85)
    return lowered[matches[0]] if matches else None


def as_mechanism(reactions: list[Reaction], species: tuple[str, ...]) -> Mechanism:
    """`species` has every name that the reactions use."""
    if len(reactions) > MAX_REACTIONS:
        raise ValueError(f"There are {len(reactions)} reactions; the limit is {MAX_REACTIONS}.")
    shape = (len(reactions), len(species))
    left = np.array([[step.reactants.get(name, 0.0) for name in species] for step in reactions]).reshape(
        shape
    )
    right = np.array([[step.products.get(name, 0.0) for name in species] for step in reactions]).reshape(
        shape
    )
    seen = set()
    for reactants, products in zip(left, right, strict=True):
        fault = None
        if np.count_nonzero(reactants) > MAX_REACTANTS:
            fault = f"has more than {MAX_REACTANTS} different reactants. Write it as several steps"
        elif (reactants == products).all():
            fault = "changes nothing. Leave it out"
        elif (key := (reactants.tobytes(), products.tobytes())) in seen:
            fault = "is written twice, and no data can tell the two constants apart. Write it once"
        if fault:
            raise ValueError(f"The reaction {format_reaction(species, reactants, products)} {fault}.")
        seen.add(key)
    return Mechanism((right - left).T, left.T)


def _first_readings_only(experiments: Experiments, names: list[str]) -> Experiments:
    columns = [experiments.species.index(name) for name in names]
    runs = []
    for run in experiments:
        values, series = run.values.copy(), run.values[:, columns]
        values[:, columns] = np.nan
        values[0, columns] = np.nan_to_num(series[np.isnan(series).argmin(axis=0), np.arange(len(columns))])
        runs.append(replace(run, values=values))
    return replace(experiments, runs=tuple(runs))


def _name_columns(experiments: Experiments, names: tuple[str, ...]) -> Experiments:
    """Give an array's columns these names, if there is one for each and none is a column's own."""
    numbered = tuple(f"x{at}" for at in range(len(names)))
    if experiments.species != numbered or set(names) & set(numbered):
        return experiments
    note = f"The columns have no names, and were taken in the order of the reactions: {', '.join(names)}."
    return replace(experiments, species=names, notes=(*experiments.notes, note))


def stated_problem(
    experiments: Experiments, reactions: str | Iterable[str], initial: Initial
) -> tuple[Problem, Mechanism]:
    """The problem of fitting these reactions."""
    steps = parse_reactions(reactions)
    if not steps:
        raise ValueError("There is no reaction to fit. Write them as in 'A + B -> C; C <=> D'.")
    named = species_of(steps)
    experiments = _name_columns(experiments, named)
    extra = tuple(name for name in named if name not in experiments.species)
    unused = [name for name in experiments.species if name not in named]
    if len(extra) == len(named):
        raise ValueError(
            f"The reactions use {list(named)}, but the data hold {list(experiments.species)}. Name species "
            "as their columns are named; the columns of an array are x0, x1 and so on."
        )
    for name in extra:
        if column := misspelt_column(name, unused):
            raise ValueError(
                f"The reactions use {name!r}, which has no column, and the column {column!r} is in no "
                "reaction. Spell them alike; or, if they are different species, leave that column out."
            )
    mechanism = as_mechanism(steps, (*experiments.species, *extra))
    if unused:
        # Fitted as constants, such columns would pass their changes off as noise.
        note = f"Left out of the fit, as no reaction uses them: {', '.join(unused)}."
        experiments = replace(_first_readings_only(experiments, unused), notes=(*experiments.notes, note))
    problem = Problem(experiments, initial, extra, mechanism)
    if not problem.observed.any():
        raise ValueError(
            "No species of these reactions was measured after the start, so nothing shows a rate."
        )
    return problem, mechanism
