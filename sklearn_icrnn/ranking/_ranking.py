"""Stated mechanisms fitted in rounds under one noise model, and weighed by their evidence."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed
from scipy.special import softmax

from ..likelihood import Candidate, Fit, Weights, calibrate, concluded, rescaled
from ..search import tempering, untempered
from ._posing import Posed
from ._ridge import log_likelihood
from ._rounds import Score, first_score, improve, last_optima, sample

# In each round after the first, how far under the best, in log evidence, a candidate may lie and still get
# new starts.
_REACHES = (np.inf, 150.0)
# So many of the best candidates lend their constants for those starts.
_LENDERS = 3
# Rounds of importance sampling, for candidates within so much of the best log evidence.
_SAMPLING = ((2, 30.0), (12, 6.0))


class Ranking(NamedTuple):
    """`candidates` are those that could be fitted, best first; the first is fitted to the last digit.

    Attributes
    ----------
    rows : list of dict
        Of the table: one for every candidate, best first.
    best : Posed
    optima : list of Fit
        The best candidate's other optima.
    """

    candidates: tuple[Candidate, ...]
    rows: list[dict[str, Any]]
    best: Posed
    optima: list[Fit]


class _Workers(NamedTuple):
    """Each call is one of joblib, whose tasks depend only on the results of the calls before."""

    n_jobs: int | None
    tick: Callable[[int], object]

    def __call__(self, task: Callable[..., Any], arguments: Mapping[Posed, Any]) -> dict[Posed, Any]:
        """The results that are not empty."""
        # The kernels free the GIL, so threads do; and they would be compiled anew for memory-mapped arrays.
        settings = {"n_jobs": self.n_jobs, "prefer": "threads", "max_nbytes": None}
        try:
            parallel = Parallel(return_as="generator", **settings)
        except ValueError:
            # The multiprocessing backend gives its results only all at once.
            parallel = Parallel(**settings)
        results = {}
        for result, posed in zip(
            parallel(delayed(task)(*each) for each in arguments.values()), arguments, strict=True
        ):
            self.tick(len(arguments))
            if result:
                results[posed] = result
        return results


def _common_weights(leader: Fit) -> Weights:
    """The leader's noise; and its errors, from which the others begin to choose theirs."""
    weights = rescaled(calibrate(leader))
    certain = leader.problem.options.certain
    return weights.with_sizes({n: size for n, size in weights.sizes.items() if n != "delay" or n in certain})


def _best_first(scores: Mapping[Posed, Score]) -> dict[Posed, Score]:
    return dict(sorted(scores.items(), key=lambda pair: -pair[1].log_evidence))


def _scores(posed: list[Posed], seed: int, each: _Workers) -> dict[Posed, Score]:
    """Of the candidates that can be integrated, best first."""
    scores = _best_first(each(first_score, {one: (one, one.stream(seed, 0)) for one in posed}))
    for stage, reach in enumerate(_REACHES, 1):
        if not scores:
            return scores
        leaders = [*scores.values()][:_LENDERS]
        lenders, cutoff = [one.fit for one in leaders], leaders[0].log_evidence - reach
        common = _common_weights(lenders[0])
        tasks = {
            one: (
                score.optima,
                common,
                lenders if score.log_evidence >= cutoff else [],
                one.stream(seed, stage),
            )
            for one, score in scores.items()
        }
        scores = _best_first(each(improve, tasks))
    for stage, (n_rounds, reach) in enumerate(_SAMPLING, 1 + len(_REACHES)):
        cutoff = max((score.log_evidence for score in scores.values()), default=0.0) - reach
        close = {one: score for one, score in scores.items() if score.log_evidence > cutoff}
        draws = {one: (score, n_rounds, one.stream(seed, stage)) for one, score in close.items()}
        scores = _best_first(scores | each(sample, draws))
    return scores


def _tempered(scores: Mapping[Posed, Score]) -> dict[Posed, float]:
    """The log evidence with its likelihood scaled down, as the search does, by the misfit of the first."""
    temperature = tempering(next(iter(scores.values())).evidence)
    return {
        one: score.log_evidence / temperature - 0.5 * untempered(score.evidence, temperature)
        for one, score in scores.items()
    }


def _row(
    name: Any, note: str, weight: float = 0.0, evidence: float = -np.inf, fit: float = -np.inf, size: int = 0
) -> dict[str, Any]:
    columns = ("name", "weight", "log_evidence", "log_likelihood", "n_parameters", "note")
    return dict(zip(columns, (name, weight, evidence, fit, size, note), strict=True))


def rank_mechanisms(
    posed: list[Posed],
    faults: Mapping[Any, str],
    seed: int,
    n_jobs: int | None = None,
    tick: Callable[[int], object] = lambda _: None,
) -> Ranking:
    """`faults` says why other candidates cannot be fitted. `tick` gets its stage's size after each task."""
    scores = _scores(posed, seed, _Workers(n_jobs, tick))
    failed = [one.name for one in posed if one not in scores]
    faults = {**faults, **dict.fromkeys(failed, "It could not be integrated with any constants tried.")}
    unfitted = [_row(name, faults[name]) for name in sorted(faults, key=str)]
    if not scores:
        reasons = " ".join(f"{row['name']!r}: {row['note']}" for row in unfitted[:3])
        raise ValueError(f"None of the candidates could be fitted. {reasons}")
    tempered = _tempered(scores)
    scores = {one: scores[one] for one in sorted(scores, key=lambda one: -tempered[one])}
    winner, best = next(iter(scores.items()))
    best_fit, *optima = last_optima(best, winner.stream(seed, 1 + len(_REACHES) + len(_SAMPLING)))
    weights = softmax([tempered[one] for one in scores]).tolist()
    candidates, rows = [], []
    for (one, score), weight in zip(scores.items(), weights, strict=True):
        fit = concluded(calibrate(best_fit, wary=False)) if one is winner else score.fit
        candidates.append(Candidate(fit, weight, name=str(one.name)))
        gaps = score.log_evidence - best.log_evidence, log_likelihood(score.fit) - log_likelihood(best.fit)
        rows.append(_row(one.name, one.note, weight, *gaps, fit.parameters.n_kinetic))
    return Ranking(tuple(candidates), rows + unfitted, winner, optima)
