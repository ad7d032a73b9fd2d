"""Results shown or handed on: the summary, plots, the HTML page, PEtab."""

from ._html import html_report
from ._page import Section, Summary, Table
from ._summary import summarise, summarise_real

__all__ = ["Section", "Summary", "Table", "html_report", "summarise", "summarise_real"]
