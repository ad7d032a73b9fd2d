"""What a network has to account for: the changes that the table plainly shows, and the named roles."""

import numpy as np

from .._typing import Bools, Floats
from ..likelihood import Fit, Problem
from ._rules import Rules
from ._schemes import Scheme

# For each species that plainly changes, or is named a reactant or product, and that no step moves that way.
_UNEXPLAINED = 12.0
# For each that was weighed in, in an amount that a reactant would have, and takes no part.
_IDLE = 10.0
# So does one that moves by less than this share of the largest change.
_BARELY = 0.1
# A change is plain if it is this share of the species' largest value, and this many times its scatter.
_PLAIN_SHARE, _PLAIN_SCATTERS = 0.35, 4.0
# A species appears if it starts under this share of its peak, and this share of its readings are positive.
_NEXT_TO_NONE, _MOSTLY, _FEWEST_POSITIVE = 0.15, 0.8, 4
# Among this many readings some are bound to stand out, so a change must also show as a trend.
_MANY_READINGS = 40
# A reactant is weighed in at no less than this share of the largest change that is seen.
_STOICHIOMETRIC = 0.5
# A trend is a serial correlation of this many standard errors, or of this size, over at least so many pairs.
_TREND_ERRORS, _STRONG_TREND, _FEWEST_PAIRS = 3.5, 0.5, 6


def serial_correlation(problem: Problem, cells: Floats) -> tuple[Floats, Floats]:
    """For each species, that of successive counted cells (rows, species) within runs; and how many pairs."""
    species, row = np.nonzero(problem.counted.T)
    values, n = cells[row, species], len(problem.species)
    follows = (np.diff(species) == 0) & (np.diff(problem.run_of_row[row]) == 0)
    products = np.bincount(species[1:], follows * values[1:] * values[:-1], n)
    pairs = np.bincount(species[1:], follows, n).astype(float)
    return products / (np.bincount(species, values**2, n) + 1e-300), pairs


def _about_run_means(problem: Problem) -> Floats:
    first, counted = problem.runs.first_row[:-1], problem.counted
    means = np.add.reduceat(problem.values * counted, first) / np.maximum(np.add.reduceat(counted, first), 1)
    return np.asarray(problem.values - means[problem.run_of_row])


def _trending(problem: Problem) -> Bools:
    """The species whose readings follow on from each other, as noise about a constant would not."""
    correlation, pairs = serial_correlation(problem, _about_run_means(problem))
    return np.asarray(
        (pairs >= _FEWEST_PAIRS)
        & (correlation > np.minimum(_TREND_ERRORS / np.sqrt(pairs + 1e-9), _STRONG_TREND))
    )


