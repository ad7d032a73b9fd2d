"""The ODE likelihood made linear about a fit, in the coefficient of every monomial in every rate equation."""

import numpy as np

from .._compile import kernel
from .._typing import Bools, Floats, Ints
from ..likelihood import Fit, landmarks, sensitivities, whole_lanes
from ._candidates import Candidates
from ._linear import LinearProblem
from ._screen import batches
from ._steps import Steps, counts


@kernel
def _gather(times: Floats, marked: Bools, root: Floats, residuals: Floats, sums: Floats) -> None:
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
        for i in range(root.shape[1]):
            for side in range(2 if part > 0.0 else 1):
                weight = (part if side else 1.0 - part) * root[row, i] ** 2
                sums[0, node + side, i] += weight
                sums[1, node + side, i] += weight * residuals[row, i]


@kernel
def _weigh(
    jacobian: Floats, root: Floats, first_cell: Ints, n_shared: int, n_own: Ints, shares: Floats
) -> None:
    """Weigh each row of `jacobian`, and project each run's own starts out of its other columns."""
    for run in range(len(first_cell) - 1):
        rows = jacobian[first_cell[run] : first_cell[run + 1]]
        for cell in range(len(rows)):
            for column in range(rows.shape[1]):
                rows[cell, column] *= root[first_cell[run] + cell]
        for own in range(n_shared, n_shared + n_own[run]):
            for column in range(len(shares)):
                shares[column] = 0.0
            for cell in range(len(rows)):
                along = rows[cell, own]
                for column in range(len(shares)):
                    shares[column] += along * rows[cell, column]
            for cell in range(len(rows) if shares[own] > 1e-200 else 0):
                along = rows[cell, own] / shares[own]
                for column in range(len(shares)):
                    rows[cell, column] -= along * shares[column]


def linearise(fit: Fit, steps: Steps, candidates: Candidates, ranks: Ints) -> LinearProblem | None:
    """Every reaction of `steps`, which `fit` has in that order, must be a candidate.

    Derivatives are taken at a dozen or so rows of each run, and interpolated between them.
    """
    problem, runs, n_species = fit.problem, fit.problem.runs, len(ranks)
    marked = landmarks(problem, fit.curve, False)
    sums = np.zeros((2, marked.sum(), n_species))
    _gather(runs.times, marked, fit.weights.root, problem.values - fit.curve, sums)
    root, residuals = np.sqrt(sums[0]), sums[1] / (sums[0] + 1e-300)
    stride = whole_lanes(len(candidates.monomials))
    probes = counts(candidates.monomials + [()] * (stride - len(candidates.monomials)), n_species)
    members = [candidates.find(each) for each in steps]
    activation = np.full(stride, np.median(fit.activation) if steps else 0.0)
    by_rate = np.argsort(fit.k)
    activation[candidates.monomial[members][by_rate]] = fit.activation[by_rate]

    first_node = np.concatenate([[0], np.cumsum(marked)])[runs.first_row]
    times, doses = runs.times[marked], runs.doses[marked] if len(runs.doses) else runs.doses
    # Sensitivities only rank moves, so a few per cent is close enough.
    absolute, relative, max_steps = fit.weights.accuracy
    looser = min(10.0, 1e-2 / relative)
    accuracy = fit.weights.accuracy._replace(
        absolute=looser * absolute, relative=looser * relative, max_steps=max_steps
    )
    reaction, species = np.nonzero((candidates.right != candidates.left)[:, ranks])
    # Among many species, most coefficients belong to no candidate.
    used = np.unique(species * stride + candidates.monomial[reaction])
    inner = np.zeros((1, 1))
    for batch in batches(problem, marked, n_species * (probes.size + len(fit.theta) + n_species)):
        nodes = first_node[batch.start : batch.stop + 1]
        rows = slice(nodes[0], nodes[-1])
        part = runs._replace(
            first_row=nodes - nodes[0],
            times=times[rows],
            doses=doses[rows],
            coldness=runs.coldness[batch],
            start_kind=runs.start_kind[batch],
        )
        # Every batch has the same columns, with one to spare for the residuals.
        spare = 1 + problem.n_own_starts.max() - problem.n_own_starts[batch].max()
        orders = probes.T[ranks].astype(float)
        for tolerances in (accuracy, fit.weights.accuracy):
            if traced := sensitivities(
                part, fit.mechanism, fit.theta, fit.x0[batch], tolerances, orders, activation, spare
            ):
                break
        else:
            return None
        jacobian = traced[1].reshape(-1, traced[1].shape[2])
        target = jacobian.shape[1] - probes.size - 1
        jacobian[:, target] = residuals[rows].ravel()
        jacobian = jacobian.take(np.concatenate([np.arange(target + 1), target + 1 + used]), axis=1)
        cells, n_own = (nodes - nodes[0]) * n_species, problem.n_own_starts[batch]
        _weigh(jacobian, root[rows].ravel(), cells, len(fit.theta), n_own, np.empty(jacobian.shape[1]))
        inner = inner + jacobian.T @ jacobian
    if not np.isfinite(inner).all():
        return None

    # Activation terms and shared starts adjust to whatever is chosen.
    shared, inner = inner[len(steps) : len(fit.theta)], inner[target:, target:]
    if len(shared):
        square = shared[:, len(steps) : len(fit.theta)]
        square = square + np.diag(1e-8 * np.diag(square) + 0.1 * fit.variance)
        inner = inner - shared[:, target:].T @ np.linalg.solve(square, shared[:, target:])
    coefficients = np.zeros((n_species, stride))
    np.add.at(coefficients.T, candidates.monomial[members], (fit.mechanism.Q_delta * fit.k).T)
    gram, pull, now = np.zeros((probes.size, probes.size)), np.zeros(probes.size), coefficients.ravel()
    gram[np.ix_(used, used)], pull[used] = inner[1:, 1:], inner[0, 1:]
    moment = pull + gram @ now
    return LinearProblem(candidates, ranks, gram, moment, fit.squares + float(now @ (pull + moment)))
