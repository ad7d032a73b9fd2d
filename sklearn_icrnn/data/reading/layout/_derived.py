"""Columns that are an exact function of the row number, the time or other columns.

A species may be one too: by a mass balance, or in simulated data. So a column with a plain name goes only
if it equals something that no reaction makes, such as a ratio, a logarithm or a percentage. One whose name
suggests a calculation goes if it is linear in any such quantity.
"""

import re
from itertools import permutations

import numpy as np

from ...._typing import Floats, Ints
from ..._folding import fold
from ..cells import _vocabulary as words
from ..grid._sheet import listed
from ._column import Column
from ._formulas import Formula, is_odd, usual_formulas
from ._samples import Sample, are_proportional, sample
from ._tables import Table

# Wider tables are plates or spectra, in which nobody calculates.
_MAX_COLUMNS = 40
# An equality counts if it holds at this many distinct values, to this share of their range.
_MIN_POINTS, _MAX_SLACK = 4, 0.02


def skip_derived(columns: list[Column], table: Table, timed: list[int]) -> None:
    species = [column for column in columns if column.is_species]
    if not 1 < len(species) <= _MAX_COLUMNS:
        return
    samples = [sample(table, timed, column.index) for column in species]
    clock = sample(table, timed, table.clocks[0])
    _skip_repeats(species, samples)
    _skip_namesakes(species, samples)
    names = [column.name for column in species if column.is_species]
    side_by_side = len(set(names)) < len(names)
    suspect = [_suggests_calculation(column, set(names)) for column in species]
    # A product made at a steady rate is the logarithm of a first-order decay, and much else besides.
    steady = [are_proportional(_exact(clock), own) for own in samples]
    starts = _run_starts(clock.values)
    formulas: list[Formula] = []
    for at in sorted(range(len(species)), key=lambda at: (not suspect[at], -at)):
        column, own = species[at], samples[at]
        if column.told or not column.is_species or sum(other.is_species for other in species) < 2:
            continue
        calibrated = column.unit is not None and column.unit.kind in ("molar", "mass")
        if column.unit is None and _counts_rows(own, clock, starts, column.index < table.clocks[0]):
            column.skip("it numbers the rows")
        elif len(starts) >= _MIN_POINTS and (
            suspect[at] or not (calibrated or side_by_side or _decays(own, clock))
        ):
            sources = {
                n
                for n, other in enumerate(species)
                if n != at
                and other.is_species
                and not (other.told or suspect[n])
                and (suspect[at] or not (steady[n] or steady[at]))
            }
            with np.errstate(all="ignore"):
                formulas = formulas or list(usual_formulas(samples, clock, starts))
                usable = [each for each in formulas if sources.issuperset(each.sources)]
                if not suspect[at]:
                    # Of three columns that one formula ties, the last is calculated. Under a mass balance,
                    # a share of the total is the concentration itself.
                    balanced = any(_balances(samples[n], own) for n in range(len(species)) if n != at)
                    usable = [x for x in usable if not x.sources[1:] or not (balanced or max(x.sources) > at)]
                found = _explain(own, usable, suspect[at], _mentioned(column, species))
            if found:
                origin = listed(species[source].text for source in found.sources) or "the time"
                column.skip(f"it is calculated from {origin}")


def _skip_repeats(species: list[Column], samples: list[Sample]) -> None:
    """Of one species' readings in two units keep the molar ones, or else the first."""

    def merit(at: int) -> tuple[bool, bool, int]:
        unit = species[at].unit
        return not (unit and unit.kind == "molar"), not (unit and unit.kind == "mass"), at

    for kept, other in permutations(sorted(range(len(species)), key=merit), 2):
        first, second = species[kept], species[other]
        if merit(kept) > merit(other) or not first.is_species or second.told or first.name != second.name:
            continue
        if first.unit and second.unit and first.unit.kind == second.unit.kind:
            ratio = second.unit.factor / first.unit.factor
            converted = Sample(samples[other].values * ratio, samples[other].rounding * ratio)
            same = ratio != 1 and _equal(samples[kept], converted)
        else:
            recast = first.unit != second.unit or words.CALCULATED.search(fold(second.group))
            same = (
                bool(recast) and first.run == second.run and are_proportional(samples[kept], samples[other])
            )
        if same:
            second.skip(f"it repeats {listed([first.text])} in another unit")


