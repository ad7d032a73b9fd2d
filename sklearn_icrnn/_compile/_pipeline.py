"""numba's compiler, without the work that plain loops do not need.

Left to itself, numba optimises every function, and turns it into machine code, once alone and once more
inside each caller. Here that is done once, for a kernel and its subroutines together.
"""

from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
from numba.core import typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase
from numba.core.compiler_machinery import PassManager

from ._lowering import Lowering, resolved

_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    Lowering,
    typed_passes.NoPythonBackend,
)
# CPython keeps frames in small chunks, and maps one anew whenever a call crosses into it. In the compiler's
# deep loops that can take a fifth of the time. A frame of this many slots opens a chunk with room for all
# below it.
_ROOMY_FRAME = 2**15 + 1


class _Source(JITCodeLibrary):
    """The code of a subroutine as it was written down, for kernels to take in."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Program(JITCodeLibrary):
    """The code of a kernel and all that it calls."""

    long_loops = True
    _optimize_functions = _Source._optimize_functions

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = "internal"
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        options.loop_vectorization = options.loop_unrolling = options.loop_interleaving = self.long_loops
        options.slp_vectorization = False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class _ShortProgram(_Program):
    long_loops = False


class _Typing:
    """numba's typing context, but it works out each kind of call only once."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        return resolved(self._context, function, tuple(arguments), tuple(dict(keywords or ()).items()))


def _call(function: Any, argument: Any) -> Any:
    return function(argument)


_call_with_room = FunctionType(_call.__code__.replace(co_stacksize=_ROOMY_FRAME), globals())


class KernelPipeline(CompilerBase):
    library: type = _Program

    def compile_extra(self, func: Any) -> Any:
        return _call_with_room(super().compile_extra, func)

    def define_pipelines(self) -> list[Any]:
        state, passes = self.state, PassManager("nopython")
        state.typingctx = _Typing(state.typingctx)
        state.library = self.library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        for each in _PASSES:
            passes.add_pass(each)
        passes.finalize()
        return [passes]


class ShortKernelPipeline(KernelPipeline):
    library = _ShortProgram


class SubroutinePipeline(KernelPipeline):
    library = _Source
