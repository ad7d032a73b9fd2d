"""What the data do determine where single constants are left open: ratios, sums, products, k_cat and K_M."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
from scipy.special import logsumexp, softmax

from .._typing import Floats
from ..likelihood import Fit
from ..model import dimensions as dimensions_of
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
    `dimensions[0]`, times time to the power `dimensions[1]`; they are NaN if it is not known.
    """

    formula: str
    name: str
    value: float
    interval: tuple[float, float]
    dimensions: tuple[float, float]


def _plain_steps(fit: Fit) -> dict[int, int]:
    """The place in `theta` of each reaction's constant, for those that are a constant times powers."""
    position = fit.parameters.position
    return {
        r: position[name]
        for r, factors in enumerate(fit.model.factors)
        for name, power in factors.parameters.items()
        if name in position
        and (power, factors.number, len(factors.parameters), factors.rest) == (1, 1, 1, [])
    }


def _michaelis_menten(fit: Fit) -> Iterator[tuple[str, Formula]]:
    """The customary constants of each cycle ``S + cat <=> catS <=> P + cat``."""
    at, left, right = _plain_steps(fit), fit.Q_re.T, (fit.Q_re + fit.Q_delta).T
    for bound in np.eye(left.shape[1]):
        leaving = [r for r in at if (left[r] == bound).all() and right[r].sum() >= 2]
        binding = [r for r in at if (right[r] == bound).all() and (left[r] == 1).sum() == 2]
        for bind, turn in product(binding[:1], leaving):
            if np.minimum(left[bind], right[turn]).sum() == 1:
                total = tuple(at[r] for r in leaving)
                yield "k_cat", (((at[turn],), 1),)
                yield "K_M", ((total, 1), ((at[bind],), -1))
                yield "k_cat / K_M", (((at[bind],), 1), ((at[turn],), 1), (total, -1))
                for back in binding[1:]:
                    if (left[back] == right[turn]).all():
                        yield "K_M of the product", ((total, 1), ((at[back],), -1))


def _formulas(fit: Fit, wide: list[int], dimensions: Floats) -> Iterator[tuple[str, Formula]]:
    """The customary ones, then all others from the simplest up."""
    yield from _michaelis_menten(fit)
    at, constants = (
        _plain_steps(fit),
        [index for index in wide if fit.parameters.shared[index].kind == "constant"],
    )
    siblings = {
        tuple(sorted({at[other] for other in at if (fit.Q_re[:, other] == fit.Q_re[:, r]).all()}))
        for r in at
        if at[r] in wide
    }
    sums = sorted(group for group in siblings if len(group) > 1)
    pairs = [
        (first, second)
        for first, second in combinations(constants, 2)
        if (dimensions[first] == dimensions[second]).all() and (first, second) not in sums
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
    fit, covariance = estimates.fit, estimates.covariance
    widths, quantile = np.diff(estimates.ends)[:, 0], covariance.quantile(estimates.level)
    kinetic = fit.parameters.shared[: fit.parameters.n_kinetic]
    wide = [at for at, each in enumerate(kinetic) if each.logarithmic and widths[at] > np.log(_WIDE)]
    if not wide or covariance.freedom < 1:
        return []
    powers, logs = dimensions_of(fit.model, fit.values), estimates.plausible
    dimensions = np.array([powers.get(each.name, (1.0, 0.0)) or (np.nan, np.nan) for each in kinetic])
    sums: dict[tuple[int, ...], tuple[Floats, Floats]] = {}
    known = np.delete(np.eye(len(widths)), wide, axis=0)
    found = []
    for name, formula in _formulas(fit, wide, dimensions):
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
            low, high = estimates.ends[formula[0][0][0]]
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
