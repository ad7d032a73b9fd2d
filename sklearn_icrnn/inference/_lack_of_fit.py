"""Whether what a fit leaves unexplained looks like noise."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, fdtrc, ndtr

from .._typing import Floats, Ints
from ..likelihood import Fit, design_at
from ._residuals import Cells, pseudo_residuals
from ._wording import listed

# The false-alarm rate of each check. They overlap, and most err on the quiet side.
_ALARM = 0.006
# An experiment is unlike the others only if its mean square is this many times theirs.
_UNLIKE = 3.0
# Up to this many readings, where patterns are hard to see, the speed of the reactions is checked as well.
_FEW_READINGS = 400
# A mean square and the scatter between neighbours hold the same noise, so their ratio varies less than F:
# in large samples as if they had twice the degrees of freedom. Short series need a margin.
_SHARED_NOISE = 1.5


class Finding(NamedTuple):
    """A failed check, in words; with the one `run` that fails it, or the `pattern` that it saw by cell."""

    kind: str
    text: str
    run: int | None = None
    pattern: Floats | None = None


def _shared_sign(cells: Cells, group: Ints) -> float:
    """The chance that independent errors, of any variances, agree within groups as well as these do."""
    squares = cells.residual**2
    agreement = (np.bincount(group, cells.residual) ** 2).sum() - squares.sum()
    squares = squares + cells.slack
    spread = 2.0 * (np.bincount(group, squares) ** 2 - np.bincount(group, squares**2))
    if not spread.sum() > 0 or agreement <= 0:
        return 1.0
    freedom = spread.sum() ** 2 / (spread**2).sum()
    return float(chdtrc(freedom, freedom + agreement * np.sqrt(2.0 * freedom / spread.sum())))


def _runs(fit: Fit, cells: Cells, moment: Ints) -> list[Finding]:
    """Stretches on one side of the curve: between neighbours, within a series, or across all experiments."""
    count, first = np.bincount(moment), np.flatnonzero(np.diff(moment, prepend=-1))
    means = cells.where(first)._replace(residual=np.bincount(moment, cells.residual) / np.sqrt(count))
    mean, slack, series, species = means.residual, means.slack, means.series, means.species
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
        found.append(Finding("runs", f"readings stay on one side of the curve for long stretches{where}"))
    return found + _unexplained(fit, means, products, spread) + _odd_experiment(fit, means, products, spread)


def _unexplained(fit: Fit, cells: Cells, products: Floats, spread: Floats) -> list[Finding]:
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
    return [Finding("species", f"the course of {listed(names)} is not followed")] if names else []


def _odd_experiment(fit: Fit, cells: Cells, products: Floats, spread: Floats) -> list[Finding]:
    n_runs = len(fit.own)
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
    text = f"experiment {name} is missed {np.sqrt(ratio):.1f} times as far as the others"
    return [Finding("experiment", text, run)]


def _replicates(fit: Fit, cells: Cells, moment: Ints) -> list[Finding]:
    count = np.bincount(moment)
    pure = len(moment) - len(count)
    lacking = len(count) - (fit.problem.n_independent - fit.degrees_of_freedom)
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
    return [Finding("replicates", text)]


def _speed(fit: Fit, cells: Cells) -> list[Finding]:
    """An F test of letting the clock run faster or slower as each run goes on."""
    problem, lanes = fit.problem, fit.parameters.frame.lanes
    derivatives = design_at(fit.parameters, fit.weights, fit.theta, fit.own, fit.equations)
    if derivatives is None:
        return []
    slopes = derivatives.reshape(*fit.curve.shape, -1)[cells.row, cells.species] * cells.weight[:, None]
    shared = slopes[:, fit.parameters.frame.n_lanes :][:, : len(fit.theta)]
    columns = [shared]
    for run, n_own in enumerate((lanes >= 0).sum(axis=1)):
        columns.append(np.where((cells.run == run)[:, None], slopes[:, :n_own], 0.0))
    first = problem.runs.first_row
    moves = np.abs(np.diff(fit.curve, axis=0, prepend=fit.curve[:1])) @ problem.counted.any(axis=0)
    path = np.cumsum(moves)
    begin, end = path[first[:-1]][cells.run], path[first[1:] - 1][cells.run]
    progress = (path[cells.row] - begin) / (end - begin + 1e-300)
    # Multiplying every constant is the same as speeding up the clock.
    clock = shared[:, : fit.parameters.n_constants].sum(axis=1)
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
    text = "the reactions speed up or slow down during a run in a way that the rate laws do not"
    return [Finding("speed", text, pattern=gained / cells.weight)]


def _neighbours(fit: Fit, cells: Cells) -> list[Finding]:
    """In a short series the noise is estimated from the misfit, which only its smoothness gives away."""
    readings, errors = fit.problem.values[cells.row, cells.species], cells.residual / cells.weight
    (rough, inner), (bends, _) = (pseudo_residuals(fit, cells, each) for each in (errors, readings))
    columns, ratios = np.unique(cells.species[inner]), {}
    for i in columns.tolist():
        own, within = cells.species == i, cells.species[inner] == i
        scatter = min(np.mean((each * cells.weight[inner])[within] ** 2) for each in (rough, bends))
        ratio = np.mean(cells.residual[own] ** 2) / (scatter + cells.slack[own].mean())
        if len(columns) * fdtrc(_SHARED_NOISE * own.sum(), _SHARED_NOISE * within.sum(), ratio) < _ALARM:
            ratios[fit.problem.species[i]] = np.sqrt(ratio)
    if not ratios:
        return []
    name = max(ratios, key=ratios.__getitem__)
    text = f"{name} is missed by {ratios[name]:.1f} times the scatter between neighbouring readings"
    return [Finding("neighbours", text)]


def check_fit(fit: Fit, cells: Cells) -> list[Finding]:
    """The checks that the fit fails."""
    if len(cells.row) < 4 or fit.degrees_of_freedom < 2:
        return []
    later = np.diff(fit.problem.runs.times[cells.row], prepend=np.nan) != 0
    moment = np.cumsum(later | (np.diff(cells.series, prepend=-1) != 0)) - 1
    found = _runs(fit, cells, moment) + (_replicates(fit, cells, moment) or _neighbours(fit, cells))
    if fit.parameters.n_constants and len(cells.row) <= _FEW_READINGS:
        found += _speed(fit, cells)
    if not found and "smooth" in fit.weights.sizes:
        # On a short series the evidence chooses this too often by chance for it to fail a fit by itself.
        return [Finding("smooth", "neighbouring readings miss the curve alike", pattern=0.0 * cells.weight)]
    return found
