"""The ODE likelihood made linear about a fit, in the coefficient of every monomial in every rate equation."""

import numpy as np

from .._compile import kernel
from .._threads import side_by_side, split
from .._typing import Bools, Floats, Ints
from ..likelihood import Fit, Probes, build_equations, landmarks, solve
from ..solver import CENTRE, FAILED, PRECISION, Whitening, whitened, whole_lanes
from ._candidates import Candidates
from ._linear import LinearProblem
from ._screen import batches
from ._steps import Steps, matrices, positions

# Sensitivities only rank moves, so they are integrated this many times more loosely, up to this tolerance.
_LOOSER, _LOOSEST = 10.0, 1e-2
# A batch of runs is worth a thread of its own, and its own table of products, for every so many derivatives.
_BATCH = 500_000
# A curve under this share of a limit is not held back by it.
_WELL_UNDER = 0.7


@kernel
def _gather(times: Floats, marked: Bools, inverse_sigma: Floats, residuals: Floats, sums: Floats) -> None:
    """Share each row's weight, and weighted residual, between the marked rows on either side of it."""
    before, after, node = 0, 0, -1
    for row in range(len(times)):
        if marked[row]:
            before, after, node = row, row, node + 1
        while not marked[after] or after < row:
            after += 1
        part = (
            (times[row] - times[before]) / (times[after] - times[before])
            if times[after] > times[before]
            else 0.0
        )
        for i in range(inverse_sigma.shape[1]):
            for side in range(2 if part > 0.0 else 1):
                weight = (part if side else 1.0 - part) * inverse_sigma[row, i] ** 2
                sums[0, node + side, i] += weight
                sums[1, node + side, i] += weight * residuals[row, i]


@kernel
def _project(design: Floats, first_cell: Ints, priors: Floats, shares: Floats) -> None:
    """Take each run's own parameters, which are the first columns, out of the others.

    `priors` (runs, own, columns) are further rows of each run.
    """
    for run in range(len(first_cell) - 1):
        parts = design[first_cell[run] : first_cell[run + 1]], priors[run]
        for own in range(priors.shape[1]):
            for column in range(len(shares)):
                shares[column] = 0.0
            for rows in parts:
                for cell in range(len(rows)):
                    along = rows[cell, own]
                    for column in range(len(shares) if along != 0.0 else 0):
                        shares[column] += along * rows[cell, column]
            for rows in parts:
                for cell in range(len(rows) if shares[own] > 1e-200 else 0):
                    along = rows[cell, own] / shares[own]
                    for column in range(len(shares) if along != 0.0 else 0):
                        rows[cell, column] -= along * shares[column]


def _condense(fit: Fit, marked: Bools) -> tuple[Whitening, Floats]:
    """The residuals as weighted means at the marked rows, and their whitening."""
    problem, inverse_sigma, residuals = fit.problem, fit.weights.inverse_sigma, fit.problem.values - fit.curve
    if len(problem.limits):
        # A censored reading pulls only on a curve that passes over its limit.
        residuals = np.where(problem.limits > 0, np.minimum(problem.limits - fit.curve, 0.0), residuals)
        inverse_sigma = inverse_sigma * ~(fit.curve < _WELL_UNDER * problem.limits)
    sums = np.zeros((2, marked.sum(), len(problem.species)))
    _gather(problem.runs.times, marked, inverse_sigma, residuals, sums)
    pooled = np.full(len(sums[0]), len(marked) / len(sums[0]))
    return fit.weights.condensed(marked, sums[0], pooled), sums[1] / (sums[0] + 1e-300)


