"""The report: one HTML file that needs nothing else."""

import platform
from collections.abc import Mapping
from importlib import resources

import numpy as np

from .._matplotlib import load_matplotlib
from .._version import __version__
from ..inference import Result, Suggestion, suggest, temperature_text
from ._page import Section, Summary, Table
from ._quantities import counted
from ._typesetting import printable, with_arrows, with_code, with_powers
from .summary import summarise

# Those that a result depends on.
_PACKAGES = ("numpy", "scipy", "numba", "pandas", "scikit-learn")
# The sections of the summary that have a place of their own. Any other follows the constants.
_PLACED = ("Reactions", "Fit", "Corrected errors", "Rivals", "Ranking", "Cautions", "Notes on the data")


def _next_experiment(result: Result) -> tuple[Suggestion | None, str]:
    try:
        plan = suggest(result, None, None, None)
    except ValueError as error:
        return None, str(error)
    units = {"Concentrations": result.network.concentration_unit, "Times": result.network.time_unit}
    return plan, " ".join([str(plan), *(f"{what} are in {unit}." for what, unit in units.items() if unit)])


def _what_was_read(result: Result) -> list[str]:
    experiments, problem = result.fit.problem.experiments, result.fit.problem
    seen = dict(zip(problem.species, np.asarray(problem.given.any(axis=0)), strict=True))
    lines = [f"Measured: {', '.join(name for name in seen if seen[name])}."]
    if not all(seen.values()):
        lines.append(f"Not measured: {', '.join(name for name in seen if not seen[name])}.")
    units = {"Time": experiments.time_unit, "Concentration": experiments.concentration_unit}
    lines.append(
        " ".join(
            f"{what} is in {unit}." if unit else f"{what} has no stated unit." for what, unit in units.items()
        )
    )
    return lines


def _runs(result: Result) -> Table:
    runs, celsius = result.fit.problem.experiments.runs, result.fit.problem.experiments.celsius
    kelvin = [[run.temperature] if run.ramp is None else [run.ramp.min(), run.ramp.max()] for run in runs]
    columns = {
        "experiment": [run.name for run in runs],
        "rows": [str(len(run.times)) for run in runs],
        "readings": [str(np.isfinite(run.values).sum()) for run in runs],
        "times": [f"{run.times[0]:g} to {run.times[-1]:g}" for run in runs],
        "temperature": [" to ".join(temperature_text(x, celsius) for x in ends if x) for ends in kelvin],
        "doses": ["" if run.doses is None else str(run.doses.any(axis=1).sum()) for run in runs],
        "fed": ["yes" * (run.flow is not None) for run in runs],
        "labels": [", ".join(x for x in run.labels.values() if x != run.name) for run in runs],
    }
    return Table.of(columns)


def _versions() -> str:
    from importlib.metadata import PackageNotFoundError, version

    found = [f"sklearn-icrnn {__version__}", f"Python {platform.python_version()}"]
    for name in _PACKAGES:
        try:
            found.append(f"{name} {version(name)}")
        except PackageNotFoundError:
            found.append(f"{name} of unknown version")
    return ", ".join(found)


def html_report(
    result: Result, *, settings: Mapping[str, str], command: str | None = None, summary: Summary | None = None
) -> str:
    """The page for a likelihood fit, with the `settings` and the `command` that would repeat it.

    All that it says of the fit comes from the summary, so that the two cannot disagree. A caller may
    pass the `summary` in its own wording.
    """
    from jinja2 import Environment, StrictUndefined
    from markupsafe import Markup

    load_matplotlib()
    from ._figures import draw_plates

    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "printable": printable,
        "typeset": lambda text: with_arrows(printable(text)),
        "prose": lambda text: Markup(with_code(with_arrows(printable(text)))),
        "powers": with_powers,
        "counted": counted,
    }
    folder, summary = resources.files(__package__), summary or summarise(result)
    sections: dict[str, Section] = {section.title: section for section in summary.sections}
    plan, next_experiment = _next_experiment(result)
    page = environment.from_string((folder / "_report.html.jinja").read_text("utf-8")).render(
        style=(folder / "_report.css").read_text("utf-8"),
        summary=summary,
        sections=sections,
        others=[section for section in summary.sections if section.title not in _PLACED],
        doubtful=bool(result.doubts),
        plates=draw_plates(result, plan),
        next_experiment=next_experiment,
        read=_what_was_read(result),
        notes=result.notes,
        runs=_runs(result),
        settings=settings,
        command=command,
        versions=_versions(),
    )
    # A file name that is not valid Unicode must not stop the page from being saved.
    return page.encode(errors="replace").decode()
