import errno
import importlib
import sys

import numba
import pytest
from numba.core import caching

from sklearn_icrnn import _kernel_cache

SOURCES = {
    "__init__": "",
    "plain": "from typing import NamedTuple\nSCALE = 2.0\nUNUSED = 0\n"
    "class Pair(NamedTuple):\n    a: float; b: float\n",
    "generated": "from numba import types\nfrom numba.extending import intrinsic\n"
    "@intrinsic\ndef offset(context):\n"
    "    return types.float64(), lambda c, *_: c.get_constant(types.float64, 0.0)\n",
    "inner": "from sklearn_icrnn._compile import subroutine\nfrom . import plain\n"
    "from .generated import offset\n"
    "@subroutine\ndef scaled(x):\n    return plain.SCALE * x + offset()\n",
    "outer": "from sklearn_icrnn._compile import kernel\nfrom .inner import scaled\n"
    "@kernel\ndef run(pair):\n    return scaled(pair.a)\n",
}


@pytest.fixture
def package(tmp_path, monkeypatch):
    (tmp_path / "loops").mkdir()
    for name, text in SOURCES.items():
        (tmp_path / "loops" / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    return tmp_path / "loops"


@pytest.fixture
def run(package, capsys):
    """Import the package anew and call its kernel: the answer, and what was said."""

    def call():
        _kernel_cache._say.cache_clear()
        try:
            pair = importlib.import_module("loops.plain").Pair(3.0, 5.0)
            return importlib.import_module("loops.outer").run(pair), capsys.readouterr().err
        finally:
            for name in [name for name in sys.modules if name.partition(".")[0] == "loops"]:
                del sys.modules[name]

    return call


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_only_the_first_run_compiles_and_it_says_for_how_long(run, package):
    answer, said = run()
    assert answer == 6.0
    assert said.count("compiling") == 1 and "minute" in said
    edit(package / "plain.py", "UNUSED = 0", "UNUSED = 1")
    assert run() == (6.0, "")


@pytest.mark.parametrize(
    ("file", "old", "new", "expected"),
    [
        ("inner", "* x", "* x * x", 18.0),
        ("plain", "2.0", "4.0", 12.0),
        ("plain", "a: float; b: float", "b: float; a: float", 10.0),
        ("generated", "0.0", "1.25", 7.25),
    ],
)
def test_an_edit_in_another_file_is_compiled(run, package, file, old, new, expected):
    run()
    edit(package / f"{file}.py", old, new)
    assert run()[0] == expected


def test_outdated_files_are_removed(run, package):
    run()
    edit(package / "plain.py", "2.0", "4.0")
    run()
    assert len(list(package.rglob("*.nbc"))) == 1


def test_a_damaged_cache_is_replaced(run, package):
    run()
    for path in package.rglob("*.nb?"):
        path.write_bytes(path.read_bytes()[:40])
    assert run()[0] == 6.0
    assert run() == (6.0, "")


def test_with_nowhere_to_write_the_notice_promises_nothing(run, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(caching.tempfile, "TemporaryFile", refuse)
    answer, said = run()
    assert answer == 6.0
    assert "NUMBA_CACHE_DIR" in said and "reuse" not in said


def test_a_full_disk_does_not_stop_the_work(run, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(caching.os, "replace", refuse)
    answer, said = run()
    assert answer == 6.0
    assert "No space left" in said


def test_the_users_own_compiled_code_is_left_alone(capsys):
    from sklearn_icrnn import ICRNNRegressor  # noqa: F401

    # As sympy.lambdify makes it: a function that belongs to no module.
    scope = {}
    exec("def f(x): return 2.0 * x + 1", scope)
    assert scope["f"].__module__ is None
    assert numba.njit(scope["f"])(3.0) == 7.0
    assert capsys.readouterr().err == ""
