"""What each column of a table is for."""

import re
from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise

from .._limits import MAX_SPECIES
from . import _vocabulary as words
from ._headings import Heading, is_temperature, parse_heading, parse_outer, time_rank
from ._layout import Table, find_column
from ._numbers import is_not_measured, is_number
from ._options import Options
from ._sheet import UNCALCULATED, listed, quoted
from ._times import is_clock, is_date
from ._units import Unit, is_amount
from ._vocabulary import fold

# A column's kind is judged from this many of its cells, spread over its length.
_SAMPLE = 500


class Role(Enum):
    VALUE = auto()
    TEMPERATURE = auto()
    RUN = auto()
    LABEL = auto()
    SPECIES = auto()
    UNIT = auto()
    TIME_UNIT = auto()
    SKIPPED = auto()


@dataclass
class Column:
    """`text` is the heading as the user sees it; `name` is empty for values whose species is named elsewhere."""

    index: int
    text: str
    name: str
    unit: Unit | None
    run: str = ""
    group: str = ""
    spread: bool = False
    mean: bool = False
    described: bool = False
    picked: bool = False
    role: Role = Role.VALUE
    reason: str = ""

    def skip(self, reason: str) -> None:
        self.role, self.reason = Role.SKIPPED, reason


def describe_columns(table: Table, timed: list[int], options: Options) -> list[Column]:
    """Every column but the times, with its role. `timed` are the rows that have a time."""
    rows = table.sheet.rows
    samples: dict[int, list[str]] = {}
    for index in range(len(table.header)):
        filled = [cell for row in timed if (cell := rows[row][index])]
        if index not in table.clocks and (
            filled or table.header[index] or any(row[index] for row in table.below)
        ):
            samples[index] = filled if len(filled) <= _SAMPLE else filled[:: len(filled) // _SAMPLE]
    columns = _named(table, list(samples))
    counting = [[str(number) for number in range(first, first + min(len(timed), 20))] for first in (0, 1)]
    for column in columns:
        counts = [rows[row][column.index] for row in timed[:20]] in counting
        _assign(column, samples[column.index], counts, table)
    _join_replicates([column for column in columns if column.role is Role.VALUE], table)
    _apply_options(columns, table, options)
    if not options.species:
        _skip_companions(columns)
    _find_long_form(columns, samples, table)
    if len(names := {column.name for column in columns if column.role is Role.VALUE}) > 2 * MAX_SPECIES:
        raise ValueError(
            f"{table.sheet.place} has {len(names):,} species; the limit is {MAX_SPECIES}. "
            f"Choose some, as in {options.spell('species', sorted(names)[:2])}."
        )
    return columns


def _named(table: Table, indices: list[int]) -> list[Column]:
    """Combine the rows of a header. A cell that heads several columns is written once, above the first."""
    header, columns = table.header, []
    above = _spread_right(table.above, []) if table.above else [""] * len(header)
    spanned = _spread_right(header, table.clocks)
    repeats = Counter(spanned[index] for index in indices)
    for index in indices:
        lower = [row[index] for row in table.below if row[index]]
        text = spanned[index] if lower else header[index]
        own = parse_heading(text)
        under = [parse_outer(cell, own) for cell in lower]
        over = parse_outer(above[index], own)
        parts = [own, *under]
        name, group = own.name, over.run or over.name
        sub = next((part.name for part in under if part.name), "")
        if sub and not (name and (repeats[text] == 1 or sub.isdecimal())):
            name, group = (name, sub) if name and own.unit else (sub, name or group)
        statistic = bool(words.SPREAD.fullmatch(fold(name)))
        if not name and over.name and (own != Heading() or text) and len(set(above)) > 1:
            name, group = over.name, ""
        unit = next((part.unit for part in [*parts, over] if part.unit), None)
        if (
            name.isdecimal()
            and header.count(text) > 1
            and over.name
            and not words.NUMBERED_RUN.fullmatch(fold(group))
        ):
            name, group = over.name, ""
        columns.append(
            Column(
                index,
                " ".join(dict.fromkeys([text, *lower])).strip() or f"column {index + 1}",
                name,
                unit
                if unit is not over.unit or not is_temperature(name, None) or not is_amount(unit)
                else None,
                run=next((part.run for part in parts if part.run), ""),
                group=group,
                spread=any(part.spread for part in parts)
                or over.spread
                or (statistic and _follows(name, columns)),
                mean=any(part.mean for part in parts),
                described=bool(text or lower),
            )
        )
    return columns


def _follows(name: str, earlier: list[Column]) -> bool:
    """Whether a heading such as `SD` is the spread of the column before it. `SE` may also be a complex of S and E."""
    names = {column.name for column in earlier}
    return bool(names) and name not in ("Se", "Cv") and not (len(name) == 2 and set(name) <= names)


def _spread_right(row: list[str], stops: list[int]) -> list[str]:
    filled, last = [], ""
    for index, cell in enumerate(row):
        filled.append(cell or last)
        last = "" if index in stops else filled[-1]
    return filled


def _assign(column: Column, cells: list[str], counts: bool, table: Table) -> None:
    folded = fold(column.name)
    numbers = sum(map(is_number, cells))
    gaps = sum(is_not_measured(cell) or cell == UNCALCULATED or cell.startswith("=") for cell in cells)
    numeric = 2 * numbers >= len(cells) - gaps or (numbers > 0 and is_amount(column.unit))
    whole = all(re.fullmatch(r"\d+(?:[.,]0)?", cell) for cell in cells)
    amount = is_amount(column.unit) and column.unit is not None and not (not numeric and cells)
    if not cells and (not column.name or words.RUN.fullmatch(folded) or words.LABEL.fullmatch(folded)):
        if column.name != "NO":
            return column.skip("it is empty" if column.described else "")
    if words.REMARK.fullmatch(folded):
        column.skip("it holds remarks")
    elif words.RUN.fullmatch(folded) and (whole or not numeric or len(set(cells)) * 2 <= len(cells) + 1):
        column.role = Role.RUN
    elif is_temperature(column.name, column.unit):
        column.role = Role.TEMPERATURE
    elif words.SPECIES.fullmatch(folded) and (whole or not numeric):
        column.role = Role.SPECIES
    elif words.TIME_UNIT.fullmatch(folded) or words.UNIT.fullmatch(folded):
        column.role = Role.UNIT if words.UNIT.fullmatch(folded) else Role.TIME_UNIT
    elif cells and all(is_date(cell) or is_clock(cell) for cell in cells) and not amount:
        column.skip("it holds dates or clock times")
    elif not numeric or (words.REPLICATE.fullmatch(folded) and whole):
        column.role = Role.LABEL
    elif whole and not amount and words.LABEL.fullmatch(folded) and (column.name != "NO" or counts):
        column.role = Role.LABEL
    elif counts and len(cells) > 2 and not amount and column.text in ("#", "n", "N", "i", "X", "Nº"):
        column.skip("it numbers the rows")
    elif column.spread:
        column.skip("it holds a standard deviation or an error")
    elif time_rank(column.text) and len(column.text) > 2:
        column.skip("another column gives the time")
    elif not column.described and table.top is not None and (counts or sum(map(bool, table.header)) > 1):
        column.skip("it numbers the rows" if counts else "it has no heading")
    elif column.name == "T" and not amount and cells and 2 * len(set(cells)) <= len(cells) + 1:
        if all(re.fullmatch(r"-?[1-9]\d{1,3}(?:[.,]\d*)?", cell) for cell in cells):
            column.role = Role.TEMPERATURE


def _join_replicates(values: list[Column], table: Table) -> None:
    """Give one name to `A`, `A.1`, as pandas numbers repeats, and to `A_1`, `A_2` beside `B_1`, `B_2`."""
    names = {column.name for column in values}
    numbered = [
        (column, re.fullmatch(r"(.*\D)(?:([._ ])(\d\d?)| ?\(([1-9])\))", column.name)) for column in values
    ]
    suffixes: dict[str, set[str]] = {}
    for _, match in numbered:
        if match:
            suffixes.setdefault(match[1].strip(), set()).add(match[3] or match[4])
    shared = Counter(frozenset(found) for found in suffixes.values() if len(found) > 1 and "1" in found)
    renamed = []
    for column, match in numbered:
        if match and (base := match[1].strip()):
            generic = re.fullmatch(
                r"(?i)(?:product|intermediate|isomer|species|compound|peak|substrate|\w*mer)", base
            )
            if (match[2] == "." and parse_heading(base).name in names) or (
                shared[frozenset(suffixes[base])] > 1 and not generic and "dose" not in base
            ):
                heading = parse_heading(base)
                column.name, column.unit = heading.name, column.unit or heading.unit
                renamed.append(column.text)
    if renamed:
        table.sheet.note(
            f"{listed(renamed)} were read as repeats; if they are distinct species, rename them."
        )


def _apply_options(columns: list[Column], table: Table, options: Options) -> None:
    def chosen(option: str, wanted: str | int) -> list[Column]:
        found = [column for column in columns if column.name == wanted]
        indices = find_column(table.header, wanted)
        if (
            not (found := found or [column for column in columns if column.index in indices])
            and option != "species"
        ):
            raise ValueError(
                f"{table.sheet.place} has no column for {options.spell(option, wanted)}. "
                f"Its columns are {listed(column.text for column in columns)}."
            )
        return found

    if options.experiment is not None:
        for column in columns:
            if column.role in (Role.RUN, Role.LABEL):
                column.role = Role.LABEL
        for column in chosen("experiment", options.experiment) if options.experiment != "none" else []:
            column.role = Role.RUN
    values = [column for column in columns if column.role is Role.VALUE]
    if table.top is None:
        names = [str(name) for name in options.species] or [
            chr(65 + n) if len(values) <= 19 else f"species {n + 1}" for n in range(len(values))
        ]
        if len(names) != len(values):
            raise ValueError(
                f"{table.sheet.place} has no header and {len(values)} columns beside the time, but "
                f"{options.spell('species', names)} names {len(names)}. Give one name for each."
            )
        for column, name in zip(values, names, strict=True):
            column.name = name
        if not options.species:
            table.sheet.note(
                f"has no header, so its species were called {listed(names)}; "
                f"name them as in {options.spell('species', names[:2])}."
            )
    elif kept := {column.index for wanted in options.species for column in chosen("species", wanted)}:
        for column in columns:
            if column.index in kept and not (
                column.spread and any(c.name == column.name and not c.spread for c in values)
            ):
                column.role, column.name, column.picked = Role.VALUE, column.name or column.text, True
            elif column.role is Role.VALUE and not column.name.startswith("dose "):
                column.skip("it is not among the species asked for")


def _skip_companions(columns: list[Column]) -> None:
    """Skip the numbers that stand beside concentrations: conditions, and what was calculated from them."""
    values = [column for column in columns if column.role is Role.VALUE]
    names = {column.name for column in values}
    raw = {column.name for column in values if not column.mean}
    strict = {column.name for column in values if column.unit and column.unit.kind in ("molar", "mass")}
    reasons = {}
    for column in values:
        folded, kind = fold(column.name), column.unit.kind if column.unit else None
        start = re.fullmatch(r"\[(.+)\]_?[0₀]|(.+)_0|initial (.+)", column.name)
        if column.name == "pH" or words.CONDITION.fullmatch(folded) or (kind == "other" and strict):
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
        elif column.mean and (column.name in raw or (not column.name and raw)):
            reasons[column.index] = "it is the mean of other columns"
        elif column.name in strict and kind not in ("molar", "mass", None):
            reasons[column.index] = "the same species is also given as a concentration"
    if len(reasons) < len(values):
        for column in values:
            if column.index in reasons:
                column.skip(reasons[column.index])
    for first, second in pairwise(column for column in columns if column.role is Role.TEMPERATURE):
        if first.name != second.name and "T" in (first.name, second.name):
            letter = first if first.name == "T" else second
            letter.role = Role.VALUE if letter.unit is None else letter.role


def _find_long_form(columns: list[Column], samples: dict[int, list[str]], table: Table) -> None:
    """A long table names its species in one column and holds their values in another."""
    values = [
        column for column in columns if column.role is Role.VALUE and not column.name.startswith("dose ")
    ]
    unnamed = [column for column in values if not column.name]
    naming = [column for column in columns if column.role is Role.SPECIES]
    if not naming and len(values) == 1 and unnamed:
        labels = [column for column in columns if column.role is Role.LABEL and not _is_sample_label(column)]
        labels = [
            c
            for c in labels
            if 2 * len(set(samples[c.index])) <= len(samples[c.index]) >= len(samples[values[0].index])
        ]
        if len(labels) == 1:
            naming = labels
            table.sheet.note(f"{quoted(labels[0].text)} was read as the names of the species.")
    naming.sort(key=lambda column: fold(column.name) in ("name", "nom", "nombre", "nome", "naam"))
    long = bool(naming) and (bool(unnamed) or len({column.name for column in values}) == 1)
    if naming and not long and fold(naming[0].name) not in ("name", "nom", "nombre", "nome", "naam"):
        if len(set(samples[naming[0].index])) > 1 and len(values) > 1:
            table.sheet.note(
                f"{quoted(naming[0].text)} was not read as species' names, as several columns hold values."
            )
    for position, column in enumerate(naming):
        column.role = Role.SPECIES if long and position == 0 else Role.LABEL
    for column in values:
        if long and unnamed and column.name:
            column.skip("the values are in another column")


def _is_sample_label(column: Column) -> bool:
    return bool(words.LABEL.fullmatch(fold(column.name)) or words.REPLICATE.fullmatch(fold(column.name)))