def _scatter(problem: Problem) -> Floats:
    """Of each species, from the median second difference, which is 1.65 deviations of white noise."""
    level, run = problem.filled, problem.run_of_row
    inner = (run[:-2] == run[2:])[:, None] & problem.given[1:-1]
    bends = np.where(inner, np.abs(level[:-2] - 2.0 * level[1:-1] + level[2:]), np.inf)
    ordered = np.sort(np.vstack([bends, np.full(level.shape[1], np.inf)]), axis=0)
    return np.asarray(ordered[np.maximum(inner.sum(axis=0) - 1, 0) // 2, np.arange(level.shape[1])] / 1.65)


def _plain_changes(problem: Problem, trending: Bools) -> tuple[Bools, Bools]:
    """The species that plainly rise in some run, and those that fall. One stray reading shows neither."""
    level, run, scale = problem.filled, problem.run_of_row, problem.species_scale
    first, last = problem.runs.first_row[:-1], problem.runs.first_row[1:] - 1
    held = np.minimum(level, np.roll(level, 1, axis=0))
    held[first] = -np.inf
    peak, start, end = (
        np.maximum.reduceat(held, first),
        level[first],
        np.maximum(level[last], level[last - 1]),
    )
    rise, fall = peak - start, np.maximum(peak, start) - end
    size = np.where(trending, np.minimum(scale, max(rise.max(), fall.max())), scale)
    plain = np.maximum(_PLAIN_SHARE * size, _PLAIN_SCATTERS * _scatter(problem))
    plain[~trending & (problem.counted.sum(axis=0) > _MANY_READINGS)] = np.inf
    # Sparse samples of a swift curve look like scatter; but noise about nothing is not always positive.
    later = problem.given & (np.diff(run, prepend=-1) == 0)[:, None]
    n_later = np.add.reduceat(later, first)
    n_positive = np.add.reduceat(later & problem.counted & (problem.values > 0), first)
    appears = (start < _NEXT_TO_NONE * peak) & (peak > _PLAIN_SHARE * scale)
    appears &= (n_positive >= np.maximum(_MOSTLY * n_later, _FEWEST_POSITIVE)) & (plain < np.inf)
    return np.asarray((appears | (rise > plain)).any(axis=0)), np.asarray((fall > plain).any(axis=0))


class Duties:
    """Sets of species, by rank. `reagents` were weighed in as a reactant would be, and not followed."""

    def __init__(self, problem: Problem, rules: Rules, ranks: np.ndarray) -> None:
        def ranked(mask: Bools) -> set[int]:
            return {*ranks[mask].tolist()}

        def among(mask: Bools) -> set[int]:
            return {*np.flatnonzero(mask).tolist()}

        trending = _trending(problem)
        self.changed = ranked(trending) - among(rules.steady)
        self._counted, self._reading_scale = problem.counted & trending, problem.reading_scale
        self._variation = ((_about_run_means(problem) * problem.counted) ** 2).sum(axis=0) + 1e-300
        self.made, self.used = among(rules.products), among(rules.reactants)
        if problem.runs.is_batch and not len(problem.runs.doses):
            rising, falling = _plain_changes(problem, trending)
            self.made, self.used = self.made | ranked(rising), self.used | ranked(falling)
        first, followed = problem.runs.first_row[:-1], problem.counted.any(axis=0)
        moved = np.maximum.reduceat(problem.filled, first) - np.minimum.reduceat(problem.filled, first)
        ample = problem.species_scale > _STOICHIOMETRIC * moved[:, followed].max(initial=0.0)
        charged = (problem.filled[first] > 0).any(axis=0)
        self.involved = (among(rules.loadings) & ranked(ample & charged)) - among(rules.catalysts)
        self.involved |= among(rules.reactants) if (rules.reactants | rules.products).sum() > 1 else set()
        self._differs = among(rules.differs)
        self.reagents = self.involved & among(rules.loadings)
        self._weighed_in = np.flatnonzero(np.isin(ranks, [*self.reagents]))

    def missed(self, fit: Fit) -> float:
        """-2 log prior of doing these duties in name only."""
        return self._taken_for_noise(fit) + self._barely_used(fit)

    def _barely_used(self, fit: Fit) -> float:
        """For each reactant that was weighed in, and whose reactions hardly run."""
        if not len(self._weighed_in):
            return 0.0
        moved = np.abs(fit.states - fit.x0[fit.problem.run_of_row]).max(axis=0)
        idle = (fit.Q_delta < 0).any(axis=1) & (moved < _BARELY * moved.max())
        return _IDLE * float(idle[self._weighed_in].sum())

    def _taken_for_noise(self, fit: Fit) -> float:
        """For noise so large that it would be most of what a trending species does."""
        counted = self._counted
        squares = ((fit.residuals[:, : counted.shape[1]] * counted) ** 2).sum(axis=0)
        scale = (fit.problem.reading_scale[: counted.shape[1]] / self._reading_scale) ** 2
        return _UNEXPLAINED * float((np.minimum(squares * scale / self._variation, 1.0) ** 2).sum())

    def cost(self, scheme: Scheme) -> float:
        """-2 log probability of leaving out what this scheme leaves out."""
        changes = [pair for each in scheme.terms for pair in each.direction]
        made, used = {each for each, n in changes if n > 0}, {each for each, n in changes if n < 0}
        missed = (self.made - made) | (self.used - used) | (self.changed - made - used)
        return _UNEXPLAINED * len(missed) + _IDLE * len(self._idle(scheme, missed))

    def _idle(self, scheme: Scheme, missed: set[int]) -> set[int]:
        """Those of the involved for which no step shows why they were weighed in."""
        if not (idle := (self.involved - missed) | self.reagents):
            return idle
        directions = {term.direction for term in scheme.terms}
        for each in directions:
            consumed = {at for at, n in each if n < 0}
            # The way back waits for a product; and reagents are mixed so as to react with something.
            is_back = consumed & self.made and tuple((at, -n) for at, n in each) in directions
            if len(each) > 1 and not (is_back or {*dict(each)} <= self.reagents):
                idle -= consumed - self.reagents if len(consumed) < 2 <= len(self.involved) else consumed
        seen = (term for term in scheme.terms if not {*dict(term.direction)} <= self.reagents)
        return idle - ((self._differs - self.used) & {at for term in seen for at, _ in term.law.orders})
