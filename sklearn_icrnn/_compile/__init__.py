"""How inner loops are compiled: quickly, once, free of the GIL, and announced the first time."""

from ._aside import compiling_aside
from ._decorators import inlined, kernel, short_kernel, subroutine, whole

__all__ = ["compiling_aside", "inlined", "kernel", "short_kernel", "subroutine", "whole"]
