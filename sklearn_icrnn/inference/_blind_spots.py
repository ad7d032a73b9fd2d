"""What these experiments could not have shown, whatever the weights of the networks say."""

from itertools import product

import numpy as np

from .._typing import Floats
from ..likelihood import Fit
from ..network import quote_name

# To show a rate law, some species must move by this many standard deviations, and by this share of its level.
_CLEAR_MOVE, _WIDE_MOVE = 5.0, 0.3
# A series is smooth if its mean squared step is under this share of its variance. A short one has a course if
# its path is under this many times its net change, and it reaches this share of the largest reading.
_SMOOTH, _WANDERING, _MAJOR = 1.0, 1.3, 0.2
# So many runs are enough to show it.
_MAX_RUNS = 40
# Another rate law fits alike if it adds less than this to the sum of squares with nothing else refitted.
_ALIKE = 4.0
# The time to a tenth of a change, over that from there to half: 0.18 for first order, 0.25 for zero order.
_LAG = 0.3
_UNUSUAL_STEPS = 4
# A yield within this share of a whole number may be that number, read with the wrong response factor.
_MISCALIBRATED = 0.35


def _has_course(values: Floats, is_major: bool) -> bool:
    """Whether one series of readings changes widely, and not as noise does."""
    if len(values) < 2 or np.ptp(values) <= _WIDE_MOVE * np.abs(values).max():
        return False
    steps = np.diff(values)
    steady = is_major and np.abs(steps).sum() < _WANDERING * abs(steps.sum())
    # Successive readings of pure noise differ by twice its variance.
    return bool(steady or (len(values) >= 5 and np.mean(steps**2) < values.var() * _SMOOTH))


def changing_species(fit: Fit) -> list[str]:
    """Those whose readings plainly change in some run, whatever the curves do."""
    problem, names = fit.problem, []
    kept, first = problem.given & (fit.weights.trust >= 0.5), problem.runs.first_row
    for i in np.flatnonzero(problem.counted.any(axis=0)):
        runs = (slice(*first[run : run + 2]) for run in range(min(len(fit.own), _MAX_RUNS)))
        series = [problem.values[rows, i][kept[rows, i]] for rows in runs]
        votes = [_has_course(each, each.max(initial=0.0) > _MAJOR) for each in series]
        # Among many runs of noise, one is sure to look like a course.
        names += [problem.species[i]] * (4 * sum(votes) >= len(votes))
    return names


def barely_moves(fit: Fit) -> bool:
    """Whether every run stays near where it began, as one does that starts near equilibrium."""
    first, measured = fit.problem.runs.first_row[:-1], fit.problem.counted.any(axis=0)
    high, low = np.maximum.reduceat(fit.curve, first), np.minimum.reduceat(fit.curve, first)
    # Many readings average the noise down.
    averaged = np.maximum(fit.problem.counted.sum(axis=0) / 20.0, 1.0)
    noise = np.sqrt(fit.weights.noise.variance((high + low) / 2.0) / averaged)
    clear = measured & (high - low > _CLEAR_MOVE * noise) & (high - low > _WIDE_MOVE * high)
    return not clear.any() and not changing_species(fit)


def unfollowed_species(fit: Fit) -> list[str]:
    """Those that plainly change, and that the curves follow no better than a flat line would."""
    problem, names = fit.problem, []
    for name in changing_species(fit):
        i = problem.species.index(name)
        rows = problem.given[:, i] & (fit.weights.trust[:, i] >= 0.5)
        values = problem.values[rows, i]
        if values.min() >= 0 and np.mean((values - fit.curve[rows, i]) ** 2) > 0.9 * values.var():
            names.append(name)
    return names


def unseen_steps(fit: Fit) -> list[int]:
    """Reactions that rest on a species with only a start: they make it, or change nothing that was read."""
    problem, changes = fit.problem, fit.Q_delta.T
    followed = problem.observed.any(axis=0)
    followed |= np.isin(problem.species, [name for x in fit.model.signals.values() for name in x.names])
    loaded = problem.rules.loading & ~followed
    return [
        r
        for r, change in enumerate(changes)
        if change[loaded].any()
        and (
            not change[followed].any()
            or ((change[loaded] > 0).any() and not (changes == -change).all(axis=1).any())
        )
    ]


def _extent(fit: Fit, reaction: int, orders: Floats) -> Floats:
    """The integral of a rate law along the fitted curves, from the start of each run; in scaled units."""
    problem, runs, network = fit.problem, fit.problem.runs, fit.network
    amounts = problem.scale * np.maximum(fit.states[:, orders > 0], 0.0)
    rate = network.k[reaction] * np.prod(amounts ** orders[orders > 0], axis=1)
    if network.activation_energy is not None and problem.has_temperatures:
        rate *= np.exp(
            network.activation_energy[reaction] / problem.energy_scale * problem.warming(runs.kelvin)
        )
    total = np.append(0.0, np.cumsum(runs.intervals[:-1] * (rate[1:] + rate[:-1]) / 2.0))
    return np.asarray(total - total[runs.first_row[runs.run_of_row]]) * problem.time_scale / problem.scale


