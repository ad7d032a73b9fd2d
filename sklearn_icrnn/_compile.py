"""How inner loops are compiled: cached on disk, free of the GIL, and announced the first time."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from ._kernel_cache import KernelCache

# Not-a-number and infinity keep their meaning: they are how a failed solve is noticed.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "arcp", "nsz"}}
# numba's annotations leave out the options that trim what is compiled.
_njit: Any = numba.njit


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls."""
    compiled = _njit(no_cfunc_wrapper=True, **_OPTIONS)(function)
    # `cache=True` watches only the kernel's own file, and numba has no public way to watch more.
    # Were it to rename this attribute, kernels would be compiled in every run, but never be stale.
    compiled._cache = KernelCache(compiled)
    return compiled


def subroutine(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call, and that allocates no array.

    Without a Python wrapper it compiles sooner, and without reference counting a call costs next to nothing.
    """
    return _njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False, **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A subroutine that is copied into its callers, for one so short that passing its arrays would show."""
    return _njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False, forceinline=True, **_OPTIONS)(
        function
    )


# Gives a literal, as in `whole(0)`, the type of any whole number. Each literal would be compiled apart.
whole: Any = np.int64
