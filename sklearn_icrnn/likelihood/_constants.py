"""The parameters of a stated model, found with no guess."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from .._typing import Floats
from ..model import Model
from ..solver import FAILED, StoppingRule
from ._equations import build_equations
from ._evidence import possible_errors
from ._fit import Fit, descend, solve
from ._multistart import best_first, comparing, distinct, informed_starts, is_seen, random_starts
from ._noise import Noise
from ._parameters import Parameters
from ._problem import Problem
from ._reweighting import calibrate, concluded, delayed, finish, reweigh, with_delay_if_shown
from ._weights import Weights, first_weights

# The fewest and the most starts, and how many must agree on the best optimum before the rest are skipped.
_ALL_MEASURED, _SOME_UNMEASURED = (2, 16, 2), (12, 60, 4)
# A model whose species are all followed needs no more starts than this for each parameter.
_PER_PARAMETER = 3
# Optima agree if they differ by less than this in chi-squared.
_AGREEING = 0.2
_MAX_OPTIMA = 8
# Fewer readings to spare cannot show how a misfit runs on, and a guess at it would only move the constants.
_SHOWS_CORRELATION = 10
# A fit that leaves more than this share of the variation may have lost count of oscillations.
_POOR = 0.1
# It is then tried on this many first rows of each run, and on this many times more at each stage.
_FIRST_ROWS, _GROWTH = 4, 1.4
# So many starts are tried on the first rows, and this share of them goes on at each stage.
_SHOOTING_STARTS, _SURVIVING = 24, 0.7
# A slow descent goes on while each leg closes this share of its gap to the best.
_CATCHING_UP = 0.1


def _guesses(parameters: Parameters, weights: Weights, rng: np.random.Generator) -> Iterator[Floats]:
    """Endless starts: the informed ones first, then random ones over many decades."""
    yield from informed_starts(parameters, weights)
    while True:
        yield from random_starts(parameters, 8, rng)


def explore(parameters: Parameters, weights: Weights, rng: np.random.Generator) -> list[Fit]:
    """The distinct optima of many descents under fixed weights, best first."""
    problem, equations = parameters.problem, build_equations(parameters)
    own = parameters.own_from(problem.first_x0(weights.level))
    fewest, most, agreeing = _ALL_MEASURED if is_seen(parameters) else _SOME_UNMEASURED
    if problem.observed.any(axis=0).all() and not parameters.model.signals:
        fewest = min(fewest, _PER_PARAMETER * parameters.n_kinetic)
    fits: list[Fit] = []
    for done, theta in enumerate(
        islice(_guesses(parameters, weights, rng), most if len(parameters) else 1), 1
    ):
        rule = comparing(weights, 20, logarithmic=done % 2 == 0)
        fit = descend(parameters, weights, theta, own, rule, equations=equations)
        for _ in range(6):
            if fit.failed or fit.converged:
                break
            before, fit = fit.squares, fit.again(rule._replace(logarithmic=True))
            if fits and before - fit.squares < _CATCHING_UP * (fit.squares - fits[0].squares):
                break
        fits = best_first([*fits, fit])
        if done >= fewest and len(fits) >= agreeing:
            close = _AGREEING * (fits[0].squares + rule.noise_floor) / max(problem.n_free, 1)
            if fits[agreeing - 1].squares < fits[0].squares + close:
                break
    return distinct(fits, _MAX_OPTIMA)


def is_poor(fit: Fit) -> bool:
    values, precision = fit.problem.values, fit.weights.inverse_sigma**2
    means = (precision * values).sum(axis=0) / (precision.sum(axis=0) + 1e-300)
    return bool(fit.squares > _POOR * (precision * (values - means) ** 2).sum())


def _shoot(parameters: Parameters, weights: Weights, rng: np.random.Generator) -> list[Fit]:
    """Descend on ever longer beginnings of the runs, so that the curve never slips by a whole cycle."""
    problem, rule = parameters.problem, comparing(weights, 12)
    position = np.arange(len(problem.values)) - problem.runs.first_row[problem.run_of_row]
    own = parameters.own_from(problem.first_x0(weights.level))
    field = [(0.0, theta, own) for theta in islice(_guesses(parameters, weights, rng), _SHOOTING_STARTS)]
    bounds, n_rows = parameters.bounds(weights.sizes, weights.weighing_error), float(_FIRST_ROWS)
    while n_rows < problem.runs.longest_run:
        rows = position < n_rows
        runs, limits = (
            problem.runs.take(rows),
            problem.limits[rows] if len(problem.limits) else problem.limits,
        )
        equations, early = build_equations(parameters, runs), weights.with_sizes({}).whitening
        early = early._replace(inverse_sigma=early.inverse_sigma[rows])
        stages = (
            solve(
                equations,
                runs,
                problem.values[rows],
                limits,
                early,
                weights.accuracy,
                theta,
                own,
                (bounds, rule),
            )
            for _, theta, own in field
        )
        field = [(each.squares, each.point.theta, each.point.own) for each in stages if each.status != FAILED]
        field = sorted(field, key=lambda each: each[0])[: max(int(_SURVIVING * len(field)), 3)]
        n_rows *= _GROWTH
    return [descend(parameters, weights, theta, own, comparing(weights, 40)) for _, theta, own in field]


def _optima(parameters: Parameters, weights: Weights, rng: np.random.Generator) -> list[Fit]:
    optima = explore(parameters, weights, rng)
    if not optima:
        raise ValueError(
            "These reactions could not be integrated from the experiments' starting values with any "
            "constants tried. Check for a step that multiplies a species without limit, and for a rate that "
            "divides by a concentration that is zero."
        )
    if "delay" in parameters.effects:
        optima = best_first(map(delayed, optima))
    if is_poor(optima[0]):
        optima = distinct(best_first([*optima, *_shoot(parameters, weights, rng)]), _MAX_OPTIMA)
    # Of optima that fit alike, the one that needs the least unseen matter leads, whichever was met first.
    tie = optima[0].squares * (1.0 + _AGREEING / max(parameters.problem.n_free, 1))
    unseen = parameters.problem.rules.unmeasured
    best = min(
        (fit for fit in optima if fit.squares <= tie), key=lambda fit: float(f"{fit.x0[:, unseen].sum():.2g}")
    )
    return [best, *(fit for fit in optima if fit is not best)]


def fit_constants(problem: Problem, model: Model, rng: np.random.Generator) -> tuple[Fit, list[Fit]]:
    """The most probable parameters, starts, errors and noise; and the other optima that were met."""
    weights = first_weights(problem)
    if problem.options.noise == "constant":
        # The optimum of plain least squares need not lie near the optimum under any other weights.
        sigma, zeros = problem.scale / problem.reading_scale, np.zeros(len(problem.species))
        sigma *= (weights.noise.constant / sigma)[problem.observed.any(axis=0)].max()
        flat = replace(weights, noise=Noise("constant", False, sigma, zeros, zeros))
        vars(flat)["accuracy"], weights = weights.accuracy, flat
    fit, *others = _optima(Parameters(model, problem, weights.effects), weights, rng)
    optional = possible_errors(problem) - (
        {"smooth"} if fit.degrees_of_freedom < _SHOWS_CORRELATION else set()
    )
    if not optional and not fit.weights.sizes and not any(each.varies for each in model.parameters):
        return finish(fit), others
    # The first weights are a guess, and a descent that stalled under them may go on under better ones.
    moved = fit.again(StoppingRule(40, 1e-3 / max(problem.n_free, 1)), reweigh(fit))
    evidence = calibrate(fit if moved.failed else moved, optional, wary=False)
    with_delay = with_delay_if_shown(evidence, optional, is_poor(evidence.fit))
    return concluded(
        evidence if with_delay is evidence else calibrate(with_delay.fit, optional, False)
    ), others
