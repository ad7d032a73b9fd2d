"""Experiments packed and scaled for fitting."""

from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from .._typing import Bools, Floats, Ints
from ..data import SAME_TEMPERATURE, Experiment, Experiments
from ..model import Model, log_arrhenius
from ._dependence import exact_balances, no_balances
from ._dropouts import dropouts, without_slips
from ._options import Options
from ._scales import scales_of
from ._schedule import Schedule
from ._starts import (
    FIXED,
    OWN,
    SHARED,
    absence_notes,
    clock_notes,
    known_start,
    left_out,
    needed_at_start,
    participants,
    start_rules,
    start_time,
)

# From this many runs on, a fitted start may fall below zero, by up to this share of the species' scale. Held
# at zero, every start that is truly zero errs upwards, and over many runs that passes for a reaction.
_MANY_RUNS, _BELOW_ZERO = 5, 0.25
# A zero among positive readings lies under the least of them, but under no more than this share of the
# largest.
_HIGHEST_DETECTION_LIMIT = 0.05
# Where readings go under this share, no limit has cut them off, and a zero is a reading like any other.
_LOWEST_DETECTION_LIMIT = 0.005
# A step stops mattering when it moves a thirtieth of its scarcest species in the longest run, and looks
# instantaneous when it is a hundred times quicker than the closest samples.
_TOO_SLOW, _TOO_FAST = 1 / 30, 100.0


def widened(run: Experiment, n_species: int) -> Experiment:
    """The run with empty columns for further species."""
    extra = ((0, 0), (0, n_species - run.values.shape[1]))
    if not extra[1][1]:
        return run
    return replace(
        run,
        values=np.pad(run.values, extra, constant_values=np.nan),
        doses=None if run.doses is None else np.pad(run.doses, extra),
        limits=None if run.limits is None else np.pad(run.limits, extra, constant_values=np.nan),
        flow=None if run.flow is None else replace(run.flow, feed=np.pad(run.flow.feed, extra)),
    )


