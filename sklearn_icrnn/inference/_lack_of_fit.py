"""Whether what a fit leaves unexplained looks like noise."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, fdtrc, ndtr

from .._typing import Floats, Ints
from ..likelihood import Fit, sensitivities

# The false-alarm rate of each check. They overlap, and most err on the quiet side.
_ALARM = 0.006
# A misfit under this share of a species' largest value is not worth a warning, however real.
_NEGLIGIBLE = 1e-3
# An experiment is unlike the others only if its mean square is this many times theirs.
_UNLIKE = 3.0
# Up to this many readings, where patterns are hard to see, the speed of the reactions is checked as well.
_FEW_READINGS = 400


class LackOfFitWarning(UserWarning):
    """The network misses the data by more than noise explains."""


class Misfit(NamedTuple):
    """A failed check: which `kind` it is, and the finding in words."""

    kind: str
    text: str


class _Cells(NamedTuple):
    """The readings that count, series by series and in order of time."""

    row: Ints
    species: Ints
    run: Ints
    series: Ints
    residual: Floats  # weighted, less what rounding may explain
    slack: Floats  # the weighted variance of rounding and of negligible error


def _rounding(readings: Floats) -> Floats:
    """The step to which each of a species' readings was rounded, by decimals or by significant digits."""
    size = np.abs(readings)
    decade = 10.0 ** np.floor(np.log10(np.where(size > 0, size, size[size > 0].min(initial=1.0))))
    step, sample = np.zeros(len(size)), slice(None, None, len(size) // 40 + 1)
    digits = 10.0 ** -np.arange(6)
    for unit in (np.full(len(size), decade.max()), decade):
        multiples = size[sample] / unit[sample] / digits[:, None]
        whole = (np.abs(multiples - np.round(multiples)) < 1e-7 * (1.0 + multiples)).all(axis=1)
        if whole.any():
            step = np.maximum(step, unit * digits[whole.argmax()])
    return step


def _cells(fit: Fit) -> _Cells:
    problem, root = fit.problem, fit.weights.root
    # Readings that are cut off at zero all err upwards where the curve is within the noise of it.
    faint = problem.counted & (np.abs(fit.curve) * root < 1.5) & (problem.values * root < 3.0)
    zeros = (faint & (problem.values == 0)).sum(axis=0)
    faint &= (problem.values.min(axis=0) >= 0) & (zeros >= np.maximum(faint.sum(axis=0) / 5.0, 2.0))
    species, row = np.nonzero((problem.counted & (fit.weights.trust > 0.5) & ~faint).T)
    step = np.zeros(root.shape)
    for i in np.flatnonzero(problem.counted.any(axis=0)):
        rows = problem.counted[:, i]
        step[rows, i] = _rounding(problem.values[rows, i] * problem.scale) / problem.scale
    half = step[row, species] / 2.0
    error, run = (problem.values - fit.curve)[row, species], problem.run_of_row[row]
    negligible = _NEGLIGIBLE * np.minimum(problem.species_scale, 1.0)[species]
    slack = half**2 / 3.0 + negligible**2 / 4.0
    weight = (root[row, species] ** -2.0 + slack) ** -0.5
    residual, slack = weight * (error - np.clip(error, -half, half)), weight**2 * slack
    residual *= (np.bincount(species, residual**2) > np.bincount(species, slack))[species]
    series = np.cumsum(np.diff(species * len(fit.x0) + run, prepend=-1) != 0) - 1
    return _Cells(row, species, run, series, residual, slack)


def _shared_sign(cells: _Cells, group: Ints) -> float:
    """The chance that independent errors, of any variances, agree within groups as well as these do."""
    squares = cells.residual**2
    agreement = (np.bincount(group, cells.residual) ** 2).sum() - squares.sum()
    squares = squares + cells.slack
    spread = 2.0 * (np.bincount(group, squares) ** 2 - np.bincount(group, squares**2))
    if not spread.sum() > 0 or agreement <= 0:
        return 1.0
    freedom = spread.sum() ** 2 / (spread**2).sum()
    return float(chdtrc(freedom, freedom + agreement * np.sqrt(2.0 * freedom / spread.sum())))


def _runs(fit: Fit, cells: _Cells, moment: Ints) -> list[Misfit]:
    """Stretches on one side of the curve: between neighbours, within a series, or across all experiments."""
    count, first = np.bincount(moment), np.flatnonzero(np.diff(moment, prepend=-1))
    mean, slack = np.bincount(moment, cells.residual) / np.sqrt(count), cells.slack[first]
    series, species = cells.series[first], cells.species[first]
    means = _Cells(cells.row[first], species, cells.run[first], series, mean, slack)
    follows, size = np.diff(series) == 0, mean**2 + slack
    products, spread = follows * mean[1:] * mean[:-1], follows * size[1:] * size[:-1]
    serial = products.sum() / np.sqrt(spread.sum() + 1e-300)
    lengths = np.bincount(series)
    position = (np.arange(len(series)) - (np.cumsum(lengths) - lengths)[series]) / lengths[series]
    within = _shared_sign(means, 4 * series + (4 * position).astype(int))
    across = _shared_sign(means, 8 * species + (8 * position).astype(int))
    found = []
    if min(ndtr(-serial), within, across) < _ALARM:
        by_species = np.bincount(species[1:], products) / np.sqrt(np.bincount(species[1:], spread) + 1e-300)
        worst = [i for i in np.argsort(-by_species)[:3] if by_species[i] > 2.0]
        where = f", most of all for {', '.join(fit.problem.species[i] for i in worst)}" if worst else ""
        found.append(Misfit("runs", f"readings stay on one side of the curve for long stretches{where}"))
    return (found or _unexplained(fit, means, products, spread)) + _odd_experiment(
        fit, means, products, spread
    )


def _unexplained(fit: Fit, cells: _Cells, products: Floats, spread: Floats) -> list[Misfit]:
    """Species whose smooth course the fit passes off as noise, which others' larger readings would hide."""
    problem, names = fit.problem, []
    for i in np.unique(cells.species):
        rows, own = cells.row[cells.species == i], cells.species[1:] == i
        readings = problem.values[rows, i]
        if np.mean((readings - fit.curve[rows, i]) ** 2) > 0.5 * readings.var():
            serial = products[own].sum() / np.sqrt(spread[own].sum() + 1e-300)
            # Readings that only scatter about a slightly different level have no course to explain.
            if ndtr(-serial) < 2.0 * _ALARM and np.mean(np.diff(readings) ** 2) < readings.var():
                names.append(problem.species[i])
    return [Misfit("species", f"the course of {', '.join(names[:6])} is not followed")] if names else []


def _odd_experiment(fit: Fit, cells: _Cells, products: Floats, spread: Floats) -> list[Misfit]:
    n_runs = len(fit.x0)
    count = np.bincount(cells.run, minlength=n_runs)
    squares = np.bincount(cells.run, cells.residual**2 + cells.slack, n_runs)
    freedom = np.maximum(count - fit.problem.n_own_starts, 1)
    run = int(np.argmax(squares / freedom))
    rest = freedom.sum() - freedom[run] - len(fit.theta)
    if rest < 5:
        return []
    ratio = squares[run] / freedom[run] / ((squares.sum() - squares[run]) / rest + 1e-300)
    own = cells.run[1:] == run
    # A run that is merely noisier than the others says nothing against the network.
    systematic = products[own].sum() > max(1.5 * np.sqrt(spread[own].sum()), cells.slack[1:][own].sum())
    if ratio < _UNLIKE or not systematic or n_runs * fdtrc(freedom[run], rest, ratio) > _ALARM:
        return []
    name = fit.problem.experiments.runs[run].name
    return [
        Misfit("experiment", f"experiment {name} is missed {np.sqrt(ratio):.1f} times as far as the others")
    ]


def _replicates(fit: Fit, cells: _Cells, moment: Ints) -> list[Misfit]:
    count = np.bincount(moment)
    pure = len(moment) - len(count)
    lacking = len(count) - (fit.problem.n_readings - fit.degrees_of_freedom)
    if pure < 3 or lacking < 1:
        return []
    between = (np.bincount(moment, cells.residual) ** 2 / count).sum()
    within = (cells.residual**2).sum() - between
    # Rows that were copied are not replicates.
    if within < 1e-9 * between:
        return []
    ratio = between / lacking / (within / pure + cells.slack.mean())
    if ratio < 2.0 or fdtrc(lacking, pure, ratio) > _ALARM:
        return []
    text = f"the curve misses the readings by {np.sqrt(ratio):.1f} times the scatter between replicates"
    return [Misfit("replicates", text)]


def _speed(fit: Fit, cells: _Cells) -> list[Misfit]:
    """An F test of letting the clock run faster or slower as each run goes on."""
    problem, n = fit.problem, len(fit.theta)
    traced = sensitivities(problem.runs, fit.mechanism, fit.theta, fit.x0, fit.weights.accuracy)
    if traced is None:
        return []
    slopes = traced[1][cells.row, cells.species] * fit.weights.root[cells.row, cells.species, None]
    columns = [slopes[:, :n]]
    for run, n_own in enumerate(problem.n_own_starts):
        columns.append(np.where((cells.run == run)[:, None], slopes[:, n : n + n_own], 0.0))
    first = problem.runs.first_row
    moves = np.abs(np.diff(fit.curve, axis=0, prepend=fit.curve[:1])) @ problem.counted.any(axis=0)
    path = np.cumsum(moves)
    begin, end = path[first[:-1]][cells.run], path[first[1:] - 1][cells.run]
    progress = (path[cells.row] - begin) / (end - begin + 1e-300)
    # Multiplying every constant is the same as speeding up the clock.
    clock = slopes[:, : len(fit.mechanism)].sum(axis=1)
    design = np.column_stack([*columns, clock * progress, clock * progress**2])
    freedom = len(design) - design.shape[1]
    if freedom < 2:
        return []
    design /= np.linalg.norm(design, axis=0) + 1e-300
    before, after = (
        cells.residual - part @ np.linalg.lstsq(part, cells.residual, rcond=1e-8)[0]
        for part in (design[:, :-2], design)
    )
    gained = before - after
    # Readings that carry the effect may be noisier than the rest.
    local = gained**2 @ after**2 / (gained @ gained + 1e-300) * len(after)
    noise = (max(after @ after, local) + cells.slack.sum()) / freedom
    if gained @ gained < cells.slack.sum() or fdtrc(2, freedom, gained @ gained / 2.0 / noise) > _ALARM:
        return []
    return [
        Misfit("speed", "the reactions speed up or slow down during a run in a way that the rate laws do not")
    ]


def check_fit(fit: Fit) -> list[Misfit]:
    """The checks that the fit fails."""
    cells = _cells(fit)
    if len(cells.row) < 4 or fit.degrees_of_freedom < 2:
        return []
    later = np.diff(fit.problem.runs.times[cells.row], prepend=np.nan) != 0
    moment = np.cumsum(later | (np.diff(cells.series, prepend=-1) != 0)) - 1
    found = _runs(fit, cells, moment) + _replicates(fit, cells, moment)
    if not found and len(fit.mechanism) and len(cells.row) <= _FEW_READINGS:
        return _speed(fit, cells)
    return found
