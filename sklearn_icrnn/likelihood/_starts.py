"""Where each run begins: at what time, which starting values are known, and which are fitted."""

from collections.abc import Mapping
from numbers import Real
from typing import NamedTuple

import numpy as np

from .._typing import Bools, Floats
from ..data import Experiment
from ..model import Model
from ._options import Initial

# How a start is treated: known, fitted in its run, or fitted as one value for all runs.
FIXED, OWN, SHARED = range(3)
# A wait before the first reading of this many times the span of all readings is more likely a date.
_FAR = 10.0
# Rows before time 0 are baselines if they move by less than this share of what the later ones do.
_STILL = 0.15
# A species was charged if its first reading is this share of its highest: at the start, and if read later.
_CHARGED, _STILL_CHARGED = 0.03, 0.5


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


def _has_baseline_rows(run: Experiment) -> bool:
    """Whether its rows at negative times were read before the reaction began, and not on another clock."""
    early = run.times < 0
    if run.times[-1] <= 0 or (run.doses is not None and run.doses[early].any()):
        return False
    early = run.times <= 0
    before, overall = (
        np.nansum(np.fmax.reduce(v) - np.fmin.reduce(v)) for v in (run.values[early], run.values)
    )
    # One such row cannot show that it stands still, and is judged by how far it lies before the rest.
    return bool(before <= _STILL * overall and (early.sum() > 1 or -run.times[0] <= run.times[-1]))


def start_time(run: Experiment, rules: StartRules) -> float:
    first = float(run.times[0])
    if first < 0 and _has_baseline_rows(run):
        return 0.0
    if rules.from_zero and first < 0:
        raise ValueError(
            f"`initial` states values at time 0, but experiment {run.name} begins at {first:g} and changes "
            "before 0. Shift its times so that the reaction starts at 0."
        )
    if rules.from_zero:
        return 0.0
    # Unmeasured intermediates are absent when the clock starts, not when the first sample is taken. A first
    # row with an exact zero, or a clock far from zero, shows that the run does begin at its first row.
    if rules.unmeasured.any() and not rules.exact and 0 < first <= run.times[-1] - first:
        return first if (run.values[0] == 0).any() else 0.0
    return first


def clock_notes(runs: list[Experiment], starts: Floats, rules: StartRules) -> list[str]:
    """What was assumed about times before 0, and about times that look like dates."""
    firsts, last = np.array([run.times[0] for run in runs]), max(run.times[-1] for run in runs)
    notes = []
    if (firsts < starts).any():
        notes.append("Rows at negative times were taken as baselines: the reactions start at time 0.")
    if (starts < 0).any():
        notes.append(
            "The reactions were taken to be under way at negative times, from each such run's first row. If "
            "they start at time 0, leave out the earlier rows."
        )
    if rules.from_zero and firsts.min() > _FAR * (last - firsts.min()):
        notes.append(
            f"`initial` states values at time 0, long before the first reading at {firsts.min():g}. If the "
            "reactions began later, shift the times so that they begin at 0."
        )
    return notes


def opening_rows(run: Experiment, begins: float) -> int:
    """How many rows show the first state that was read."""
    n_rows = int(np.searchsorted(run.times, max(run.times[0], begins), side="right"))
    if run.doses is not None and run.doses[:n_rows].any():
        n_rows = int(run.doses.any(axis=1).argmax()) + 1
    return n_rows


def known_start(run: Experiment, begins: float, rules: StartRules) -> tuple[Floats, int]:
    """The starting values that are not fitted (NaN for the rest), and how many rows show the first state."""
    n_rows = opening_rows(run, begins)
    first = np.fmax.reduce(run.values[:n_rows])
    known = np.where((first == 0) & (np.fmin.reduce(run.values[:n_rows]) == 0), 0.0, np.nan)
    if begins >= run.times[0] and len(run.times) > 2:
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


def _charged(run: Experiment) -> Bools:
    given = ~np.isnan(run.values)
    row = given.argmax(axis=0)
    share = np.where(run.times[row] > 0, _STILL_CHARGED, _CHARGED)
    return np.asarray(run.values[row, np.arange(len(row))] > share * np.fmax.reduce(run.values))


def left_out(runs: list[Experiment]) -> Bools:
    """For each run, the substrates of other runs that it never reads, as it has a substrate of its own.

    Not those that some run has charged beside one that this run has: they may be its partners.
    """
    unread = np.array([np.isnan(run.values).all(axis=0) for run in runs])
    if not (unread & ~unread.all(axis=0)).any():
        return np.zeros_like(unread)
    charged = np.array([_charged(run) for run in runs])
    partners = charged @ (charged.T @ charged)
    return np.asarray(unread & charged.any(axis=0) & charged.any(axis=1, keepdims=True) & ~partners)


def absence_notes(absent: Bools, species: tuple[str, ...]) -> list[str]:
    names = ", ".join(species[at] for at in np.flatnonzero(absent.any(axis=0)))
    note = (
        f"Taken to start at 0 in runs that have no reading of them: {names}. If one was there, write its "
        "start in the run's first row, or set it to 'fit' in `initial`."
    )
    return [note] if names else []


def participants(model: Model, species: tuple[str, ...]) -> tuple[Bools, Bools]:
    """What each reaction cannot run without, and what it makes; both of shape (species, reactions)."""
    needs, makes = np.zeros((2, len(species), len(model.reactions)), dtype=bool)
    for r, (reaction, factors) in enumerate(zip(model.reactions, model.factors, strict=True)):
        driving = [name for name, order in factors.orders.items() if order.names or order.value > 0]
        needs[[species.index(name) for name in (*reaction.reactants, *driving)], r] = True
        for name, count in reaction.products.items():
            used = reaction.reactants.get(name, 0.0)
            makes[species.index(name), r] = isinstance(count, str) or isinstance(used, str) or count > used
    return needs, makes


def needed_at_start(consumes: Bools, makes: Bools, present: Bools, may_be_added: Bools) -> Bools:
    """The unmeasured species without which some reaction could never run, given those that are `present`."""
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
