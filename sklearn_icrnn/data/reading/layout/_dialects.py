"""The columns that NONMEM, PEtab and Mnova give a meaning of their own."""

import re

from .._options import Options
from .._questions import AmbiguityError
from ..cells._numbers import is_number
from ..grid._sheet import quoted
from ._column import Column, Role
from ._tables import Table

_PETAB_RUNS = ("simulationConditionId", "experimentId")
_PETAB_OTHERS = ("datasetId", "replicateId", "observableParameters", "noiseParameters", "modelId")
_MNOVA_FIT = re.compile(r"Y\d*'\(X\)")


def apply_dialects(columns: list[Column], table: Table, timed: list[int], options: Options) -> None:
    by_heading = {column.text: column for column in columns}
    if "observableId" in by_heading:
        by_heading["observableId"].role = Role.SPECIES
        for column in columns:
            if column.text in _PETAB_RUNS:
                column.role = Role.RUN
            elif column.text in _PETAB_OTHERS:
                column.skip("in PEtab it names no run and holds no reading")
    for column in columns:
        if any(_MNOVA_FIT.fullmatch(row[column.index]) for row in (table.header, table.above) if row):
            column.skip("it holds a fitted curve")
    capitals = {column.text.upper().lstrip("#"): column for column in columns}
    if {"MDV", "EVID"} & set(capitals) and "DV" not in capitals:
        alias = next((heading for heading in ("CONC", "CP", "OBS", "Y") if heading in capitals), "")
        capitals = {"DV" if heading == alias else heading: column for heading, column in capitals.items()}
    if "DV" in capitals and {"AMT", "MDV", "EVID"} & set(capitals):
        _read_nonmem(capitals, table, timed, options)


def _number(cell: str) -> float:
    return float(cell) if re.fullmatch(r"-?\d*\.?\d+(?:[eE][-+]?\d+)?", cell) else 0.0


def _read_nonmem(columns: dict[str, Column], table: Table, timed: list[int], options: Options) -> None:
    """Only DV is a reading, and only in the rows that are neither doses nor marked as missing."""
    rows, at = [table.sheet.rows[index] for index in timed], columns["DV"].index

    def marked(row: list[str], *headings: str) -> bool:
        return any(_number(row[columns[heading].index]) > 0 for heading in headings if heading in columns)

    for row in rows:
        if marked(row, "BLQ", "BQL", "CENS"):
            row[at] = f"<{row[at]}" if "CENS" in columns and _number(row[at]) else "<LOQ"
        elif marked(row, "MDV", "EVID") or row[at] == "." or (marked(row, "AMT") and not _number(row[at])):
            row[at] = ""
    for heading, column in columns.items():
        if heading == "ID":
            column.role = Role.RUN
        elif (
            heading in ("DVID", "CMT") and len({row[column.index] for row in rows if is_number(row[at])}) > 1
        ):
            column.role, columns["DV"].name = Role.SPECIES, ""
        elif heading in ("MDV", "EVID", "CMT", "DVID", "BLQ", "BQL", "CENS"):
            column.skip("it says what kind of record a row is")
        elif heading != "DV" and column.role is Role.VALUE:
            column.skip("it describes the subject or the dosing", may_label=True)
    if (dose := columns.get("AMT")) is None or {dose.text, dose.index + 1} & set(options.roles):
        return
    subject = [row[columns["ID"].index] if "ID" in columns else "" for row in rows]
    first = dict(reversed([(own, row[table.clocks[0]]) for own, row in zip(subject, rows, strict=True)]))
    for row in rows:
        row[dose.index] = row[dose.index] if marked(row, "AMT") else ""
    choices = [
        {dose.text: f"dose {columns['DV'].name or 'concentration'}"},
        {dose.text: "dose depot"},
        {dose.text: "skip"},
    ]
    if any(
        (row[dose.index] and row[table.clocks[0]] != first[own]) or marked(row, "ADDL", "RATE", "SS")
        for own, row in zip(subject, rows, strict=True)
    ):
        raise AmbiguityError(
            f"{table.sheet.place}: {quoted(dose.text)} gives amounts after the start, or over time, but a "
            "dose must be a sudden rise in some concentration. Give each dose a row, divide it by the volume "
            f"and say where it goes: {options.spell('roles', *choices)}.",
            "roles",
            choices,
        )
    dose.skip(
        "it is a dose at the start, given as an amount, so each start is estimated instead; "
        f"{options.spell('roles', choices[1])} uses it as it is",
        may_label=True,
    )
