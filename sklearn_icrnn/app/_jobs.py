"""Work that goes on while the page stays alive."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from shiny import Session, reactive

from ._wording import message_of
from ._workers import Workers

T = TypeVar("T")

# One thread, because Matplotlib's settings and Python's warning filters belong to the whole process.
_THREAD = ThreadPoolExecutor(1, "icrnn-quick")
_TICK_SECONDS = 0.5


def state(value: T) -> reactive.Value[T]:
    """A reactive value. Given no name, Shiny looks for one in the whole stack, which delays each new tab."""
    return reactive.Value(value, name="state")


class Job:
    """One kind of work in one tab. Only the latest request counts, and a failure keeps the last `value`.

    `value`, `error` and `running` are reactive. Shiny's own tasks would queue every request.
    """

    def __init__(self, session: Session, workers: Workers) -> None:
        self.value: reactive.Value[Any] = state(None)
        self.error, self.running = state(""), state(False)
        self._tick = state(0.0)
        self._workers, self._stage, self._began = workers, "", 0.0
        self._queued: Future[Any] = Future()
        self._wanted: list[asyncio.Future[Any]] = []
        # The event loop keeps no hold on its tasks.
        self._waiting: set[asyncio.Task[None]] = set()
        session.on_ended(self._drop)

    def in_thread(self, function: Callable[..., Any], *arguments: Any) -> None:
        """For what takes a moment. One that has begun is finished, so a moving slider is followed."""
        self._queued.cancel()
        self._queued = _THREAD.submit(function, *arguments)
        self._follow(asyncio.wrap_future(self._queued))

    def in_worker(self, function: Callable[..., Any], *arguments: Any) -> None:
        """For what may take long. It stops any that is under way."""
        self._drop()
        self._follow(asyncio.create_task(self._workers.run(function, arguments, self._show)))

    def cancel(self) -> None:
        self._drop()
        self.running.set(False)

    def clear(self) -> None:
        self.cancel()
        self.value.set(None)
        self.error.set("")

    def progress(self, usual: str) -> str:
        """What is being done and for how long; empty if nothing is. It is reactive."""
        if not self.running():
            return ""
        self._tick()
        return f"{self._stage or usual}… {time.monotonic() - self._began:.0f} s"

    def _show(self, stage: str) -> None:
        self._stage = stage

    def _drop(self) -> None:
        while self._wanted:
            self._wanted.pop().cancel()

    def _follow(self, work: "asyncio.Future[Any]") -> None:
        self._stage, self._began = "", time.monotonic()
        self._wanted.append(work)
        self.running.set(True)
        self._waiting.add(task := asyncio.create_task(self._publish(work)))
        task.add_done_callback(self._waiting.discard)

    async def _publish(self, work: "asyncio.Future[Any]") -> None:
        # Shiny's own timer prints a traceback if the work ends just as it falls due.
        while not (await asyncio.wait([work], timeout=_TICK_SECONDS))[0]:
            async with reactive.lock():
                self._tick.set(time.monotonic())
                await reactive.flush()
        error = None if work.cancelled() else work.exception()
        async with reactive.lock():
            if work not in self._wanted:
                return
            self._wanted.remove(work)
            self.running.set(bool(self._wanted))
            if not work.cancelled():
                self.error.set(message_of(error) if error else "")
                if not error:
                    self.value.set(work.result())
            await reactive.flush()
