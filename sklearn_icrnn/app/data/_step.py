"""The controls of the first step."""

import json
from base64 import b64decode
from dataclasses import replace
from importlib import resources
from typing import Any

from htmltools import TagList, tags
from shiny import reactive

from ...report._quantities import counted
from ...report._typesetting import printable
from .._jobs import state
from .._markup import button, fold, hint, prose, sends, slot
from .._tab import Tab
from ..mechanism._choices import MODEL_FILES
from ..results._fitting import reopen
from ._forms import column_table, distinct, option_fields, option_value, refusal_box
from ._plots import run_plots
from ._source import MAX_BYTES, Data, Point, Refusal, Source, read

_EXAMPLES = {
    "reaction.csv": "Three reactions",
    "temperatures.csv": "Three temperatures",
    "catalysis.csv": "A poisoned catalyst",
}
_CELLS = "time (min)\tA (mM)\tB (mM)\n0\t10.0\t0\n5\t6.1\t3.9"
_MOST_NOTES = 20


def layout() -> TagList:
    files = tags.div(
        tags.h2("Drop files here"),
        tags.button("Choose files…", type="button", class_="btn btn-outline-secondary", data_choose=True),
        hint("Excel, CSV or text, with a column of times and one for each species. Or a saved fit."),
        class_="source drop",
    )
    cells = tags.div(
        tags.h2(tags.label("Or paste cells", for_="cells")),
        tags.textarea(
            sends("cells"),
            id="cells",
            placeholder=_CELLS,
            rows=3,
            wrap="off",
            data_when="done",
            data_shiny_no_bind_input=True,
        ),
        class_="source",
    )
    examples = tags.div(
        tags.h2("Or open an example"),
        tags.div(*(button(title, "example", name) for name, title in _EXAMPLES.items()), class_="buttons"),
        class_="source",
    )
    return TagList(
        slot("welcome"),
        tags.div(files, cells, examples, class_="sources"),
        slot("refusal"),
        tags.div(slot("runs"), tags.div(slot("columns"), slot("options"), slot("notes")), class_="beside"),
    )


def _example(name: str) -> bytes:
    return (resources.files("sklearn_icrnn.app") / "examples" / name).read_bytes()


def connect(tab: Tab) -> None:
    refusal: reactive.Value[Refusal | None] = state(None)
    page = state(0)

    def ask(source: Source) -> None:
        tab.asked.set(source)
        tab.reading.in_thread(read, source, tab.data())

    @tab.when(tab.reading.value)
    def _() -> None:
        outcome = tab.reading.value()
        refusal.set(outcome if isinstance(outcome, Refusal) else None)
        if isinstance(outcome, Data):
            tab.data.set(outcome)

    _take_sources(tab, ask, refusal)
    _take_corrections(tab, ask, refusal)
    tab.on("page")(lambda _, number: page.set(int(number)))

    @tab.shows("welcome")
    def _() -> Any:
        text = "Give it concentrations measured over time. It finds the reactions and their rate constants, "
        return None if tab.data() else tags.p(text + "and says how sure it is. Nothing leaves this computer.")

    @tab.shows("refusal")
    def _() -> Any:
        return (refused := refusal()) and refusal_box(refused, tab.data())

    @tab.shows("runs")
    def _() -> Any:
        refusal()  # A change that was refused must not stay on show.
        return (data := tab.data()) and TagList(tags.h2("The readings"), run_plots(data, page()))

    @tab.shows("columns")
    def _() -> Any:
        refusal()
        return (data := tab.data()) and TagList(tags.h2("The columns"), column_table(data))

    @tab.shows("options")
    def _() -> Any:
        refused, asked = refusal(), tab.asked()
        is_needed = refused is not None and not refused.choices and "Reading options" in refused.message
        return asked and fold("Reading options", option_fields(asked), is_open=is_needed)

    @tab.shows("notes")
    def _() -> Any:
        data = tab.data()
        notes = [note for note in data.experiments.notes if not note.startswith("Read ")] if data else []
        rest = [f"And {counted(len(notes) - _MOST_NOTES, 'more note')}."] * (len(notes) > _MOST_NOTES)
        items = [tags.li(prose(note)) for note in (*notes[:_MOST_NOTES], *rest)]
        return TagList(tags.h3("Notes from the reader"), tags.ul(*items, class_="notes")) if items else None


def _take_sources(tab: Tab, ask: Any, refusal: reactive.Value[Refusal | None]) -> None:
    @tab.on("files")
    def _(_: str, sent: list[dict[str, Any]]) -> None:
        """The browser sends no content if there is too much."""
        files = {printable(str(each["name"])): b64decode(each.get("content", "")) for each in sent}
        size = max(sum(each["size"] for each in sent), sum(map(len, files.values())))
        saved = [name for name in files if name.lower().endswith(MODEL_FILES)]
        if size > MAX_BYTES:
            limit = f"{MAX_BYTES / 1e6:,.0f} MB"
            refusal.set(
                Refusal(f"{', '.join(files)} is larger than the limit of {limit}. Thin out the data.")
            )
        elif len(files) < len(sent):
            refusal.set(Refusal("Two of the files have the same name. Rename one, as it names their runs."))
        elif saved and len(files) > 1:
            refusal.set(Refusal(f"{saved[0]} is a saved fit or a model, not a table. Open it alone."))
        elif saved:
            tab.fitting.in_worker(reopen, saved[0], files[saved[0]])
        else:
            ask(Source(files, on_disk=True))

    @tab.on("cells")
    def _(_: str, text: str) -> None:
        if text.strip():
            ask(Source({"pasted cells": text.encode(errors="replace")}))

    @tab.on("example")
    def _(name: str, _: object) -> None:
        if name not in _EXAMPLES:
            return
        ask(Source({name: _example(name)}))
        if name == "catalysis.csv":
            tab.choose(
                mode="compare",
                candidates=tab.choices().replacing("candidates", _example("candidates.txt").decode()),
            )
        else:
            tab.choose(mode="find")


def _take_corrections(tab: Tab, ask: Any, refusal: reactive.Value[Refusal | None]) -> None:
    def shown() -> Source:
        """That of the plots and the table, with any corrections that are still being read."""
        data, asked = tab.data(), tab.asked()
        assert data and asked
        return asked if tab.reading.running() and asked.files is data.source.files else data.source

    def column(key: str) -> str | int:
        data = tab.data()
        assert data
        found = distinct(data.columns)[int(key)]
        return found.number if found.heading == f"column {found.number}" else found.heading

    @tab.on("role")
    def _(key: str, role: str) -> None:
        source = shown()
        rivals = {name: "" for name, x in source.options.get("roles", {}).items() if x == role == "time"}
        ask(source.with_option("roles", rivals | {column(key): role}))

    @tab.on("unit")
    def _(key: str, unit: str) -> None:
        ask(shown().with_option("units", {column(key): unit.strip()}))

    @tab.on("run")
    def _(name: str, used: bool) -> None:
        left = shown().left_runs
        ask(replace(shown(), left_runs=left - {name} if used else left | {name}))

    @tab.on("point")
    def _(key: str, _: object) -> None:
        ask(replace(shown(), left_points=shown().left_points ^ {Point(*json.loads(key))}))

    @tab.on("option")
    def _(name: str, text: str) -> None:
        if asked := tab.asked():
            ask(asked.with_option(name, option_value(name, text)))

    @tab.on("answer")
    def _(key: str, _: object) -> None:
        if (asked := tab.asked()) and (question := refusal()) and int(key) < len(question.choices):
            ask(asked.with_option(question.option, question.choices[int(key)]))
