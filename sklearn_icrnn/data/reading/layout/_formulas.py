"""What people calculate from their readings in the next column."""

from collections.abc import Callable, Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np

from ...._typing import Floats, Ints
from ._samples import Sample

# Pairs of columns are tried only in tables this narrow.
_MAX_PAIRED = 12
_STOICHIOMETRIES = np.array([1, 2, 3, 4, 1 / 2, 1 / 3, 1 / 4, 3 / 2, 2 / 3])
_TIME_FACTORS = (24, 60, 1440, 3600, 86400)


class Formula(NamedTuple):
    """`sources` are the columns used, if not the time. `unnatural` says that no species would equal it."""

    sources: tuple[int, ...]
    result: Sample
    unnatural: bool


def usual_formulas(samples: list[Sample], clock: Sample, starts: Ints) -> Iterator[Formula]:
    """`starts` holds, for each row, the first row of its run."""

    def formula(function: Callable[..., Floats], *sources: int, unnatural: bool = True) -> Formula:
        given = [samples[source] for source in sources] or [clock]
        values = function(*(each.values for each in given))
        moved = (
            function(*(each.values + each.rounding * (each is shaken) for each in given)) for shaken in given
        )
        return Formula(
            sources, Sample(values, np.sum([np.abs(other - values) for other in moved], axis=0)), unnatural
        )

    for factor in _TIME_FACTORS:
        for scale in (factor, 1 / factor):
            yield Formula((), Sample(clock.values * scale, np.zeros(len(starts))), True)
    for function in (np.sqrt, np.square, np.log, np.log10, np.reciprocal):
        yield Formula((), Sample(function(clock.values), np.zeros(len(starts))), True)
    for at, own in enumerate(samples):
        yield Formula((at,), own, False)
        start = own.values[starts]
        for function in (np.log, np.log10, np.reciprocal):
            yield formula(function, at)
            yield formula(lambda x, f=function, x0=start: f(x / x0), at)
            yield formula(
                lambda x, f=function, x0=start: f(x0 / x), at, unnatural=function is not np.reciprocal
            )
        for whole in (1, 100):
            odd = is_odd(whole / start)
            yield formula(lambda x, scale=whole / start: x * scale, at, unnatural=odd)
            yield formula(lambda x, x0=start, all_=whole: all_ * (1 - x / x0), at, unnatural=odd)
        yield from (formula(function, at) for function in (np.sqrt, np.square))
        yield formula(lambda x: -np.log10(x), at)
        yield formula(lambda x, x0=start: 1 / x - 1 / x0, at)
        yield formula(lambda x: clock.values / x, at)
        yield Formula((at,), Sample(np.cumsum(own.values), np.cumsum(own.rounding)), True)
    for first, second in permutations(range(len(samples) if len(samples) <= _MAX_PAIRED else 0), 2):
        start = samples[second].values[starts]
        yield formula(np.divide, first, second)
        yield formula(lambda x, y: np.log(x / y), first, second)
        yield formula(lambda x, y: x / (x + y), first, second)
        yield formula(lambda x, y: 100 * x / (x + y), first, second)
        for whole in (1, 100):
            yield formula(lambda x, y, all_=whole: all_ * (x - y) / (x + y), first, second)
        yield formula(lambda x, _, x0=start: x / x0, first, second, unnatural=False)
        for operation in (np.add, np.subtract, np.multiply) if first < second else ():
            yield formula(operation, first, second, unnatural=False)
    for count in range(3, min(len(samples), _MAX_PAIRED)):
        yield formula(lambda *parts: np.sum(parts, axis=0), *range(count), unnatural=False)
        for at in range(count):
            for whole in (1, 100):
                yield formula(lambda *parts, n=at, all_=whole: all_ * parts[n] / sum(parts), *range(count))


def is_odd(factors: Floats) -> bool:
    """Whether no stoichiometry would make one species this multiple of another."""
    return not np.isclose(factors[:, None], _STOICHIOMETRIES, rtol=0.05).any(axis=1).all()
