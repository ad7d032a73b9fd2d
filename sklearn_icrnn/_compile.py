"""How inner loops are compiled: cached on disk, free of the GIL, and announced the first time."""

import sys
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core import event

# Not-a-number and infinity keep their meaning: they are how a failed solve is noticed.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "arcp", "nsz"}}
# numba's annotations leave out the options that trim what is compiled.
_njit: Any = numba.njit


class _Notice(event.Listener):
    """Says once why the process pauses. numba raises this event only on a cache miss."""

    said = False

    def on_start(self, event: Any) -> None:
        if not self.said and event.data["dispatcher"].py_func.__module__.startswith(__package__):
            self.said = True
            print("sklearn-icrnn: compiling its inner loops; later runs reuse them.", file=sys.stderr)

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _Notice())


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls."""
    try:
        return _njit(cache=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    except RuntimeError:
        # Neither the package's folder nor the user's cache can be written to.
        return _njit(no_cfunc_wrapper=True, **_OPTIONS)(function)


def subroutine(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call, and that allocates no array.

    Without a Python wrapper it compiles sooner, and without reference counting a call costs next to nothing.
    """
    return _njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False, **_OPTIONS)(function)


# Gives a literal, as in `whole(0)`, the type of any whole number. Each literal would be compiled apart.
whole: Any = np.int64
