"""The report: one HTML file that needs nothing else."""

from collections.abc import Mapping
from html import escape

from ..inference import Result
from ._summary import summarise


def html_report(result: Result, *, settings: Mapping[str, str], command: str | None = None) -> str:
    """The page for a likelihood fit, with the `settings` and the `command` that would repeat it."""
    lines = [command or "", *(f"{name} = {value}" for name, value in settings.items())]
    repeat = escape("\n".join(lines))
    head = '<!DOCTYPE html><meta charset="utf-8"><title>Kinetics report</title>'
    return f"{head}{summarise(result)._repr_html_()}<pre>{repeat}</pre>"
