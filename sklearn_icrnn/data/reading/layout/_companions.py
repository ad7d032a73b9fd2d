"""Columns of numbers that stand beside the concentrations and are not species."""

import re
from itertools import pairwise
from typing import NamedTuple

from ..._calibration import is_raw
from ..._folding import fold
from ..._reactor import reactor_role
from ..cells import _vocabulary as words
from ._column import Column, Role
from ._tables import Table

_CONDITION = "it is not a concentration"
_START = "it repeats a starting value"
_DOSE = "it does not say what was added; to use it, head it as in `dose A`"
_CALCULATED = "it is calculated from the concentrations"
_TWICE = "the same species is also given as a concentration"


class _Around(NamedTuple):
    """A table's species: all, those with a column that is no mean, no raw signal, and a concentration."""

    names: set[str]
    single: set[str]
    calibrated: set[str]
    strict: set[str]


def skip_side_tables(columns: list[Column], table: Table, timed: list[int]) -> None:
    """Skip a short table with no times to the right of an empty column, such as a calibration."""
    used = {column.index for column in columns} | set(table.clocks)
    gap = next(index for index in range(max(table.clocks), len(table.header) + 1) if index not in used)
    names = {column.name for column in columns if column.index < gap and column.role is Role.VALUE}
    side = [column for column in columns if column.index > gap]
    if not names or len(side) < 2 or any(column.run or column.name in names for column in side):
        return
    filled = [row for row in timed if any(table.sheet.rows[row][column.index] for column in side)]
    if len(filled) < len(timed) and filled == timed[: len(filled)]:
        for column in side:
            if column.is_species and not column.told:
                column.skip("it stands apart from the concentrations and is shorter")


def skip_companions(columns: list[Column], samples: dict[int, list[str]]) -> None:
    """Skip the numbers that stand beside concentrations, as far as their headings show."""
    values = [column for column in columns if column.is_species]
    spreads = {column.index for column in columns if column.spread}
    counts = {
        column.index
        for column in values
        if column.index - 1 in spreads
        and words.COUNT.fullmatch(fold(column.text))
        and all(map(str.isdecimal, samples[column.index]))
    }
    around = _Around(
        {column.name for column in values},
        {column.name for column in values if not column.mean and column.index not in counts},
        {column.name for column in values if not is_raw(column.unit)},
        {column.name for column in values if column.unit and column.unit.kind in ("molar", "mass")},
    )
    reasons: dict[int, str] = {}
    for column in values:
        if column.index in counts or (column.name == "n" and (spreads or reasons)):
            reasons[column.index] = "it counts replicates"
        elif reason := _reason(column, samples[column.index], around):
            reasons[column.index] = reason
    for column in values if len(reasons) < len(values) else ():
        if column.index in reasons and not column.told:
            column.skip(reasons[column.index], may_label=reasons[column.index] in (_CONDITION, _START, _DOSE))
    for first, second in pairwise(column for column in columns if column.role is Role.TEMPERATURE):
        if first.name != second.name and "T" in (first.name, second.name):
            letter = first if first.name == "T" else second
            letter.role = Role.VALUE if letter.unit is None else letter.role


def _reason(column: Column, cells: list[str], around: _Around) -> str:
    name, folded, kind = column.name, fold(column.name), column.unit.kind if column.unit else None
    steady = len(set(cells)) <= max(len(cells) // 2, 1)
    if name == "pH" or words.CONDITION.fullmatch(folded) or reactor_role(column.text):
        return _CONDITION
    if words.BARE_DOSE.fullmatch(name):
        return _DOSE
    setting = words.COVARIATE.fullmatch(folded) or (kind == "other" and folded == "p")
    if (kind == "other" and around.strict) or (steady and setting):
        return _CONDITION
    if (words.DERIVED.fullmatch(folded) and kind != "molar") or folded in ("total", "sum", "mass balance"):
        return _CALCULATED if around.strict or not re.match("yield|ausbeute|rendement", folded) else ""
    ratio = re.fullmatch(r"\[?(.+?)\]? ?/ ?\[?(.+?)\]?(?:_?[0₀])?", name)
    if ratio and {ratio[1], ratio[2]} <= around.names and kind not in ("molar", "mass"):
        return _CALCULATED
    start = re.fullmatch(r"\[(.+)\]_?[0₀]|initial (.+)", name)
    if start and (start[1] or start[2]) in around.names:
        return _START
    if (other := words.COMPANION.fullmatch(name)) and next(filter(None, other.groups())) in around.names:
        return "it seems to describe another column, not to be a concentration"
    if column.mean and (name in around.single or (not name and around.single)):
        return "it is the mean of other columns"
    if kind is None:
        return _TWICE if name in around.strict and column.text == name and not column.group else ""
    if name in around.strict and kind not in ("molar", "mass"):
        return _TWICE
    return _TWICE if is_raw(column.unit) and name in around.calibrated else ""
