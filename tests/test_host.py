"""The package in other people's processes and environments."""

import ast
import configparser
import os
import re
import subprocess
import sys
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def python(*arguments, backend):
    environment = os.environ | {"MPLBACKEND": backend}
    return subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("backend", ["not_installed", "module://not_installed.backend_inline"])
def test_a_report_needs_no_backend(tmp_path, backend):
    (table := tmp_path / "a.csv").write_text("time,A\n0,8.1\n1,3.9\n2,2.05\n3,0.98\n4,0.51\n")
    words = ["fit", table, "--reactions", "A -> 0", "--report", tmp_path / "a.html"]
    done = python("-m", "sklearn_icrnn", *words, backend=backend)
    assert done.returncode == 0, done.stderr
    assert "<svg" in (page := (tmp_path / "a.html").read_text(encoding="utf-8")) or "<img" in page


def test_a_valid_backend_still_holds():
    code = (
        "from sklearn_icrnn._matplotlib import load_matplotlib; load_matplotlib();"
        "import matplotlib, os; print(matplotlib.get_backend(), os.environ['MPLBACKEND'])"
    )
    assert python("-c", code, backend="pdf").stdout == "pdf pdf\n"


HOST = """
import locale, logging, os, random, signal, sys, warnings
import matplotlib, numba, numpy as np, pandas as pd, sklearn
from numba.core import event

def state():
    return {
        "numpy": (np.geterr(), np.get_printoptions(), np.random.get_state()[1].tolist()),
        "random": random.getstate(),
        "signals": [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)],
        "hooks": (sys.excepthook, warnings.showwarning, sys.getrecursionlimit(), list(logging.root.handlers)),
        "listeners": {kind: list(each) for kind, each in event._registered.items() if each},
        "settings": (sklearn.get_config(), locale.setlocale(locale.LC_ALL), os.getcwd(), dict(os.environ)),
        "matplotlib": ("matplotlib.pyplot" in sys.modules, repr(matplotlib.rcParams)),
    }

before = state()
from sklearn_icrnn import ICRNNRegressor
run = pd.DataFrame({"time": range(6), "A": [8.1, 3.9, 2.05, 0.98, 0.51, 0.24]})
ICRNNRegressor().fit(run).report(sys.argv[1])
print([name for name, value in state().items() if value != before[name]])
# The integrator teaches numba to add and multiply a type of its own. This function belongs to no module.
exec("def f(x): return 2.0 * x + 1", scope := {})
print(numba.njit(scope["f"])(3.0))
"""


def test_a_fit_and_its_report_leave_the_process_as_it_was(tmp_path):
    done = python("-c", HOST, tmp_path / "a.html", backend="pdf")
    assert done.stdout == "[]\n7.0\n", done.stderr


def test_every_requirement_is_imported():
    modules = set()
    for path in (ROOT / "sklearn_icrnn").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module)
    providers = packages_distributions()
    imported = {name for module in modules for name in providers.get(module.partition(".")[0], ())}
    (setup := configparser.ConfigParser()).read(ROOT / "setup.cfg")
    required = set(re.findall(r"^[\w-]+", setup["options"]["install_requires"], re.MULTILINE))
    assert required - {name.lower().replace("_", "-") for name in imported} == set()
