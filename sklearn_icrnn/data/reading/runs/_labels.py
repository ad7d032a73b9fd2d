"""The columns that say something about a whole run, such as its soil."""

from ...._typing import Ints
from ..grid._sheet import Sheet, quoted
from ..layout._column import Column, Role
from ..layout._rows import Rows
from ._splitting import filled_down


def labels_of(sheet: Sheet, rows: Rows, columns: list[Column], runs: list[Ints]) -> list[dict[str, str]]:
    """Each run's entries in the columns that hold no more than one for any run."""
    labels: list[dict[str, str]] = [{} for _ in runs]
    for column in columns:
        if not (column.role in (Role.RUN, Role.LABEL) or column.may_label) or not column.described:
            continue
        cells = [sheet.rows[index][column.index] for index in rows.indices]
        cells = filled_down(sheet, rows, column) if column.role is Role.RUN else cells
        entries = [list(dict.fromkeys(filter(None, (cells[at] for at in run.tolist())))) for run in runs]
        mixed = next((own for own in entries if len(own) > 1), None)
        if mixed and column.told and column.role is Role.LABEL:
            raise sheet.error(
                rows.indices[cells.index(mixed[1])],
                column.text,
                f"one run has both {quoted(mixed[0])} and {quoted(mixed[1])}, but a label is the same "
                "throughout a run. Correct it, or give the runs different names.",
            )
        # A remark beside one reading says nothing about the run.
        if mixed or not (
            column.told or all(cells[run[0]] or not own for run, own in zip(runs, entries, strict=True))
        ):
            continue
        column.labels_runs = any(entries)
        for own, entry in zip(labels, entries, strict=True):
            own.update({column.alias or column.text: entry[0]} if entry else {})
    return labels
