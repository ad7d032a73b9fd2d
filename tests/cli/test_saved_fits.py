import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sklearn_icrnn import KineticRegressor, MechanismSelector, ReactionNetwork, load

TIMES = np.linspace(0, 4, 12)
WARM = "fit temperatures.csv --reactions 'ester -> acid; acid -> ketone' --save m.json"


def noisy(text, x0, noise=0.005, **protocol):
    network = ReactionNetwork.from_string(text)
    curve = network.simulate(x0, TIMES, **protocol)
    curve[1:] += np.random.default_rng(0).normal(0, noise, curve[1:].shape)
    return pd.DataFrame(curve, columns=network.species).assign(time=TIMES)


@pytest.fixture
def predict(icrnn):
    def run(line):
        out, err = icrnn(f"predict m.json {line}")
        return pd.read_csv(io.StringIO(out)), err

    return run


def test_bands_are_those_of_the_estimator(icrnn, predict):
    assert "holds the measurements" in icrnn(WARM)[1]
    table, err = predict("--start ester=5 --temperature 60C --times 0,1,3 --bands")
    lower, upper = load("m.json").predict_interval({"ester": 5}, [0, 1, 3], temperature=333.15)
    np.testing.assert_allclose(table[["acid lower", "acid upper"]].T, [lower[:, 1], upper[:, 1]])
    assert table["acid lower"][1] < table["acid"][1] < table["acid upper"][1]
    assert "outside" not in err and "verdict: " in err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--temperature 150C --times 1", "at 150 °C"),
        ("--start ester=900 --times 1", "ester is 900"),
        ("--until 5000", "lasts 5000"),
    ],
)
def test_a_run_outside_the_data_is_warned_of(icrnn, predict, line, cause):
    icrnn(WARM)
    assert cause in predict(line)[1].partition("outside what was fitted")[2]


def test_the_oil_shale_story(icrnn, predict, public_data):
    steps = "kerogen -> bitumen; bitumen -> oil; bitumen -> 0; kerogen -> oil"
    fit = f"fit {public_data / 'oilshale.csv'} --reactions"
    first = icrnn.json(
        f"{fit} '{steps}' --initial kerogen=100,bitumen=0,oil=0 --noise constant --save m.json"
    )
    err = predict("--temperature 550C")[1]
    assert "lack of fit" in err and "823.15 K" in err
    again = icrnn.json(f"{fit} m.json")
    assert (
        again["reactions"][0]["k"]
        == pytest.approx(first["reactions"][0]["k"], rel=1e-4)
        == pytest.approx(0.080, abs=1e-3)
    )


def test_a_refit_keeps_the_options_that_are_not_given_again(icrnn):
    runs = [
        noisy(f"A -> B k={k}", [1, 0]).assign(run=n, soil=x)
        for n, (x, k) in enumerate([("a", 1), ("a", 1), ("b", 2)])
    ]
    pd.concat(runs).to_csv("soils.csv", index=False)
    icrnn("fit soils.csv --reactions 'A -> B' --vary k1=soil --initial exact --noise constant --save m.json")
    err = icrnn("fit soils.csv --reactions m.json --initial fit --save n.json")[1]
    options = load("n.json").get_params()
    assert [options[name] for name in ("vary", "noise", "initial")] == [{"k1": "soil"}, "constant", "fit"]
    assert "Kept from the saved fit: --noise, --vary" in err
    table = pd.read_csv(io.StringIO(icrnn("predict m.json soils.csv --start A=1 --times 1")[0]))
    np.testing.assert_allclose(-np.log(table["A"]), [1, 1, 2], rtol=0.03)


@pytest.mark.filterwarnings("ignore")
def test_a_close_rival_shows_where_it_predicts_differently(icrnn, predict):
    # With equal starts, these two give the same curves.
    run = noisy("A + B -> C k=0.5", [1, 1, 0])
    candidates = {"mixed": "A + B -> C", "=second": "A + B -> C rate = k * A^2"}
    MechanismSelector(candidates, "exact", "constant").fit(run).save("m.json")
    assert "predicts differently" not in predict("--until 4")[1]
    err = icrnn("predict m.json --start A=0.5,B=1 --until 4 --plot p.svg -o p.xlsx")[1]
    assert "predicts differently" in err and "Shaded" in Path("p.svg").read_text("utf-8")
    sheets = pd.read_excel("p.xlsx", sheet_name=None, engine="calamine")
    assert list(sheets) == ["Prediction", "Remarks", "Rivals"]
    assert sheets["Remarks"]["remark"].str.contains("predicts differently").any()
    ends = sorted(sheets[name]["A"].iloc[-1] for name in ("Prediction", "Rivals"))
    assert ends == pytest.approx([0.5 / (2 * np.e - 1), 0.25], rel=0.03)


