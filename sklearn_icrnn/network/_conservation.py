"""Weighted sums of concentrations that no reaction changes."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import product

import numpy as np

from .._typing import Floats
from ..formats.text import quote_name

_LARGEST_DENOMINATOR = 1000  # coefficients such as 0.35 or 1/3 are exact fractions; fitted ones are not
_MAX_PAIRS = 20_000  # the number of non-negative laws can grow exponentially; past this, signs may be mixed
_ROUND_OFF = 1e-10


def conservation_laws(Q_delta: Floats) -> Floats:
    """A basis (laws, species) of the left null space, in small non-negative whole numbers where possible."""
    n_species = len(Q_delta)
    columns = _whole_columns(Q_delta)
    candidates = np.array(_non_negative_laws(columns, n_species) + _signed_laws(columns, n_species), float)
    if not columns:
        candidates = _real_laws(Q_delta)
    laws: list[Floats] = []
    directions = np.zeros((0, n_species))
    for law in candidates:
        rest = law - directions.T @ (directions @ law)
        if np.linalg.norm(rest) > _ROUND_OFF * np.linalg.norm(law):
            laws.append(law)
            directions = np.vstack([directions, rest / np.linalg.norm(rest)])
    return np.array(sorted(laws, key=lambda law: (-law).tolist())).reshape(len(laws), n_species)


def describe_law(species: Sequence[str], weights: Iterable[float]) -> str:
    """The conserved sum in species names, such as `A + 2 B - C`."""
    text = ""
    for name, weight in zip(species, weights, strict=True):
        if abs(weight) > _ROUND_OFF:
            number = f"{abs(weight):.0f}" if weight == round(weight) else f"{abs(weight):.3g}"
            text += f" {'-' if weight < 0 else '+'} {'' if number == '1' else number + ' '}{quote_name(name)}"
    return ("-" if text.startswith(" -") else "") + text[3:] or "0"


def _whole_columns(Q_delta: Floats) -> list[list[int]]:
    """Each column scaled to whole numbers; no columns if any entry is not a simple fraction."""
    columns = []
    for column in Q_delta.T.tolist():
        fractions = [Fraction(value).limit_denominator(_LARGEST_DENOMINATOR) for value in column]
        if not all(math.isclose(a, b, rel_tol=1e-12) for a, b in zip(fractions, column, strict=True)):
            return []
        multiple = math.lcm(*(fraction.denominator for fraction in fractions))
        columns.append([int(fraction * multiple) for fraction in fractions])
    return columns


def _identity(size: int) -> list[list[int]]:
    return [[int(row == column) for column in range(size)] for row in range(size)]


def _change(law: list[int], column: list[int]) -> int:
    return sum(weight * count for weight, count in zip(law, column, strict=True) if count)


def _cancel(first: list[int], second: list[int], column: list[int]) -> list[int]:
    """The smallest combination of two sums that this reaction leaves unchanged."""
    a, b = _change(first, column), _change(second, column)
    law = [a * y - b * x for x, y in zip(first, second, strict=True)]
    divisor = math.gcd(*law) * (1 if next(filter(None, law)) > 0 else -1)
    return [weight // divisor for weight in law]


def _non_negative_laws(columns: list[list[int]], n_species: int) -> list[list[int]]:
    """The non-negative laws of minimal support, smallest first, by Fourier-Motzkin elimination."""
    laws = _identity(n_species)
    for column in columns:
        changes = [(law, _change(law, column)) for law in laws]
        rising = [law for law, change in changes if change > 0]
        falling = [law for law, change in changes if change < 0]
        if len(rising) * len(falling) * len(laws) > _MAX_PAIRS * n_species:
            return []
        laws = [law for law, change in changes if change == 0]
        laws += [_cancel(first, second, column) for first, second in product(rising, falling)]
        by_support = {sum(1 << row for row, weight in enumerate(law) if weight): law for law in laws}
        minimal: list[int] = []
        for support in sorted(by_support, key=int.bit_count):
            if all(smaller & ~support for smaller in minimal):
                minimal.append(support)
        laws = [by_support[support] for support in minimal]
    return sorted(laws, key=sum)


def _signed_laws(columns: list[list[int]], n_species: int) -> list[list[int]]:
    laws = _identity(n_species)
    for column in columns:
        if changed := [law for law in laws if _change(law, column)]:
            laws = [law for law in laws if not _change(law, column)]
            laws += [_cancel(changed[0], law, column) for law in changed[1:]]
    return laws


def _real_laws(Q_delta: Floats) -> Floats:
    """A basis in which each law has weight one on a species that the others leave out."""
    from scipy.linalg import null_space, qr

    if not Q_delta.any():
        return np.eye(len(Q_delta))
    sizes = np.abs(Q_delta).max(axis=0)
    basis = null_space((Q_delta[:, sizes > 0] / sizes[sizes > 0]).T, rcond=_ROUND_OFF).T
    if not len(basis):
        return basis
    pivots = qr(basis, pivoting=True)[2][: len(basis)]
    laws = np.linalg.solve(basis[:, pivots], basis)
    return np.where(np.abs(laws - np.round(laws)) < _ROUND_OFF, np.round(laws) + 0.0, laws)
