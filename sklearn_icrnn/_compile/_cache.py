"""Keeps compiled kernels on disk, each under a fingerprint of everything that was compiled into it.

Nothing here is registered with numba: a cache belongs to one kernel, and other people's code never meets it.
"""

import contextlib
import functools
import hashlib
import inspect
import subprocess
import sys
from collections.abc import Iterable, Iterator
from enum import Enum, EnumMeta
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache, NullCache

# numba's settings are made as it is imported, so its annotations lack them.
CONFIG: Any = numba.config
_COMPILING = "compiling its inner loops, which takes 10 to 20 seconds"
_REMEDY = "Set NUMBA_CACHE_DIR to a folder that can be written to."
# Hexadecimal digits of a fingerprint: too many to collide, and few enough for Windows' limit on paths.
_DIGITS = 12
# Seconds to wait for another process to compile a kernel: ten times what it should take.
_PATIENCE = 100


class KernelCache(NullCache):
    """numba's disk cache for one kernel. A cache that fails costs time, and never the fit."""

    def __init__(self, kernel: Any, pipeline: str) -> None:
        self._kernel, self._pipeline = kernel, pipeline
        # A process that is filling this cache.
        self.child: subprocess.Popen[bytes] | None = None

    def is_unfilled(self) -> bool:
        """Whether the kernel could be kept, and has not been."""
        files = self._files(())
        return files is not None and not any(Path(files.cache_path).glob(f"*{self._fingerprint}*.nbc"))

    def load_overload(self, signature: Any, context: Any) -> Any:
        files = self._files(signature)
        if files is None:
            _say(f"{_COMPILING}. There is nowhere to keep them, so every run will. {_REMEDY}")
            return None
        if (child := self.child) is not None:
            _say(f"{_COMPILING}; later runs reuse them.")
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(_PATIENCE)
        try:
            found = files.load_overload(signature, context)
        except Exception:
            # A damaged file fails in any of the ways that unpickling can.
            found = None
        if found is None:
            _say(f"{_COMPILING}; later runs reuse them.")
        return found

    def save_overload(self, signature: Any, result: Any) -> None:
        files = self._files(signature)
        if files is None:
            return
        try:
            self._remove_outdated(Path(files.cache_path))
            files.flush()
            files.save_overload(signature, result)
        except OSError as error:
            _say(f"could not keep them ({error.strerror}), so the next run will compile again. {_REMEDY}")

    def _files(self, signature: Any) -> Any:
        """The cache of one signature, or None if no folder can be written to."""
        function = self._kernel.py_func
        # numba names its files after the function, so a copy of that carries the fingerprints.
        named = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
        arguments = _digest(_argument_facts(signature))
        named.__qualname__ = f"{function.__name__}.{self._fingerprint}.{arguments}"
        try:
            return FunctionCache(named)
        except (RuntimeError, OSError):
            return None

    @functools.cached_property
    def _fingerprint(self) -> str:
        package = self._kernel.py_func.__module__.partition(".")[0]
        return _digest([_compiler(), self._pipeline, *_facts(self._kernel, package, set())])

    def _remove_outdated(self, folder: Path) -> None:
        function = self._kernel.py_func
        prefix = f"{Path(inspect.getfile(function)).stem}.{function.__name__}"
        for path in folder.glob(f"{prefix}[.-]*.nb[ic]"):
            if self._fingerprint not in path.name:
                with contextlib.suppress(OSError):
                    path.unlink()


@functools.cache
def _say(message: str) -> None:
    """Tell the user, once in a process."""
    print(f"sklearn-icrnn: {message}", file=sys.stderr)


@functools.cache
def _compiler() -> str:
    """The code of this folder, and whether it checks indices."""
    sources = (path.read_text("utf-8") for path in sorted(Path(__file__).parent.glob("*.py")))
    return _digest([bool(CONFIG.BOUNDSCHECK), *sources])


def _digest(facts: Iterable[Any]) -> str:
    return hashlib.sha256(repr(list(facts)).encode()).hexdigest()[:_DIGITS]


def _argument_facts(signature: Any) -> Iterator[Any]:
    """The types of the arguments. Compiled code reads a named tuple by position, so its fields count."""
    for argument in signature:
        yield str(argument), getattr(argument, "fields", None)
        yield from _argument_facts(getattr(argument, "types", ()))


def _facts(value: Any, package: str, seen: set[int]) -> Iterator[Any]:
    """What the compiler freezes of a value: code, constants, and whatever these refer to."""
    if isinstance(value, Enum):
        yield value.value
    elif isinstance(value, bool | int | float | complex | str | bytes | np.generic | np.dtype | None):
        yield value
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, tuple | set | frozenset | dict):
        items = tuple(value.items()) if isinstance(value, dict) else value
        yield type(value).__name__, len(items), getattr(value, "_fields", None)
        for item in items if isinstance(items, tuple) else sorted(items, key=repr):
            yield from _facts(item, package, seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames
        yield from _facts(value.co_consts, package, seen)
    elif isinstance(value, EnumMeta):
        yield from _facts(dict(value.__members__), package, seen)
    elif hasattr(value, "py_func"):
        yield value.py_func.__qualname__
        if id(value) not in seen:
            seen.add(id(value))
            yield from _facts((value.targetoptions, *_references(value.py_func, package)), package, seen)
    else:
        yield getattr(value, "__name__", None), getattr(value, "_fields", None)
        yield getattr(value, "_field_defaults", None)
        # An intrinsic or an overload generates code by any means, so the whole of its file counts.
        source = inspect.getmodule(inspect.unwrap(value)) if callable(value) else None
        if not isinstance(value, type) and _belongs(source, package):
            with contextlib.suppress(OSError):
                yield inspect.getsource(source)  # type: ignore[arg-type]


def _references(function: Any, package: str) -> Iterator[Any]:
    """A function's code, and the values that it reads from outside itself."""
    yield function.__code__
    yield function.__defaults__
    yield tuple(cell.cell_contents for cell in function.__closure__ or ())
    names = list(dict.fromkeys(_names(function.__code__)))
    scopes = [function.__globals__]
    for scope in scopes:
        for value in (scope[name] for name in names if name in scope):
            yield value
            if _belongs(value, package) and not any(vars(value) is known for known in scopes):
                scopes.append(vars(value))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _belongs(module: Any, package: str) -> bool:
    return isinstance(module, ModuleType) and module.__name__.partition(".")[0] == package
