"""Limits, ramps, feeds, labels and units, from DataFrames and from files."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_icrnn import CollocationTransformer, read_experiments
from sklearn_icrnn.data import as_experiments, make_flow, regrid, unpack

NAN = np.nan


def frame(**columns):
    return pd.DataFrame({"time": [0.0, 1.0, 3.0], "A": [4.0, 2.0, 1.0], **columns})


def only_run(table):
    (run,) = as_experiments(table)
    return run


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "data.csv").write_text(text.replace("¶", "\n"), encoding="utf-8")
        return read_experiments(tmp_path / "data.csv", **options)

    return read


def test_text_in_a_cell_is_a_limit():
    run = only_run(frame(B=["< 0.5", "n.d.", "2"]))
    assert_array_equal(run.values[:, 1], [NAN, NAN, 2])
    assert_array_equal(run.limits, [[NAN, 0.5], [NAN, NAN], [NAN, NAN]])


def test_limits_from_a_file_follow_units_and_slices(read):
    (table,) = read("t;A (mM);B (µM)¶0;1,5;<5¶1;1;<0,02 mM¶1;1;30¶2;<0,1;<LOQ")
    assert list(table) == ["time", "A", "B"]
    assert (table.dtypes == "float64").all()
    assert_array_equal(only_run(table).limits, [[NAN, 0.005], [NAN, 0.02], [NAN, NAN], [0.1, NAN]])
    part = table[table.time > 0].reset_index(drop=True)[["time", "B"]]
    assert_array_equal(only_run(part).limits[:, 0], [0.02, NAN, NAN])
    assert "detection_limit=" in " ".join(table.attrs["notes"])


def test_limits_are_dropped_with_a_note_once_a_column_is_rescaled(read):
    (table,) = read("t,A¶0,100¶1,<5")
    experiments = as_experiments(table.assign(A=table.A / 100))
    assert experiments.runs[0].limits is None
    assert "changed" in experiments.notes[-1]


@pytest.mark.parametrize("word", ["<LOQ", "n.d.", "BLQ", "< LOD", "not detected"])
@pytest.mark.parametrize("limit", [0.2, {"A": 0.2}])
def test_an_unstated_limit_may_be_given(read, word, limit):
    run = only_run(read(f"t,A,A¶0,1,1¶1,{word},0.3¶2,n/a,{word}", detection_limit=limit))
    assert_array_equal(run.times[np.isfinite(run.limits[:, 0])], [1, 2])
    assert np.nanmax(run.limits) == np.nanmin(run.limits) == 0.2
    assert np.isfinite(run.values).sum() == 3


def test_a_ramp_is_linear_between_the_rows_that_give_it(read):
    experiments = as_experiments(read("t,A,T (°C)¶0,1,20¶1,0.9,¶4,,60¶8,0.1,"))
    assert_allclose(experiments.runs[0].ramp - 273.15, [20, 30, 60, 60])
    assert experiments.runs[0].temperature == pytest.approx(323.15)
    assert experiments.celsius


def test_a_cycle_of_temperature_with_replicates_is_one_run(read):
    rows = [f"{t},1,{heat}" for t, heat in enumerate([20, 40, 20, 40, 20]) for _ in range(2)]
    assert len(read("t,A,temp¶" + "¶".join(rows))) == 1


def test_the_rise_in_volume_is_the_inflow():
    experiments = as_experiments(frame(**{"volume (L)": [1, NAN, 2.5], "feed B": [4, NAN, NAN]}))
    flow = experiments.runs[0].flow
    assert experiments.species == ("A", "B")
    assert_array_equal([flow.volume, flow.inflow], [[1, 1.5, 2.5], [0.5, 0.5, 0]])
    assert_array_equal(flow.feed, [[0, 4]] * 3)


@pytest.mark.parametrize("heading", ["flow (mL/min)", "Feed rate / mL min-1", "F [cm3/min]"])
def test_flow_and_feed_are_converted(read, heading):
    tables = read(f"t (h),feed A (M),A (mM),V (L),{heading}¶0,0.1,1,2,10¶1,,2,,¶2,,,,0¶3,,3,,")
    for data in (tables, tables[0].copy().pipe(lambda table: pd.DataFrame(table.to_dict()))):
        flow = only_run(data).flow
        assert_allclose([flow.volume, flow.inflow, flow.feed[:, 0]], [[2] * 4, [0.6, 0.6, 0, 0], [100] * 4])


def test_a_volume_counts_only_beside_a_feed_or_when_named(read):
    text = "t,A,volume (mL)¶0,1,10¶2,0.5,12"
    assert list(read(text)[0]) == ["time", "A"]
    flow = only_run(read(text, roles={"volume": "volume"})).flow
    assert_array_equal([flow.inflow, flow.feed[:, 0]], [[1, 0], [0, 0]])


def test_a_rise_beyond_the_flow_is_solvent():
    flow = make_flow(np.array([0.0, 1.0]), np.array([1.0, 3.0]), 0.5, np.array([8.0]))
    assert (flow.inflow[0], flow.feed[0, 0]) == (2, 2)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"feed A": 1}, "no volume"),
        ({"feed A": 1, "volume": [0, 1, 2]}, "volume of 0"),
        ({"feed A": 1, "volume": 1, "flow": -1}, "negative"),
        ({"feed A": 1, "volume": [1, 2, 3], "time": [0, 1, 1]}, "no time"),
        ({"soil": ["clay", "sand", "clay"]}, "same throughout a run"),
        ({"cat": ["1,5", "1,5", "1,5"]}, "real numbers"),
    ],
)
def test_a_faulty_protocol_is_refused(columns, message):
    with pytest.raises(ValueError, match=message):
        as_experiments(frame(**columns))


@settings(max_examples=30)
@given(st.lists(st.integers(0, 12).map(lambda n: n / 4), max_size=8))
def test_other_times_leave_the_protocol_as_it_was(times):
    run = only_run(
        frame(
            temperature=[300, 320, 310], dose_A=[0, 2, 0], feed_A=[1, 5, 0], volume=[1, 2, 1], flow=[3, 1, 0]
        )
    )
    finer, rows = regrid(run, np.array(times))
    assert_array_equal(finer.times[rows], times)
    assert_allclose(finer.ramp, np.interp(finer.times, run.times, run.ramp))
    assert_allclose(finer.flow.volume, np.interp(finer.times, run.times, run.flow.volume))
    assert (finer.flow.inflow * finer.flow.feed[:, 0])[:-1] @ np.diff(finer.times) == pytest.approx(13)
    assert_array_equal(np.cumsum(finer.doses)[rows], [2 * (time > 1) for time in times])


def test_labels_of_a_dataframe():
    table = pd.concat([frame(experiment=n, soil=soil, lot=7) for n, soil in enumerate(["clay", "sand"])])
    experiments = as_experiments(table, labels=["lot"])
    assert experiments.species == ("A",)
    assert [run.labels for run in experiments] == [{"soil": s, "lot": "7"} for s in ("clay", "sand")]
    assert [run.name for run in as_experiments(table.drop(columns="experiment"), labels=["soil"])] == [
        "clay",
        "sand",
    ]
    assert len(as_experiments(table.rename(columns={"experiment": "run"}))) == 2


def test_labels_of_a_file(read):
    text = "Batch,soil,pH,mass,t,A+B¶a,clay,7,5,0,1¶,,7,5,1,.5¶b,clay,8,6,0,2¶,,8,6,1,1"
    experiments = as_experiments(read(text, labels="mass"))
    assert experiments.species == ("A+B",)
    assert experiments.runs[1].labels == {"Batch": "b", "soil": "clay", "pH": "8", "mass": "6"}
    assert [table.attrs["name"] for table in read(text, runs=2) + read(text, runs="b,a")] == ["b", "a", "b"]
    with pytest.raises(ValueError, match=r'no run for.*"a", "b"'):
        read(text, runs="c")
    with pytest.raises(ValueError, match="same throughout a run"):
        read(text, labels="A+B", species="mass")


@pytest.mark.parametrize(
    ("header", "unit", "uncalibrated"),
    [
        ("A (mg/L),B (mg/L),C (mM)", "mM", ("A", "B")),
        ("A (%),B (mg/L),C (g/L)", "mg/L", ("A",)),
        ("A (mg/L),B (mg/L),C (mg/L)", "mg/L", ()),
        ("A (%),B (%),C", "%", ()),
        ("A (area %),B (area %),C (area %)", "area %", ()),
        ("A (mAU),B (mAU),C (mAU)", "mAU", ("B", "C")),
        ("A area,B area,C area", "area", ("B area", "C area")),
        ("A,B,Abs 340", None, ("Abs 340",)),
        ("A (counts),B (counts),C (mg/L)", "mg/L", ("A", "B")),
    ],
)
def test_units_that_do_not_convert_have_unknown_responses(read, header, unit, uncalibrated):
    experiments = as_experiments(read(f"t,{header}¶0,1,2,3¶1,2,1,5"))
    assert (experiments.concentration_unit, experiments.uncalibrated) == (unit, uncalibrated)


def test_results_keep_the_protocol_and_the_callers_units():
    table = frame(
        B=[1000, "<500", 3000], soil="clay", feed_A=1.0, volume=[1, 2, 3], temperature=[300, 310, 320]
    )
    table.attrs["units"] = {"A": "mM", "B": "µM"}
    experiments, layout = unpack(table)
    assert_array_equal(experiments.runs[0].values[:, 1], [1, NAN, 3])
    assert experiments.runs[0].limits[1, 1] == 0.5
    pd.testing.assert_frame_equal(layout.fill([np.ones((3, 2))]), table.assign(A=1.0, B=1000.0))
    assert CollocationTransformer().fit(table).n_features_in_ == 2
