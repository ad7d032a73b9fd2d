"""How long each species takes to fall to a half, and to a tenth, when nothing else makes it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._typing import Bools, Floats
from ..data import Experiment
from ..likelihood import Fit, Parameters, fine_accuracy, trace_run
from ..model import Model
from ..network import ReactionNetwork, SimulationError, model_of, network_of
from ._derived import Propagation
from ._estimates import Estimate
from ._quantities import Quantity
from ._ratios import pools_of

if TYPE_CHECKING:
    import pandas as pd

_LEFT = np.array([0.5, 0.1])
# A curve is followed from this many decades under a typical run's length to each of these over it. The
# shorter ones are for oscillations, which cannot be followed so far.
_EARLIEST, _LATEST, _PER_DECADE = -7, (6, 1), 40
# A species is present if it has this share of the most that there ever is of it.
_PRESENT = 0.05


class HalfLife(NamedTuple):
    """A time is infinite if the species never falls so far, and NaN if its decay cannot be set apart."""

    species: str
    dt50: Quantity
    dt90: Quantity


@dataclass(frozen=True, eq=False)
class _Decay:
    """One species, or the `members` of a sum, in a `model` without the steps that would make more of it.

    It sets off from `state`, which is a `run`'s start if that is given; all but the `kept` begin at zero.
    """

    name: str
    members: tuple[str, ...]
    model: Model
    state: Floats
    kept: Bools
    run: int | None

    def amount(self, curve: Floats) -> Floats:
        """From an array whose second axis holds the model's species."""
        columns = dict(zip(self.model.species, np.moveaxis(curve, 1, 0), strict=True))
        formula = self.model.signals.get(self.name)
        return np.asarray(
            formula.evaluate(columns) if self.members[1:] and formula else columns[self.members[0]]
        )

    def plain_times(self, values: Mapping[str, float]) -> Floats | None:
        """In closed form, if there is one: for first order, or where nothing uses it up."""
        model = self.model
        rows = [model.species.index(name) for name in self.members]
        changes = model.changes(values)[rows]
        steps = np.flatnonzero(changes.any(axis=0))
        if any(model.reactions[r].reversible and changes[:, r].sum() > 0 for r in steps):
            return np.full(2, np.nan)
        if not (changes < 0).any():
            return np.full(2, np.inf)
        for factors in (model.factors[r] for r in steps):
            orders = {name: order.names or order.value for name, order in factors.orders.items()}
            if rows[1:] or factors.rest or orders != {self.members[0]: 1.0}:
                return None
        rate = -changes[0, steps] @ model.constants(values)[steps]
        return -np.log(_LEFT) / rate if rate > 0 else np.full(2, np.inf)


def _decay(
    name: str, members: tuple[str, ...], model: Model, values: Mapping[str, float], runs: Sequence[Floats]
) -> _Decay:
    """`runs` hold the concentrations, from the start on. The first in which it is present is taken."""
    inside, changes = np.isin(model.species, members), model.changes(values)
    most = np.max([each.max(axis=0) for each in runs], axis=0)
    peaks = np.array([each[:, inside].sum(axis=1).max() for each in runs])
    run = int(np.argmax(peaks >= _PRESENT * peaks.max()))
    states = runs[run].clip(0)
    is_parent = states[0, inside].sum() >= 0.5 * peaks[run]
    state = states[0 if is_parent else states[:, inside].sum(axis=1).argmax()]
    # What is there without it: what the run began with, what was added, and all that these make.
    given = (states[0] > _PRESENT * most) | (states.any(axis=0) & ~(changes > 0).any(axis=1))
    needs = np.array(
        [[each in step.reactants for each in model.species] for step in model.reactions], dtype=bool
    )
    needs, without = needs.reshape(-1, len(inside)), given & ~inside
    for _ in model.species:
        apart = ~(needs & ~without).any(axis=1)
        without = without | ((changes[:, apart] > 0).any(axis=1) & ~inside)
    reactions = []
    for step, is_apart, change in zip(model.reactions, apart, changes[inside].sum(axis=0), strict=True):
        if change > 0 and not step.reversible and (is_apart or {*members} & {*step.reactants}):
            others = {each: count for each, count in step.products.items() if each not in members}
            step = replace(step, products=others | {x: n for x, n in step.reactants.items() if x in members})
        reactions.append(step)
    kept = np.ones(len(inside), dtype=bool) if is_parent else without | (np.array(model.species) == name)
    kept |= inside & (name not in model.species)
    return _Decay(
        name, members, replace(model, reactions=tuple(reactions)), state, kept, run if is_parent else None
    )


def _decays(model: Model, values: Mapping[str, float], runs: Sequence[Floats]) -> Iterator[_Decay]:
    for name, members in ({name: (name,) for name in model.species} | pools_of(model)).items():
        yield _decay(name, members, model, values, runs)


def _grids(length: float) -> Iterator[Floats]:
    for latest in _LATEST:
        yield np.append(0.0, length * np.logspace(_EARLIEST, latest, _PER_DECADE * (latest - _EARLIEST)))


