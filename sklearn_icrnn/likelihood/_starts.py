"""Where each run begins: at what time, which starting values are known, and which are fitted."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import NamedTuple

import numpy as np

from .._typing import Bools, Floats
from ..data import Experiment, Experiments
from ._mechanism import Mechanism

Initial = str | Mapping[str, float | str]
# A wait before the first reading of this many times the span of all readings is more likely a date.
_FAR = 10.0


class StartRules(NamedTuple):
    """What `initial` and the pattern of measurements say about each species; arrays are (species,)."""

    exact: bool
    from_zero: bool
    stated: Floats  # NaN where no number is stated
    asked_to_fit: Bools
    unmeasured: Bools
    loading: Bools  # given at the start of runs and never again: weighed in, not measured


def check_initial(initial: object, species: tuple[str, ...]) -> None:
    if isinstance(initial, str) and initial in ("fit", "exact"):
        return
    if not isinstance(initial, Mapping):
        raise ValueError(
            f"`initial` is {initial!r}. Use 'fit', 'exact', or a mapping of species to a number or 'fit'."
        )
    for name, value in initial.items():
        if name not in species:
            raise ValueError(f"`initial` names {name!r}, which is not one of the species {list(species)}.")
        if not (isinstance(value, Real) and 0 <= float(value) < np.inf) and not (
            isinstance(value, str) and value == "fit"
        ):
            raise ValueError(f"`initial` gives {value!r} for {name!r}. Use a number from 0 up, or 'fit'.")


def start_rules(initial: Initial, species: tuple[str, ...], measured: Bools, later: Bools) -> StartRules:
    """`measured` says which species have any reading, and `later` which have one after a run's first time."""
    check_initial(initial, species)
    named = initial if isinstance(initial, Mapping) else {}
    values = [named.get(name, np.nan) for name in species]
    stated = np.array([np.nan if isinstance(value, str) else value for value in values], dtype=float)
    asked = np.array([isinstance(value, str) for value in values])
    return StartRules(initial == "exact", bool(named), stated, asked, ~measured, measured & ~later)


def start_time(run: Experiment, rules: StartRules) -> float:
    first = float(run.times[0])
    if rules.from_zero and first < 0:
        raise ValueError(
            f"`initial` states values at time 0, but experiment {run.name} begins at {first:g}. Shift its "
            "times so that the reaction starts at 0."
        )
    if rules.from_zero:
        return 0.0
    # Unmeasured intermediates are absent when the clock starts, not when the first sample is taken. A first
    # row with an exact zero, or a clock far from zero, shows that the run does begin at its first row.
    if rules.unmeasured.any() and not rules.exact and 0 < first <= run.times[-1] - first:
        return first if (run.values[0] == 0).any() else 0.0
    return first


def note_far_clock(experiments: Experiments, rules: StartRules) -> Experiments:
    """Say so if values are stated at time 0 and the times look like dates."""
    first, last = min(run.times[0] for run in experiments), max(run.times[-1] for run in experiments)
    note = (
        f"`initial` states values at time 0, long before the first reading at {first:g}. If the reactions "
        "began later, shift the times so that they begin at 0."
    )
    if rules.from_zero and first > _FAR * (last - first) and note not in experiments.notes:
        return replace(experiments, notes=(*experiments.notes, note))
    return experiments


def known_start(run: Experiment, begins: float, rules: StartRules) -> tuple[Floats, int]:
    """The starting values that are not fitted (NaN for the rest), and how many rows show the first state."""
    n_rows = int(np.searchsorted(run.times, run.times[0], side="right"))
    if run.doses is not None and run.doses[:n_rows].any():
        n_rows = int(run.doses.any(axis=1).argmax()) + 1
    first = np.fmax.reduce(run.values[:n_rows])
    known = np.where((first == 0) & (np.fmin.reduce(run.values[:n_rows]) == 0), 0.0, np.nan)
    if begins == run.times[0] and len(run.times) > 2:
        # A column that repeats one number is a setting typed into every row.
        known = np.where((run.values == first).all(axis=0), first, known)
    if rules.exact:
        known = np.where(np.isnan(run.values[0]), first, run.values[0])
    known = np.where(rules.loading, first, known)
    known[rules.unmeasured] = 0.0
    if rules.from_zero:
        known = np.where(np.isnan(rules.stated), known, rules.stated)
        known[rules.asked_to_fit] = np.nan
    return known, n_rows


def needed_at_start(mechanism: Mechanism, present: Bools, may_be_added: Bools) -> Bools:
    """The unmeasured species without which some reaction could never run, given those that are `present`."""
    consumes, makes = mechanism.Q_re > 0, mechanism.Q_delta > 0
    present, needed = present.copy(), np.zeros_like(present)
    for _ in range(2 * len(present)):
        lacking = consumes & ~present[:, None]
        made = makes[:, ~lacking.any(axis=0)].any(axis=1) & ~present
        if not made.any():
            lacking &= may_be_added[:, None]
            if not lacking.any():
                break
            # First any species that nothing makes, then in the order in which the reactions are written.
            unmade = lacking & ~makes.any(axis=1, keepdims=True)
            made[np.argwhere((unmade if unmade.any() else lacking).T)[0, 1]] = True
            needed |= made
        present |= made
    return needed
