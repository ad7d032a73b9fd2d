"""The fifth step, brought to life."""

from base64 import b64encode
from typing import Any

from htmltools import Tag, TagList, tags
from shiny import reactive

from .._markup import button, hint, problem, slot
from .._tab import Tab
from ..data._source import Source
from ._files import DOWNLOADS, content
from ._repeating import CANDIDATES, command, python, source_for


def layout() -> TagList:
    return TagList(
        slot("keep_note"),
        slot("downloads"),
        slot("saving", aria_live="polite"),
        tags.h2("Reopen a saved fit"),
        tags.button(
            "Choose a saved fit…", type="button", class_="btn btn-outline-secondary", data_choose=".json"
        ),
        hint("Or drop it anywhere on this page. Its data and results come back without a new fit."),
        slot("repeat"),
    )


def _code(title: str, text: str, name: str) -> Tag:
    copy = tags.button(
        "Copy", type="button", class_="btn btn-outline-secondary", data_copy=name, aria_label=f"Copy: {title}"
    )
    return tags.div(tags.h3(title), copy, tags.pre(text, id=name), class_="code")


def connect(tab: Tab) -> None:
    finding = tab.job()
    # A job for each file, so that a second click does not cancel the first.
    jobs = {name: tab.job() for name in (*DOWNLOADS, CANDIDATES, "table")}
    tab.shows("keep_note")(tab.note_on_fit)

    @tab.when(tab.fitted)
    def _() -> None:
        finding.clear()
        if tab.basis.data:
            finding.in_thread(source_for, tab.basis.data)

    @tab.on("download")
    def _(name: str, _: object) -> None:
        source: Source | None = finding.value()
        if fitted := tab.fitted():
            jobs[name].error.set("")
            file = next(iter(source.files)) if source and name == "table" else name
            jobs[name].in_worker(content, file, fitted.model, source)

    def deliver(name: str) -> None:
        @reactive.effect
        @reactive.event(jobs[name].value)
        async def _() -> None:
            file, made = jobs[name].value() or ("", b"")
            await tab.session.send_custom_message(
                "download", {"name": file, "content": b64encode(made).decode()}
            )

    for name in jobs:
        deliver(name)

    @tab.shows("downloads")
    def _() -> Any:
        cards = [tags.div(button(title, "download", x), hint(text)) for x, (title, text) in DOWNLOADS.items()]
        return tab.fitted() and TagList(tags.h2("Download"), tags.div(*cards, class_="downloads"))

    @tab.shows("saving")
    def _() -> Any:
        busy = [tags.p(f"Making {name}…", class_="working") for name, job in jobs.items() if job.running()]
        return TagList(*busy, *(problem(job.error()) for job in jobs.values()))

    @tab.shows("repeat")
    def _() -> Any:
        fitted, source = tab.fitted(), finding.value()
        if not (fitted and source):
            return problem(finding.error())
        needed = [] if source.on_disk else [button(next(iter(source.files)), "download", "table")]
        needed += [button(CANDIDATES, "download", CANDIDATES)] * hasattr(fitted.model, "candidates")
        where = f"Run either in the folder that holds {', '.join(source.files)}."
        return TagList(
            tags.h2("Repeat this fit"),
            tags.p(
                where,
                TagList(" Download what they need: ", tags.span(*needed, class_="buttons"))
                if needed
                else None,
            ),
            _code("In a terminal", command(source, fitted.model), "command"),
            _code("In Python", python(source, fitted.model), "python"),
        )
