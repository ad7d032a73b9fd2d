"""Work that goes on while the page stays alive."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Generic, TypeVar

from shiny import Session, reactive

from ._wording import message_of
from ._workers import Workers

T = TypeVar("T")

# One thread, because Matplotlib's settings and Python's warning filters belong to the whole process.
_THREAD = ThreadPoolExecutor(1, "icrnn-quick")
_TICK_SECONDS = 0.5


class Job(Generic[T]):
    """One kind of work in one tab. Only the latest request counts, and a failure keeps the last `value`.

    `value`, `error` and `running` are reactive.
    """

    def __init__(self, session: Session, workers: Workers) -> None:
        self.value: reactive.Value[T | None] = reactive.Value(None)
        self.error = reactive.Value("")
        self.running = reactive.Value(False)
        self._workers, self._task = workers, reactive.ExtendedTask(self._attempt)
        self._asked = self._cancelled = 0
        self._stage, self._began = "", 0.0
        reactive.effect(self._publish, priority=1)
        session.on_ended(self._task.cancel)

    def in_thread(self, function: Callable[..., T], *arguments: Any) -> None:
        """For what takes a moment. One that has begun is finished, so a moving slider is followed."""
        self._start(lambda: asyncio.wrap_future(_THREAD.submit(function, *arguments)))

    def in_worker(self, function: Callable[..., T], *arguments: Any) -> None:
        """For what may take long. It stops any that is under way."""
        self.cancel()
        self._start(lambda: self._workers.run(function, arguments, self._show))

    def cancel(self) -> None:
        self._cancelled = self._asked
        self._task.cancel()
        self.running.set(False)

    def clear(self) -> None:
        self.cancel()
        self.value.set(None)
        self.error.set("")

    def progress(self, usual: str) -> str:
        """What is being done and for how long; empty if nothing is. It is reactive."""
        if not self.running():
            return ""
        reactive.invalidate_later(_TICK_SECONDS)
        return f"{self._stage or usual}… {time.monotonic() - self._began:.0f} s"

    def _show(self, stage: str) -> None:
        self._stage = stage

    def _start(self, work: Callable[[], Awaitable[T]]) -> None:
        self._asked += 1
        self._stage, self._began = "", time.monotonic()
        self.running.set(True)
        self._task.invoke(self._asked, work)

    async def _attempt(self, ticket: int, work: Callable[[], Awaitable[T]]) -> tuple[int, T | None, str]:
        if ticket < self._asked:
            return 0, None, ""
        try:
            return ticket, await work(), ""
        except Exception as error:
            return ticket, None, message_of(error)

    def _publish(self) -> None:
        if self._task.status() != "success":
            return
        ticket, value, error = self._task.result()
        if ticket > self._cancelled:
            self.running.set(ticket < self._asked)
            self.error.set(error)
            if not error:
                self.value.set(value)
