"""The report in the form that a file's name asks for."""

from collections.abc import Mapping

from .._files import FilePath
from .._workbook import names_workbook
from ..inference import Result
from ._html import html_report
from ._page import Summary
from ._sheets import workbook_report
from .summary import summarise


def report_for(
    path: FilePath,
    result: Result,
    *,
    settings: Mapping[str, str],
    command: str | None = None,
    summary: Summary | None = None,
) -> str | bytes:
    """A workbook for .xlsx, and else a page. Other kinds of spreadsheet are refused."""
    if names_workbook(path):
        return workbook_report(result, summary or summarise(result), command)
    return html_report(result, settings=settings, command=command, summary=summary)
