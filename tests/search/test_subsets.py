"""The compiled subset search, against trying every subset."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from sklearn_icrnn.search._candidates import Candidates
from sklearn_icrnn.search._linear import LinearProblem, Scoring

RANKS, MONOMIALS, ROWS, LARGEST = np.arange(2), [(0,), (1,), (0, 1)], 30, 4


def problem(seed, rules):
    """A linear problem made from two of its 15 candidates; its columns; and its target."""
    rng = np.random.default_rng(seed)
    candidates = Candidates(rules, MONOMIALS)
    base = rng.normal(size=(2 * ROWS, 6)) + rng.normal(size=(2 * ROWS, 1))
    loadings = np.zeros((2, 3, len(candidates)))
    loadings[:, candidates.monomial, np.arange(len(candidates))] = (candidates.right - candidates.left).T
    columns = base @ loadings.reshape(6, -1)
    target = columns[:, rng.choice(len(candidates), 2, replace=False)] @ [1.0, 0.6]
    target += rng.normal(0, 0.2, 2 * ROWS)
    return LinearProblem(candidates, RANKS, base.T @ base, base.T @ target, target @ target), columns, target


def by_brute_force(candidates, columns, target, scoring):
    known, scores = set(np.flatnonzero(candidates.known)), {}
    for size in range(LARGEST + 1) if scoring.size < 0 else [scoring.size]:
        for members in map(list, combinations(range(len(candidates)), size)):
            k, _, rank, _ = np.linalg.lstsq(columns[:, members], target)
            if known <= set(members) and rank == size and (k[~candidates.known[members]] > 0).all():
                saved = sum(candidates.saving[at] / 2 for at in members if candidates.reverse[at] in members)
                cost = (candidates.cost[members] + scoring.per_reaction).sum() - saved
                misfit = scoring.readings * np.log(((columns[:, members] @ k - target) ** 2).sum())
                scores[tuple(sorted(map(candidates.step, members)))] = misfit + cost
    return scores


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("size", "known"), [(-1, None), (1, None), (2, None), (3, None), (-1, "A -> B")])
def test_the_best_subset_is_found_and_priced_rightly(set_up, seed, size, known):
    table = pd.DataFrame({"time": [0, 1, 2, 3], "A": [4, 3, 2.2, 1.7], "B": [0, 0.9, 1.6, 2.4]})
    linear, columns, target = problem(seed, set_up([table], known_reactions=known).rules)
    candidates, scoring = linear.candidates, Scoring(2.0 * ROWS, 0.0, 4.0, size)
    everything = np.ones(len(candidates), dtype=bool)
    best = linear.propose(scoring, [((), everything)], 20, 5, np.random.default_rng(0))[0][0]
    scores = by_brute_force(candidates, columns, target, scoring)
    assert best.score == pytest.approx(scores[best.steps], abs=1e-2)
    assert best.score <= min(scores.values()) + 1e-2
    chosen = columns[:, [candidates.find(step) for step in best.steps]]
    assert best.k == pytest.approx(np.linalg.lstsq(chosen, target)[0], rel=1e-4)
