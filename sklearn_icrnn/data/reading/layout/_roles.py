"""What each column of a table is for."""

import re
from collections import Counter
from itertools import pairwise

import numpy as np

from ..._folding import fold
from ..._limits import MAX_SPECIES
from ..._reactor import reactor_role
from ..._units import is_amount
from .._options import Options
from ..cells import _vocabulary as words
from ..cells._headings import is_temperature, parse_heading, time_rank
from ..cells._numbers import is_not_measured, is_number
from ..cells._times import is_clock, is_date
from ..grid._sheet import UNCALCULATED, TooManySpeciesError, listed, quoted
from ._column import Column, Role
from ._companions import skip_companions, skip_side_tables
from ._derived import skip_derived
from ._dialects import apply_dialects
from ._naming import named_columns
from ._overrides import apply_roles, apply_units, choose_species
from ._samples import sample
from ._tables import Table

# A column's kind is judged from this many of its cells, spread over its length.
_SAMPLE = 500
# Replicates differ on average by less than this share of their range.
_ALIKE = 0.25
# Its replicates, dose, feed and companions may give one species this many names.
_NAMES_A_SPECIES = 10
# `Tr` is the reactor's, on automated reactors.
_MAYBE_TEMPERATURE = re.compile(r"T[rj]?|T ?\(deg\w*\)")
# These may head the names of species or of anything else.
_MERELY_NAME = ("name", "nom", "nombre", "nome", "naam")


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
    columns = named_columns(table, list(samples))
    _name_blank_replicates(columns, table, timed)
    apply_units(columns, table, options)
    _check_count(columns, samples, table, options)
    counting = [[str(number) for number in range(first, first + min(len(timed), 20))] for first in (0, 1)]
    for column in columns:
        counts = [rows[row][column.index] for row in timed[:20]] in counting
        _assign(column, samples[column.index], counts, table)
    _join_replicates([column for column in columns if column.role is Role.VALUE], table)
    apply_dialects(columns, table, timed, options)
    apply_roles(columns, table, options)
    _find_reactor(columns)
    choose_species(columns, table, options)
    if not options.species:
        skip_side_tables(columns, table, timed)
        skip_companions(columns, samples)
        skip_derived(columns, table, timed)
    _find_long_form(columns, samples, table)
    names = {column.name for column in columns if column.is_species}
    if len(names) > MAX_SPECIES:
        raise _too_many(table, names, options)
    return columns


def _check_count(
    columns: list[Column], samples: dict[int, list[str]], table: Table, options: Options
) -> None:
    """Refuse a table with far too many species from its headings, before its cells are looked at."""
    names = {column.name for column in columns if not column.spread and samples[column.index]}
    if len(names) > _NAMES_A_SPECIES * MAX_SPECIES and not options.species:
        raise _too_many(table, names, options)


def _too_many(table: Table, names: set[str], options: Options) -> TooManySpeciesError:
    return TooManySpeciesError(
        f"{table.sheet.place} has {len(names):,} species; the limit is {MAX_SPECIES}. "
        f"Choose some, as in {options.spell('species', sorted(names)[:2])}."
    )


