"""Columns of numbers that stand beside the concentrations and are not species."""

import re
from itertools import pairwise

from ..._folding import fold
from ..._reactor import reactor_role
from ..cells import _vocabulary as words
from ._column import Column, Role
from ._tables import Table

_OF_THE_RUN = ("it is not a concentration", "it repeats a starting value")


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


def skip_companions(columns: list[Column]) -> None:
    """Skip the numbers that stand beside concentrations: conditions, and what was calculated from them."""
    values = [column for column in columns if column.is_species]
    names = {column.name for column in values}
    raw = {column.name for column in values if not column.mean}
    strict = {column.name for column in values if column.unit and column.unit.kind in ("molar", "mass")}
    reasons = {}
    for column in values:
        folded, kind = fold(column.name), column.unit.kind if column.unit else None
        start = re.fullmatch(r"\[(.+)\]_?[0₀]|(.+)_0|initial (.+)", column.name)
        if (
            column.name == "pH"
            or reactor_role(column.text)
            or words.CONDITION.fullmatch(folded)
            or (kind == "other" and strict)
        ):
            reasons[column.index] = "it is not a concentration"
        elif (words.DERIVED.fullmatch(folded) and kind != "molar") or folded in (
            "total",
            "sum",
            "mass balance",
        ):
            if not re.match("yield|ausbeute|rendement", folded) or strict:
                reasons[column.index] = "it is calculated from the concentrations"
        elif start and next(filter(None, start.groups())) in names and not start[2]:
            reasons[column.index] = "it repeats a starting value"
        elif (other := words.COMPANION.fullmatch(column.name)) and next(
            filter(None, other.groups())
        ) in names:
            reasons[column.index] = "it seems to describe another column, not to be a concentration"
        elif column.name == "n" and any(other.spread or other.index in reasons for other in columns):
            reasons[column.index] = "it counts replicates"
        elif column.name in strict and kind is None and column.text == column.name and not column.group:
            reasons[column.index] = "the same species is also given as a concentration"
        elif column.mean and (column.name in raw or (not column.name and raw)):
            reasons[column.index] = "it is the mean of other columns"
        elif column.name in strict and kind not in ("molar", "mass", None):
            reasons[column.index] = "the same species is also given as a concentration"
    if len(reasons) < len(values):
        for column in values:
            if column.index in reasons and not column.told:
                column.skip(reasons[column.index], may_label=reasons[column.index] in _OF_THE_RUN)
    for first, second in pairwise(column for column in columns if column.role is Role.TEMPERATURE):
        if first.name != second.name and "T" in (first.name, second.name):
            letter = first if first.name == "T" else second
            letter.role = Role.VALUE if letter.unit is None else letter.role
