"""What the data do determine where single constants are left open: ratios, sums, products, k_cat and K_M."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
from scipy.special import logsumexp, softmax

from .._typing import Floats
from ..likelihood import Mechanism
from ._estimates import Estimates

# A parameter is worth combining if its interval spans more than this factor.
_WIDE = 3.0
# A combination must have an interval this many times narrower, in logarithms, than its widest member's.
_GAIN = 3.0
# Products of three or four factors are tried only among this many of them.
_MAX_FACTORS = {1: 400, 2: 80, 3: 24, 4: 14}

# A product of sums: each factor is the entries of `theta` that are added up, and the power of their sum.
Formula = tuple[tuple[tuple[int, ...], int], ...]


@dataclass(frozen=True)
class Combination:
    """A function of the constants that the data determine, such as ``k1 / k2``; reactions count from 1.

    `name` is a customary one, such as ``K_M``, or empty. The unit is concentration to the power
    `dimensions[0]`, times time to the power `dimensions[1]`.
    """

    formula: str
    name: str
    value: float
    interval: tuple[float, float]
    dimensions: tuple[float, float]


def _michaelis_menten(mechanism: Mechanism) -> Iterator[tuple[str, Formula]]:
    """The customary constants of each cycle ``S + cat <=> catS <=> P + cat``."""
    left, right = mechanism.Q_re.T, (mechanism.Q_re + mechanism.Q_delta).T
    for bound in np.eye(left.shape[1]):
        leaving = [r for r in range(len(left)) if (left[r] == bound).all() and right[r].sum() >= 2]
        binding = [r for r in range(len(left)) if (right[r] == bound).all() and (left[r] == 1).sum() == 2]
        for bind, turn in product(binding[:1], leaving):
            if np.minimum(left[bind], right[turn]).sum() == 1:
                total = tuple(leaving)
                yield "k_cat", (((turn,), 1),)
                yield "K_M", ((total, 1), ((bind,), -1))
                yield "k_cat / K_M", (((bind,), 1), ((turn,), 1), (total, -1))
                for back in binding[1:]:
                    if (left[back] == right[turn]).all():
                        yield "K_M of the product", ((total, 1), ((back,), -1))


def _formulas(mechanism: Mechanism, wide: list[int]) -> Iterator[tuple[str, Formula]]:
    """The customary ones, then all others from the simplest up."""
    yield from _michaelis_menten(mechanism)
    constants, order = [index for index in wide if index < len(mechanism)], mechanism.Q_re.sum(axis=0)
    siblings = {
        tuple(np.flatnonzero((mechanism.Q_re[:, r] == mechanism.Q_re.T).all(axis=1)).tolist())
        for r in constants
    }
    sums = sorted(group for group in siblings if len(group) > 1)
    pairs = [
        pair for pair in combinations(constants, 2) if order[pair[0]] == order[pair[1]] and pair not in sums
    ]
    singles: list[tuple[int, ...]] = [(index,) for index in wide]
    stages: list[tuple[int, Sequence[tuple[int, ...]]]] = [(1, sums), (2, singles), (1, pairs)]
    for size, terms in [*stages, *((size, singles + sums) for size in (2, 3, 4))]:
        for chosen in combinations(terms[: _MAX_FACTORS[size]], size):
            for powers in product((-1, 1), repeat=size - 1):
                yield "", tuple(zip(chosen, (1, *powers), strict=True))


def _written(formula: Formula, names: list[str]) -> str:
    def side(power: int) -> list[str]:
        sums = [" + ".join(names[index] for index in term) for term, own in formula if own == power]
        return [f"({text})" if " + " in text and len(formula) > 1 else text for text in sums]

    above, below = " ".join(side(1)), side(-1)
    if not below:
        return above
    return f"{above} / {below[0]}" if len(below) == 1 else f"{above} / ({' '.join(below)})"


def find_combinations(estimates: Estimates) -> list[Combination]:
    """The simplest independent combinations that stay put over all the parameters that fit."""
    fit, covariance, n = estimates.fit, estimates.covariance, len(estimates.fit.mechanism)
    widths, quantile = np.diff(estimates.ends)[:, 0], covariance.quantile(estimates.level)
    first_start = len(widths) - fit.problem.n_shared_starts
    wide = [at for at, width in enumerate(widths) if width > np.log(_WIDE) and not n <= at < first_start]
    if not wide or fit.degrees_of_freedom < 1:
        return []
    dimensions = np.tile([1.0, 0.0], (len(widths), 1))
    dimensions[:n] = np.column_stack([1.0 - fit.mechanism.Q_re.sum(axis=0), -np.ones(n)])
    logs = estimates.plausible + dimensions @ np.log([fit.problem.scale, fit.problem.time_scale])
    sums: dict[tuple[int, ...], tuple[Floats, Floats]] = {}
    known = np.delete(np.eye(len(widths)), wide, axis=0)
    found = []
    for name, formula in _formulas(fit.mechanism, wide):
        for term, _ in formula:
            if term not in sums:
                shares = np.zeros(len(widths))
                shares[list(term)] = softmax(logs[0, list(term)])
                sums[term] = logsumexp(logs[:, list(term)], axis=1), shares
        values = np.sum([power * sums[term][0] for term, power in formula], axis=0)
        widest = max(widths[index] for term, _ in formula for index in term)
        allowed = np.log(10.0) if name else min(np.log(_WIDE), widest / _GAIN)
        # Among many products, some of fairly well known constants are sure to cancel by accident.
        accidental = (
            len(formula) > 2
            and not name
            and any(max(widths[list(term)]) < np.log(10.0) for term, _ in formula)
        )
        if accidental or np.ptp(values) > allowed:
            continue
        gradient = np.sum([power * sums[term][1] for term, power in formula], axis=0)
        reach = quantile * np.sqrt(abs(gradient @ covariance.matrix @ gradient))
        # The quadratic interval alone would miss a valley that bends.
        low, high = min(values.min(), values[0] - reach), max(values.max(), values[0] + reach)
        if len(formula) == len(formula[0][0]) == 1:
            low, high = estimates.ends[formula[0][0][0]] + values[0] - fit.theta[formula[0][0][0]]
        new = gradient - known.T @ (known @ gradient)
        is_new = np.linalg.norm(new) > 0.3
        if high - low > allowed or not (name or is_new):
            continue
        if is_new:
            known = np.vstack([known, new / np.linalg.norm(new)])
        amount, time = np.sum([power * dimensions[term[0]] for term, power in formula], axis=0).tolist()
        value, low, high = np.exp([values[0], low, high]).tolist()
        found.append(
            Combination(_written(formula, estimates.names), name, value, (low, high), (amount, time))
        )
    return found
