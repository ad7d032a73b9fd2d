"""First networks, from the integral form of the rate equations: no ODE is solved."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.optimize import nnls

from .._typing import Bools, Floats, Ints
from ..likelihood import Problem, Weights, activation_guesses, integral_design, landmarks
from ._candidates import MANY_SPECIES, Candidates, Shortlist, all_monomials
from ._linear import LinearProblem, Proposal, Scoring
from ._rules import Rules
from ._steps import Complex, positions

# Designs are built a batch of runs at a time, of about this many cells.
_CELLS = 12_000_000
# Up to this many species every monomial is a candidate; past it each species nominates its best few.
FEW_SPECIES, _NOMINATED = 12, 10
# The share of the sum of squares that the integral form cannot be expected to explain; gains under it buy
# nothing.
_ROUGHNESS, _STIFF_ROUGHNESS, _BLURRED_ROUGHNESS = 2e-3, 1e-4, 1e-2
# The noise that a blurred screen assumes, as a share of the largest reading.
_BLUR = 0.01
# The plain total is kept if it moves by less than this share of the main change, as noise alone may move it.
_KEPT = 0.1
# Kicks of each search; but among many species they are slow, and would mend only a few places of many.
_KICKS = 8
_REWRITINGS, _SMALL = 60, 100
# Fast reactions that nearly cancel leave errors of this share of the fastest net rate.
_PROCESS_NOISE = 0.1
# A reaction keeps the masses that the data suggest, which are rough and at least 1, to within this.
_KEEPS_MASS = 0.25
# It keeps the conservation laws if its squared change along them is under this.
_KEEPS_LAWS = 0.05
# A small table is also screened as if it had this many times the readings.
_EAGER = 5.0
# A monomial is nominated if it gains this much in chi-squared, about what a reaction costs.
_WORTH_NOMINATING = 12.0


def batches(problem: Problem, marked: Bools, cells_per_row: int, fewest: int = 1) -> list[slice]:
    n_runs = len(problem.start_times)
    size = max(1, int(n_runs * _CELLS / (marked.sum() * cells_per_row)))
    size = min(size, -(-n_runs // fewest))
    return [slice(first, first + size) for first in range(0, n_runs, size)]


class Screen:
    """The integral form of the readings `level` (rows, species), with rates from them or from a `curve`.

    `pace` is the log of each run's speed.
    """

    def __init__(
        self,
        problem: Problem,
        ranks: Ints,
        weights: Weights,
        level: Floats,
        curve: Floats | None = None,
        pace: Floats | None = None,
    ) -> None:
        self._pace = np.zeros(len(problem.runs)) if pace is None else pace
        self.problem, self.ranks, self.level = problem, ranks, level
        self.curve = level if curve is None else curve
        self._roughness = _ROUGHNESS
        self.marked = landmarks(problem, self.curve, curve is None)
        self.variance = weights.noise.variance(self.curve)
        self.precision = (problem.given & ~problem.rules.loading) * weights.trust / self.variance

    def blur(self, followed: Bools) -> "Screen":
        """Weigh all readings of these species alike, and ask only for the main features of their curves."""
        self.precision = (
            np.where(followed, self.problem.given | ~self.problem.observed.any(axis=0), 0.0) / _BLUR**2
        )
        self._roughness = _BLURRED_ROUGHNESS
        return self

    def _designs(
        self, monomials: list[Complex], activation: float, process_noise: float = 0.0
    ) -> Iterator[Floats]:
        problem, factors = self.problem, positions(monomials, self.ranks)
        speed = np.exp(activation * problem.warming(problem.runs.kelvin) + self._pace[problem.run_of_row])
        for batch in batches(problem, self.marked, len(self.ranks) * len(monomials)):
            yield integral_design(
                self.problem,
                self.level,
                self.curve,
                self.precision,
                self.marked,
                factors,
                speed,
                process_noise,
                batch,
            )

    def _linear(self, candidates: Candidates, activation: float, process_noise: float = 0.0) -> LinearProblem:
        inner = sum(
            design.transpose(0, 2, 1) @ design
            for design in self._designs(candidates.monomials, activation, process_noise)
        )
        assert isinstance(inner, np.ndarray)
        gram = np.ascontiguousarray(inner[:, :-1, :-1]).reshape(-1, len(candidates.monomials))
        return LinearProblem(candidates, self.ranks, gram, inner[:, -1, :-1].ravel(), inner[:, -1, -1].sum())

    def _process_noise(self) -> float:
        """A tenth of the fastest net rate of a typical run."""
        problem, ends = self.problem, np.flatnonzero(self.marked)
        spans = np.diff(problem.runs.times[ends])
        rates = np.abs(np.diff(self.level[ends], axis=0)).max(axis=1) / np.where(spans > 0, spans, np.inf)
        fastest = np.zeros(len(problem.start_times))
        np.maximum.at(fastest, problem.run_of_row[ends[1:]], rates)
        return _PROCESS_NOISE * float(np.median(fastest))

    def shortlist(self, rules: Rules) -> Shortlist | None:
        """Among many species, the monomials that each species' rate equation has use for; else None."""
        if len(self.ranks) <= FEW_SPECIES:
            return None
        every = all_monomials(rules)
        products: Shortlist = {each: set() for each in every[: len(self.ranks)]}
        designs = next(self._designs(every, float(np.median(activation_guesses(self.problem)))))
        for species, design in zip(self.ranks.tolist(), designs, strict=True):
            for at in _forward_selection(design):
                products.setdefault(every[at], set()).add(species)
        return products

    @cached_property
    def _scatter(self) -> tuple[Floats, Floats, Floats]:
        """The principal axes of change within runs, least first: spread, spread due to noise, directions."""
        ends = np.flatnonzero(self.marked)
        firsts = np.concatenate([[0], ends[:-1] + 1])
        weight, run = (ends - firsts + 1.0)[:, None], self.problem.run_of_row[ends]
        means = np.add.reduceat(self.level - self.problem.runs.added(self.level), firsts) / weight
        firsts = np.searchsorted(run, np.arange(run[-1] + 1))
        means -= (np.add.reduceat(weight * means, firsts) / np.add.reduceat(weight, firsts))[run]
        spread, directions = np.linalg.eigh(means.T @ (weight * means))
        return np.abs(spread), self.variance[ends].sum(axis=0) @ directions**2, directions

    @property
    def main_direction(self) -> Floats:
        """That in which the species move most within runs."""
        return self._scatter[2][:, -1]

    @property
    def has_one_direction(self) -> bool:
        """Whether the species move in step, as one reaction would move them, as far as the noise shows."""
        spread, noise, _ = self._scatter
        return bool((spread[:-1] < 2.0 * noise[:-1]).all())

    @cached_property
    def masses(self) -> Floats | None:
        """Positive weights, as equal as may be, under which the data keep the species' sum; or None."""
        spread, noise, directions = self._scatter
        moving = directions[:, spread >= np.minimum(2.0 * noise + 1e-4 * spread[-1], 1e-2 * spread[-1])].T
        # With few rows for each species, some sum is bound to look constant.
        few = len(self.marked) - len(self.problem.start_times) < 3 * len(spread)
        if len(spread) < 2 or not self.problem.observed.any(axis=0).all():
            return None
        if few:
            total = spread @ directions.sum(axis=0) ** 2
            return np.ones(len(spread)) if total < _KEPT**2 * spread[-1] else None
        system = np.vstack([moving, 0.01 * np.eye(len(spread))])
        masses = 1.0 + nnls(system, -np.concatenate([moving.sum(axis=1), np.zeros(len(spread))]))[0]
        return masses if np.linalg.norm(moving @ masses) < 0.05 else None

    def masks(self, candidates: Candidates) -> list[Bools]:
        """Parts of the candidates to search on their own, since the whole hides them behind local optima.

        Conservation laws seen in the data are among them, but never filter the whole: that loses slow
        reactions.
        """
        left, right = candidates.left, candidates.right
        plain, change = ~np.minimum(left, right).any(axis=1), (right - left)[:, self.ranks].astype(float)
        masks = [
            np.ones(len(left), dtype=bool),
            plain,
            plain & (left.sum(axis=1) == 1) & (right.sum(axis=1) <= 1),
        ]
        if self.masses is not None:
            masks.append(np.abs(change @ self.masses) < _KEEPS_MASS)
        if 1 < len(self.ranks) <= FEW_SPECIES:
            spread, _, directions = self._scatter
            gaps = np.diff(np.log(spread + 1e-7 * spread[-1] + 1e-300))
            leak = np.cumsum((change @ directions) ** 2, axis=1)
            conserving = [leak[:, n_laws] < _KEEPS_LAWS for n_laws in np.argsort(-gaps)[:2]]
            masks += [conserving[0], *(mask & plain for mask in conserving)]
        return masks[:2] + list({mask.tobytes(): mask for mask in masks[2:] if mask.any()}.values())

    def _rough(self, scoring: Scoring, linear: LinearProblem, roughness: float) -> Scoring:
        windows = np.minimum(
            np.add.reduceat(self.problem.counted, self.problem.runs.first_row[:-1]), 12
        ).sum()
        readings = max(min(windows, self.problem.n_free), 1) / 2.0
        return scoring._replace(readings=readings, noise_floor=roughness * linear.total)

    def rewritings(
        self, candidates: Candidates, scoring: Scoring, activation: float, rng: np.random.Generator
    ) -> list[Proposal]:
        """The best few networks with one reaction for each rate law of `candidates`, from random products.

        Fast reactions that nearly cancel pay only all together, so no descent builds them one by one.
        """
        linear = self._linear(candidates, activation, self._process_noise())
        allowed = np.ones(len(candidates), dtype=bool)
        if self.masses is not None:
            allowed = np.abs((candidates.right - candidates.left)[:, self.ranks] @ self.masses) < _KEEPS_MASS
        options = [
            np.flatnonzero(allowed & (candidates.monomial == at)) for at in range(len(candidates.monomials))
        ]
        draws = [rng.choice(each, _REWRITINGS) for each in options if len(each)]
        starts = [(tuple(map(candidates.step, drawn)), allowed) for drawn in zip(*draws, strict=True)]
        found = (
            linear.propose(self._rough(scoring, linear, _STIFF_ROUGHNESS), starts, 0, 3, rng, 6.0)
            if starts
            else []
        )
        return sorted(
            {each.steps: each for group in found for each in group}.values(), key=lambda p: p.score
        )[:6]

    def proposals(
        self, candidates: Candidates, scoring: Scoring, rng: np.random.Generator, stiff: bool = False
    ) -> tuple[list[Proposal], float]:
        """The best network under each mask, and the activation term that they share.

        `stiff` weighs the windows for fast reactions that nearly cancel.
        """
        problem, process_noise = self.problem, self._process_noise() if stiff else 0.0
        unseen = ~self.precision[:, np.argsort(self.ranks)].any(axis=0)
        # The integral form knows nothing of a species that was not followed, and takes it to be constant.
        visible = (candidates.left == candidates.right)[:, unseen].all(axis=1)
        starts = [((), visible & mask) for mask in self.masks(candidates)]

        def search(activation: float, n_starts: int, n_kicks: int) -> list[Proposal]:
            linear = self._linear(candidates, activation, process_noise)
            rough = self._rough(scoring, linear, _STIFF_ROUGHNESS if stiff else self._roughness)
            # On a small table the integral form is too rough to pay for what the ODE will.
            scorings = [rough, rough._replace(readings=_EAGER * rough.readings)][
                : 1 + int(rough.readings < _SMALL)
            ]
            groups = [linear.propose(each, starts[:n_starts], n_kicks, 1, rng) for each in scorings]
            return [found[0] for group in groups for found in group if found]

        guesses = activation_guesses(problem)
        scores = [next((p.score for p in search(guess, 1, 2)), 0.0) for guess in guesses if len(guesses) > 1]
        activation = float(guesses[np.argmin(scores or [0.0])])
        return search(activation, len(starts), _KICKS * (len(self.ranks) <= MANY_SPECIES)), activation


def _forward_selection(design: Floats) -> list[int]:
    """The columns that greedy least squares takes to explain the last one, and the runner-up at each turn."""
    columns, residual = design[:, :-1], design[:, -1].copy()
    lengths = (columns**2).sum(axis=0)
    left, basis = lengths.copy(), np.zeros((len(residual), 0))
    chosen: list[int] = []
    for _ in range(2 * _NOMINATED):
        gains = (residual @ columns) ** 2 / (left + 1e-9 * lengths + 1e-300)
        second, best = np.argsort(gains)[-2:]
        if gains[best] * len(residual) <= _WORTH_NOMINATING * (residual @ residual):
            break
        chosen += [int(best), int(second)][: 1 + (len(chosen) < _NOMINATED)]
        direction = columns[:, best] - basis @ (columns[:, best] @ basis)
        direction /= np.linalg.norm(direction)
        basis = np.column_stack([basis, direction])
        residual -= direction * (direction @ residual)
        left = np.maximum(left - (direction @ columns) ** 2, 0.0)
    return chosen