def _skip_namesakes(species: list[Column], samples: list[Sample]) -> None:
    """`A int` beside `A`, and a multiple of it. Parallel products are multiples too, but they do not fall."""
    found: dict[str, list[tuple[int, int]]] = {}
    for source, at in permutations(range(len(species)), 2):
        name, longer = species[source].name, species[at].name
        if name and name != longer and name in longer and species[source].is_species:
            affix = re.sub(rf"(?:^c|(?<![^\W_])){re.escape(name)}(?![^\W_])", "¤", longer)
            if "¤" in affix and are_proportional(samples[source], samples[at], offset=False):
                found.setdefault(affix, []).append((source, at))
    for pairs in found.values():
        if any(samples[source].values[0] > np.nanmean(samples[source].values) for source, _ in pairs):
            for source, at in pairs:
                if species[at].is_species and not species[at].told:
                    species[at].skip(f"it is calculated from {listed([species[source].text])}")


def _tokens(name: str) -> list[str]:
    return [token.strip() for token in re.split(r"[-+*/×·−^()\[\]]", name) if token.strip()]


def _mentioned(column: Column, species: list[Column]) -> set[int]:
    tokens = _tokens(column.name)
    return {at for at, other in enumerate(species) if other is not column and other.name in tokens}


def _suggests_calculation(column: Column, names: set[str]) -> bool:
    others, tokens = names - {column.name}, _tokens(column.name)
    operands = [re.sub(r"_?[0₀]$", "", token) if token not in others else token for token in tokens]
    arithmetic = len(tokens) > 1 and all(part in others or re.fullmatch(r"[\d.]*", part) for part in operands)
    return arithmetic or bool(words.CALCULATED.search(fold(column.name)))


def _balances(first: Sample, second: Sample) -> bool:
    """Whether one changes as the other does, in the ratio of some stoichiometry."""
    if not are_proportional(first, second):
        return False
    both = np.isfinite(first.values + second.values)
    return not is_odd(np.array([np.ptp(first.values[both]) / np.ptp(second.values[both])]))


def _decays(own: Sample, clock: Sample) -> bool:
    """Whether it is exactly of first order, and so the product or ratio of any others that are."""
    with np.errstate(all="ignore"):
        logarithm = Sample(np.log(own.values), own.rounding / own.values)
        return bool(own.values[0] == 1 > own.values[-1]) and are_proportional(_exact(clock), logarithm)


def _exact(clock: Sample) -> Sample:
    return Sample(clock.values, np.zeros_like(clock.values))


def _run_starts(times: Floats) -> Ints:
    """For each row, the row at which its clock last began."""
    begins = np.append(True, np.diff(times) < 0)
    return np.maximum.accumulate(np.where(begins, np.arange(len(times)), 0))


def _explain(own: Sample, formulas: list[Formula], suspect: bool, mentioned: set[int]) -> Formula | None:
    if not suspect:
        # One row rules out nearly every formula.
        row = int(np.argmax(np.cumsum(np.isfinite(own.values))))
        value, slack = own.values[row], own.rounding[row]
        near = (
            each
            for each in formulas
            if each.unnatural
            and not abs(each.result.values[row] - value) > 2 * (each.result.rounding[row] + slack)
        )
        return next((each for each in near if _equal(own, each.result)), None)
    # The complex `E-S` follows from E alone by a balance, but is not a function of both E and S.
    fitting = (each for each in formulas if each.sources and mentioned <= set(each.sources))
    return next(
        (each for each in fitting if _agree(each.result, own) or are_proportional(each.result, own)), None
    )


def _agree(first: Sample, second: Sample) -> bool:
    excess = np.abs(first.values - second.values) - 1.01 * (first.rounding + second.rounding)
    return bool(np.isfinite(excess).sum() >= _MIN_POINTS and not (excess > 0).any())


def _equal(first: Sample, second: Sample) -> bool:
    """Whether they agree, and vary enough for that to be no accident."""
    if not _agree(first, second):
        return False
    slack = first.rounding + second.rounding
    both = np.isfinite(first.values + second.values + slack)
    values = first.values[both]
    return len(set(values)) >= _MIN_POINTS and bool(np.median(slack[both]) < _MAX_SLACK * np.ptp(values))


def _counts_rows(own: Sample, clock: Sample, starts: Ints, leads: bool) -> bool:
    """On an even grid a species made at a steady rate counts too, but it would not come before the time."""
    rows = np.arange(len(starts))
    counts = any((own.values - steps == own.values[0]).all() for steps in (rows, rows - starts))
    if not counts or len(set(own.values)) < _MIN_POINTS or not own.values[0].is_integer():
        return False
    steps = np.diff(clock.values)
    steady = len(set(steps[steps > 0].round(9))) == 1 and (own.values[starts] == own.values[0]).all()
    return not steady or (leads and own.values[0] == 1)
