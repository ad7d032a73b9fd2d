"""Mass-action networks fitted under the same weights and errors, and their rough scores."""

from collections import deque
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._typing import Floats
from ..likelihood import Fit, Sizes, Weights, descend, independent_residuals, reweigh
from ..solver import ABANDONED, StoppingRule
from ._candidates import MANY_SPECIES
from ._duties import serial_correlation
from ._linear import LinearProblem, Proposal, Scoring
from ._local_search import WRONG_SIZE
from ._mixture import Prior
from ._occam import OCCAM, constant_cost
from ._schemes import plain
from ._setting import Setting
from ._steps import Step, Steps, reversible_pairs

# Networks within this much of the best score, a weight of one in a thousand, are kept.
WINDOW = 14.0
_MAX_PASSES = 30
# So many entries are refitted when the weights change.
_CARRIED = 4
# A fit ends when a further step would gain less than this in the score.
_ENOUGH = 0.3
# Or this share of the sum of squares, in a large network that has far more than that still to gain.
_ROUGHLY = 2e-3
# So many readings give the noise to 2 %, and make the linear model a fair forecast of a fit. With fewer,
# trusting that forecast loses close rivals.
MANY_READINGS = 1000
# It is given up when this many times the predicted gain would not save it: from a near start, and a far one.
_PATIENCE, _FAR_PATIENCE = 2.0, 8.0
# A constant that was proposed as zero begins this many natural logarithms under its natural size.
_NEXT_TO_NONE = 6.0
# Residuals are autocorrelated if they are so by this many standard errors.
_SIGNIFICANT = 2.5
# A reaction with an activation energy has a second, less sharply learnt, parameter: it costs this factor.
_WITH_ENERGY = 1.5
# Recent fits are remembered up to this many cells in all, which bounds the memory, and up to this number.
_HISTORY_CELLS, _LONGEST_HISTORY = 2e7, 40
# Among very many readings, a correlation under this is significant and yet means nothing.
_LEAST_CORRELATION = 0.03


@dataclass(frozen=True, eq=False)
class Entry:
    """A network and its fit, whose reactions are in the order of `steps`."""

    steps: Steps
    fit: Fit
    log_units: Floats
    errors: Floats  # of the constants, relative
    constant_cost: float

    @cached_property
    def k(self) -> Floats:
        """In scaled units."""
        return np.asarray(np.exp(self.fit.theta[: len(self.steps)] - self.log_units))

    @cached_property
    def activation(self) -> Floats:
        """Zero at one temperature."""
        return (
            self.fit.theta[self.fit.parameters.of_kind("energy")]
            if self.fit.problem.has_temperatures
            else 0.0 * self.k
        )

    @property
    def constants(self) -> dict[Step, float]:
        return dict(zip(self.steps, self.k.tolist(), strict=True))


