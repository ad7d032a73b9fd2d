"""The third step, brought to life."""

from typing import Any

from htmltools import TagList

from ...report._figures import draw_overlay
from .._markup import figures, problem, slot
from .._tab import Tab
from ..mechanism._choices import reactions_text
from ._view import results


def layout() -> TagList:
    return TagList(slot("results_note"), slot("results"))


def connect(tab: Tab) -> None:
    overlay = tab.job()
    tab.shows("results_note")(tab.note_on_fit)

    @tab.shows("results")
    def _() -> Any:
        return (fitted := tab.fitted()) and results(fitted)

    @tab.when(tab.fitted)
    def _() -> None:
        overlay.clear()

    @tab.on("rival")
    def _(_: str, number: str) -> None:
        if (fitted := tab.fitted()) and int(number):
            overlay.in_thread(draw_overlay, fitted.model._result, fitted.model.rivals_[int(number)])
        else:
            overlay.clear()

    @tab.shows("overlay")
    def _() -> Any:
        caption = "The first is the run in which they differ most."
        return problem(overlay.error()) or figures(overlay.value() or [], caption)

    @tab.on("restate")
    def _(number: str, _: object) -> None:
        if not (fitted := tab.fitted()):
            return
        model, rivals = fitted.model, fitted.model._result.rivals
        network, name = (
            (rivals[int(number)].network, rivals[int(number)].name) if rivals else (model.network_, "")
        )
        # What the user wrote is nearer to their thinking than what can be printed from a network.
        written = getattr(model, "reactions", None)
        if isinstance(getattr(model, "candidates", None), dict):
            written = model.candidates.get(name)
        text = written.strip() if isinstance(written, str) else reactions_text(network)
        tab.choose(mode="state", reactions=tab.choices().replacing("reactions", text))
        tab.go_to("Mechanism")
