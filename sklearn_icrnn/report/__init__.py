"""Results shown or handed on: the summary, plots, the HTML page, PEtab."""

from ._html import html_report
from ._page import Section, Summary, Table
from .petab import PETAB_FILES, check_petab, petab_files
from ._summary import summarise, summarise_real

__all__ = [
    "PETAB_FILES",
    "Section",
    "Summary",
    "Table",
    "check_petab",
    "html_report",
    "petab_files",
    "summarise",
    "summarise_real",
]