class Problem:
    """Measurements in units where the largest reading and the typical run's length are 1.

    Parameters
    ----------
    experiments : Experiments
    options : Options
    extra_species : tuple of str
        Species that have no column. They follow the columns in `species`, and so in every array.
    model : Model, optional
        If given, an unmeasured species that it needs and cannot make gets a fitted start.
    searching : bool
        If True, starts are not left to buy or to hide reactions: an amount that was weighed in is as
        uncertain as the best reading, and a substrate that a run seems to have left out is absent.
    depots : bool
        Whether each run has its own amount of those species, rather than one for all.

    Attributes
    ----------
    values : ndarray of shape (rows, species)
        All runs end to end, in units of `reading_scale`; zero where not `given`.
    given, observed, counted : bool ndarrays of shape (rows, species)
        Cells with a reading; those that the likelihood compares with the curve; and those of them that show
        the noise, which a censored reading or a series of identical numbers does not.
    limits : ndarray of shape (rows, species)
        What each censored reading lies under, and NaN elsewhere; with no rows if there is none.
    share : ndarray of shape (species,)
        How far a column counts: under 1 for those that are computed from each other.
    response_errors : ndarray of shape (species,)
        Of each log response factor, if it is off; infinite where it is unknown.
    start_kind, weighed : ndarrays of shape (runs, species)
        FIXED, OWN or SHARED; and the loadings that are not taken as exact.
    """

    def __init__(
        self,
        experiments: Experiments,
        options: Options,
        extra_species: tuple[str, ...] = (),
        model: Model | None = None,
        *,
        searching: bool = False,
        depots: bool = False,
    ) -> None:
        self.experiments, self.options = experiments, options
        self.posed_for, self.searching, self.depots = model, searching, depots
        self.species = (*experiments.species, *extra_species)
        self.frames: dict[Any, Any] = {}
        runs = [widened(run, len(self.species)) for run in experiments]
        first_row = np.concatenate([[0], np.cumsum([len(run.times) for run in runs])])
        self.run_of_row: Ints = np.repeat(np.arange(len(runs)), np.diff(first_row))
        raw, clock = np.concatenate([run.values for run in runs]), np.concatenate([run.times for run in runs])
        limits = np.concatenate([run.values * np.nan if run.limits is None else run.limits for run in runs])
        censored = limits > 0
        raw = np.where(censored, limits / 2.0, raw)
        self.given: Bools = ~np.isnan(raw)
        later = self.given[clock > clock[first_row[:-1]][self.run_of_row]].any(axis=0)
        self.rules = start_rules(options.initial, self.species, np.asarray(self.given.any(axis=0)), later)
        self.start_times: Floats = np.array([start_time(run, self.rules) for run in runs])
        self.notes = [*experiments.notes, *clock_notes(runs, self.start_times, self.rules)]
        starts = [
            known_start(run, time, self.rules) for run, time in zip(runs, self.start_times, strict=True)
        ]
        known = np.array([values for values, _ in starts])
        if searching:
            absent = left_out(runs) & np.isnan(known) & ~self.rules.asked_to_fit
            known[absent] = 0.0
            self.notes += absence_notes(absent, self.species)
        position = np.arange(len(raw)) - first_row[self.run_of_row]
        if options.robust:
            known[dropouts(runs) & np.isnan(self.rules.stated) & later & (not self.rules.exact)] = np.nan

        largest = np.fmax.reduce(
            without_slips(np.abs(raw), position) if options.robust else np.abs(raw), initial=0.0
        )
        self.scale, self.reading_scale, self.response_errors, notes = scales_of(
            experiments, self.species, options, model, largest, self.rules.stated, later
        )
        self.notes += notes
        is_signal = np.isin(self.species, [] if model is None else [*{*model.signals} - {*model.species}])
        known[(known != 0) & np.isinf(self.response_errors) & np.isnan(self.rules.stated)] = np.nan
        known[:, is_signal] = 0.0
        spans = clock[first_row[1:] - 1] - self.start_times
        self.time_scale = float(np.median(spans[spans > 0]))
        self.runs = Schedule(runs, self.start_times, self.reading_scale, self.time_scale)
        self.values: Floats = np.where(self.given, raw, 0.0) / self.reading_scale
        self.known_starts: Floats = known / self.scale

        opening = (position < np.array([n for _, n in starts])[self.run_of_row]) & (self.runs.times <= 0)
        settled = opening[:, None] & np.where(
            is_signal, raw == 0, self.values == self.known_starts[self.run_of_row]
        )
        self.observed: Bools = self.given & ~settled & ~(self.rules.loading & ~is_signal)
        highest, lowest = np.fmax.reduceat(raw, first_row[:-1]), np.fmin.reduceat(raw, first_row[:-1])
        repeats = (highest == lowest) & ((highest == 0) | (np.add.reduceat(self.given, first_row[:-1]) > 2))
        self.counted: Bools = self.observed & ~repeats[self.run_of_row] & ~censored
        self._censor(limits / self.reading_scale)
        self.balances = no_balances(len(self.species))
        if options.noise == "auto":
            self.balances = exact_balances(raw, self.counted, self.run_of_row)
        self.share: Floats = self.balances.shares
        self._set_starts(largest / self.reading_scale, later, model)
        self._set_temperatures()
        if options.certain & {"clock", "delay"} and not self.runs.is_batch:
            raise ValueError(
                "An error of the clock, or a delay, cannot be fitted to runs with a feed or a changing "
                "temperature, whose times are their own. Leave it out of `systematic`."
            )

    def _censor(self, limits: Floats) -> None:
        """Zeros in a series of positive readings were under the limit of detection."""
        zero = self.counted & (self.values == 0) & (self.values.min(axis=0) >= 0)
        if self.options.chooses_errors and zero.any():
            least = np.where(self.values > 0, self.values, np.inf).min(axis=0)
            zero &= least > _LOWEST_DETECTION_LIMIT * self.values.max(axis=0)
            limits = np.where(
                zero, np.minimum(least, _HIGHEST_DETECTION_LIMIT * self.values.max(axis=0)), limits
            )
            self.counted = self.counted & ~zero
        self.limits: Floats = limits if (limits > 0).any() else limits[:0]

    def _set_starts(self, size: Floats, later: Bools, model: Model | None) -> None:
        known, rules, runs = self.known_starts, self.rules, self.runs
        size = np.fmax(size, np.fmax.reduce(known))
        size = np.maximum(size, np.abs(runs.added(np.zeros(self.values.shape))).max(axis=0))
        size = np.maximum(size, runs.doses.max(axis=0, initial=0.0))
        kind = np.where(np.isnan(known), OWN, FIXED)
        self.weighed: Bools = (rules.loading & np.isnan(rules.stated) & (known > 0)) & (
            self.searching and not rules.exact
        )
        kind[self.weighed] = OWN
        # With no size of its own, a species is taken to be a form of what was weighed in.
        usual = np.full(len(size), size[rules.loading & (size > 0)].min(initial=1.0))
        if model is not None:
            needs, makes = participants(model, self.species)
            present = (size > 0) | (kind == OWN).any(axis=0)
            needed = needed_at_start(needs, makes, present, rules.unmeasured & np.isnan(rules.stated))
            seen = np.isin(self.species, [name for each in model.signals.values() for name in each.names])
            kind[:, needed] = np.where(seen | self.depots, OWN, SHARED)[needed]
            known[:, needed] = np.nan
            if self.depots or "delay" in self.options.certain:
                # A product that was there from the start could not be told from a shorter wait.
                unread = (runs.times[runs.first_row[:-1]] > 0)[:, None] & (kind == OWN)
                absent = (
                    unread
                    & makes.any(axis=1)
                    & later
                    & ~rules.asked_to_fit
                    & (needed | (rules.stated > 0)).any()
                )
                kind[absent], known[absent] = FIXED, 0.0
            if model.signals and (rules.stated > 0).any():
                usual = np.minimum(usual, np.nanmax(rules.stated) / self.scale)
        self.start_kind: Ints = kind
        self.species_scale: Floats = np.where(size > 0, size, usual)
        self.lowest_start: Floats = -_BELOW_ZERO * self.species_scale * later * (len(runs) >= _MANY_RUNS)

    def _set_temperatures(self) -> None:
        kelvin = [run.temperature for run in self.experiments if run.temperature is not None]
        self.reference_temperature = (
            float(np.round(1.0 / np.mean(np.reciprocal(kelvin)), 2)) if kelvin else None
        )
        self.has_temperatures = bool(kelvin) and bool(np.ptp(self.runs.kelvin) > SAME_TEMPERATURE)
        # The activation energy, in J/mol, that changes a constant e-fold at the furthest temperature.
        self.energy_scale = 0.0
        if self.has_temperatures and self.reference_temperature:
            self.energy_scale = float(
                1.0 / np.abs(log_arrhenius(1.0, self.runs.kelvin, self.reference_temperature)).max()
            )

    def warming(self, kelvin: Floats) -> Floats:
        """How far a log constant rises at these temperatures, for an activation energy of `energy_scale`."""
        if not (self.has_temperatures and self.reference_temperature):
            return np.zeros(len(kelvin))
        return np.asarray(np.nan_to_num(log_arrhenius(self.energy_scale, kelvin, self.reference_temperature)))

    @cached_property
    def speed_range(self) -> tuple[float, float]:
        """The logs of the slowest and the fastest rate that could matter, in turnovers per run."""
        steps = self.runs.intervals
        # A catalyst must turn over many times to move the species that are seen.
        fastest = _TOO_FAST / steps[steps > 0].min(initial=1.0) / min(self.species_scale.min(), 1.0)
        return float(np.log(_TOO_SLOW / self.runs.times.max())), float(np.log(fastest))

    @cached_property
    def n_readings(self) -> int:
        return int(self.counted.sum())

    @cached_property
    def n_independent(self) -> float:
        return float(self.counted.sum(axis=0) @ self.share)

    @property
    def n_own_starts(self) -> Ints:
        """Per run, without the loadings."""
        return np.asarray(((self.start_kind == OWN) & ~self.weighed).sum(axis=1))

    @cached_property
    def n_free(self) -> float:
        """Readings left once each run's own starts are fitted."""
        return self.n_independent - float(((self.start_kind == OWN) & ~self.weighed).sum(axis=0) @ self.share)

    @cached_property
    def filled(self) -> Floats:
        """`values` with each gap interpolated in time; a series with no reading holds its known start."""
        return self.interpolated(self.given)

    def interpolated(self, kept: Bools) -> Floats:
        """As `filled`, from only these of the given cells."""
        filled, first_row, times = self.values * kept, self.runs.first_row, self.runs.times
        opening, all_added = kept[first_row[:-1]], self.runs.added(np.zeros(kept.shape))
        # A species that starts at zero whenever its start was read most likely does in the other runs too.
        absent = (opening.sum(axis=0) > 2) & ~filled[first_row[:-1]].any(axis=0)
        for run, i in np.argwhere(~np.logical_and.reduceat(kept, first_row[:-1])):
            rows = slice(first_row[run], first_row[run + 1])
            given, series, added = kept[rows, i].copy(), filled[rows, i], all_added[rows, i]
            given[0] |= absent[i]
            if given.any():
                series[~given] = (
                    np.interp(times[rows], times[rows][given], (series - added)[given]) + added
                )[~given]
            else:
                series[:] = np.nan_to_num(self.known_starts[run, i], nan=0.3 * self.species_scale[i]) + added
        return filled

    def first_x0(self, curve: Floats | None = None) -> Floats:
        """Starts to begin a fit from, shape (runs, species): what is known, and else the first row."""
        first = (self.filled if curve is None else curve)[self.runs.first_row[:-1]]
        first = np.where(self.rules.unmeasured, self.species_scale, np.maximum(first, 0.0))
        return np.where(np.isnan(self.known_starts), first, self.known_starts)

    def with_zero_starts(self, pinned: Bools) -> "Problem":
        """The same problem with these starts, shape (runs, species), held at zero, and none negative."""
        if not (pinned.any() or self.lowest_start.any()):
            return self
        other = copy(self)
        other.start_kind, other.frames = np.where(pinned, FIXED, self.start_kind), {}
        other.lowest_start, other.known_starts = (
            np.zeros(len(self.species)),
            np.where(pinned, 0.0, self.known_starts),
        )
        vars(other).pop("n_free", None)
        return other
