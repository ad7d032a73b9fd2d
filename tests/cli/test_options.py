"""The flags that state a model or its errors, and the outputs that are tables."""

import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sklearn_icrnn import ReactionNetwork
from sklearn_icrnn.cli import _each_run, _fit

TIMES = np.linspace(0, 8, 12)
CHAIN = "--reactions 'ester -> acid; acid -> ketone'"


def write(name, texts, starts, change=lambda table: table):
    rng, runs = np.random.default_rng(0), []
    for at, (text, start) in enumerate(zip(texts, starts, strict=True)):
        network = ReactionNetwork.from_string(text)
        curve = network.simulate(start, TIMES) * rng.normal(1, 0.01, (len(TIMES), len(start)))
        runs.append(pd.DataFrame(curve, columns=network.species).assign(time=TIMES, run=at + 1))
    change(pd.concat(runs)).to_csv(name, index=False)


def values(result):
    return {each["name"]: each["value"] for each in result["parameters"]}


def test_a_rate_law_with_a_held_constant_and_its_sbml(icrnn):
    law = "S -> P  rate = Vmax * S / (Km + S)"
    write("enzyme.csv", [f"{law}; Vmax = 0.5; Km = 0.8"] * 2, [[1, 0], [3, 0]])
    result = icrnn.json(f"fit enzyme.csv --reactions '{law}' --fixed Km=0.8 --sbml m.xml")
    assert result["rate_laws"] == [result["reactions"][0]["rate_law"]] == ["Vmax * S / (Km + S)"]
    assert values(result)["Vmax"] == pytest.approx(0.5, rel=0.02)
    assert [each["name"] for each in result["parameters"] if each["fixed"]] == ["Km"]
    assert values(icrnn.json("fit enzyme.csv --reactions m.xml"))["Km"] == pytest.approx(0.8, rel=0.1)


@pytest.mark.parametrize("model", ["fit --reactions 'A -> B'", "compare --candidates two.txt"])
def test_signals_and_constants_by_label(icrnn, model):
    def change(table):
        return table.assign(light=5 * table["B"], soil=np.where(table["run"] < 3, "clay", "sand")).drop(
            columns="B"
        )

    write("soils.csv", [f"A -> B  k = {k}" for k in (0.3, 0.3, 0.6)], [[1, 0]] * 3, change)
    Path("two.txt").write_text("first: A -> B\nsecond: 2 A -> B")
    found = values(icrnn.json(f"{model} soils.csv --signals 'light=eps * B' --vary k1=soil --initial B=0"))
    assert [found[name] for name in ("k1[clay]", "k1[sand]", "eps")] == pytest.approx([0.3, 0.6, 5], rel=0.03)


def test_errors_of_the_bench(icrnn):
    write(
        "low.csv", ["A -> B  k = 0.4"] * 2, [[1, 0], [2, 0]], lambda table: table.assign(B=0.8 * table["B"])
    )
    line = "fit low.csv --reactions 'A -> B'"
    result = icrnn.json(f"{line} --systematic response --calibration A=exact,B=30%")
    assert result["systematic"] == ["response"] and result["corrections"][0].startswith("B reads")
    assert values(result)["response[B]"] == pytest.approx(0.8, abs=0.01)
    assert result["half_lives"][0]["DT50"]["value"] == pytest.approx(np.log(2) / 0.4, rel=0.02)
    result = icrnn.json(f"{line} --systematic none")
    assert result["systematic"] == [] and result["misfit"]["size"] > 0.02


def test_the_searchs_options_reach_the_estimator(icrnn, monkeypatch):
    def stop(model, _):
        raise ValueError(repr(model.get_params()).replace(" ", ""))

    monkeypatch.setattr(_fit, "fit_model", stop)
    said = icrnn.refuses(
        "fit catalysis.csv --reactants alkene --products alkane --catalysts Ru --chemistry general "
        "--rate-laws mass-action"
    )
    for text in ("'reactants':['alkene']", "'products':['alkane']", "'catalysts':['Ru']"):
        assert text in said
    assert "'chemistry':'general'" in said and "'rate_laws':'mass-action'" in said


