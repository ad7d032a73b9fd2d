"""The constants of a stated mechanism, found with no guess."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
from scipy.optimize import nnls

from .._typing import Floats
from ._fit import Fit, descend, natural_log_k, pack
from ._integral import activation_guesses, integral_design, landmarks
from ._levenberg_marquardt import SHARED, Effort
from ._mechanism import Mechanism
from ._multistart import random_starts
from ._problem import Problem
from ._settle import NoiseOptions, settle
from ._weights import Weights, first_weights

# The fewest and the most starts, and how many must agree on the best optimum before the rest are skipped.
_ALL_MEASURED, _SOME_UNMEASURED = (2, 16, 2), (12, 60, 4)
# A fit that leaves more than this share of the variation may have lost count of oscillations.
_POOR = 0.2
# It is then tried on this many first rows of each run, and on this many times more at each stage.
_FIRST_ROWS, _GROWTH = 4, 1.6


def integral_guess(
    problem: Problem, mechanism: Mechanism, weights: Weights, level: Floats
) -> tuple[Floats, Floats]:
    """Log constants and activation terms from the integral form, which needs every reactant's curve."""
    marked, precision = landmarks(problem, level, True), problem.given / weights.noise.variance(level)
    best = None
    for activation in activation_guesses(problem):
        design = integral_design(problem, level, level, precision, marked, mechanism.Q_re, activation)
        columns = (design[:, :, :-1] * mechanism.Q_delta[:, None, :]).reshape(-1, len(mechanism))
        norms = np.linalg.norm(columns, axis=0) + 1e-300
        k, misfit = nnls(columns / norms, design[:, :, -1].ravel(), maxiter=100 * len(mechanism))
        if best is None or misfit < best[0]:
            best = misfit, k / norms, activation
    assert best is not None
    slow = 0.03 * np.exp(natural_log_k(problem, mechanism))
    return np.log(np.where(best[1] > 0, best[1], slow)), np.full(len(mechanism), best[2])


def informed_starts(problem: Problem, mechanism: Mechanism, weights: Weights, level: Floats) -> list[Floats]:
    """Values of `theta`: the integral guess, if every reactant is measured; and all steps at a run's pace."""
    x0 = problem.first_x0(level)
    shared = problem.runs.start_kind[0] >= SHARED
    x0[:, shared] = problem.species_scale[shared]
    starts, activation = [], np.full(len(mechanism), np.median(activation_guesses(problem)))
    if not _has_unseen_reactant(problem, mechanism):
        log_k, activation = integral_guess(problem, mechanism, weights, level)
        starts.append(pack(problem, log_k, activation, x0))
    return [*starts, pack(problem, natural_log_k(problem, mechanism) + 1.0, activation, x0)]


def _has_unseen_reactant(problem: Problem, mechanism: Mechanism) -> bool:
    return bool(mechanism.Q_re[~problem.observed.any(axis=0)].any())


def _guesses(
    problem: Problem, mechanism: Mechanism, weights: Weights, level: Floats, rng: np.random.Generator
) -> Iterator[Floats]:
    """Endless starts: the informed ones first, then random ones over many decades."""
    yield from informed_starts(problem, mechanism, weights, level)
    while True:
        yield from random_starts(problem, mechanism, 8, rng)


def explore(
    problem: Problem,
    mechanism: Mechanism,
    weights: Weights,
    level: Floats,
    rng: np.random.Generator,
    n_starts: tuple[int, int, int] | None = None,
) -> Fit:
    """The best of many descents under fixed weights. `n_starts` is (fewest, most, agreeing)."""
    unmeasured, x0 = _has_unseen_reactant(problem, mechanism), problem.first_x0(level)
    fewest, most, agreeing = n_starts or (_SOME_UNMEASURED if unmeasured else _ALL_MEASURED)
    fits: list[Fit] = []
    done = 0
    lowest, close = np.inf, 0.1 / max(problem.n_free, 1)
    # Under this the curve passes through every reading, as far as the integrator can tell.
    padding = 1e-3 * problem.n_readings
    for theta in islice(_guesses(problem, mechanism, weights, level, rng), most):
        effort = Effort(20, 0.1 * close, logarithmic=done % 2 == 1, padding=padding)
        fit = descend(problem, mechanism, weights, theta, x0, effort)
        for _ in range(6):
            if fit.failed or fit.converged:
                break
            before, fit = fit.squares, fit.again(weights, effort._replace(logarithmic=True))
            if before - fit.squares < 0.1 * (fit.squares - lowest):
                break
        fits = sorted([*fits, fit], key=lambda fit: fit.squares)[:agreeing]
        lowest, done = fits[0].squares, done + 1
        if done >= fewest and fits[-1].squares < lowest + 2.0 * close * (lowest + padding):
            break
    return fits[0]


def _is_poor(fit: Fit) -> bool:
    values, precision = fit.problem.values, fit.weights.root**2
    means = (precision * values).sum(axis=0) / (precision.sum(axis=0) + 1e-300)
    return bool(fit.squares > _POOR * (precision * (values - means) ** 2).sum())


def _lengthen(fit: Fit, theta: Floats, x0: Floats) -> Fit:
    """Descend on ever longer beginnings of the runs, so that the curve never slips by a whole cycle."""
    problem, weights = fit.problem, fit.weights
    position = np.arange(len(problem.values)) - problem.runs.first_row[problem.run_of_row]
    effort = Effort(20, 0.01 / max(problem.n_free, 1), logarithmic=True, padding=1e-3 * problem.n_readings)
    n_rows = float(_FIRST_ROWS)
    while n_rows < problem.longest_run:
        early = replace(weights, root=weights.root * (position < n_rows)[:, None])
        stage = descend(problem, fit.mechanism, early, theta, x0, effort)
        theta, x0, n_rows = stage.theta, stage.x0, n_rows * _GROWTH
    return descend(problem, fit.mechanism, weights, theta, x0, effort)


def fit_constants(
    problem: Problem, mechanism: Mechanism, options: NoiseOptions, rng: np.random.Generator
) -> Fit:
    """The maximum-likelihood constants, starts and noise."""
    weights, level = first_weights(problem, options.robust)
    if options.form == "constant":
        # The optimum of plain least squares need not lie near the optimum under any other weights.
        flat = np.sqrt(weights.trust) * problem.observed / weights.noise.constant.max()
        weights = replace(weights, root=flat)
    fit = explore(problem, mechanism, weights, level, rng)
    if fit.failed:
        raise ValueError(
            "These reactions could not be integrated from the experiments' starting values with any "
            "constants tried. Check for a step that multiplies a species without limit."
        )
    if _is_poor(fit):
        starts = informed_starts(problem, mechanism, weights, level)
        others = [_lengthen(fit, theta, problem.first_x0(level)) for theta in starts]
        fit = min([fit, *others], key=lambda each: each.squares)
    return settle(fit, options)
