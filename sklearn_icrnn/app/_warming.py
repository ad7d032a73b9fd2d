"""What a process does while it has nothing else to do, so that its first answer is as quick as the rest."""

from contextlib import suppress
from importlib import import_module

from .._matplotlib import load_matplotlib


def warm_up() -> None:
    """A fault here is met again by the first fit, which has somewhere to show it."""
    with suppress(Exception):
        load_matplotlib()
        import_module(f"{__package__}.results._fitting")
        from .._warm_up import compile_kernels

        compile_kernels()
