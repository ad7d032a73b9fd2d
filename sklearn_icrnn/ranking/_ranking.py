"""Stated mechanisms fitted with no guess, and weighed against each other."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from scipy.special import softmax

from ..data import Experiments
from ..likelihood import (
    Fit,
    Initial,
    NoiseOptions,
    Problem,
    Weights,
    best_first,
    first_weights,
    informed_starts,
    race,
    random_starts,
    serial_inflation,
    usual_effort,
)
from ..network import Reaction
from ._borrowing import borrowed_starts
from ._entrants import Entrant, enter
from ._evidence import Evidence, estimate_evidence
from ._ridge import log_likelihood

# Random starts for each candidate in the first round, and in each later one.
_FIRST_STARTS, _LATER_STARTS = 14, 6
# In each later round: how many of the best candidates lend their constants, for how many starts each, and how
# far under the best, in log likelihood, a candidate may lie and still take part.
_ROUNDS = ((3, 2, np.inf), (3, 2, 150.0))
# How many optima of a candidate are carried from round to round, and how far apart they lie in some log k.
_KEPT, _APART = 6, 0.25
# Rounds of importance sampling, for candidates within so much of the best log marginal likelihood.
_SAMPLING = ((2, np.inf), (12, 6.0))


@dataclass(frozen=True, eq=False)
class Standing:
    """How a candidate did. One that could not be fitted has no `fit`, and a `note` that says why.

    `log_evidence` and `log_likelihood` are measured from those of the best candidate.
    """

    name: str
    weight: float = 0.0
    log_evidence: float = -np.inf
    log_likelihood: float = -np.inf
    fit: Fit | None = None
    note: str = ""


def _distinct(fits: list[Fit]) -> list[Fit]:
    """The first few that are not the same optimum over again."""
    kept: list[Fit] = []
    for fit in fits:
        if len(kept) < _KEPT and all(np.abs(fit.theta - other.theta).max() > _APART for other in kept):
            kept.append(fit)
    return kept


def _open(entrant: Entrant, options: NoiseOptions, seed: int) -> list[Fit]:
    """A candidate's best optima under generous weights, which need no curve."""
    problem, mechanism, rng = entrant.problem, entrant.mechanism, entrant.stream(seed, 0)
    weights, level = first_weights(problem, options.robust)
    starts = [
        *informed_starts(problem, mechanism, weights, level),
        *random_starts(problem, mechanism, _FIRST_STARTS, rng),
    ]
    return _distinct(race(problem, mechanism, weights, starts, problem.first_x0(level)))


def _laid_out(weights: Weights, problem: Problem) -> Weights:
    """One candidate's weights for another's problem, with the same columns but other hidden species."""
    n_columns = len(problem.experiments.species)
    hidden = (0, len(problem.species) - n_columns)
    root, trust = (np.pad(cells[:, :n_columns], ((0, 0), hidden)) for cells in (weights.root, weights.trust))
    constant, relative, floor = (
        np.pad(sizes[:n_columns], hidden, "edge")
        for sizes in (weights.noise.constant, weights.noise.relative, weights.noise.floor)
    )
    noise = replace(weights.noise, constant=constant, relative=relative, floor=floor)
    usual = first_weights(problem, False)[0].accuracy
    absolute = usual.absolute * weights.accuracy.relative / usual.relative
    absolute[:n_columns] = weights.accuracy.absolute[:n_columns]
    accuracy = weights.accuracy._replace(absolute=absolute)
    return replace(weights, noise=noise, root=root, trust=trust, accuracy=accuracy)


def _improve(
    entrant: Entrant,
    fits: list[Fit],
    lenders: list[tuple[Entrant, Fit]],
    n_borrowed: int,
    common: Weights,
    rng: np.random.Generator,
) -> list[Fit]:
    """A candidate's optima under the `common` weights; with new starts, unless `n_borrowed` is 0."""
    problem, mechanism = entrant.problem, entrant.mechanism
    weights = _laid_out(common, problem)
    effort = usual_effort(problem, weights, 25)
    found = [fit.again(weights, effort) for fit in (fits if n_borrowed else fits[:1])]
    if n_borrowed:
        starts = [random_starts(problem, mechanism, _LATER_STARTS, rng)]
        starts += [borrowed_starts(entrant, *lender, n_borrowed, rng) for lender in lenders]
        found += race(problem, mechanism, weights, np.vstack(starts), problem.first_x0())
    return _distinct(best_first(found))


def _weigh(fits: list[Fit], n_readings: float, n_rounds: int, rng: np.random.Generator) -> Evidence:
    log, fit = estimate_evidence(fits, n_readings, n_rounds, rng)
    polished = fit.again(fit.weights, usual_effort(fit.problem, fit.weights, 40))
    return Evidence(log, best_first([polished, fit])[0])