def _assign(column: Column, cells: list[str], counts: bool, table: Table) -> None:
    folded = fold(column.name)
    numbers = sum(map(is_number, cells))
    gaps = sum(is_not_measured(cell) or cell == UNCALCULATED or cell.startswith("=") for cell in cells)
    numeric = 2 * numbers >= len(cells) - gaps or (numbers > 0 and is_amount(column.unit))
    whole = all(re.fullmatch(r"\d+(?:[.,]0)?", cell) for cell in cells)
    amount = is_amount(column.unit) and column.unit is not None and not (not numeric and cells)
    labelling = words.RUN.fullmatch(folded) or (words.LABEL.fullmatch(folded) and column.name != "NO")
    if not cells and (labelling or not column.name):
        column.skip("it is empty" if column.described else "")
    elif words.REMARK.fullmatch(folded):
        column.skip("it holds remarks", may_label=True)
    elif words.RUN.fullmatch(folded) and (
        whole or numbers + gaps < len(cells) or not numeric or len(set(cells)) * 2 <= len(cells) + 1
    ):
        column.role = Role.RUN
    elif is_temperature(column.name, column.unit):
        column.role = Role.TEMPERATURE
    elif words.SPECIES.fullmatch(folded) and (whole or numbers < len(cells)):
        column.role = Role.SPECIES
    elif words.TIME_UNIT.fullmatch(folded) or words.UNIT.fullmatch(folded):
        column.role = Role.UNIT if words.UNIT.fullmatch(folded) else Role.TIME_UNIT
    elif cells and all(is_date(cell) or is_clock(cell) for cell in cells) and not amount:
        column.skip("it holds dates or clock times")
    elif (
        not numeric
        or (words.REPLICATE.fullmatch(folded) and whole)
        or (whole and not amount and words.LABEL.fullmatch(folded) and (column.name != "NO" or counts))
    ):
        column.role = Role.LABEL
    elif counts and len(cells) > 2 and not amount and column.text in ("#", "n", "N", "i", "X", "Nº"):
        column.skip("it numbers the rows")
    elif words.STANDARD.fullmatch(folded):
        column.skip("it is an internal standard; the readings were not divided by it")
    elif column.spread:
        column.skip("it holds a standard deviation or an error")
    elif time_rank(column.text) and len(column.text) > 2 and folded not in ("data", "dato"):
        column.skip("another column gives the time")
    elif not column.described and table.top is not None and (counts or sum(map(bool, table.header)) > 1):
        column.skip("it numbers the rows" if counts else "it has no heading")
    elif _MAYBE_TEMPERATURE.fullmatch(column.name) and not amount and _look_like_temperatures(cells):
        column.role = Role.TEMPERATURE


def _look_like_temperatures(cells: list[str]) -> bool:
    """Set points repeat, and a thermostat's readings hardly move; a species called T does neither."""
    if not cells or not all(re.fullmatch(r"-?[1-9]\d{1,3}(?:[.,]\d*)?", cell) for cell in cells):
        return False
    degrees = {round(float(cell.replace(",", "."))) for cell in cells}
    return 2 * len(degrees) <= len(cells) + 1


def _name_blank_replicates(columns: list[Column], table: Table, timed: list[int]) -> None:
    """Prism names only the first of its replicates. A column of deviations would not follow the readings."""
    for before, column in pairwise(columns if table.top is not None else ()):
        if table.header[column.index] or column.name or column.described or not before.name:
            continue
        first, second = (sample(table, timed, own.index).values for own in (before, column))
        both = ~np.isnan(first + second)
        if column.index == before.index + 1 and both.sum() > 1:
            size = max(np.ptp(first[both]), _ALIKE * np.abs(first[both]).max())
            if np.abs(first - second)[both].mean() < _ALIKE * size:
                column.name, column.unit, column.run = before.name, before.unit, before.run
                column.group, column.scale, column.described = before.group, before.scale, True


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


def _find_reactor(columns: list[Column]) -> None:
    """A volume or a flow is the reactor's only beside a feed; otherwise it may be a sample's."""
    if any(column.name.startswith("feed ") or column.reactor for column in columns):
        for column in columns:
            if column.role is Role.VALUE and not column.told and (found := reactor_role(column.text)):
                column.describe_reactor(*found)


def _find_long_form(columns: list[Column], samples: dict[int, list[str]], table: Table) -> None:
    """A long table names its species in one column and holds their values in another."""
    values = [column for column in columns if column.is_species]
    unnamed = [column for column in values if not column.name]
    naming = [column for column in columns if column.role is Role.SPECIES]
    if naming and not unnamed:
        unnamed = [column for column in values if words.SIGNAL.fullmatch(fold(column.name))][:1]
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
    naming.sort(key=lambda column: fold(column.name) in _MERELY_NAME)
    long = bool(naming) and (bool(unnamed) or len({column.name for column in values}) == 1)
    if naming and not long and len(values) > 1 and fold(naming[0].name) not in _MERELY_NAME:
        table.sheet.note(f"{quoted(naming[0].text)} was not read as species, as several columns hold values.")
    for position, column in enumerate(naming):
        column.role = Role.SPECIES if long and position == 0 else Role.LABEL
    for column in values:
        if long and unnamed and column not in unnamed:
            column.skip("the values are in another column")


def _is_sample_label(column: Column) -> bool:
    return bool(words.LABEL.fullmatch(fold(column.name)) or words.REPLICATE.fullmatch(fold(column.name)))
