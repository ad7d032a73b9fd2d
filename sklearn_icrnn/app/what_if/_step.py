"""The fourth step, brought to life."""

from typing import Any

from htmltools import TagList, tags
from shiny import reactive

from .._jobs import state
from .._markup import button, cautions, problem, prose, slot
from .._tab import Tab
from ._dials import Dial, dials_of
from ._forecast import forecast
from ._forms import planning, sliders
from ._planning import best_yield, likely_product, next_experiment

_PLANS = {"best": best_yield, "next": next_experiment}


def layout() -> TagList:
    return TagList(
        slot("what_if_note"),
        slot("doubt"),
        tags.div(slot("sliders"), slot("forecast"), class_="dials"),
        slot("planning"),
    )


def connect(tab: Tab) -> None:
    curves, plans = tab.job(), {name: tab.job() for name in _PLANS}
    # Both outlast a refit of the same data.
    settings: dict[str, object] = {}
    typed: dict[str, str] = {}
    moved, known = state(0), set[tuple[str, str]]()
    tab.shows("what_if_note")(tab.note_on_fit)

    @reactive.calc
    def dials() -> dict[str, Dial]:
        return dials_of(fitted.model) if (fitted := tab.fitted()) else {}

    def predict() -> None:
        if fitted := tab.fitted():
            curves.in_thread(forecast, fitted.model, dials(), dict(settings))

    @tab.when(tab.fitted)
    def _() -> None:
        for job in (curves, *plans.values()):
            job.clear()
        if known != (now := {(dial.name, dial.unit) for dial in dials().values()}):
            for each in (known, settings, typed):
                each.clear()
            known.update(now)
        predict()

    @tab.on("dial")
    def _(name: str, text: str) -> None:
        settings[name] = text
        predict()

    tab.on("plan")(typed.__setitem__)

    @tab.on("ask")
    def _(name: str, _: object) -> None:
        if fitted := tab.fitted():
            plans[name].clear()
            plans[name].in_worker(_PLANS[name], fitted.model, dials(), dict(typed))

    tab.on("stop")(lambda name, _: plans[name].cancel())

    @tab.on("adopt")
    def _(name: str, _: object) -> None:
        if plan := plans[name].value():
            settings.clear()
            settings.update(plan.settings)
            moved.set(moved() + 1)
            predict()

    @tab.shows("doubt")
    def _() -> Any:
        fitted = tab.fitted()
        is_doubtful = fitted and fitted.model._result.doubts
        return (
            cautions([f"The fit's verdict holds here too. {fitted.summary.verdict}"])
            if fitted and is_doubtful
            else None
        )

    @tab.shows("sliders")
    def _() -> Any:
        moved()
        return sliders(dials(), settings)

    @tab.shows("forecast")
    def _() -> Any:
        return problem(curves.error()) or curves.value()

    @tab.shows("planning")
    def _() -> Any:
        if not (fitted := tab.fitted()):
            return None
        typed.setdefault("target", likely_product(fitted.model))
        return planning(dials(), fitted.model.species_, typed)

    def show_plan(name: str) -> None:
        @tab.shows(name)
        def _() -> Any:
            job = plans[name]
            if job.running():
                return tags.p(tags.span("Working…", class_="working"), " ", button("Cancel", "stop", name))
            if not (plan := job.value()):
                return problem(job.error())
            adopt = button("Set the sliders to this", "adopt", name, data_top=True)
            return tags.div(tags.p(prose(plan.text)), cautions(plan.cautions), adopt, class_="plan")

    for name in _PLANS:
        show_plan(name)
