"""What the page holds without a browser: its data, its form, and the code that it offers."""

import json
import shlex
from dataclasses import replace
from importlib import resources
from pathlib import Path

import numpy as np
import pytest

from sklearn_icrnn import ICRNNRegressor, KineticRegressor, MechanismSelector, ReactionNetwork
from sklearn_icrnn.app.data._source import Point, Source, read
from sklearn_icrnn.app.data._table import as_source
from sklearn_icrnn.app.keep._repeating import CANDIDATES, command, python, source_for
from sklearn_icrnn.app.mechanism._choices import Choices, candidates_text, changed_options, choices_of
from sklearn_icrnn.app.results._fitting import reopen
from sklearn_icrnn.app.what_if._dials import dials_of
from sklearn_icrnn.app.what_if._forecast import forecast
from sklearn_icrnn.cli import main

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
WARM = Source({"my runs.csv": (EXAMPLES / "temperatures.csv").read_bytes()}, on_disk=True)
TABLES = {
    "limits, replicates and labels": (
        "run,soil,t (d),parent (mg/kg),m1 (mg/kg)\na,clay,0,10,0\na,clay,0,11,0\na,clay,5,<0.5,8\n"
        "b,sand,0,9,\nb,sand,7,3,5\nc,sand,0,9,0\nc,sand,7,2,6\n"
    ),
    "a dose and a ramp": "t (s),A (mM),dose A (mM),T (°C)\n0,1,,20\n5,0.5,2,30\n9,1.5,,45\n",
    "a feed": "t (h),A (M),B (M),feed B (M),volume (L)\n0,1,0,4,1\n1,0.5,0.2,0,1.2\n2,0.2,0.1,0,1.2\n",
    "NONMEM": "ID,TIME,AMT,DV\n1,0,4,.\n1,1,.,3\n1,2,.,2\n2,0,5,.\n2,1,.,4\n2,2,.,3\n",
    "odd names": 'time,=1+1 (mM),"1,2-diol (mAU)",<b>x</b> (µM)\n0,1,0,0\n1,0.5,30,100\n2,0.2,45,90\n',
}


def test_the_packaged_examples_are_those_of_the_repository():
    packaged = list((resources.files("sklearn_icrnn.app") / "examples").iterdir())
    assert len(packaged) == 4
    for file in packaged:
        assert file.read_bytes() == (EXAMPLES / file.name).read_bytes()


def assert_alike(ours, theirs):
    for name in ("species", "time_unit", "concentration_unit", "uncalibrated"):
        assert getattr(ours, name) == getattr(theirs, name)
    for one, other in zip(ours, theirs, strict=True):
        assert (one.name, one.labels.get("soil")) == (other.name, other.labels.get("soil"))
        for name in ("times", "values", "temperature", "doses", "limits", "ramp"):
            both = (np.array(getattr(run, name), dtype=float) for run in (one, other))
            np.testing.assert_allclose(*both, rtol=1e-12, strict=True)
        for name in ("volume", "inflow", "feed") if one.flow or other.flow else ():
            np.testing.assert_allclose(getattr(one.flow, name), getattr(other.flow, name), rtol=1e-12)


@pytest.mark.parametrize("name", TABLES)
def test_the_workbook_of_measurements_reads_back_as_they_were(name):
    experiments = read(Source({"runs.csv": TABLES[name].encode()})).experiments
    assert_alike(read(as_source(experiments)).experiments, experiments)


def test_so_does_one_with_columns_that_needed_the_users_word():
    source = Source({"a.csv": b"time,A,pH\n0,1,7\n1,0.5,6\n2,0.2,5.5\n"})
    assert read(source).experiments.species == ("A",)
    told = read(
        source.with_option("roles", {"pH": "species"}).with_option("units", {"A": "widgets"})
    ).experiments
    assert told.species == ("A", "pH")
    assert_alike(read(as_source(told)).experiments, told)


def test_a_name_that_is_a_path_is_not_opened():
    data = read(Source({str(EXAMPLES / "reaction.csv"): b"time,X\n0,1\n1,0.5\n"}))
    assert data.experiments.species == ("X",)


