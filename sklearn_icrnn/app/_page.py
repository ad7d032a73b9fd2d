"""The page: a bar that fits, over five steps."""

from pathlib import Path

from htmltools import HTMLDependency, Tag, tags
from shiny import App, Inputs, Outputs, Session, ui

from ._chart import marker_shapes
from ._markup import button, slot
from ._tab import Host, Tab
from .data import _step as data
from .data._source import MAX_BYTES
from .keep import _step as keep
from .mechanism import _step as mechanism
from .results import _bar as bar
from .results import _step as results
from .what_if import _step as what_if

# Each has `layout()`, which is the same for everyone, and `connect(tab)`, which brings it to life.
_STEPS = {"Data": data, "Mechanism": mechanism, "Results": results, "What if": what_if, "Keep": keep}
_STOPPED = "The program has stopped, or this page has lost touch with it. Reload, or start the program again."


def _layout() -> Tag:
    panels = [
        ui.nav_panel(f"{number}. {title}", step.layout(), value=title)
        for number, (title, step) in enumerate(_STEPS.items(), 1)
    ]
    # Shiny's usual page also loads pickers and sliders that are not used here, and scripts that may not run.
    bootstrap = [each for each in ui.page_bootstrap().get_dependencies() if each.name == "bootstrap"]
    head = tags.head(
        tags.title("sklearn-icrnn: reactions and rate constants"),
        *bootstrap,
        # An empty later version replaces Shiny's own signs of work, which would flicker under a slider.
        HTMLDependency("shiny-busy-indicators", "9999"),
        ui.head_content(
            tags.link(rel="icon", href="data:,"),
            tags.link(rel="stylesheet", href="static/page.css"),
            tags.script(src="static/page.js", defer=True),
        ),
    )
    body = tags.body(
        tags.header(tags.h1("sklearn-icrnn"), bar.layout(), button("Quit", "quit")),
        tags.main(ui.navset_underline(*panels, id="step", header=slot("failure"))),
        tags.input(type="file", multiple=True, hidden=True, data_limit=MAX_BYTES),
        tags.div(_STOPPED, id="stopped", role="alert", hidden=True),
        marker_shapes(),
    )
    return tags.html(head, body, lang="en-GB")


def make_app(host: Host) -> App:
    def open_tab(input: Inputs, output: Outputs, session: Session) -> None:
        def close_tab() -> None:
            host.tabs -= 1

        host.tabs += 1
        session.on_ended(close_tab)
        tab = Tab(session, host)
        for part in (*_STEPS.values(), bar):
            part.connect(tab)

        @tab.on("quit")
        def _(*_: object) -> None:
            host.quitting = True

    return App(_layout(), open_tab, static_assets={"/static": Path(__file__).parent / "static"})
