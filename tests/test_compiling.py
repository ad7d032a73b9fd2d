import errno
import importlib
import subprocess
import sys
from textwrap import dedent

import numba
import numpy as np
import pytest
from numba.core import caching

from sklearn_icrnn._compile import _cache, compiling_aside, kernel

LAST = -1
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
        _cache._say.cache_clear()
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
    assert said.count("compiling") == 1 and "seconds" in said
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


def test_negative_constants_count_from_the_end():
    def corners(table):
        row = 0
        return table[0, -1], table[row, -2], table[-1][0], table[LAST, row]

    assert kernel(corners)(np.arange(6.0).reshape(2, 3)) == (2.0, 1.0, 3.0, 3.0)


@pytest.fixture
def aside(package, monkeypatch):
    """The module of a kernel, and of functions for a child to call."""
    calls = "import time\nfrom .plain import Pair\ndef first():\n    run(Pair(1.0, 1.0))\n"
    calls += "def hang():\n    time.sleep(600)\ndef fail():\n    raise MemoryError\n"
    (package / "outer.py").write_text(SOURCES["outer"] + calls)
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)
    yield importlib.import_module("loops.outer")
    for name in [name for name in sys.modules if name.partition(".")[0] == "loops"]:
        del sys.modules[name]


@pytest.mark.parametrize(("call", "loaded"), [("first", True), ("fail", False)])
def test_a_child_compiles_for_its_parent_if_it_can(aside, call, loaded):
    with compiling_aside(aside.run, getattr(aside, call)):
        assert aside.run(aside.Pair(3.0, 5.0)) == 6.0
    assert bool(aside.run.stats.cache_hits) == loaded
    assert not aside.run.cache.is_unfilled()


def test_no_child_outlives_the_work(aside):
    with pytest.raises(KeyError), compiling_aside(aside.run, aside.hang):
        child = aside.run.cache.child
        raise KeyError
    assert child.returncode is not None


def test_a_child_ends_when_it_loses_its_parent(aside):
    with compiling_aside(aside.run, aside.hang):
        aside.run.cache.child.stdin.close()
        assert aside.run.cache.child.wait(60) == 0


def test_warming_up_compiles_each_kernel_of_a_fit_for_one_signature():
    code = """
        import sys
        from sklearn_icrnn._warm_up import compile_kernels
        from sklearn_icrnn.solver._first_call import minimise_nothing
        compile_kernels()
        minimise_nothing()
        for name, module in [*sys.modules.items()]:
            for each in vars(module).values() if name.startswith("sklearn_icrnn.") else ():
                if hasattr(each, "signatures") and each.__module__ == name:
                    print(each.__name__, len(each.signatures))
    """
    said = subprocess.run([sys.executable, "-c", dedent(code)], capture_output=True, text=True, check=True)
    counts = dict(map(str.split, said.stdout.splitlines()))
    assert "minimise" in counts and counts == dict.fromkeys(counts, "1")
