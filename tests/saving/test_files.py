"""Files of earlier releases open; damaged, hostile and newer ones are refused in words."""

import copy
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sklearn_icrnn import KineticRegressor, ReactionNetwork, load

HERE = Path(__file__).parent
# Never write these again: they stand for the files that users hold.
SAMPLES = ["format_2_ranked.json", "format_2_searched.json", "format_2_reactor.json", "format_2_real.json"]
NETWORKS = [HERE.parent / "network" / f"format_{version}.json" for version in (1, 2)]
DOCUMENTS = {name: json.loads((HERE / name).read_text()) for name in SAMPLES}

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize("name", SAMPLES[:3])
def test_a_saved_fit_gives_the_intervals_that_it_recorded(name):
    model, fit = load(HERE / name), DOCUMENTS[name]["fit"]
    recorded = pd.DataFrame(fit["findings"]["parameters"]).T
    found = model.parameters_.loc[recorded.index].replace([np.inf, -np.inf], np.nan)
    for column, tolerance in {"value": 1e-4, "lower": 0.05, "upper": 0.05}.items():
        np.testing.assert_allclose(found[column], recorded[column].astype(float), tolerance, 1e-4)
    assert [x.weight for x in model._result.candidates] == [x["weight"] for x in fit["result"]["rivals"]]
    assert not any("do not suit" in note for note in model.notes_)
    assert "holds the measurements" in fit["about"]


@pytest.mark.parametrize("file", [*NETWORKS, *(HERE / name for name in SAMPLES)], ids=lambda x: x.name)
def test_every_format_opens_as_a_network_and_as_an_estimator(file):
    network, model, document = ReactionNetwork.load(file), load(file), json.loads(file.read_text())
    assert list(document)[:11] == list(json.loads(NETWORKS[0].read_text()))
    assert model.k_.tolist() == pytest.approx(network.k.tolist()) == document["k"]
    assert model.summary().verdict


def test_a_network_alone_answers_without_intervals(path):
    ReactionNetwork.from_string("2 A -> B  k = 0.5; B -> C  k = 0.2\nx0: 2, 0, 0").save(path)
    model, table = (
        load(path),
        pd.DataFrame({"time": [0, 1.0], "A": [1, None], "B": [0, None], "C": [0, None]}),
    )
    assert model.predict(table)["A"][1] == pytest.approx(0.5)
    lives = model.half_lives()
    assert lives["DT50"].tolist() == pytest.approx([0.5, np.log(2) / 0.2, np.inf], rel=1e-3)
    assert lives["DT50 lower"].isna().all()
    assert model.optimize("B").value == pytest.approx(
        model.network_.simulate([2, 0, 0], np.linspace(0, 5, 999))[:, 1].max()
    )
    with pytest.raises(AttributeError, match="saved alone"):
        model.suggest_experiment()
    model.save(path)
    assert json.loads(path.read_text())["version"] == 1
    assert KineticRegressor(path).fit(model.predict(table.reindex([0, 1, 1]).assign(time=[0, 1, 3]))).k_[
        0
    ] == pytest.approx(0.5)


def edited(name, place, value):
    """With the value at this place, which is deleted if that is `...`."""
    document = part = copy.deepcopy(DOCUMENTS[name])
    for key in place[:-1]:
        part = part[key]
    if value is ...:
        del part[place[-1]]
    else:
        part[place[-1]] = value
    return json.dumps(document)


BEST, RUN = ("fit", "result", "best"), ("fit", "result", "data", "runs", 0)


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (("version",), 3, "newer sklearn-icrnn.*Upgrade"),
        (("k", 0), 99.0, 'not that of its fit.*delete the field "fit"'),
        (("fit", "estimator"), "os.system", "cannot be 'os.system'"),
        (("fit", "options", "__class__"), 1, "does not belong"),
        (("fit", "options", "candidates"), ..., "lacks 'candidates'"),
        ((*BEST, "model", "reactions", 0, "rate"), "__import__('os')", "damaged"),
        ((*BEST, "values", "k1"), float("nan"), r"best\.values\.k1' is not a number"),
        ((*BEST, "model", "reactions", 0, "reactants", "A"), "A", "no parameter"),
        ((*BEST, "weighting"), -1, "not the number of a weighting"),
        ((*BEST, "assumptions", "unmeasured"), [f"X{n}" for n in range(2000)], "too many"),
        ((*BEST, "values"), {f"k{n}": 1 for n in range(5000)}, "larger than any fit"),
        ((*RUN, "times", 0), 1e9, "out of order"),
        ((*RUN, "readings", "A"), [1.0], "1 values in place of"),
        (("fit", "result", "profiles", 0, "ends"), {"k1": [50, 60]}, "does not hold its estimate"),
        (("fit", "result", "rivals", 0, "weight"), 0.0, "do not add up"),
    ],
)
def test_a_fault_is_named(place, value, message, path):
    path.write_text(edited(SAMPLES[0], place, value))
    with pytest.raises(ValueError, match=message):
        load(path)


def test_another_release_keeps_its_verdict_in_the_notes(path):
    path.write_text(edited(SAMPLES[0], ("fit", "release"), "0.0.1"))
    assert (
        f"Saved by release 0.0.1, with the verdict: {DOCUMENTS[SAMPLES[0]]['fit']['findings']['verdict']}"
        in load(path).notes_
    )


@pytest.mark.parametrize("content", [b"", b"\x80\x04pickle.", b"[" * 100_000, b" " * 20_000_001], ids=len)
def test_what_is_no_saved_model(content, path):
    path.write_bytes(content)
    with pytest.raises(ValueError, match="saved model"):
        load(path)


def places(part, place=()):
    """Of a list, only its first and last entries."""
    keys = (
        part
        if isinstance(part, dict)
        else sorted({0, len(part) - 1})
        if isinstance(part, list) and part
        else ()
    )
    for key in keys:
        yield (*place, key)
        yield from places(part[key], (*place, key))


PLACES = [
    (name, place)
    for name, each in DOCUMENTS.items()
    for place in places(each["fit"], ("fit",))
    if place[1:3] != ("findings", "parameters")
]
VALUES = [
    ...,
    None,
    True,
    0,
    -1,
    7,
    1e-320,
    1e140,
    -1e140,
    10**400,
    float("inf"),
    "",
    "A",
    "run",
    "\ud800",
    [],
    {},
    [0],
    {"A": 1},
]


@settings(max_examples=250)
@given(st.sampled_from(PLACES), st.sampled_from(VALUES))
def test_any_damage_is_refused_in_words_or_does_no_harm(tmp_path_factory, where, value):
    path = tmp_path_factory.getbasetemp() / "fuzzed.json"
    path.write_text(edited(*where, value))
    try:
        model = load(path)
    except ValueError as error:
        assert "is damaged. " in str(error)
    else:
        assert np.isfinite(model.k_).all()