def test_a_model_that_is_a_path_is_not_opened(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ReactionNetwork.from_string("A -> B  k = 1").save("model.json")
    for choices in (Choices("state", "model.json"), Choices("compare", candidates="a: model.json")):
        with pytest.raises(ValueError, match="line 1"):
            choices.estimator(("A", "B"))


def test_what_is_left_out_is_gone_and_noted():
    data = read(replace(WARM, left_runs=frozenset("2"), left_points=frozenset([Point("1", "acid", 2, 4.0)])))
    assert [run.name for run in data.experiments] == ["1", "3"]
    assert np.argwhere(np.isnan(data.experiments.runs[0].values)).tolist() == [[2, 1]]
    assert data.everything.runs[0].values[2, 1] == 9.31
    assert data.experiments.notes[0] == "Left out by the user: run 2; acid at 4 in run 1."
    assert "every run" in read(replace(WARM, left_runs=frozenset("123"))).message


STEPS = "ester -> acid  # it's quick\n\n# the rest\nacid -> X  rate = k2 * acid\nX -> K\nsignal: ketone = K"
WORK = {
    "find": (
        replace(WARM, left_runs=frozenset("2")).with_option("roles", {"ketone (mM)": "skip"}),
        Choices(
            ticks=frozenset([("reactants", "ester"), ("uncalibrated", "acid"), ("products", "gone")]),
            known_reactions="ester -> acid",
            rate_laws="mass-action",
            noise="constant",
        ),
    ),
    "state": (
        replace(WARM, left_points=frozenset([Point("1", "acid", 2, 4.0)])),
        Choices(
            "state",
            STEPS,
            robust=True,
            systematic="none",
            fixed={"k3": "5", "k9": "1"},
            initial={"X": "0.01"},
        ),
    ),
    "compare": (
        replace(WARM, on_disk=False),
        Choices(
            "compare",
            candidates="two: ester -> acid\n  acid -> ketone\none: ester -> acid + ketone",
            noise="constant",
        ),
    ),
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("mode", WORK)
def test_the_command_and_the_python_give_the_same_constants(mode, tmp_path, monkeypatch, capsys):
    data, choices = read(WORK[mode][0]), WORK[mode][1]
    model, source = choices.estimator(data.experiments.species).fit(data.experiments), source_for(data)
    monkeypatch.chdir(tmp_path)
    for name, content in source.files.items():
        Path(name).write_bytes(content)
    if mode == "compare":
        Path(CANDIDATES).write_text(candidates_text(model))
    assert main([*shlex.split(command(source, model))[1:], "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)["reactions"]
    assert [each["k"] for each in printed] == pytest.approx(model.k_, rel=1e-6)
    exec(python(source, model), names := {})
    assert names["model"].k_ == pytest.approx(model.k_, rel=1e-6)


@pytest.mark.parametrize(
    "model",
    [
        ICRNNRegressor(max_order=2, catalysts=["B"], n_hidden=2, calibration={"A": "unknown", "B": 0.05}),
        KineticRegressor("A -> X; X -> B\n", {"A": 1.0, "X": "fit"}, fixed={"k1": 0.5}, vary={"k2": "run"}),
        KineticRegressor("A -> X\n", "exact", signals={"B": "2 * X"}, systematic=["speed"], random_state=3),
        MechanismSelector({"one": "A -> B\n", "two": "2 A -> B\n"}, robust=True),
    ],
    ids=lambda model: type(model).__name__,
)
def test_the_form_of_a_reopened_fit_loses_no_option(model):
    assert changed_options(choices_of(model, ("A", "B")).estimator(("A", "B"))) == changed_options(model)


def test_a_network_saved_alone_is_offered_to_be_fitted():
    saved = Path(__file__).parents[1] / "network" / "format_1.json"
    opened = reopen("old.json", saved.read_bytes())
    assert opened.fitted is None
    assert opened.choices.reactions.splitlines() == list(ReactionNetwork.load(saved).equations)


def test_the_sliders_give_the_band_of_predict_interval():
    model = KineticRegressor("ester -> acid; acid -> ketone").fit(read(WARM).experiments)
    page = str(forecast(model, dials_of(model), {"ester": "80", "temperature": "55", "time": "12"}))
    lower, upper = model.predict_interval({"ester": 80}, [0, 12], temperature=328.15)
    assert f"{lower[-1, 1]:.3g} to {upper[-1, 1]:.3g}" in page and "Outside the data" not in page
    assert "Outside the data: it is at 85 °C" in str(forecast(model, dials_of(model), {"temperature": "85"}))
