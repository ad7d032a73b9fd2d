"""Processes for long work. Compiled code cannot be interrupted, so to cancel is to end the process."""

import asyncio
import io
import multiprocessing
import os
import re
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self, TypeVar

from ._wording import message_of

T = TypeVar("T")

# Each takes some hundreds of megabytes.
_MOST_BUSY, _MOST_IDLE = 3, 2
_POLL_SECONDS = 0.05
_STARTING = "Getting ready. The first start compiles, which takes about half a minute"
_WAITING = "Waiting for other work to end"
_DIED = "The calculation stopped unexpectedly, perhaps for lack of memory. Try again, or use fewer readings."
# What an estimator's progress bar prints, with a known total or without.
_BAR = re.compile(r"(\w[\w, ]*):[: ]+(?:\d+%\|[^|]*\| *)?(\d+)(?:/(\d+))?")


class _Progress(io.TextIOBase):
    """A worker's standard error: progress bars become lines for the page."""

    def __init__(self, pipe: Any) -> None:
        self._pipe, self._lock = pipe, threading.Lock()

    def write(self, text: str) -> int:
        if bar := _BAR.match(text.lstrip("\r")):
            count = f": {bar[2]} of {bar[3]}" if bar[3] else f", round {bar[2]}" if int(bar[2]) else ""
            self.send(bar[1] + count)
        return len(text)

    def send(self, line: str) -> None:
        with self._lock:
            self._pipe.send(("progress", line))


def tell(line: str) -> None:
    """From a worker, say what it is doing."""
    if isinstance(sys.stderr, _Progress):
        sys.stderr.send(line)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)


def _work(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    from tqdm import tqdm

    from ._warming import warm_up

    # Its own lock is a semaphore, which a killed process would leave behind.
    tqdm.set_lock(threading.RLock())
    warm_up()
    sys.stderr = _Progress(pipe)
    pipe.send(("ready", None))
    with suppress(EOFError, OSError):
        while True:
            function, arguments = pipe.recv()
            try:
                pipe.send(("value", function(*arguments)))
            except Exception as error:
                pipe.send(("error", message_of(error)))


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_work, args=[theirs], daemon=True)
        self._process.start()
        self._has_spoken = self._was_killed = False
        theirs.close()

    @property
    def is_alive(self) -> bool:
        # While one thread reaps a killed process, another is told that it still runs.
        return not self._was_killed and self._process.is_alive()

    @property
    def has_started(self) -> bool:
        """Whether it is ready, or else has died in the attempt."""
        self._has_spoken = self._has_spoken or not self.is_alive or self._pipe.poll()
        return self._has_spoken

    def call(self, function: Callable[..., Any], arguments: tuple, show: Callable[[str], None]) -> tuple:
        try:
            self._pipe.send((function, arguments))
            while (answer := self._pipe.recv())[0] not in ("value", "error"):
                show(answer[1] or "")
        except (EOFError, OSError):
            self.kill()
            return "error", _DIED
        return tuple(answer)

    def kill(self) -> None:
        self._was_killed = True
        self._process.kill()
        self._process.join()


class Workers:
    """They keep nothing between calls, so any of them can serve any tab. One is started at once."""

    def __init__(self) -> None:
        self._idle, self._busy, self._closed = [_Worker()], set[_Worker](), False
        self._have_compiled = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._closed = True
        for worker in (*self._idle, *self._busy):
            worker.kill()

    async def run(self, function: Callable[..., T], arguments: tuple, show: Callable[[str], None]) -> T:
        """`show` is given each line of progress. Whatever goes wrong is a ValueError, worded for the page."""
        worker = await self._take(show)
        try:
            kind, value = await asyncio.to_thread(worker.call, function, arguments, show)
        except BaseException:
            worker.kill()
            raise
        finally:
            self._give_back(worker)
        if kind == "error":
            raise ValueError(value)
        return value

    async def _take(self, show: Callable[[str], None]) -> _Worker:
        while not (ready := [worker for worker in self._idle if worker.has_started]):
            if not self._idle and len(self._busy) < _MOST_BUSY:
                self._idle.append(_Worker())
            show(_WAITING if not self._idle else "Getting ready" if self._have_compiled else _STARTING)
            await asyncio.sleep(_POLL_SECONDS)
        show("")
        self._have_compiled = True
        self._idle.remove(ready[0])
        self._busy.add(ready[0])
        return ready[0]

    def _give_back(self, worker: _Worker) -> None:
        self._busy.remove(worker)
        if worker.is_alive:
            self._idle.insert(0, worker)
        elif not self._idle and not self._closed:
            self._idle.append(_Worker())
        while len(self._idle) > _MOST_IDLE:
            self._idle.pop().kill()
