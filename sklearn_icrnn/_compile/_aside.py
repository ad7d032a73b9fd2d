"""A second process that compiles one kernel into the cache, while this one gets on with other things."""

import multiprocessing
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ._cache import CONFIG

# The child ends as soon as its input is closed, which it is however the parent ends. It reads from the bare
# descriptor, as a thread that held the lock of `sys.stdin` would be in the way at exit.
_CHILD = """
import gc, importlib, os, sys, threading
gc.disable()
threading.Thread(target=lambda: (os.read(0, 1), os._exit(0)), daemon=True).start()
module, name, *sys.path = sys.argv[1:]
getattr(importlib.import_module(module), name)()
os._exit(0)
"""


def _may_start_python() -> bool:
    """Not with one core, nor among workers that fill them; nor where Python is a part of another program."""
    return (
        CONFIG.NUMBA_NUM_THREADS > 1
        and multiprocessing.parent_process() is None
        and Path(sys.executable or "").name.lower().startswith("python")
        and not getattr(sys, "frozen", False)
    )


def _start(first_call: Callable[[], object]) -> "subprocess.Popen[bytes] | None":
    try:
        return subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-c",
                _CHILD,
                first_call.__module__,
                first_call.__name__,
                *map(str, sys.path),
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"NUMBA_CACHE_DIR": CONFIG.CACHE_DIR, "OPENBLAS_NUM_THREADS": "1"},
        )
    except OSError:
        return None


@contextmanager
def compiling_aside(kernel: Any, first_call: Callable[[], object]) -> Iterator[None]:
    """If `kernel` has yet to be compiled, let a child do that by `first_call`, a function of some module.

    A call of the kernel waits for the child, and compiles for itself if that failed. No child outlives the
    block.
    """
    cache = kernel.cache
    wanted = not kernel.signatures and cache.child is None and _may_start_python() and cache.is_unfilled()
    child = _start(first_call) if wanted else None
    if child is None:
        yield
        return
    with child:
        cache.child = child
        try:
            yield
        finally:
            cache.child = None
            child.kill()
