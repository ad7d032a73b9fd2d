"""Results shown or handed on: the summary, plots, the HTML page, the workbook, PEtab."""

from ._file import report_for
from ._html import html_report
from ._page import Section, Summary, Table
from ._quantities import headed, shown, with_interval
from .petab import PETAB_FILES, check_petab, petab_files
from .summary import summarise, summarise_alone, summarise_real

__all__ = [
    "PETAB_FILES",
    "Section",
    "Summary",
    "Table",
    "check_petab",
    "headed",
    "html_report",
    "petab_files",
    "report_for",
    "shown",
    "summarise",
    "summarise_alone",
    "summarise_real",
    "with_interval",
]