def test_rivals_of_a_bound_pool_are_compared_by_what_is_measured(icrnn):
    """Each splits the parent differently, so the free part alone would show a difference that is none."""
    run = noisy("A <=> B k=1, 0.3; A -> 0 k=1.5", [1, 0], 0.002)
    run = pd.DataFrame({"time": TIMES, "A": run["A"] + run["B"]})
    texts = {"bound": "A <=> B; A -> 0", "lost from both": "A -> B; A -> 0; B -> 0"}
    MechanismSelector(texts, noise="constant", signals={"A": "A + B"}).fit(run).save("m.json")
    out, err = icrnn("predict m.json --until 4")
    assert load("m.json").rivals_[1].weight > 0.1
    assert out.startswith("time,A,B,A as read") and "differently: A =" not in err


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("whole", [True, False])
def test_feeds_and_ramps(icrnn, predict, whole):
    text = "A + B -> C  k = 1.5  Ea = 50000\nreference_temperature: 305 K"
    reactor = {"volume": 1 + TIMES / 4, "temperature": 295 + 5 * TIMES}
    run = noisy(text, [1, 0, 0], 1e-4, feed={"B": 3}, **reactor).assign(**reactor, **{"feed B": 3})
    run.to_csv("fed.csv", index=False)
    model = KineticRegressor("A + B -> C").fit(run)
    (model if whole else model.network_).save("m.json")
    for line in ("--until 4", "fed.csv", "fed.csv --times 2,4"):
        table = predict(line)[0]
        np.testing.assert_allclose(table[["C", "temperature"]].iloc[-1], [run["C"].iloc[-1], 315], atol=1e-3)
    assert predict("--start A=1 --times 4")[0]["C"][0] == 0
    if whole:
        halved = ReactionNetwork.from_string(text).simulate([0.5, 0, 0], TIMES, feed={"B": 3}, **reactor)
        assert predict("--like 1 --start A=0.5 --times 4")[0]["C"][0] == pytest.approx(
            halved[-1, 2], abs=1e-3
        )


@pytest.mark.filterwarnings("ignore")
def test_a_signal_gets_a_column(icrnn, predict):
    run = noisy("A -> B k=1", [1, 0], 1e-4)
    run = run.assign(absorbance=40 * run["B"] + 3).drop(columns="B")
    KineticRegressor("A -> B", {"B": 0}, signals={"absorbance": "eps * B + blank"}).fit(run).save("m.json")
    row = predict("--start A=1 --times 1")[0].iloc[0]
    assert row[["B", "absorbance"]].tolist() == pytest.approx([1 - 1 / np.e, 43 - 40 / np.e], rel=2e-3)


def test_a_saved_fit_gives_the_same_plan_with_no_files(icrnn):
    icrnn("fit reaction.csv --save m.json")
    assert icrnn("suggest m.json --n-times 6")[0] == icrnn("suggest reaction.csv --n-times 6")[0]
    assert "--robust does not apply" in icrnn.refuses("suggest m.json --robust")


@pytest.mark.parametrize("whole", [True, False])
def test_optimize(icrnn, whole):
    model = KineticRegressor("A -> B; B -> C").fit(noisy("A -> B k=2; B -> C k=1", [1, 0, 0], 1e-4))
    (model if whole else model.network_).save("m.json")
    best = icrnn.json("optimize m.json --target B --range A=0.5:1,time=0:4")
    assert [best["time"], best["value"], best["x0"]["A"]] == pytest.approx([np.log(2), 0.5, 1], rel=1e-3)
    assert (best["interval"][0] is not None) == whole
    assert "0.69" in icrnn("optimize m.json --target B")[0].partition("Stop at")[2]
    assert "cannot be met" in icrnn.refuses("optimize m.json --target B --limit A=0.1,C=0.1 --range A=1")
    assert "--target names 'X'" in icrnn.refuses("optimize m.json --target X")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--bands", "needs the uncertainty"),
        ("--like 1", "network alone"),
        ("--plot p.gif", ".png"),
        ("-o p.ods", "p.xlsx"),
        ("--plot p.png -o p.png", "would overwrite"),
    ],
)
def test_mistakes(icrnn, options, cause):
    ReactionNetwork.from_string("A -> B\nx0: 1, 0").save("m.json")
    assert cause in icrnn.refuses(f"predict m.json {options}")


def test_a_fit_too_large_to_save_still_gives_its_network(icrnn, monkeypatch):
    monkeypatch.setattr("sklearn_icrnn.formats._json.MAX_BYTES", 2000)
    assert "network alone" in icrnn(WARM)[1]
    assert len(ReactionNetwork.load("m.json").k) == 2
