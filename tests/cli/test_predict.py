import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sklearn_icrnn import ReactionNetwork
from sklearn_icrnn.cli._values import kelvin, pairs, times


@pytest.fixture
def predict(icrnn):
    """From a saved model of A -> =B, whose closed form the tests use."""
    decay = (["A", "=B"], [[-1], [1]], [[1], [0]], [0.5])
    units = {"time_unit": "min", "concentration_unit": "mM"}
    ReactionNetwork(*decay, x0=[2, 0], **units).save("m.json")
    ReactionNetwork(*decay, x0=[2, 0], activation_energy=[5e4], reference_temperature=300).save("warm.json")
    return lambda line: pd.read_csv(io.StringIO(icrnn(f"predict {line}")[0]))


def test_the_saved_start_runs_until_little_changes(predict):
    table = predict("m.json")
    assert list(table) == ["time", "A", "'=B"]
    np.testing.assert_allclose(table["A"], 2 * np.exp(-0.5 * table["time"]), rtol=1e-6)
    assert 1e-4 < table["A"].iloc[-1] < 0.05


def test_a_start_holds_at_time_zero(predict):
    table = predict("m.json --start A=3,=B=1 --times 2:4:1")
    np.testing.assert_allclose(table["'=B"], 4 - 3 * np.exp(-0.5 * np.array([2, 3, 4])), rtol=1e-6)


def test_temperature(predict):
    k = 0.5 * np.exp(5e4 / 8.314462618 * (1 / 300 - 1 / 313.15))
    assert predict("warm.json --temperature 40C --times 1")["A"][0] == pytest.approx(2 * np.exp(-k))
    Path("starts.csv").write_text("name;A (mM);T (°C)\nhot;1,5;40\nusual;1;\n", encoding="utf-8")
    table = predict("warm.json --times 1 starts.csv").set_index("experiment")
    assert table["A"].to_dict() == pytest.approx({"hot": 1.5 * np.exp(-k), "usual": np.exp(-0.5)})


def test_measurements_give_starts_times_and_doses(predict, icrnn):
    Path("run.csv").write_text("time,A,dose A\n10,1,\n12,0.4,1\n14,0.5,\n")
    expected = [1, np.exp(-1), np.exp(-2) + np.exp(-1)]
    np.testing.assert_allclose(predict("m.json run.csv")["A"], expected, rtol=1e-6)
    assert icrnn("predict m.json run.csv --times 12,13 -o out.csv")[0] == ""
    expected = [np.exp(-1), np.exp(-1.5) + np.exp(-0.5)]
    np.testing.assert_allclose(pd.read_csv("out.csv")["A"], expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "table", "cause"),
    [
        ("--start C=1", "", "species are A, =B"),
        ("--start A=nan", "", "from 0 up"),
        ("--times 0:1e9:1", "", "limit"),
        ("--time 60", "", "give --times"),
        ("--times=-1", "", "before the start"),
        ("--temperature 40", "", "40C or 40K"),
        ("--temperature 40C", "", "no activation energies"),
        ("-o m.json", "", "overwrite the input"),
        ("t.csv", "A (M)\n1\n", "model is in mM"),
        ("t.csv", "A,C\n1,2\n", '"C" is not'),
        ("t.csv", "A\nlots\n", "not a start"),
        ("t.csv", "time (h),A\n0,1\n1,0.5\n", "model is in min"),
        ("t.csv", "time,A,=B\n0,,0\n1,0.5,0.5\n", "no starting value for A"),
    ],
)
def test_mistakes(predict, icrnn, options, table, cause):
    Path("t.csv").write_text(table)
    assert cause in icrnn.refuses(f"predict m.json {options}")


def test_an_explosion_is_one_message(icrnn):
    ReactionNetwork.from_string("2 A -> 3 A").save("m.json")
    assert "--until" in icrnn.refuses("predict m.json --start A=1 --until 5")


NAMES = st.builds("{}{}z".format, st.sampled_from("α1A=("), st.text("ab,+ -", max_size=5))


@given(st.dictionaries(NAMES, st.floats(0, 1e30), min_size=1))
def test_pairs_are_read_back(values):
    text = ",".join(f"{name}={value!r}" for name, value in values.items())
    assert {name: float(value) for name, value in pairs([text], "--start", "").items()} == values


def test_times_and_temperatures():
    assert times("5, 0:0.3:0.1") == [0, 0.1, 0.2, 0.3, 5]
    assert {kelvin(text, "") for text in ("40C", "40 °c", "313.15", "313.15 K", "104F")} == {313.15}
