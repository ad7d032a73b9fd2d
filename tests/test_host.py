"""The package in other people's processes and environments."""

import ast
import configparser
import os
import re
import subprocess
import sys
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def python(*arguments, backend):
    environment = os.environ | {"MPLBACKEND": backend}
    return subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True)


def test_a_report_needs_no_backend(tmp_path):
    (table := tmp_path / "a.csv").write_text("time,A\n0,8.1\n1,3.9\n2,2.05\n3,0.98\n4,0.51\n")
    words = ["fit", table, "--reactions", "A -> 0", "--report", tmp_path / "a.html"]
    done = python("-m", "sklearn_icrnn", *words, backend="not_installed")
    assert done.returncode == 0, done.stderr
    assert "<svg" in (page := (tmp_path / "a.html").read_text(encoding="utf-8")) or "<img" in page


def test_a_valid_backend_still_holds():
    code = (
        "from sklearn_icrnn._matplotlib import load_matplotlib; load_matplotlib();"
        "import matplotlib, os; print(matplotlib.get_backend(), os.environ['MPLBACKEND'])"
    )
    assert python("-c", code, backend="pdf").stdout == "pdf pdf\n"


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
