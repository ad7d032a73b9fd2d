"""What the steps of one browser tab share. Another tab has another of these."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from htmltools import Tag, TagList
from shiny import Session, reactive, render, ui

from ._jobs import Job, state
from ._markup import cautions, hint
from ._wording import message_of
from ._workers import Workers
from .data._source import Data, Source
from .mechanism._choices import Choices
from .results._fitting import Fitted

Handler = Callable[[str, Any], Any]


@dataclass
class Host:
    """All that the tabs have in common."""

    workers: Workers
    tabs: int = 0
    quitting: bool = False


class Basis(NamedTuple):
    """What a fit was made from."""

    data: Data | None
    choices: Choices


class Tab:
    """`asked` is what was last given to the reader, and `data` the last that it could read."""

    def __init__(self, session: Session, host: Host) -> None:
        self.session, self.host = session, host
        self.asked: reactive.Value[Source | None] = state(None)
        self.data: reactive.Value[Data | None] = state(None)
        self.choices = state(Choices())
        # Counts the changes to `choices` that the form did not make, and so does not show yet.
        self.rewrites = state(0)
        self.fitted: reactive.Value[Fitted | None] = state(None)
        self.basis = Basis(None, Choices())
        self.reading, self.fitting = self.job(), self.job()

    def job(self) -> Job:
        return Job(self.session, self.host.workers)

    def when(self, *sources: Callable[[], Any], priority: int = 1) -> Callable[[Callable[[], Any]], None]:
        """Call the decorated function when a source changes, and before anything is drawn.

        An error is shown on the page. Shiny would end the session, and with it all that was typed.
        """

        def register(function: Callable[[], Any]) -> None:
            @reactive.effect(priority=priority)
            @reactive.event(*sources)
            def _() -> None:
                try:
                    function()
                except Exception as error:
                    traceback.print_exc()
                    self.fitting.error.set(message_of(error))

        return register

    def on(self, name: str) -> Callable[[Handler], None]:
        """Call the decorated function with the key and the value of each control that sends this name."""
        sent = self.session.input[name]
        return lambda handler: self.when(sent)(lambda: handler(str(sent()["key"]), sent()["value"]))

    def shows(self, name: str) -> Callable[[Callable[[], Any]], None]:
        """Fill the slot of this name with what the decorated function returns."""

        def register(function: Callable[[], Any]) -> None:
            self.session.output(id=name, suspend_when_hidden=False)(render.ui(function))

        return register

    def go_to(self, step: str) -> None:
        ui.update_navset("step", step, session=self.session)

    def choose(self, **changes: Any) -> None:
        self.choices.set(replace(self.choices(), **changes))
        self.rewrites.set(self.rewrites() + 1)

    def keep(self, fitted: Fitted, basis: Basis) -> None:
        self.basis = basis
        self.fitted.set(fitted)
        self.go_to("Results")

    def note_on_fit(self) -> Tag | TagList | None:
        """For the top of each step that shows a fit."""
        if self.fitted() is None:
            return hint("Nothing has been fitted yet. Give data in step 1, then press the blue button above.")
        if self.basis.data is self.data() and self.basis.choices.in_use() == self.choices().in_use():
            return None
        return cautions(
            ["This is from before your last change in step 1 or 2. Fit again to bring it up to date."]
        )
