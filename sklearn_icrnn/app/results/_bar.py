"""The bar over all steps, which starts a fit, follows it and stops it."""

from typing import Any

from htmltools import TagList, tags
from shiny import reactive

from ...report._quantities import counted
from .._jobs import state
from .._markup import button, problem, slot
from .._tab import Basis, Tab
from ..data._source import Data
from ._fitting import Fitted, Reopened, fit

_ACTIONS = {"find": "Find the reactions", "state": "Fit these reactions", "compare": "Compare the mechanisms"}
_ONLY_A_NETWORK = "That file holds only a network. Its reactions are in step 2, ready to be fitted to data."


def layout() -> TagList:
    return TagList(slot("status"), slot("action"))


def connect(tab: Tab) -> None:
    is_waiting, remark, label = state(False), state(""), state("")
    # What the fit that is under way was given.
    given: list[Basis] = []

    def start() -> None:
        if (data := tab.data()) is None:
            tab.fitting.error.set("There are no data to fit yet. Give some in step 1.")
            tab.go_to("Data")
            return
        given[:] = [Basis(data, tab.choices())]
        remark.set("")
        tab.fitting.error.set("")
        tab.fitting.in_worker(fit, tab.choices(), data.experiments)

    @tab.on("fit")
    def _(*_: object) -> None:
        if tab.reading.running():
            is_waiting.set(True)
        else:
            start()

    @tab.when(tab.reading.running, priority=0)
    def _() -> None:
        """A click that came while a file was being read is for that file, and not for the one before."""
        if is_waiting() and not tab.reading.running():
            is_waiting.set(False)
            if isinstance(tab.reading.value(), Data):
                start()

    @tab.on("cancel")
    def _(*_: object) -> None:
        is_waiting.set(False)
        tab.fitting.cancel()
        remark.set("Cancelled. Nothing was lost.")

    @tab.when(tab.data, tab.choices)
    def _() -> None:
        remark.set("")

    @tab.when(tab.data, priority=2)
    def _() -> None:
        tab.fitting.error.set("")

    @tab.when(tab.fitting.value)
    def _() -> None:
        outcome = tab.fitting.value()
        if isinstance(outcome, Fitted):
            tab.keep(outcome, given[0])
        elif isinstance(outcome, Reopened):
            _reopen(tab, outcome)

    @tab.shows("status")
    def _() -> Any:
        if doing := tab.fitting.progress("Fitting"):
            return tags.span(doing, class_="working")
        asked, data = tab.asked(), tab.data()
        if tab.reading.running() and asked and not (data and data.source.files is asked.files):
            return tags.span(f"Reading {asked.title}…", class_="working")
        if remark() or not data:
            return remark()
        runs, species = counted(len(data.experiments), "run"), len(data.experiments.species)
        return f"{data.source.title}: {runs}, {species} species"

    @tab.shows("action")
    def _() -> Any:
        """Both have one key, so the keyboard's focus passes from one to the other."""
        if tab.fitting.running():
            return button("Cancel", "cancel", data_focus="action")
        return button(label(), "fit", main=True, data_focus="action")

    @reactive.effect(priority=1)
    def _() -> None:
        # The same string wakes nobody, so typing does not rebuild the button under a click.
        label.set(_ACTIONS[tab.choices().mode])

    @tab.shows("failure")
    def _() -> Any:
        return problem(tab.fitting.error(), button("Close", "dismiss"))

    tab.on("dismiss")(lambda *_: tab.fitting.error.set(""))


def _reopen(tab: Tab, opened: Reopened) -> None:
    if opened.fitted is None:
        tab.choose(mode="state", reactions=tab.choices().replacing("reactions", opened.choices.reactions))
        tab.fitting.error.set(_ONLY_A_NETWORK)
        tab.go_to("Mechanism")
        return
    typed = tab.choices()
    texts = {
        box: typed.replacing(box, text) if (text := getattr(opened.choices, box)) else getattr(typed, box)
        for box in ("reactions", "candidates")
    }
    tab.choose(**vars(opened.choices) | texts)
    tab.asked.set(opened.data.source if opened.data else None)
    tab.reading.cancel()
    tab.reading.value.set(opened.data)
    tab.data.set(opened.data)
    tab.keep(opened.fitted, Basis(opened.data, tab.choices()))
