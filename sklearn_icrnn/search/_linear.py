"""A linear stand-in for the likelihood, and the networks that do best on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._threads import side_by_side
from .._typing import Bools, Floats, Ints
from ._candidates import Candidates
from ._local_search import WRONG_SIZE, Found, Objective, Work, search_subsets
from ._steps import Step, Steps
from ._sweep import RIDGE, Columns, empty_subset

# Sums of squares under this share of the target's are rounding.
_ROUNDING = 1e-10
# From so many candidates times species, a start is long enough to be worth a call, and a thread, of its own.
_LONG_START = 30_000


class Proposal(NamedTuple):
    """`misfit` is the part of its score that the sum of squares gives, where that is known."""

    score: float
    steps: Steps
    k: Floats
    misfit: float = -np.inf

    @property
    def constants(self) -> dict[Step, float]:
        return dict(zip(self.steps, self.k.tolist(), strict=True))


class Scoring(NamedTuple):
    """See `Objective`. `per_reaction` is charged on top of the prior."""

    readings: float
    noise_floor: float
    per_reaction: float
    size: int


@dataclass(frozen=True, eq=False)
class LinearProblem:
    """Least squares in the coefficient of each monomial in each species' rate equation.

    Base column ``species * stride + monomial`` belongs to that coefficient, with species in the problem's
    order.

    Attributes
    ----------
    gram : ndarray of shape (base columns, block)
        Block diagonal, each row holding its own block.
    moment : ndarray of shape (base columns,)
        Inner products with the target.
    total : float
        The target's sum of squares.
    """

    candidates: Candidates
    ranks: Ints
    gram: Floats
    moment: Floats
    total: float

    @cached_property
    def _columns(self) -> tuple[Columns, Floats]:
        """The candidates' columns at unit length, and the lengths they had."""
        candidates, block = self.candidates, self.gram.shape[1]
        change = candidates.right - candidates.left
        changed = np.argsort(change == 0, axis=1, kind="stable")[:, : np.count_nonzero(change, axis=1).max()]
        weight = np.take_along_axis(change, changed, axis=1).T.astype(float, order="C")
        base = np.argsort(self.ranks)[changed.T] * (len(self.gram) // len(self.ranks)) + candidates.monomial
        blocks, within = np.divmod(base, block)

        def inner(other: Ints | slice) -> Floats:
            cells = self.gram[base[:, None], within[None, :, other]] * (
                blocks[:, None] == blocks[None, :, other]
            )
            return np.asarray(np.einsum("ej,efj,fj->j", weight, cells, weight[:, other]))

        squares = inner(slice(None))
        # A column that is lost in the rounding of its own parts has no direction.
        parts = (weight**2 * self.gram[base, within]).sum(axis=0)
        length = np.where(squares > 1e-13 * parts + 1e-200, np.sqrt(np.abs(squares)), np.inf)
        weight /= length
        empty = np.array(
            [(weight * self.moment[base]).sum(axis=0), (length < np.inf) + RIDGE, inner(candidates.reverse)]
        )
        unsigned = np.ascontiguousarray(base, dtype=np.uint32), candidates.reverse.astype(np.uint32)
        return Columns(self.gram, unsigned[0], weight, unsigned[1], empty), length

    def misfit(self, scoring: Scoring, squares: float) -> float:
        """The part of a proposal's score that a sum of squares gives."""
        return float(
            scoring.readings * np.log(max(squares, 0.0) + scoring.noise_floor + _ROUNDING * self.total)
        )

    def additions(self, steps: Steps, extra: list[Step]) -> tuple[Floats, Floats]:
        """For each extra reaction alone beside `steps`: its constant, and the information on that."""
        columns, length = self._columns
        chosen, n = [self.candidates.find(each) for each in (*steps, *extra)], len(steps)
        base, weight, block = (
            columns.base[:, chosen].astype(int),
            columns.weight[:, chosen],
            self.gram.shape[1],
        )
        cells = self.gram[base[:, :, None, None], base % block] * (
            base[:, :, None, None] // block == base // block
        )
        gram, moment = np.einsum("ei,eifj,fj->ij", weight, cells, weight), columns.empty[0, chosen]
        loadings = np.linalg.solve(gram[:n, :n] + RIDGE * np.eye(n), gram[:n, n:])
        rest = np.maximum(np.diag(gram)[n:] - (gram[:n, n:] * loadings).sum(axis=0), RIDGE)
        size = np.minimum(length[chosen[n:]], 1e100)
        return (moment[n:] - moment[:n] @ loadings) / rest / size, rest * size**2

    def propose(
        self,
        scoring: Scoring,
        starts: Sequence[tuple[Steps, Bools]],
        n_kicks: int,
        n_kept: int,
        rng: np.random.Generator,
        slack: float = 0.0,
        protected: Steps = (),
    ) -> list[list[Proposal]]:
        """For each start (first members; which candidates it may use), the best networks met, best first.

        The `protected` reactions never leave.
        """
        candidates, (columns, length) = self.candidates, self._columns
        n, known = len(candidates), np.flatnonzero(candidates.known).tolist()
        masks = np.array([(length < np.inf) & mask for _, mask in starts])
        first = [[at for at in map(candidates.find, steps) if at >= 0] for steps, _ in starts]
        first = [
            sorted({*known, *(at for at in seed if mask[at])})
            for seed, mask in zip(first, masks, strict=True)
        ]
        room = max(2 * len(self.ranks) + 6, scoring.size + 2, *(len(seed) + 4 for seed in first))
        noise_floor = scoring.noise_floor + _ROUNDING * self.total + 1e-300
        staying = candidates.known.copy()
        staying[[candidates.find(each) for each in protected]] = True
        objective = Objective(
            float(self.total),
            float(scoring.readings),
            float(noise_floor),
            int(scoring.size),
            candidates.cost + scoring.per_reaction,
            candidates.saving,
            staying,
            (candidates.left + candidates.right) > 0,
        )
        shape = (len(starts), n_kept)
        found = Found(
            np.full(shape, np.inf),
            np.zeros(shape, np.uint64),
            np.zeros((*shape, room), np.int64),
            np.zeros((*shape, room)),
        )
        seeds = np.array([seed + [-1] * (room - len(seed)) for seed in first], dtype=np.int64)
        size = 1 if n * len(self.ranks) > _LONG_START else len(starts)
        random = rng.integers(2**63, size=(len(starts) // size, 1), dtype=np.uint64)

        def search(at: int) -> None:
            part, subsets = slice(at * size, (at + 1) * size), (empty_subset(room, n), empty_subset(room, n))
            floats = (np.zeros(each) for each in (n, n, n, len(self.gram), room))
            work = Work._make([*floats, np.zeros(room, np.int64), random[at]])
            ours = Found._make(each[part] for each in found)
            search_subsets(
                columns, objective, seeds[part], masks[part], int(n_kicks), float(slack), subsets, work, ours
            )

        list(side_by_side(search, range(len(random))))

        proposals: list[list[Proposal]] = []
        for scores, members, constants in zip(
            found.score, found.members, found.k / length[found.members], strict=True
        ):
            proposals.append([])
            for at in np.argsort(scores)[: np.count_nonzero(scores < scores.min() + WRONG_SIZE / 2)]:
                pairs = sorted(
                    (candidates.step(j), k)
                    for j, k in zip(members[at].tolist(), constants[at].tolist(), strict=True)
                    if j >= 0
                )
                steps, k = tuple(each for each, _ in pairs), np.array([k for _, k in pairs])
                ours = {j for j in members[at].tolist() if j >= 0}
                cost = sum(
                    objective.cost.item(j)
                    - 0.5 * candidates.saving.item(j) * (candidates.reverse.item(j) in ours)
                    for j in sorted(ours)
                )
                proposals[-1].append(Proposal(float(scores[at]), steps, k, float(scores[at] - cost)))
        return proposals