def _rate_law(species: tuple[str, ...], orders: Floats) -> str:
    pairs = zip(map(quote_name, species), orders, strict=True)
    return "".join(f"[{name}]" + (f"^{order:g}" if order != 1 else "") for name, order in pairs if order)


def alike_rate_laws(fit: Fit) -> list[tuple[int, str, str]]:
    """Reactions, each with its rate law and another, where species keep so in proportion that both fit."""
    problem, found = fit.problem, []
    seen = np.flatnonzero(problem.given.any(axis=0) & (fit.states.max(axis=0) > 0))
    unit = np.eye(len(problem.species))
    for reaction, (orders, factors) in enumerate(zip(fit.Q_re.T, fit.model.factors, strict=True)):
        if factors.rest or (orders < 0).any() or any(order.names for order in factors.orders.values()):
            continue
        weight = fit.weights.inverse_sigma**2 @ fit.Q_delta[:, reaction] ** 2 / fit.variance
        own = _extent(fit, reaction, orders)
        size = weight @ own**2
        # A reaction that is barely seen has other doubts, which its interval and its support show.
        if size < 100.0 * _ALIKE:
            continue
        for old, new in product(seen[orders[seen] >= 1], seen):
            other_orders = orders - unit[old] + unit[new]
            other = _extent(fit, reaction, other_orders)
            scale = (weight @ (own * other)) / (weight @ other**2 + 1e-300)
            if old != new and weight @ (own - scale * other) ** 2 < np.maximum(_ALIKE, 1e-8 * size):
                laws = _rate_law(problem.species, orders), _rate_law(problem.species, other_orders)
                found.append((reaction, *laws))
                break
    return found


def _lag(times: Floats, values: Floats) -> float:
    change = np.maximum.accumulate(np.abs(values - values[0]))
    tenth, half = np.interp([0.1, 0.5], change / (change[-1] + 1e-300), times - times[0])
    return float(tenth / (half - tenth + 1e-300))


def lagging_species(fit: Fit, missed_only: bool) -> list[str]:
    """Those that in most runs change slowly at first; with `missed_only`, more so than the curve does."""
    problem, votes = fit.problem, np.zeros(len(fit.problem.species))
    for run, i in np.argwhere(np.add.reduceat(problem.counted, problem.runs.first_row[:-1]) >= 5):
        rows = np.flatnonzero((problem.run_of_row == run) & problem.given[:, i])
        times, values = problem.runs.times[rows], problem.values[rows, i]
        travel = abs(values[-1] - values[0])
        if travel > max(0.2 * problem.species_scale[i], 0.7 * np.ptp(values)):
            usual = max(_LAG, 1.15 * _lag(times, fit.curve[rows, i])) if missed_only else _LAG
            votes[i] += 1 if _lag(times, values) > usual else -1
        else:
            votes[i] -= 0.5
    return [name for name, vote in zip(problem.species, votes, strict=True) if vote > 0]


def has_balance_gap(fit: Fit) -> bool:
    """Whether the total of the measured species dips and then recovers, in most runs."""
    problem, votes = fit.problem, 0
    measured, first = problem.counted.any(axis=0), problem.runs.first_row
    for run in range(len(fit.own)):
        total = problem.filled[first[run] : first[run + 1], measured].sum(axis=1)
        if len(total) >= 5 and measured.sum() > 1:
            scatter = np.median(np.abs(np.diff(total, 2))) / 1.65
            dip = min(total[0], total[-2:].mean()) - ((total[1:] + total[:-1]) / 2.0).min()
            votes += 1 if dip > max(4.0 * scatter, 0.02 * total[0]) else -1
    return votes > 0


def is_patchwork(fit: Fit) -> bool:
    """Whether reactions outnumber species, and several are third order or have a species on both sides."""
    Q_re, Q_delta = fit.Q_re, fit.Q_delta
    unusual = ((Q_re > 0) & (Q_re + Q_delta > 0)).any(axis=0) | (Q_re.sum(axis=0) > 2)
    return bool(unusual.sum() >= _UNUSUAL_STEPS and Q_re.shape[1] > len(Q_re) + 1)


def odd_yields(fit: Fit) -> list[tuple[str, float]]:
    """Species made in not quite a whole number, each with the response factor that would explain it.

    Reactions that differ only in how much of one product they make add up to any yield, so they fit a wrongly
    calibrated signal exactly.
    """
    Q_re, made, found = fit.Q_re, fit.Q_re + fit.Q_delta, {}
    for reactants in np.unique(Q_re, axis=1).T:
        group = np.flatnonzero((reactants == Q_re.T).all(axis=1))
        for species in np.flatnonzero(fit.problem.counted.any(axis=0) & (reactants == 0)):
            others = np.delete(made[:, group], species, axis=0).T
            for rest in np.unique(others, axis=0):
                alike = group[(others == rest).all(axis=1)]
                share = float(made[species, alike] @ fit.network.k[alike] / fit.network.k[alike].sum())
                factor = share / max(round(share), 1)
                if len(alike) > 1 and abs(factor - 1.0) < _MISCALIBRATED:
                    found[quote_name(fit.problem.species[species])] = factor
    return list(found.items())
