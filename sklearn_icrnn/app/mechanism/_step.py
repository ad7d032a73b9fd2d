"""The second step, brought to life."""

from dataclasses import replace
from typing import Any

from htmltools import TagList, tags
from shiny import reactive

from .._markup import hint, problem, slot
from .._tab import Tab
from ._choices import ESTIMATORS, Choices
from ._form import MENUS, form, mode_buttons
from ._library import library_text
from ._preview import names, preview, schemes, settings

_TEXTS = ("reactions", "candidates", "known_reactions", "forbidden_reactions")


def layout() -> TagList:
    return TagList(slot("modes"), tags.div(slot("form"), slot("preview"), class_="halves"))


def connect(tab: Tab) -> None:
    drawing = tab.job()
    # What was last sent to be drawn. A value that is set to its equal would still wake its readers.
    drawn: list[object] = []
    _take_changes(tab)

    @reactive.effect
    def _() -> None:
        choices, data = tab.choices(), tab.data()
        text = {"state": choices.reactions, "compare": choices.candidates}.get(choices.mode, "")
        columns = data.experiments.species if data else ()
        if drawn != (wanted := [choices.mode, text, columns]):
            if drawn[:1] != wanted[:1] or not text.strip():
                drawing.clear()
            drawn[:] = wanted
            if text.strip():
                with reactive.isolate():
                    drawing.in_thread(preview, choices, columns)

    @tab.shows("modes")
    @reactive.event(tab.rewrites, ignore_none=False)
    def _() -> Any:
        return mode_buttons(tab.choices())

    @tab.shows("form")
    @reactive.event(tab.rewrites, tab.data, ignore_none=False)
    def _() -> Any:
        data = tab.data()
        return form(tab.choices(), data.experiments if data else None)

    @tab.shows("preview")
    @reactive.event(tab.rewrites, drawing.value, drawing.error, ignore_none=False)
    def _() -> Any:
        shown, choices, data = drawing.value(), tab.choices(), tab.data()
        if choices.mode == "find":
            return None
        if shown is None:
            return problem(drawing.error()) or hint("What you type is drawn here.")
        runs = data.experiments.runs if data else ()
        labels = list(dict.fromkeys(key for run in runs for key, x in run.labels.items() if x != run.name))
        look = "outdated" if drawing.error() else None
        return TagList(
            problem(drawing.error()),
            tags.div(names(shown), schemes(shown), settings(shown, choices, labels), class_=look),
        )


def _take_changes(tab: Tab) -> None:
    def change(**changes: Any) -> None:
        tab.choices.set(replace(tab.choices(), **changes))

    @tab.on("choice")
    def _(name: str, value: Any) -> None:
        if name == "mode" and value in ESTIMATORS:
            tab.choose(mode=value)
        elif name in _TEXTS or value in MENUS.get(name, ()):
            change(**{name: str(value)})
        elif isinstance(getattr(Choices(), name, None), bool):
            change(**{name: bool(value)})

    @tab.on("tick")
    def _(key: str, ticked: bool) -> None:
        role, _, name = key.partition(" ")
        ticks = tab.choices().ticks
        change(ticks=ticks | {(role, name)} if ticked else ticks - {(role, name)})

    def take_by_name(option: str) -> None:
        @tab.on(option)
        def _(name: str, text: str) -> None:
            change(**{option: {**getattr(tab.choices(), option), name: text.strip()}})

    @tab.on("library")
    def _(*_: object) -> None:
        choices, data = tab.choices(), tab.data()
        try:
            text = library_text(choices, data.experiments.species if data else ())
        except ValueError as error:
            tab.fitting.error.set(str(error))
        else:
            tab.fitting.error.set("")
            tab.choose(candidates=choices.replacing("candidates", text))

    for option in ("fixed", "vary", "initial"):
        take_by_name(option)
    tab.on("disinherit")(lambda *_: tab.choose(inherited={}))