def _products(fit: Fit, probes: Probes) -> Floats | None:
    """Inner products of the derivatives by `theta`, the residuals, and those by the probes."""
    problem, parameters, frame, n_species = (
        fit.problem,
        fit.parameters,
        fit.parameters.frame,
        fit.curve.shape[1],
    )
    marked, n_probes = landmarks(problem, fit.states, False), len(probes.fluxes)
    whitening, residuals = _condense(fit, marked)
    bounds, usual = parameters.bounds(fit.weights.sizes, fit.weights.weighing_error), fit.weights.accuracy
    looser = min(_LOOSER, _LOOSEST / usual.relative)
    loose = usual._replace(absolute=looser * usual.absolute, relative=looser * usual.relative)
    roots = frame.by_lane(np.sqrt(bounds.own[PRECISION]), 0.0)
    pulls = roots * frame.by_lane(bounds.own[CENTRE] - fit.own, 0.0)
    run_of_node, per_row = problem.run_of_row[marked], n_species * (n_probes + len(fit.theta) + frame.n_lanes)

    def products(batch: slice) -> Floats:
        runs = problem.runs.take(
            marked & (problem.run_of_row >= batch.start) & (problem.run_of_row < batch.stop)
        )
        nodes = slice(*np.searchsorted(run_of_node, [batch.start, batch.stop]))
        equations = build_equations(parameters, runs, frame.lanes[batch], [{}] * len(runs), probes)
        part, n_own = Whitening(*(each[nodes] for each in whitening)), equations.binding.n_own
        for accuracy in (loose, usual):
            outcome = solve(
                equations, runs, residuals[nodes], residuals[:0], part, accuracy, fit.theta, fit.own[batch]
            )
            if outcome.status != FAILED:
                break
        else:
            return np.full((1, 1), np.nan)
        target = n_own + len(fit.theta)
        outcome.design[:, target] = residuals[nodes].ravel()
        first_probe = outcome.design.shape[1] - whole_lanes(n_probes)
        columns = np.concatenate([np.arange(target + 1), first_probe + np.arange(n_probes)])
        design = whitened(part, runs.first_row, outcome.design).take(columns, axis=1)
        priors = np.zeros((len(runs), n_own, len(columns)))
        priors[:, range(n_own), range(n_own)], priors[:, :, target] = (
            roots[batch, :n_own],
            pulls[batch, :n_own],
        )
        _project(design, runs.first_row * n_species, priors, np.empty(len(columns)))
        further = priors.reshape(-1, len(columns))
        return np.asarray((design.T @ design + further.T @ further)[n_own:, n_own:])

    fewest = len(split(len(problem.runs), len(run_of_node) * per_row / _BATCH))
    inner = np.asarray(sum(side_by_side(products, batches(problem, marked, per_row, fewest))))
    if not np.isfinite(inner).all():
        return None
    n, precision = len(fit.theta), bounds.shared[PRECISION]
    inner[range(n), range(n)] += precision
    inner[:n, n] += precision * (bounds.shared[CENTRE] - fit.theta)
    return inner


def linearise(
    fit: Fit, steps: Steps, k: Floats, activation: Floats, candidates: Candidates, ranks: Ints
) -> LinearProblem | None:
    """`steps` are the first reactions of `fit`, at the scaled constants `k`, and must be candidates.

    The fit's other parameters adjust to whatever is chosen. Derivatives are taken at a dozen or so rows of
    each run, and interpolated between them.
    """
    n_species, n, stride = len(ranks), len(fit.theta), len(candidates.monomials)
    monomials = positions(candidates.monomials, ranks)
    members = [candidates.find(each) for each in steps]
    probed = np.full(stride, np.median(activation) if len(activation) else 0.0)
    by_rate = np.argsort(k)
    probed[candidates.monomial[members][by_rate]] = activation[by_rate] if steps else 0.0
    reaction, species = np.nonzero((candidates.right != candidates.left)[:, ranks])
    # Among many species, most coefficients belong to no candidate.
    used = np.unique(species * stride + candidates.monomial[reaction])
    fluxes = np.transpose(np.divmod(used, stride)).tolist()
    if (inner := _products(fit, Probes(monomials, probed, fluxes))) is None:
        return None
    others, inner = inner[len(steps) : n], inner[n:, n:]
    if len(others):
        square = others[:, len(steps) : n]
        square = square + np.diag(1e-8 * np.diag(square) + 0.1 * fit.variance)
        inner = inner - others[:, n:].T @ np.linalg.solve(square, others[:, n:])
    coefficients = np.zeros((n_species, stride))
    np.add.at(coefficients.T, candidates.monomial[members], (matrices(steps, ranks)[0] * k).T)
    gram, pull, now = np.zeros((coefficients.size,) * 2), np.zeros(coefficients.size), coefficients.ravel()
    gram[np.ix_(used, used)], pull[used] = inner[1:, 1:], inner[0, 1:]
    moment = pull + gram @ now
    return LinearProblem(candidates, ranks, gram, moment, fit.squares + float(now @ (pull + moment)))
