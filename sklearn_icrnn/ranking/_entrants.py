"""Stated mechanisms set up to be judged on the same readings."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any
from zlib import crc32

import numpy as np

from ..data import Experiments
from ..likelihood import Initial, Mechanism, Problem, as_mechanism, species_of, stated_problem
from ..network import Reaction, format_reaction, parse_reactions

Candidates = Mapping[str, str | Iterable[str]] | Iterable[str | Iterable[str]]
MAX_CANDIDATES = 1000


@dataclass(frozen=True, eq=False)
class Entrant:
    """A candidate that can be fitted. Its problem's first species are the columns, the same for all."""

    name: str
    problem: Problem
    mechanism: Mechanism
    steps: tuple[str, ...]

    @property
    def note(self) -> str:
        """Which measured columns it leaves out, as a slip in spelling would; empty if there is none."""
        silent = ~(self.mechanism.Q_re.any(axis=1) | self.mechanism.Q_delta.any(axis=1))
        names = [
            self.problem.species[at] for at in np.flatnonzero(silent & self.problem.observed.any(axis=0))
        ]
        return f"It holds constant what it does not mention: {', '.join(names)}." if names else ""

    def stream(self, seed: int, stage: int) -> np.random.Generator:
        """Random numbers that depend on the reactions, and not on their name or their place in the list."""
        return np.random.default_rng([seed, stage, crc32("\n".join(self.steps).encode())])


def parse_candidates(candidates: Candidates) -> dict[str, list[Reaction]]:
    """The reactions by name. The entries of a list are named by their own text."""
    if isinstance(candidates, str | bytes) or not isinstance(candidates, Iterable):
        raise ValueError(
            f"`candidates` is {candidates!r}. Give a mapping of names to reactions, such as "
            "{'direct': 'A -> P', 'stepwise': 'A -> I; I -> P'}, or a list of mechanisms."
        )
    entries = list(candidates.items() if isinstance(candidates, Mapping) else enumerate(candidates, 1))
    if not 0 < len(entries) <= MAX_CANDIDATES:
        raise ValueError(f"There are {len(entries)} candidates. Give from 1 to {MAX_CANDIDATES}.")
    parsed: dict[Any, list[Reaction]] = {}
    for key, reactions in entries:
        try:
            steps = parse_reactions(reactions)
        except (TypeError, ValueError) as error:
            raise ValueError(f"Candidate {key!r} cannot be read. {error}") from None
        if not steps:
            raise ValueError(f"Candidate {key!r} has no reaction. Write them as in 'A + B -> C; C <=> D'.")
        name = key if isinstance(candidates, Mapping) else "; ".join(map(_text, steps))
        if name in parsed:
            raise ValueError(f"The candidate {name!r} is in the list twice. Give it once.")
        parsed[name] = steps
    return parsed


def _text(step: Reaction) -> str:
    names = species_of([step])
    left, right = (
        np.array([side.get(name, 0.0) for name in names]) for side in (step.reactants, step.products)
    )
    return format_reaction(names, left, right)


def _shared_readings(experiments: Experiments, parsed: list[list[Reaction]], initial: Initial) -> Experiments:
    """The experiments, checked against all candidates at once: only a column that none uses is left out."""
    columns, names = experiments.species, species_of(step for steps in parsed for step in steps)
    if columns == tuple(f"x{at}" for at in range(len(columns))) and not set(columns) & set(names):
        orders = {own for own in map(species_of, parsed) if len(own) == len(columns)}
        if len(orders) > 1:
            raise ValueError(
                "The columns have no names, and the candidates write their species in different orders. Give "
                "DataFrames with named columns, or call the species x0, x1 and so on."
            )
        if orders:
            experiments = _checked(experiments, orders.pop(), "fit")
    return _checked(experiments, names, initial)


def _checked(experiments: Experiments, names: tuple[str, ...], initial: Initial) -> Experiments:
    """The experiments as any mechanism of these species would see them; a loss of each stands for it."""
    losses = [format_reaction((name,), np.ones(1), np.zeros(1)) for name in names]
    return stated_problem(experiments, losses, initial)[0].experiments


def _entrant(name: str, steps: list[Reaction], experiments: Experiments, initial: Initial) -> Entrant:
    columns = experiments.species
    extra = tuple(species for species in species_of(steps) if species not in columns)
    if len(extra) == len(species_of(steps)):
        raise ValueError(f"It uses none of the columns {list(columns)}.")
    if isinstance(initial, Mapping):
        own = {species: value for species, value in initial.items() if species in (*columns, *extra)}
        if initial and not own:
            # Stated values put every run's start at time 0, and that must hold for all candidates alike.
            own = {next(iter(initial)): 0.0}
            extra = (*extra, *own)
        initial = own
    mechanism = as_mechanism(steps, (*columns, *extra))
    return Entrant(name, Problem(experiments, initial, extra, mechanism), mechanism, tuple(map(_text, steps)))


def enter(
    experiments: Experiments, parsed: dict[str, list[Reaction]], initial: Initial
) -> tuple[list[Entrant], dict[str, str]]:
    """The entrants, in an order of their own; and, by name, why each other candidate cannot be fitted."""
    experiments = _shared_readings(experiments, list(parsed.values()), initial)
    entrants, faults = [], {}
    for name, steps in parsed.items():
        try:
            entrants.append(_entrant(name, steps, experiments, initial))
        except ValueError as error:
            faults[name] = str(error)
    return sorted(entrants, key=lambda entry: (len(entry.steps), entry.steps, str(entry.name))), faults