def _crossings(times: Floats, amount: Floats, slopes: Floats) -> tuple[Floats, Floats]:
    """When the amount first falls to each share of its start, and the slopes of the logs of those times."""
    found, gradient = np.full(2, np.inf if amount[0] > 0 else np.nan), np.zeros((2, slopes.shape[1]))
    for at, share in enumerate(_LEFT if amount[0] > 0 else ()):
        if not (below := np.flatnonzero(amount <= share * amount[0])).size:
            continue
        # A parabola through the last three points, as one beyond may lie past a kink at zero.
        rows, ends = np.arange(max(below[0] - 2, 0), max(below[0] + 1, 3)), times[below[0] - 1 : below[0] + 1]
        fine = np.linspace(ends[0], ends[1], 50)
        parabola = np.polynomial.Polynomial.fit(times[rows], amount[rows] - share * amount[0], 2)
        found[at] = time = np.interp(0.0, np.maximum.accumulate(-parabola(fine)), fine)
        there = np.array([np.interp(time, times[rows], column) for column in slopes[rows].T])
        gradient[at] = (share * slopes[0] - there) / (
            min(parabola.deriv()(time), -1e-300) * max(time, 1e-300)
        )
    return found, gradient


def _traced(decay: _Decay, fit: Fit) -> tuple[Floats, Floats]:
    problem = fit.problem
    columns = [problem.species.index(name) for name in decay.model.species]
    x0, varied = np.zeros(len(problem.species)), None
    x0[columns] = decay.state * decay.kept
    n_own = 0
    if decay.run is not None:
        x0, fitted = fit.x0[decay.run].clip(0) * problem.scale, fit.parameters.frame.lanes[decay.run] >= 0
        varied, n_own = fitted[: len(x0)], int(fitted[len(x0) :].sum())
    parameters = Parameters(decay.model, problem, fit.parameters.effects, fit.parameters._natural)
    alone = replace(fit, parameters=parameters)
    for times in _grids(problem.time_scale):
        run = Experiment("", times, np.empty(0), problem.reference_temperature)
        trace = trace_run(
            alone, run, 0.0, x0, varied, observed=False, waits=False, tolerances=fine_accuracy(fit)
        )
        if trace is not None:
            curve, slopes = decay.amount(trace.curve[:, columns]), decay.amount(trace.slopes[:, columns])
            return _crossings(times, curve, np.pad(slopes, ((0, 0), (0, n_own))))
    n_unknowns = len(fit.theta) + (0 if varied is None else int(varied.sum()) + n_own)
    return np.full(2, np.nan), np.zeros((2, n_unknowns))


def _estimate(decay: _Decay, propagate: Propagation) -> Estimate:
    plain = decay.plain_times(propagate.fit.values)
    if plain is None:
        known: dict[Fit, tuple[Floats, Floats]] = {}

        def traced(fit: Fit) -> tuple[Floats, Floats]:
            return known.get(fit) or known.setdefault(fit, _traced(decay, fit))

        return propagate(lambda fit: traced(fit)[0], lambda fit: traced(fit)[1], decay.run)
    if not np.isfinite(plain).all():
        return Estimate(plain, np.zeros(2), np.column_stack([plain, plain]))
    return propagate(lambda fit: np.asarray(decay.plain_times(fit.values)))


def _half_life(name: str, estimate: Estimate, unit: str | None) -> HalfLife:
    rows = zip(("DT50", "DT90"), *(each.tolist() for each in estimate), strict=True)
    dt50, dt90 = (
        Quantity(f"{title}[{name}]", "half-life", name, x, stderr, low, high, unit or "")
        for title, x, stderr, (low, high) in rows
    )
    return HalfLife(name, dt50, dt90)


def half_lives(propagate: Propagation) -> list[HalfLife]:
    """Of each species and each measured sum of species, in a closed batch at the reference temperature."""
    fit, problem = propagate.fit, propagate.fit.problem
    columns = [problem.species.index(name) for name in fit.model.species]
    parts = zip(fit.x0, np.split(fit.states, problem.runs.first_row[1:-1]), strict=True)
    runs = [np.vstack(each)[:, columns] * problem.scale for each in parts]
    unit = problem.experiments.time_unit
    return [
        _half_life(each.name, _estimate(each, propagate), unit)
        for each in _decays(fit.model, fit.values, runs)
    ]


def network_half_lives(network: ReactionNetwork, length: float) -> list[HalfLife]:
    """Without intervals, from the network's own start; `length` is a time in which much happens."""
    (model, values, _), found = model_of(network), []
    x0 = np.zeros(len(model.species)) if network.x0 is None else network.x0
    for decay in _decays(model, values, [network.simulate(x0, length * np.linspace(0.0, 1.0, 200) ** 2)]):
        times = decay.plain_times(values)
        alone = network_of(decay.model, values, reference_temperature=network.reference_temperature)
        for grid in _grids(length) if times is None else ():
            try:
                curve = decay.amount(alone.simulate(decay.state * decay.kept, grid))
            except SimulationError:
                continue
            times = _crossings(grid, curve, np.zeros((len(grid), 0)))[0]
            break
        estimate = Estimate(
            np.full(2, np.nan) if times is None else times, np.full(2, np.nan), np.full((2, 2), np.nan)
        )
        found.append(_half_life(decay.name, estimate, network.time_unit))
    return found


def half_life_table(found: Sequence[HalfLife]) -> "pd.DataFrame":
    import pandas as pd

    rows = [[number for each in row[1:] for number in (each.value, each.lower, each.upper)] for row in found]
    columns = [f"{title}{end}" for title in ("DT50", "DT90") for end in ("", " lower", " upper")]
    return pd.DataFrame(rows, pd.Index([each.species for each in found], name="species"), columns)
