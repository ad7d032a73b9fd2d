"""What one candidate does in each round of a ranking."""

from typing import NamedTuple

import numpy as np

from ..likelihood import (
    Evidence,
    Fit,
    Parameters,
    Weights,
    assess,
    best_first,
    comparing,
    delayed,
    distinct,
    first_weights,
    informed_starts,
    possible_errors,
    race,
    random_starts,
    with_delay_if_shown,
)
from ._borrowing import borrowed_starts
from ._posing import Posed
from ._ridge import log_likelihood, log_units
from ._sampling import correct_laplace

# Random starts in the first round, and in each later one.
_FIRST_STARTS, _LATER_STARTS = 14, 6
# And for the winner, whose constants are reported.
_LAST_STARTS = 32
# In those, this share of its constants is drawn anew, from this range of logs about the fastest plausible.
_REDRAWN, _FAST_SIDE = 0.5, (-10.0, 2.0)
# Starts from the constants of each leading candidate.
_BORROWED_STARTS = 2
# So many optima are carried from round to round.
_KEPT = 6
# Passes over the data that take an optimum to other weights.
_PASSES = 25
# A fit met in sampling is assessed anew if its log likelihood is higher by this much.
_BETTER = 0.5


class Score(NamedTuple):
    """`laplace` is the log evidence by which the search ranks too, at the first of the `optima`.

    `correction` is what importance sampling adds to it.
    """

    optima: list[Fit]
    laplace: float
    evidence: Evidence
    correction: float = 0.0

    @property
    def fit(self) -> Fit:
        return self.optima[0]

    @property
    def log_evidence(self) -> float:
        return self.laplace + self.correction


def _raced(parameters: Parameters, weights: Weights, starts: list[np.ndarray]) -> list[Fit]:
    fits = race(parameters, weights, starts, parameters.own_from(weights.problem.first_x0(weights.level)))
    return best_first(map(delayed, distinct(fits, _KEPT))) if "delay" in weights.sizes else fits


def first_score(posed: Posed, rng: np.random.Generator) -> Score | None:
    """Under generous weights, which need no curve; and with no errors but those that are certain."""
    weights = first_weights(posed.problem)
    parameters = Parameters(posed.model, posed.problem, weights.effects)
    starts = [*informed_starts(parameters, weights), *random_starts(parameters, _FIRST_STARTS, rng)]
    optima = distinct(_raced(parameters, weights, starts), _KEPT)
    return _scored(assess(optima[0], frozenset()), optima) if optima else None


def _scored(evidence: Evidence, optima: list[Fit]) -> Score:
    laplace = -0.5 * evidence.deviance - log_units(evidence.fit)
    return Score([evidence.fit, *optima[1:]], laplace, evidence)


def _score_of(optima: list[Fit], may_wait: bool = True) -> Score:
    """Of optima under one set of weights, best first. The best chooses its own errors."""
    optional = possible_errors(optima[0].problem)
    evidence = assess(optima[0], optional)
    return _scored(with_delay_if_shown(evidence, optional) if may_wait else evidence, optima)


def _under(weights: Weights, fits: list[Fit]) -> list[Fit]:
    rule = comparing(weights, _PASSES, logarithmic=False)
    return [fit if fit.weights is weights else fit.again(rule, weights) for fit in fits]


def improve(optima: list[Fit], common: Weights, lenders: list[Fit], rng: np.random.Generator) -> Score | None:
    """Under the noise of the `common` weights; with new starts, if there are `lenders`."""
    weights = common.on(optima[0].problem)
    found = _under(weights, optima if lenders else optima[:1])
    if lenders:
        parameters = found[0].parameters
        starts = [*random_starts(parameters, _LATER_STARTS, rng)]
        starts += [
            start for fit in lenders for start in borrowed_starts(parameters, fit, _BORROWED_STARTS, rng)
        ]
        found += _raced(parameters, weights, starts)
    found = distinct(best_first(found), _KEPT)
    score = _score_of(found, may_wait=bool(lenders)) if found else None
    return score if score and np.isfinite(score.laplace) else None


def sample(score: Score, n_rounds: int, rng: np.random.Generator) -> Score:
    """With the correction for loose constants and for other optima."""
    fit = score.fit
    optima = distinct([fit, *best_first(_under(fit.weights, score.optima[1:]))], _KEPT)
    correction, best = correct_laplace(optima, n_rounds, rng)
    if log_likelihood(best) < log_likelihood(fit) + _BETTER:
        return score._replace(optima=optima, correction=correction)
    better = _score_of(best_first([best.again(comparing(best.weights, _PASSES)), best, *optima]))
    # The integral that was sampled stands; only the point from which it is measured has moved.
    return better._replace(correction=score.laplace + correction - better.laplace)


def last_optima(score: Score, rng: np.random.Generator) -> list[Fit]:
    """The winner's, best first, after more starts.

    Earlier starts kept to slow steps, but a step that competes with a fast one shows only if it is fast too.
    """
    fit, parameters = score.fit, score.fit.parameters
    starts, n = np.tile(fit.theta, (_LAST_STARTS, 1)), parameters.n_constants
    highest, shape = parameters.plausible[1, :n], (_LAST_STARTS, n)
    fast = highest + (fit.theta[:n] - highest).max(initial=0.0) + rng.uniform(*_FAST_SIDE, shape)
    starts[:, :n] = np.where(rng.random(shape) < _REDRAWN, fast, starts[:, :n])
    found = _raced(parameters, fit.weights, [*starts])
    better = [each for each in found[:1] if log_likelihood(each) > log_likelihood(fit) + _BETTER]
    return [*better, *score.optima]