def test_each_run_alone_is_what_picking_it_gives(icrnn):
    runs = icrnn.json(f"fit temperatures.csv {CHAIN} --each-run --report runs.xlsx")["runs"]
    alone = icrnn.json(f"fit temperatures.csv {CHAIN} --runs '{runs[1]['experiment']}'")
    assert runs[1]["reactions"] == alone["reactions"]
    table = pd.read_excel("runs.xlsx", engine="calamine").query("name == 'k1'")
    assert list(table["value"]) == pytest.approx([run["reactions"][0]["k"] for run in runs])
    assert "ester -> acid" in icrnn("fit temperatures.csv --each-run")[0]


def test_a_run_that_cannot_be_fitted_costs_only_its_own_row(icrnn, monkeypatch):
    fit, calls = _each_run.fit_model, iter(range(99))
    monkeypatch.setattr(_each_run, "fit_model", lambda *given: fit(*given) if next(calls) else float("no"))
    out, err = icrnn(f"fit temperatures.csv {CHAIN} --each-run")
    assert err.count("was not fitted") == 1 and "k2" in out


def test_a_workbook_replaces_its_like_but_never_a_users_own(icrnn):
    for _ in range(2):
        icrnn(f"fit temperatures.csv {CHAIN} --report out.xlsx")
    assert pd.read_excel("out.xlsx", "constants", engine="calamine")["name"][0] == "k1"
    assert "overwrite the table" in icrnn.refuses("fit temperatures.csv --report ragged.xlsx")
    pytest.importorskip("openpyxl").load_workbook("out.xlsx").save("out.xlsx")
    assert "overwrite the table" in icrnn.refuses("fit temperatures.csv --report out.xlsx")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--report out.ods", "Name it out.xlsx"),
        ("--each-run --save m.json", "--save does not apply"),
        ("--each-run --report r.html", "ends in .xlsx"),
        ("--fixed k1=1", "--fixed does not apply"),
        (f"{CHAIN} --chemistry degradation", "--chemistry does not apply"),
        (f"{CHAIN} --fixed k1=fast", "Give a number"),
        (f"{CHAIN} --fixed k9=1", "--fixed"),
        (f"{CHAIN} --vary k1=soil", "soil"),
        (f"{CHAIN} --signals acid", "Cannot read --signals"),
        ("--systematic drift", "--systematic is"),
        ("--calibration 15", "0.15 or 15%"),
        ("--reactants water", "--reactants"),
    ],
)
def test_mistakes(icrnn, options, cause):
    assert cause in icrnn.refuses(f"fit temperatures.csv {options}")


def test_a_refusal_of_petab_after_the_fit_does_not_cost_the_report(icrnn):
    write("aging.csv", ["A -> B  k = 0.4"], [[1, 0]])
    line = "fit aging.csv --reactions 'A -> B  rate = k * A * exp(-time / 50)' --systematic delay"
    assert "formula that uses the time" in icrnn(f"{line} --petab problem --report r.xlsx", 1)[1]
    assert Path("r.xlsx").exists() and not Path("problem").exists()


@pytest.mark.parametrize(
    ("line", "bar"),
    [
        (f"fit temperatures.csv {CHAIN} --each-run", r"Fitting each run: .* 0/3 \[.*<"),
        ("compare temperatures.csv --candidates two.txt", r"stage 1: .* 0/2 \[.*<"),
    ],
)
def test_on_a_terminal_progress_says_what_is_left(icrnn, monkeypatch, line, bar):
    Path("two.txt").write_text("ester -> acid -> ketone\nester <=> acid -> ketone")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert re.search(bar, icrnn(line)[1])
