"""What a worker does for the fifth step: the content of each download."""

import tempfile
from pathlib import Path
from typing import Any

from ...report import report_for
from ..data._source import Source
from ..mechanism._choices import candidates_text, changed_options
from ._repeating import CANDIDATES, command

DOWNLOADS = {
    "report.html": ("Report", "One page with all plots, to read, print or send."),
    "results.xlsx": ("Workbook", "The constants, rivals, curves and residuals, for Excel."),
    "model.xml": ("SBML", "The model, for COPASI and other simulators."),
    "fit.json": ("Saved fit", "To reopen here later. It holds your measurements."),
}


def content(name: str, model: Any, source: Source | None) -> tuple[str, bytes]:
    """`name` only chooses among the known files."""
    made: str | bytes
    if name in ("report.html", "results.xlsx"):
        settings = {"estimator": type(model).__name__} | {
            x: repr(y) for x, y in changed_options(model).items()
        }
        made = report_for(
            name, model._result, settings=settings, command=command(source, model) if source else None
        )
    elif name == "model.xml":
        made = model.network_.to_sbml()
    elif name == "fit.json":
        with tempfile.TemporaryDirectory() as folder:
            model.save(path := Path(folder, "fit.json"))
            made = path.read_bytes()
    elif name == CANDIDATES:
        made = candidates_text(model)
    else:
        assert source is not None
        made = source.files[name]
    return name, made.encode(errors="replace") if isinstance(made, str) else made