class Pool:
    """Fits networks on request and ranks them by score: -2 log posterior probability, up to a constant.

    Attributes
    ----------
    size : int
        The number of reactions wanted, or -1.
    temperature : float
        By which the evidence is divided. Change it only before `assume`, or before the first fit.
    correlated : bool
        Whether the best fit's residuals are autocorrelated more than its weights allow for.
    tried : set
        Networks fitted under the present weights, whether or not they were kept.
    """

    def __init__(self, setting: Setting, prior: Prior, weights: Weights) -> None:
        self.setting, self.problem, self.prior, self.weights = setting, setting.problem, prior, weights
        self.size, self.correlated, self.lowest, self._reference = -1, False, np.inf, 1.0
        self.readings, self.temperature = max(self.problem.n_free - 1.0, 1.0), 1.0
        self.entries: dict[Steps, Entry] = {}
        self.tried: set[Steps] = set()
        self._latest: deque[Entry] = deque(
            maxlen=int(np.clip(_HISTORY_CELLS / self.problem.values.size, 2, _LONGEST_HISTORY))
        )
        self._earliest: list[Entry] = []
        self._reweighed = False
        self._per_reaction = OCCAM * (_WITH_ENERGY if self.problem.has_temperatures else 1.0)
        self._penalties: dict[Steps, float] = {}

    @property
    def scoring(self) -> Scoring:
        return Scoring(
            self.readings / self.temperature,
            self.weights.noise_floor + 1e-12,
            self._per_reaction,
            self.size,
        )

    @property
    def tolerance(self) -> float:
        far_off = (self.correlated or not self._reweighed) and len(self.problem.species) > MANY_SPECIES
        return max(_ENOUGH / self.readings, _ROUGHLY * far_off)

    @property
    def history(self) -> list[Entry]:
        """The first few fits, which are often the simplest, and the latest, however poor."""
        return [*self._earliest, *self._latest]

    def _remember(self, entry: Entry) -> None:
        self._latest.append(entry)
        if len(self._earliest) < (self._latest.maxlen or 0) // 4:
            self._earliest.append(entry)

    def network_level(self, steps: Steps) -> float:
        """The part of the prior that the linear search leaves out, because it is not a sum over reactions."""
        return self.prior.imbalance(steps) * (not self.setting.rules.first_order) + self.prior.duties.cost(
            plain(steps)
        )

    def penalty(self, steps: Steps) -> float:
        if steps not in self._penalties:
            n = len(steps) * (1 + self.problem.has_temperatures)
            # With few readings, each further constant fits more of the noise than the last.
            crowding = n * (n + 1) / max(self.problem.n_free - n - 1, 1.0)
            prior = self.prior.cost(plain(steps, self.setting.n_hidden))
            self._penalties[steps] = prior + crowding
        return (
            self._penalties[steps]
            + self._per_reaction * len(steps)
            + (0.0 if self.size < 0 else WRONG_SIZE * abs(len(steps) - self.size))
        )

    def with_reverses(self, entry: Entry, linear: LinearProblem) -> list[Proposal]:
        """The entry with each reverse step that it lacks, however little the data ask for it."""
        extra = [(right, left) for left, right in entry.steps if (right, left) not in entry.steps]
        extra = [each for each in extra if self.size < 0 and linear.candidates.find(each) >= 0]
        if not extra:
            return []
        k, curvature = linear.additions(entry.steps, extra)
        errors = np.sqrt((entry.fit.squares + self.scoring.noise_floor) / self.readings / curvature)
        k, natural = np.maximum(k, 1e-2 * errors), self.setting.natural_log_k(tuple(extra))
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

    def promises(self, proposal: Proposal, parent: Entry, window: float) -> bool:
        """Whether it would come so close to the best under the whole prior, not just the linear one."""
        if self.readings <= MANY_READINGS:
            return True
        # A new reverse step may be too vague to cost anything to learn.
        n_reverses = max(len(reversible_pairs(proposal.steps)) - len(reversible_pairs(parent.steps)), 0)
        return proposal.misfit + self.penalty(proposal.steps) - OCCAM * n_reverses < self.lowest + window

    def slowness(self, proposal: Proposal) -> float:
        """Roughly what its constants will add to a proposal's score."""
        log_speed = np.log(np.abs(proposal.k) + 1e-300) - self.setting.natural_log_k(proposal.steps)
        return constant_cost(log_speed, np.ones(len(log_speed)), reversible_pairs(()))

    def misfit(self, squares: float) -> float:
        """-2 log likelihood, up to a constant, with the noise scale integrated out."""
        return float(
            self.readings
            / self.temperature
            * np.log((squares + self.weights.noise_floor + 1e-12) / self._reference)
        )

    def _squares_at(self, misfit: float) -> float:
        return float(
            np.exp(min(misfit * self.temperature / self.readings, 600.0)) * self._reference
            - self.weights.noise_floor
        )

    def score(self, entry: Entry) -> float:
        squares = max(entry.fit.squares - entry.fit.reduction * entry.fit.converged, 0.0)
        return self.misfit(squares) + self.penalty(entry.steps) + entry.constant_cost

    def ranked(self) -> list[Entry]:
        return sorted(self.entries.values(), key=lambda entry: (self.score(entry), entry.steps))

    def near(self, most: int) -> list[Entry]:
        """The best few that are within the window."""
        return [each for each in self.ranked()[:most] if self.score(each) < self.lowest + WINDOW]

    def fit(
        self,
        steps: Steps,
        k: Floats,
        activation: Floats,
        origin: Entry | None,
        window: float = WINDOW,
        far: bool = False,
    ) -> Entry | None:
        """Fit a network from these constants, and keep it if it ends within `window` of the best.

        Starts and errors are taken from `origin`. From a `far` start the first steps say little about the
        last, so the fit is given up less readily. Returns the entry, or a better one with fewer reactions.
        """
        self.tried.add(steps)
        n, log_units, floor = len(steps), self.setting.log_units(steps), self.scoring.noise_floor
        parameters = self.setting.parameters(plain(steps), self.weights.effects, as_stated=False)
        if origin is None:
            theta, own = (
                parameters.natural.copy(),
                parameters.own_from(self.problem.first_x0(self.weights.level)),
            )
        else:
            former = (
                self.setting.former_names(plain(steps), plain(origin.steps))
                if "constants" in self.sizes
                else {}
            )
            theta, own = parameters.carried(origin.fit.parameters, origin.fit.theta, origin.fit.own, former)
        natural = parameters.natural[:n]
        theta[:n] = np.where(k > 0, np.log(np.maximum(k, 1e-300)) + log_units, natural - _NEXT_TO_NONE)
        if self.problem.has_temperatures:
            theta[parameters.of_kind("energy")] = activation
        cutoff = self._squares_at(self.lowest + window + OCCAM - self.penalty(steps))
        rule = StoppingRule(_MAX_PASSES, self.tolerance, floor, cutoff, _FAR_PATIENCE if far else _PATIENCE)
        fit = descend(parameters, self.weights, theta, own, rule)
        if fit.failed:
            return None
        if fit.status == ABANDONED:
            self._remember(Entry(steps, fit, log_units, np.zeros(n), 0.0))
            return None
        scale = np.sqrt(np.diag(fit.information).clip(1e-300))
        covariance = np.linalg.inv(fit.information / np.outer(scale, scale) + 1e-10 * np.eye(len(scale)))[
            :n, :n
        ]
        errors = np.sqrt(np.abs(np.diag(covariance)) * (fit.squares + floor) / self.readings) / scale[:n]
        entry = Entry(
            steps,
            fit,
            log_units,
            errors,
            constant_cost(fit.theta[:n] - natural, errors, reversible_pairs(steps)),
        )
        self._remember(entry)
        kept = [self.keep(entry, window), self._prune(entry, covariance, scale[:n], window)]
        return min((each for each in kept if each), key=self.score, default=None)

    def _prune(self, entry: Entry, covariance: Floats, sizes: Floats, window: float) -> Entry | None:
        """Fit the network without the reactions that, to second order, are not worth their cost.

        `sizes` are the constants, in units in which `covariance` is theirs.
        """
        steps, before = entry.steps, sizes
        squares, kept = entry.fit.squares, list(range(len(steps)))
        score = self.misfit(squares) + self.penalty(steps)
        while free := [at for at in kept if steps[at] not in self.setting.rules.known]:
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
            fewer, (entry.k * np.maximum(sizes / before, 0.1))[kept], entry.activation[kept], entry, window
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
        self.assume(reweigh(reference.fit, wary=True), [reference])
        fit, self._reweighed = self.ranked()[0].fit, True
        residuals = independent_residuals(fit) * fit.weights.inverse_sigma
        correlation, pairs = serial_correlation(self.problem, residuals)
        # Fitting takes slow swings out of the residuals, and so hides some of their correlation.
        hidden = 1.0 - fit.degrees_of_freedom / max(self.problem.n_independent, 1.0)
        mean = (
            (correlation @ pairs / max(pairs.sum(), 1.0) + hidden)
            * fit.squares
            / (fit.squares + fit.weights.noise_floor + 1e-300)
        )
        self.correlated = bool(mean * np.sqrt(pairs.sum()) > _SIGNIFICANT and mean > _LEAST_CORRELATION)

    def assume(self, weights: Weights, first: list[Entry]) -> None:
        """Refit these entries and the best ones, under other weights and errors."""
        best = self.ranked()[:_CARRIED]
        kept = [
            *first,
            *(entry for entry in best if self.score(entry) < self.score(best[0]) + 3 * WINDOW),
        ]
        self.weights, self.entries, self.tried, self.lowest = weights, {}, set(), np.inf
        self.readings = max(self.problem.n_free - kept[0].fit.parameters.n_kinetic, 1.0)
        self._reference = self.readings
        for entry in kept:
            if entry.steps not in self.tried:
                self.fit(entry.steps, entry.k, entry.activation, entry, 3 * WINDOW)
        if not self.entries:
            self.keep(kept[0], np.inf)

    @property
    def sizes(self) -> Sizes:
        return self.weights.sizes