def _independent_readings(fit: Fit) -> float:
    """Readings left once the starts are fitted; fewer if even this fit leaves runs of like residuals."""
    problem = fit.problem
    inflation = serial_inflation(problem, fit.curve, fit.weights, len(fit.theta))
    return max((problem.n_free + problem.n_shared_starts) / inflation, 1.0)


def _leaders(fits: dict[Entrant, list[Fit]]) -> list[tuple[Entrant, Fit]]:
    """Each candidate with its best fit, by a rough score that needs no sampling."""
    n_readings = max(min(found[0].problem.n_free for found in fits.values()), 1)
    return sorted(
        ((entrant, found[0]) for entrant, found in fits.items()),
        key=lambda pair: len(pair[1].theta) - log_likelihood(pair[1], n_readings),
    )


class _Tournament:
    """The rounds. Each is one joblib call, whose tasks depend only on the results of the rounds before."""

    def __init__(
        self, options: NoiseOptions, seed: int, n_jobs: int | None, tick: Callable[[], object]
    ) -> None:
        self.options, self.seed, self.n_jobs, self.tick = options, seed, n_jobs, tick

    def _each(self, task: Callable[..., Any], arguments: dict[Entrant, Iterable[Any]]) -> dict[Entrant, Any]:
        """The results that are not empty."""
        # The kernels free the GIL, so threads do; and they would be compiled anew for memory-mapped arrays.
        parallel = Parallel(self.n_jobs, prefer="threads", max_nbytes=None, return_as="generator")
        results = {}
        for result, entrant in zip(
            parallel(delayed(task)(*each) for each in arguments.values()), arguments, strict=True
        ):
            self.tick()
            if result:
                results[entrant] = result
        return results

    def fit(self, entrants: list[Entrant]) -> dict[Entrant, list[Fit]]:
        """The optima of each candidate that can be integrated, all under the same weights."""
        fits = self._each(_open, {entry: (entry, self.options, self.seed) for entry in entrants})
        for stage, (n_lenders, n_borrowed, reach) in enumerate(_ROUNDS, 1):
            if not fits:
                break
            lenders = _leaders(fits)[:n_lenders]
            common = self.options.weights(lenders[0][1], wary=True)
            n_readings = _independent_readings(lenders[0][1])
            bar = log_likelihood(lenders[0][1], n_readings) - reach
            tasks: dict[Entrant, Iterable[Any]] = {}
            for entry, found in fits.items():
                count = n_borrowed if log_likelihood(found[0], n_readings) > bar else 0
                tasks[entry] = (entry, found, lenders, count, common, entry.stream(self.seed, stage))
            fits = self._each(_improve, tasks)
        return fits

    def weigh(self, fits: dict[Entrant, list[Fit]], n_readings: float) -> dict[Entrant, Evidence]:
        evidence: dict[Entrant, Evidence] = {}
        for stage, (n_rounds, reach) in enumerate(_SAMPLING, 1 + len(_ROUNDS)):
            bar = max((log for log, _ in evidence.values()), default=0.0) - reach
            tasks: dict[Entrant, Iterable[Any]] = {}
            for entry, found in fits.items():
                if entry not in evidence or evidence[entry].log > bar:
                    known = best_first([evidence[entry].fit, *found]) if entry in evidence else found
                    tasks[entry] = (known, n_readings, n_rounds, entry.stream(self.seed, stage))
            evidence |= self._each(_weigh, tasks)
        return evidence


def rank_mechanisms(
    experiments: Experiments,
    candidates: dict[str, list[Reaction]],
    initial: Initial,
    options: NoiseOptions,
    seed: int,
    n_jobs: int | None = None,
    tick: Callable[[], object] = lambda: None,
) -> list[Standing]:
    """Every candidate's standing, best first. `tick` is called after each piece of work."""
    entrants, faults = enter(options.prepare(experiments), candidates, initial)
    tournament = _Tournament(options, seed, n_jobs, tick)
    fits = tournament.fit(entrants)
    for entry in entrants:
        if entry not in fits:
            faults[entry.name] = "It could not be integrated with any constants tried."
    unfitted = [Standing(name, note=faults[name]) for name in sorted(faults, key=str)]
    if not fits:
        reasons = " ".join(f"{standing.name!r}: {standing.note}" for standing in unfitted[:3])
        raise ValueError(f"None of the candidates could be fitted. {reasons}")
    n_readings = _independent_readings(_leaders(fits)[0][1])
    ranked = sorted(tournament.weigh(fits, n_readings).items(), key=lambda pair: -pair[1].log)
    best = ranked[0][1]
    return [
        Standing(
            entry.name,
            float(weight),
            log - best.log,
            log_likelihood(fit, n_readings) - log_likelihood(best.fit, n_readings),
            fit,
            entry.note,
        )
        for (entry, (log, fit)), weight in zip(ranked, softmax([log for _, (log, _) in ranked]), strict=True)
    ] + unfitted
