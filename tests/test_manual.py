"""The examples, the docstrings' examples and the snippets of the README and the manual all run."""

import doctest
import importlib
import re
import runpy
import shlex
import shutil
from pathlib import Path

import matplotlib
import numpy as np
import pytest

import sklearn_icrnn
from sklearn_icrnn.cli import main

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^( *)```(python|console)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
OUTPUT = re.compile(r"\s*```text\n(.*?)```", re.DOTALL)
NUMBER = re.compile(r"(?<![\w^.])[<>]?\d[\d.]*(e-?\d+)?")
CONDENSATION = {"aldehyde + amine -> adduct": 0.004, "adduct -> imine": 0.06, "2 aldehyde -> dimer": 0.0003}


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """A copy of examples/ to work in. It holds another, for snippets written from the top of the checkout."""
    for folder in (tmp_path, tmp_path / "examples"):
        shutil.copytree(EXAMPLES, folder, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    yield tmp_path
    importlib.import_module("matplotlib.pyplot").close("all")


def wording(output):
    """Without the layout and the numbers, whose last digits move."""
    return " ".join(NUMBER.sub("#", output).split())


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_snippets(page, scratch, capsys):
    """Each runs, and prints any output that the page shows under it."""
    text, names = page.read_text("utf-8"), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        code = re.sub(f"(?m)^{block[1]}", "", block[3])
        if block[2] == "python":
            above = "\n" * text.count("\n", 0, block.start(3))
            exec(compile(above + code, str(page), "exec"), names)
        for command in re.findall(r"(?m)^\$ icrnn (.*)", code):
            assert main(shlex.split(command, comments=True)) == 0, command
        printed, shown = wording(capsys.readouterr().out), OUTPUT.match(text, block.end())
        for line in shown[1].replace("...", "").splitlines() if shown else ():
            assert wording(line) in printed


def constants(model):
    return dict(zip(model.network_.equations, model.k_, strict=True))


def quick_start(model, **_):
    assert constants(model) == pytest.approx(CONDENSATION, rel=0.03)


def ragged_workbook(model, **_):
    assert constants(model) == pytest.approx(CONDENSATION, rel=0.05)
    assert model.x0_[2, model.species_.index("amine")] == pytest.approx(90, rel=0.05)


def arrhenius(model, **_):
    assert sorted(model.activation_energy_) == pytest.approx([60e3, 85e3], rel=0.03)
    assert Path("arrhenius.png").read_bytes().startswith(b"\x89PNG")


def cross_validation(learned, stated, **_):
    assert learned.min() > 0.98
    assert (learned > stated).all()


def grid_search(search, **_):
    assert np.isfinite(search.cv_results_["mean_test_score"]).all()
    assert search.best_params_ == {"n_reactions": 3}


def pipeline(pipeline, **_):
    assert sorted(pipeline[-1].k_) == pytest.approx([0.06, 0.3, 4.0], rel=0.03)


def icrnn_against_crnn(models, data, **_):
    assert min(model.score(data.validation) for model in models.values()) > 0.9


def export(network, **_):
    assert sklearn_icrnn.ReactionNetwork.load("model.json") == network
    assert Path("petab_problem/model.xml").read_bytes() == network.to_sbml().encode()


def make_data(**_):
    for name in [path.name for path in EXAMPLES.glob("*.csv")] + ["ragged.xlsx"]:
        made, kept = (sklearn_icrnn.read_experiments(folder / name) for folder in (Path(), EXAMPLES))
        for ours, theirs in zip(made, kept, strict=True):
            np.testing.assert_allclose(ours, theirs, atol=0.011)


@pytest.mark.parametrize("name", sorted(path.stem for path in EXAMPLES.glob("*.py")))
def test_example(name, scratch):
    """Each script is judged by the function of its name above."""
    globals()[name](**runpy.run_path(f"{name}.py", run_name="__main__"))


def modules_with_examples():
    package = Path(sklearn_icrnn.__file__).parent
    paths = [path for path in sorted(package.rglob("*.py")) if ">>> " in path.read_text("utf-8")]
    return [".".join(path.relative_to(package.parent).with_suffix("").parts) for path in paths]


@pytest.mark.parametrize("module", modules_with_examples())
def test_docstring_examples(module, scratch):
    outcome = doctest.testmod(importlib.import_module(module))
    assert outcome.attempted and not outcome.failed


def test_the_api_page_lists_every_public_name():
    listed = re.findall(
        r"\.\. auto\w+:: (?:sklearn_icrnn\.)?(\w+)", (ROOT / "docs/api.md").read_text("utf-8")
    )
    assert sorted(listed) == sklearn_icrnn.__all__
