"""The kinds of compiled function.

All are plain loops over the arrays that they are given: they allocate none, and define no inner function. An
index counts from the end only if it is written as a negative number.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core import compiler, types
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from ._cache import KernelCache
from ._pipeline import KernelPipeline, ShortKernelPipeline, SubroutinePipeline

_OPTIONS: dict[str, Any] = {
    # Not-a-number and infinity keep their meaning: they are how a failed solve is noticed.
    "error_model": "numpy",
    "fastmath": {"contract", "arcp", "nsz"},
    "nopython": True,
    "nogil": True,
    "no_cfunc_wrapper": True,
    # With nothing allocated there are no references to count.
    "_nrt": False,
}
# numba's annotations leave out the options that trim what is compiled.
_jit: Any = numba.jit

# Gives a literal, as in `whole(0)`, or an unsigned number, the type of any whole number.
whole: Any = np.int64


def _kernel(function: Callable[..., Any], pipeline: type) -> Any:
    compiled = _jit(pipeline_class=pipeline, **_OPTIONS)(function)
    # `cache=True` watches only the kernel's own file, and numba has no public way to watch more.
    # Were it to rename this attribute, kernels would be compiled in every run, but never be stale.
    compiled._cache = compiled.cache = KernelCache(compiled, pipeline.__name__)
    return compiled


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls."""
    return _kernel(function, KernelPipeline)


def short_kernel(function: Callable[..., Any]) -> Any:
    """A kernel whose loops are so short that unrolling and vectorising them would only cost time."""
    return _kernel(function, ShortKernelPipeline)


def _subroutine(function: Callable[..., Any], **more: bool) -> Any:
    options = {**_OPTIONS, "no_cpython_wrapper": True, **more}

    @functools.cache
    def compiled(*kinds: Any) -> Any:
        flags = cpu_target.options.parse_as_flags(compiler.Flags(), options)
        flags.no_compile = True
        contexts = cpu_target.typing_context, cpu_target.target_context
        result = compiler.compile_extra(*contexts, function, kinds, None, flags, {}, None, SubroutinePipeline)

        def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            context.add_linking_libs([result.library])
            return context.call_internal(builder, result.fndesc, signature, arguments)

        return result.signature, call

    def typed(typing_context: Any, *kinds: Any) -> Any:
        return compiled(*map(types.unliteral, kinds))

    names = ["typing_context", *inspect.signature(function).parameters]
    signature = inspect.Signature(
        [inspect.Parameter(name, inspect.Parameter.POSITIONAL_ONLY) for name in names]
    )
    typed.__name__, vars(typed)["__signature__"] = function.__name__, signature
    made: Any = intrinsic(typed)
    made.py_func, made.targetoptions = function, options
    return made


def subroutine(function: Callable[..., Any]) -> Any:
    """A function that only kernels call. It becomes machine code as a part of each of them."""
    return _subroutine(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A subroutine that is copied into its callers, for one so short that passing its arrays would show."""
    return _subroutine(function, forceinline=True)
