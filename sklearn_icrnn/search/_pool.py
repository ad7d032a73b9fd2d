"""The networks fitted so far, all under the same weights, and their scores."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from .._typing import Floats, Ints
from ..likelihood import (
    ABANDONED,
    Effort,
    Fit,
    NoiseOptions,
    Problem,
    Weights,
    descend,
    natural_log_k,
    pack,
    serial_inflation,
    trending,
)
from ._knowledge import Rules
from ._linear import LinearProblem, Proposal, Scoring
from ._local_search import WRONG_SIZE
from ._prior import OCCAM, UNEXPLAINED, balance_cost, constant_cost, network_cost
from ._steps import Step, Steps, mechanism_of, reversible_pairs

# Networks within this much of the best score, a weight of one in a thousand, are kept.
WINDOW = 14.0
# The prior cost of a species that nobody measured or named.
_HIDDEN = 6.0


@dataclass(frozen=True, eq=False)
class Entry:
    """A network and its fit, whose reactions are in the order of `steps`."""

    steps: Steps
    fit: Fit
    errors: Floats  # of the constants, relative
    constant_cost: float

    @property
    def constants(self) -> dict[Step, float]:
        return dict(zip(self.steps, self.fit.k.tolist(), strict=True))


class Pool:
    """Fits networks on request and ranks them by score: -2 log posterior probability, up to a constant.

    Attributes
    ----------
    size : int
        The number of reactions wanted, or -1.
    inflation : float
        How many readings count as one, because the residuals run together.
    tried : set
        Networks fitted under the present weights, whether or not they were kept.
    """

    def __init__(
        self,
        problem: Problem,
        ranks: Ints,
        rules: Rules,
        options: NoiseOptions,
        weights: Weights,
        closed: bool,
    ) -> None:
        self.problem, self.ranks, self.rules, self.options = problem, ranks, rules, options
        self.weights, self.closed, self.size, self.first_hidden = weights, closed, -1, len(ranks)
        self.inflation, self.readings, self.lowest = 1.0, float(max(problem.n_free - 1, 1)), np.inf
        self._reference = 1.0
        self.entries: dict[Steps, Entry] = {}
        self.tried: set[Steps] = set()
        self._latest: deque[Entry] = deque(maxlen=int(np.clip(2e7 / problem.values.size, 2, 40)))
        self._earliest: list[Entry] = []
        self._changing = set(ranks[trending(problem)].tolist())
        self._imbalances: dict[Steps, float] = {}
        self._priors: dict[Steps, float] = {}

    @property
    def scoring(self) -> Scoring:
        # A reaction with an activation energy has a second, less sharply learnt, parameter.
        per_reaction = OCCAM * (1.5 if self.problem.has_temperatures else 1.0)
        return Scoring(self.readings / self.inflation, self.weights.padding + 1e-12, per_reaction, self.size)

    @property
    def history(self) -> list[Entry]:
        """The first few fits, which are often the simplest, and the latest, however poor."""
        return [*self._earliest, *self._latest]

    def _remember(self, entry: Entry) -> None:
        self._latest.append(entry)
        if len(self._earliest) < (self._latest.maxlen or 0) // 4:
            self._earliest.append(entry)

    def imbalance(self, steps: Steps) -> float:
        if steps not in self._imbalances:
            self._imbalances[steps] = balance_cost(steps, len(self.ranks), self.closed)
        return self._imbalances[steps]

    def network_level(self, steps: Steps) -> float:
        """The part of the prior that the linear search leaves out, because it is not a sum over reactions."""
        changed = {
            each for left, right in steps for each in left + right if left.count(each) != right.count(each)
        }
        return self.imbalance(steps) + UNEXPLAINED * len(self._changing - changed)

    def penalty(self, steps: Steps) -> float:
        if steps not in self._priors:
            hidden = {each for left, right in steps for each in left + right if each >= self.first_hidden}
            cost = network_cost(steps, self.rules.known, len(self.ranks)) + self.network_level(steps)
            self._priors[steps] = cost + _HIDDEN * len(hidden)
        n = len(steps) * (1 + self.problem.has_temperatures)
        # With few readings, each further constant fits more of the noise than the last.
        crowding = 2.0 * n * (n + 1) / max(self.problem.n_free - n - 1, 0.25)
        wrong_size = 0.0 if self.size < 0 else WRONG_SIZE * abs(len(steps) - self.size)
        return self._priors[steps] + self.scoring.per_reaction * len(steps) + crowding + wrong_size

    @property
    def correlated(self) -> bool:
        """Whether the best fit's residuals run together more than chance would have them."""
        return bool(self.inflation > 1.0 + 4.0 / np.sqrt(self.readings))

    def with_reverses(self, entry: Entry, linear: LinearProblem) -> list[Proposal]:
        """The entry with each reverse step that it lacks, however little the data ask for it."""
        extra = [(right, left) for left, right in entry.steps if (right, left) not in entry.steps]
        extra = [each for each in extra if self.size < 0 and linear.candidates.find(each) >= 0]
        if not extra:
            return []
        k, curvature = linear.additions(entry.steps, extra)
        errors = np.sqrt((entry.fit.squares + self.scoring.padding) / self.scoring.readings / curvature)
        k, natural = (
            np.maximum(k, 1e-2 * errors),
            natural_log_k(self.problem, mechanism_of(extra, self.ranks)),
        )
        proposals = []
        for at, reaction in enumerate(extra):
            constants = dict(sorted((entry.constants | {reaction: k[at]}).items()))
            speeds, spreads = (
                np.array([0.0, np.log(k[at]) - natural[at]]),
                np.array([0.0, errors[at] / k[at]]),
            )
            score = self.score(entry) - self.penalty(entry.steps) + self.penalty(tuple(constants))
            score += constant_cost(speeds, spreads, np.array([[0, 1]])) - (k[at] / errors[at]) ** 2
            proposals.append(Proposal(score, tuple(constants), np.array([*constants.values()])))
        return proposals

    def slowness(self, proposal: Proposal) -> float:
        """Roughly what its constants will add to a proposal's score."""
        log_speed = np.log(np.abs(proposal.k) + 1e-300) - natural_log_k(
            self.problem, mechanism_of(proposal.steps, self.ranks)
        )
        return constant_cost(log_speed, np.ones(len(log_speed)), reversible_pairs(()))

    def misfit(self, squares: float, independent: bool = False) -> float:
        """-2 log likelihood, up to a constant, with the noise scale integrated out.

        Where residuals run together, a small change in the sum of squares counts `inflation` times less. A
        far worse fit is not forgiven as much: it is measured against a sum that is `inflation` times the
        best.
        """
        ratio = (squares + self.weights.padding + 1e-12) / self._reference
        if independent:
            return float(self.readings * np.log(ratio))
        if ratio < 1.0:
            return float(self.readings / self.inflation * np.log(ratio))
        return float(self.readings * np.log1p((ratio - 1.0) / self.inflation))

    def _squares_at(self, misfit: float) -> float:
        share = min(misfit / self.readings, 600.0)
        ratio = np.exp(share * self.inflation) if share < 0 else 1.0 + self.inflation * np.expm1(share)
        return float(ratio * self._reference - self.weights.padding)

    def score(self, entry: Entry, independent: bool = False) -> float:
        squares = max(entry.fit.squares - entry.fit.promise * entry.fit.converged, 0.0)
        return self.misfit(squares, independent) + self.penalty(entry.steps) + entry.constant_cost

    def ranked(self, independent: bool = False) -> list[Entry]:
        return sorted(self.entries.values(), key=lambda entry: (self.score(entry, independent), entry.steps))

    def fit(
        self,
        steps: Steps,
        k: Floats,
        activation: Floats,
        x0: Floats,
        window: float = WINDOW,
        far: bool = False,
    ) -> Entry | None:
        """Fit a network from these constants, and keep it if it ends within `window` of the best.

        From a `far` start the first steps say little about the last, so the fit is given up less readily.
        Returns the entry, or a better one with fewer reactions.
        """
        self.tried.add(steps)
        mechanism, scoring = mechanism_of(steps, self.ranks), self.scoring
        natural = natural_log_k(self.problem, mechanism)
        log_k = np.where(k > 0, np.log(np.maximum(k, 1e-300)), natural - 6.0)
        bar = self._squares_at(self.lowest + window + OCCAM - self.penalty(steps))
        effort = Effort(30, 0.3 / scoring.readings, bar, False, scoring.padding, 8.0 if far else 2.0)
        fit = descend(
            self.problem, mechanism, self.weights, pack(self.problem, log_k, activation, x0), x0, effort
        )
        if fit.failed:
            return None
        if fit.status == ABANDONED:
            self._remember(Entry(steps, fit, np.zeros(len(steps)), 0.0))
            return None
        n, scale = len(steps), np.sqrt(np.diag(fit.information).clip(1e-300))
        covariance = np.linalg.inv(fit.information / np.outer(scale, scale) + 1e-10 * np.eye(len(scale)))[
            :n, :n
        ]
        errors = (
            np.sqrt(np.abs(np.diag(covariance)) * (fit.squares + scoring.padding) / scoring.readings)
            / scale[:n]
        )
        entry = Entry(
            steps, fit, errors, constant_cost(fit.theta[:n] - natural, errors, reversible_pairs(steps))
        )
        self._remember(entry)
        kept = [self.keep(entry, window), self._prune(entry, covariance, scale[:n], window)]
        return min((each for each in kept if each), key=self.score, default=None)

    def _prune(self, entry: Entry, covariance: Floats, sizes: Floats, window: float) -> Entry | None:
        """Fit the network without the reactions that, to second order, are not worth their cost.

        `sizes` are the constants, in units in which `covariance` is theirs.
        """
        steps, fit, before = entry.steps, entry.fit, sizes
        squares, kept = fit.squares, list(range(len(steps)))
        score = self.misfit(squares) + self.penalty(steps)
        while free := [at for at in kept if steps[at] not in self.rules.known]:
            losses = np.maximum(sizes[free], 0.0) ** 2 / np.abs(np.diag(covariance)[free])
            at = free[int(np.argmin(losses))]
            after = self.misfit(squares + losses.min()) + self.penalty(
                tuple(steps[r] for r in kept if r != at)
            )
            if not after < score:
                break
            score, squares, column = after, squares + losses.min(), covariance[:, at] / covariance[at, at]
            sizes, covariance = sizes - column * sizes[at], covariance - np.outer(column, covariance[at])
            kept.remove(at)
        fewer = tuple(steps[at] for at in kept)
        if fewer in self.tried or score > self.lowest + window:
            return None
        return self.fit(
            fewer, (fit.k * np.maximum(sizes / before, 0.1))[kept], fit.activation[kept], fit.x0, window
        )

    def keep(self, entry: Entry, window: float) -> Entry | None:
        score, old = self.score(entry), self.entries.get(entry.steps)
        if old is not None and self.score(old) <= score:
            return old
        if not score <= self.lowest + window:
            return None
        self.entries[entry.steps], self.lowest = entry, min(self.lowest, score)
        return entry

    def set_size(self, size: int) -> None:
        self.size, self.tried = size, set(self.entries)
        self.lowest = self.score(self.ranked()[0])

    def reweigh(self, reference: Entry) -> None:
        """Take the noise from this fit's residuals, and refit the best entries under it."""
        kept = [entry for entry in self.ranked()[:4] if self.score(entry) < self.lowest + 3 * WINDOW]
        self.weights = self.options.weights(reference.fit, wary=True)
        self.readings = float(max(self.problem.n_free - len(reference.fit.theta), 1))
        self.inflation = serial_inflation(
            self.problem, reference.fit.curve, self.weights, len(reference.fit.theta)
        )
        residuals = (self.problem.values - reference.fit.curve) * self.weights.root
        self._reference = float((residuals**2).sum()) + self.weights.padding + 1e-12
        self.entries, self.tried, self.lowest = {}, set(), np.inf
        for entry in (reference, *kept):
            if entry.steps not in self.tried:
                self.fit(entry.steps, entry.fit.k, entry.fit.activation, entry.fit.x0, 3 * WINDOW)
        if not self.entries:
            self.keep(reference, np.inf)
