"""What was read as what."""

import re

from .._options import Options
from ..grid._sheet import ReadColumn, Sheet, listed
from ..layout._blocks import Block
from ..layout._column import Column, Role
from ..layout._tables import Table

_ROLES = {
    Role.TEMPERATURE: "temperature",
    Role.RUN: "experiment",
    Role.LABEL: "label",
    Role.SPECIES: "names",
    Role.UNIT: "unit",
    Role.TIME_UNIT: "unit",
    Role.SKIPPED: "skip",
}
_WORDS = {
    "time": "the time",
    "experiment": "the names of the runs",
    "names": "the names of the species",
    "species": "species",
    "unit": "units",
    "label": "labels of the runs",
}


def give_account(table: Table, blocks: list[Block], columns: list[Column], options: Options) -> None:
    """Record each column's role, and note those that were skipped."""
    sheet = table.sheet
    for column in columns:
        if column.role is Role.LABEL and not column.labels_runs:
            column.skip("it holds labels or remarks")
    _note_skipped(sheet, columns, options)
    read = [
        ReadColumn(
            sheet.place,
            sheet.offset + at + 1,
            table.header[at] or f"column {at + 1}",
            "time",
            "time",
            block.unit,
            "",
        )
        for block in blocks
        for at in (block.clock, block.calendar)
        if at is not None
    ]
    for column in (column for column in columns if column.role is not Role.SKIPPED or column.reason):
        role = _ROLES.get(column.role) or ("species" if column.is_species else column.name)
        read.append(
            ReadColumn(
                sheet.place,
                sheet.offset + column.index + 1,
                column.text,
                "label" if role == "skip" and column.labels_runs else role,
                column.name,
                column.unit.symbol if column.unit else None,
                column.reason if role == "skip" else "",
            )
        )
    sheet.columns += sorted(read, key=lambda column: column.number)


def summary_of(columns: list[ReadColumn]) -> str:
    headings: dict[str, list[str]] = {}
    for column in columns:
        if column.role != "skip":
            headings.setdefault(column.role, []).append(column.heading)
    parts = [
        f"{listed(own)} as {_WORDS.get(role) or 'the ' + role.replace(' ', ' of ', 1)}"
        for role, own in headings.items()
    ]
    return f"Read {'; '.join(parts)}."


def _note_skipped(sheet: Sheet, columns: list[Column], options: Options) -> None:
    reasons: dict[str, list[Column]] = {}
    for column in columns:
        if column.role is Role.SKIPPED and column.reason:
            reasons.setdefault(column.reason, []).append(column)
    for reason, skipped in reasons.items():
        first = skipped[0]
        namesakes = sum(first.text in (column.text, column.name) for column in columns) > 1
        override = options.spell(
            "roles", {sheet.offset + first.index + 1 if namesakes else first.text: "species"}
        )
        doubtful = re.search("concentration|deviation|starting|calculated|numbers|standard", reason)
        remedy = f" If it is a species, give {override}." if doubtful and first.described else ""
        sheet.note(f"skipped {listed(column.text for column in skipped)} ({reason}).{remedy}")
