"""What the command does differently when it has the process to itself."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

INTERRUPTED = 130

# Imports make a million lasting objects, which the collector would otherwise walk again and again.
_COLLECT_EVERY = 200_000


def _stop(*_: object) -> None:
    # Not KeyboardInterrupt: the compiler's callbacks swallow it, and its threads would be waited for.
    with suppress(OSError):
        os.write(2, b"\n" * sys.stderr.isatty() + b"icrnn: interrupted.\n")
    os._exit(INTERRUPTED)


@contextmanager
def take_over_process() -> Iterator[None]:
    """Let Ctrl-C end the process at once, and collect garbage seldom."""
    is_main = threading.current_thread() is threading.main_thread()
    catch = is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    thresholds = gc.get_threshold()
    gc.set_threshold(_COLLECT_EVERY)
    if catch:
        signal.signal(signal.SIGINT, _stop)
    try:
        yield
    finally:
        # Python's last collection, as it exits, would take longer than a small fit.
        gc.freeze()
        gc.set_threshold(*thresholds)
        if catch:
            signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def tidy_interruption() -> Iterator[None]:
    """While files are written, Ctrl-C raises as usual, so that drafts are removed."""
    if signal.getsignal(signal.SIGINT) is not _stop:
        yield
        return
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, _stop)
