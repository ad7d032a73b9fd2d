"""Experiments packed and scaled for fitting."""

from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from .._typing import Bools, Floats, Ints
from ..data import Experiment, Experiments
from ..network import GAS_CONSTANT, ReactionNetwork
from ._doubts import Doubted, without_slips
from ._levenberg_marquardt import FIXED, OWN, SHARED, Runs
from ._mechanism import Mechanism
from ._starts import Initial, known_start, needed_at_start, note_far_clock, start_rules, start_time

# Runs closer in temperature than this, in kelvin, are at one temperature.
_SAME_TEMPERATURE = 1.5
# From this many runs on, a fitted start may fall below zero, by up to this share of the species' scale. Held
# at zero, every start that is truly zero errs upwards, and over many runs that passes for a reaction.
_MANY_RUNS, _BELOW_ZERO = 5, 0.25


def _widened(run: Experiment, n_extra: int) -> Experiment:
    if not n_extra:
        return run
    extra = np.zeros((len(run.times), n_extra))
    doses = None if run.doses is None else np.hstack([run.doses, extra])
    return replace(run, values=np.hstack([run.values, extra + np.nan]), doses=doses)


class Problem:
    """Measurements in units where the largest reading and the typical run's length are 1.

    Parameters
    ----------
    experiments : Experiments
    initial : "fit", "exact" or mapping
    extra_species : tuple of str
        Species of the mechanism that have no column. They follow the others.
    mechanism : Mechanism, optional
        If given, an unmeasured species that it needs and cannot make gets one fitted start for all runs.
    exact_loadings : bool
        If False, a starting amount that was weighed in is taken to be as uncertain as the best reading.

    Attributes
    ----------
    values : ndarray of shape (rows, species)
        All runs end to end; zero where not `given`.
    given, observed, counted : bool ndarrays of shape (rows, species)
        Cells with a reading; those that the likelihood compares with the curve; and those of them that carry
        noise, which a series of identical numbers does not.
    weighed : bool ndarray of shape (rows, species)
        Loadings that are not taken as exact.
    """

    def __init__(
        self,
        experiments: Experiments,
        initial: Initial = "fit",
        extra_species: tuple[str, ...] = (),
        mechanism: Mechanism | None = None,
        *,
        exact_loadings: bool = True,
    ) -> None:
        self.initial = initial
        self.species = (*experiments.species, *extra_species)
        runs = [_widened(run, len(extra_species)) for run in experiments]
        lengths = [len(run.times) for run in runs]
        first_row = np.concatenate([[0], np.cumsum(lengths)])
        self.run_of_row: Ints = np.repeat(np.arange(len(runs)), lengths)
        raw, clock = np.concatenate([run.values for run in runs]), np.concatenate([run.times for run in runs])
        self.given: Bools = ~np.isnan(raw)
        later = self.given[clock > clock[first_row[:-1]][self.run_of_row]].any(axis=0)
        self.rules = start_rules(initial, self.species, self.given.any(axis=0), later)
        self.experiments = note_far_clock(experiments, self.rules)
        self.start_times: Floats = np.array([start_time(run, self.rules) for run in runs])
        starts = [
            known_start(run, time, self.rules) for run, time in zip(runs, self.start_times, strict=True)
        ]
        known = np.array([values for values, _ in starts])

        times = clock - self.start_times[self.run_of_row]
        spans = times[first_row[1:] - 1]
        self.time_scale = float(np.median(spans[spans > 0]))
        sizes = np.abs(raw)
        if isinstance(experiments, Doubted):
            sizes = without_slips(sizes, np.arange(len(raw)) - first_row[self.run_of_row])
        largest = np.fmax.reduce(sizes, initial=0.0)
        self.scale = float(largest.max()) or 1.0
        self.values: Floats = np.where(self.given, raw, 0.0) / self.scale
        known /= self.scale
        opening = np.arange(len(raw)) < (first_row[:-1] + [n for _, n in starts])[self.run_of_row]
        settled = (opening & (times == 0))[:, None] & (self.values == known[self.run_of_row])
        self.observed: Bools = self.given & ~settled & ~self.rules.loading
        highest, lowest = np.fmax.reduceat(raw, first_row[:-1]), np.fmin.reduceat(raw, first_row[:-1])
        repeats = (highest == lowest) & ((highest == 0) | (np.add.reduceat(self.given, first_row[:-1]) > 2))
        self.counted: Bools = self.observed & ~repeats[self.run_of_row]

        doses = np.zeros((0, len(self.species)))
        if any(run.doses is not None for run in runs):
            doses = np.concatenate([np.zeros_like(r.values) if r.doses is None else r.doses for r in runs])
            doses = doses / self.scale
        size = np.fmax(largest / self.scale, np.fmax.reduce(known))
        size = np.maximum(size, doses.max(axis=0, initial=0.0))
        kind = np.where(np.isnan(known), OWN, FIXED)
        loose = (
            self.rules.loading & np.isnan(self.rules.stated) & (not exact_loadings and not self.rules.exact)
        )
        self.weighed: Bools = loose & (self.values > 0) & (times == 0)[:, None]
        kind[np.logical_or.reduceat(self.weighed, first_row[:-1])] = OWN
        if mechanism is not None:
            present = (size > 0) | (kind == OWN).any(axis=0)
            needed = needed_at_start(mechanism, present, self.rules.unmeasured & np.isnan(self.rules.stated))
            kind[:, needed] = SHARED + np.arange(needed.sum())
        # With no size of its own, a species is taken to be a form of what was weighed in.
        loadings = size[self.rules.loading & (size > 0)]
        self.species_scale: Floats = np.where(size > 0, size, loadings.min(initial=1.0))
        below = _BELOW_ZERO * self.species_scale * later if len(runs) >= _MANY_RUNS else np.zeros(len(size))
        self.runs = Runs(first_row, times / self.time_scale, doses, self._coldness(), kind, -below)
        self._known = known

    def _coldness(self) -> Floats:
        kelvin = np.array([run.temperature for run in self.experiments if run.temperature is not None])
        self.reference_temperature: float | None = None
        self.energy_scale = 0.0
        if not len(kelvin):
            return np.zeros(0)
        self.reference_temperature = float(np.round(1.0 / np.mean(1.0 / kelvin), 2))
        if np.ptp(kelvin) < _SAME_TEMPERATURE:
            return np.zeros(0)
        coldness = 1.0 / kelvin - 1.0 / self.reference_temperature
        self.energy_scale = float(GAS_CONSTANT / np.abs(coldness).max())
        return coldness / np.abs(coldness).max()

    @property
    def has_temperatures(self) -> bool:
        return len(self.runs.coldness) > 0

    @cached_property
    def n_shared_starts(self) -> int:
        return int((self.runs.start_kind[0] >= SHARED).sum())

    @cached_property
    def n_own_starts(self) -> Ints:
        """Per run."""
        return np.asarray((self.runs.start_kind == OWN).sum(axis=1))

    @cached_property
    def n_readings(self) -> int:
        return int(self.counted.sum())

    @cached_property
    def n_free(self) -> int:
        """Readings left for the reactions once the starts are fitted."""
        return self.n_readings + int(self.weighed.sum() - self.n_own_starts.sum()) - self.n_shared_starts

    @cached_property
    def longest_run(self) -> int:
        return int(np.diff(self.runs.first_row).max())

    @cached_property
    def filled(self) -> Floats:
        """`values` with each gap interpolated in time; a series with no reading holds its known start."""
        return self.interpolated(self.given)

    def interpolated(self, kept: Bools) -> Floats:
        """As `filled`, from only these of the given cells."""
        filled, (first_row, times, doses, *_) = self.values * kept, self.runs
        opening = kept[first_row[:-1]]
        # A species that starts at zero whenever its start was read most likely does in the other runs too.
        absent = (opening.sum(axis=0) > 2) & ~filled[first_row[:-1]].any(axis=0)
        for run, i in np.argwhere(~np.logical_and.reduceat(kept, first_row[:-1])):
            rows = slice(first_row[run], first_row[run + 1])
            given, series = kept[rows, i].copy(), filled[rows, i]
            given[0] |= absent[i]
            added = np.cumsum(doses[rows, i]) - doses[rows, i] if len(doses) else np.zeros(len(series))
            if given.any():
                series[~given] = (
                    np.interp(times[rows], times[rows][given], (series - added)[given]) + added
                )[~given]
            else:
                series[:] = np.nan_to_num(self._known[run, i], nan=0.3 * self.species_scale[i]) + added
        return filled

    def first_x0(self, curve: Floats | None = None) -> Floats:
        """Starts to begin a fit from, shape (runs, species): what is known, and else the first row."""
        first = (self.filled if curve is None else curve)[self.runs.first_row[:-1]]
        first = np.where(self.rules.unmeasured, 1.0, np.maximum(first, 0.0))
        return np.where(np.isnan(self._known), first, self._known)

    def with_zero_starts(self, pinned: Bools) -> "Problem":
        """The same problem with these starts, shape (runs, species), held at zero."""
        other = copy(self)
        other.runs = self.runs._replace(
            start_kind=np.where(pinned, FIXED, self.runs.start_kind), lowest_start=np.zeros(len(self.species))
        )
        other._known = np.where(pinned, 0.0, self._known)
        for derived in ("n_own_starts", "n_free"):
            vars(other).pop(derived, None)
        return other

    def k_units(self, mechanism: Mechanism) -> Floats:
        """What turns each scaled constant into the user's units."""
        return np.asarray(self.scale ** (1.0 - mechanism.Q_re.sum(axis=0)) / self.time_scale)

    def network(self, mechanism: Mechanism, theta: Floats, x0: Floats) -> ReactionNetwork:
        """The network in the user's units; it starts as the first experiment does."""
        n = len(mechanism)
        return ReactionNetwork(
            self.species,
            mechanism.Q_delta,
            mechanism.Q_re,
            np.exp(theta[:n]) * self.k_units(mechanism),
            activation_energy=theta[n : 2 * n] * self.energy_scale if self.has_temperatures else None,
            reference_temperature=self.reference_temperature,
            x0=np.maximum(x0[0], 0.0) * self.scale,
            time_unit=self.experiments.time_unit,
            concentration_unit=self.experiments.concentration_unit,
        )
