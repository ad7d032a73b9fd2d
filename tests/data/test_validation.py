import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from sklearn_icrnn.data import as_experiments, unpack

T = np.array([0.0, 1.0, 3.0])
X = np.arange(12.0).reshape(2, 3, 2)


def frame(run=0, **columns):
    return pd.DataFrame({"time": T, "A": X[run, :, 0], "B": X[run, :, 1], **columns})


def long_table():
    return pd.concat([frame(0, experiment="a"), frame(1, experiment="b")], ignore_index=True)


@pytest.mark.parametrize(
    ("data", "times"),
    [
        (X, T),
        (list(X), [T, T]),
        (X.tolist(), T.tolist()),
        (tuple(X), np.array([T, T])),
        ([frame(0), frame(1)[["B", "time", "A"]]], None),
        ([frame(0).set_index("time"), frame(1).set_index("time")], None),
        ([frame(0).drop(columns="time"), frame(1).drop(columns="time")], pd.Series(T)),
        ([frame(0).convert_dtypes(), frame(1).assign(time=pd.to_timedelta(T, "s"))], None),
        ([frame(run).assign(time=pd.Timestamp("2020") + pd.to_timedelta(T, "s")) for run in (0, 1)], None),
        (long_table(), None),
        (long_table().set_index(["experiment", "time"]), None),
        (long_table().drop(columns="time"), np.tile(T, 2)),
    ],
)
def test_every_form_gives_the_same_experiments(data, times):
    experiments = as_experiments(data, times)
    assert experiments.species in [("A", "B"), ("x0", "x1")]
    assert_array_equal([run.values for run in experiments], X)
    assert_array_equal([run.times for run in experiments], [T, T])


@given(st.permutations(range(6)), st.permutations(["time", "A", "B", "experiment"]))
def test_results_return_in_the_callers_order(rows, columns):
    table = long_table().iloc[list(rows)][list(columns)]
    experiments, layout = unpack(table, species=["B", "A"])
    assert all(np.array_equal(run.times, T) for run in experiments)
    doubled = layout.fill([2 * run.values for run in experiments])
    pd.testing.assert_frame_equal(doubled, table.assign(A=2 * table.A, B=2 * table.B))


def test_the_callers_arrays_are_not_shared():
    run = as_experiments(X, T).runs[0]
    assert not np.shares_memory(run.values, X)
    assert not np.shares_memory(run.times, T)


def test_missing_columns_and_cells_are_not_measured():
    gappy = frame(1).convert_dtypes().drop(columns="B")
    gappy.loc[1, "A"] = pd.NA
    experiments = as_experiments([frame(), gappy])
    assert_array_equal(np.isnan(experiments.runs[1].values), [[0, 1], [1, 1], [0, 1]])
    assert "no column for 'B'" in experiments.notes[0]


@pytest.mark.parametrize("label", ["dose B", "dose_B", "dose:B"])
def test_doses_follow_their_rows(label):
    experiments = as_experiments(frame(**{label: [np.nan, 2, 0]}).iloc[::-1])
    assert_array_equal(experiments.runs[0].doses, [[0, 0], [0, 2], [0, 0]])


def test_a_wobbling_temperature_is_averaged_with_a_note():
    experiments = as_experiments(frame(temperature=[299, np.nan, 301]))
    assert experiments.runs[0].temperature == 300
    assert "averaged" in experiments.notes[0]


def test_names_units_and_notes_come_from_attrs():
    first, second = frame(), frame(1)
    first.attrs = {
        "name": "cold",
        "units": {"time": "h", "A": "mM", "B": "mM"},
        "notes": ["Skipped a title."],
    }
    experiments = as_experiments([first, second])
    assert [run.name for run in experiments] == ["cold", "2"]
    assert (experiments.time_unit, experiments.concentration_unit) == ("h", "mM")
    assert experiments.notes == ("Skipped a title.",)
    second.attrs = {"units": {"time": "min"}}
    with pytest.raises(ValueError, match="in min, but an earlier one in h"):
        as_experiments([first, second])


@pytest.mark.parametrize(
    ("data", "times", "message"),
    [
        ([], None, "no experiments"),
        (None, None, "no experiments"),
        ("runs.csv", None, "read_experiments"),
        (X, None, "has no times"),
        (X, 3.0, "not a vector"),
        (X, np.arange(4.0), "3 rows but `times` has 4"),
        (X, T[:2], "scikit-learn slices"),
        (X, [T, T, T], "2 experiments but `times` holds 3"),
        (X, [0, np.nan, 1], "Row 2 of experiment 1"),
        (X[0, 0], T, "2-D"),
        (X[None], T, "2-D"),
        (X * 1j, T, "real numbers"),
        ([X[0], X[1, :, :1]], T, "1 columns but 2 species"),
        ([X[0], frame()], T, "mixes"),
        (frame(), T + 1, "differs from `times`"),
        (frame().iloc[:0], None, "no rows"),
        (frame(C=[0, np.inf, 1]), None, "infinite value of 'C' at time 1"),
        (frame(remark=["", "cloudy", ""]), None, "Column 'remark'"),
        (frame()[["time", "A", "A"]], None, "two columns for 'A'"),
        (frame(experiment=["a", None, "a"]), None, "Row 2 has nothing"),
        (frame(temperature=-5), None, "kelvin"),
        ([frame(temperature=300), frame()], None, "Experiment 2 has no temperature"),
        (frame(dose_A=[0, -1, 0]), None, "negative or infinite dose"),
        (np.zeros((1, 3, 201)), T, "more species than the limit"),
        (np.broadcast_to(0.0, (3, 10**9, 2)), T, "more rows than the limit"),
    ],
)
def test_bad_input_is_refused_with_its_cause(data, times, message):
    with pytest.raises(ValueError, match=message):
        as_experiments(data, times)


def test_unknown_species_are_named():
    with pytest.raises(ValueError, match="Unknown species 'B'"):
        as_experiments(frame(), species=["A", "C"])
