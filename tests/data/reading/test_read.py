import csv
import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sklearn_icrnn import read_experiments
from sklearn_icrnn.data import as_experiments
from sklearn_icrnn.data._limits import MAX_ROWS, MAX_SPECIES
from sklearn_icrnn.data.reading.grid._sheet import MAX_FILE_BYTES


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("scratch") / "data.csv"


@pytest.mark.parametrize(
    ("encoding", "time", "name"),
    [
        ("utf-8-sig", "time", "α-pinene"),
        ("utf-16", "time", "α-pinene"),
        ("utf-16-be", "time", "Säure"),
        ("utf-32", "time", "Säure"),
        ("cp1252", "Durée", "Acétate d'éthyle"),
        ("cp1250", "Čas", "kyselina mléčná"),
        ("cp1251", "Время", "Этанол"),
        ("cp1251", "t", "Этанол"),
        ("gbk", "时间", "乙醇"),
        ("shift_jis", "時間", "エタノール"),
        ("cp949", "시간", "에탄올"),
        ("big5", "時間", "乙醇"),
    ],
)
def test_encodings(save, as_text, encoding, time, name):
    path = save(f"{time};{name}\r\n0;1,5\r\n5;0,5\r\n", encoding=encoding)
    assert as_text(read_experiments(path)) == f"time,{name} | 0,1.5 ; 5,0.5"


@pytest.mark.parametrize("encoding", ["cp1252", "mac_roman", "cp850"])
def test_symbols_in_legacy_encodings(save, encoding):
    (frame,) = read_experiments(save("t,A (µM),T (°C)\n0,1,25\n", encoding=encoding))
    assert frame.attrs["units"] == {"A": "µM", "temperature": "K"}


def test_a_file_for_each_run_in_other_units(save, as_text):
    paths = [save("t (h),A (M)\n0,1\n1,0.5\n", "a.csv"), save("B (mM),A (mM),t (min)\n1,300,30\n", "b.csv")]
    frames = read_experiments(paths)
    assert as_text(frames) == "time,A,B | 0,1, ; 1,0.5, | 0.5,0.3,0.001"
    assert frames[1].attrs["units"] == {"time": "h", "A": "M", "B": "M"}
    experiments = as_experiments(frames, None)
    assert [run.name for run in experiments] == ["a", "b"]
    assert (experiments.time_unit, experiments.concentration_unit) == ("h", "M")


def test_units_that_do_not_convert(save):
    with pytest.raises(ValueError, match=r"b\.csv.*mg/L.*mM.*a\.csv"):
        read_experiments([save("t,A (mM)\n0,1\n", "a.csv"), save("t,A (mg/L)\n0,1\n", "b.csv")])


def test_runs_of_the_same_name_are_told_apart(save):
    paths = [save("run,t,A\n1,0,1\n1,5,2\n", name) for name in ("a.csv", "b.csv")]
    assert [frame.attrs["name"] for frame in read_experiments(paths)] == ["a 1", "b 1"]


def test_limits(save):
    with open(path := save(""), "wb") as stream:
        stream.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 100 MB"):
        read_experiments(path)
    with pytest.raises(ValueError, match="rows; the limit"):
        read_experiments(save("t,A\n" + "0,1\n" * (MAX_ROWS + 2000)))
    names = [f"X{n}" for n in range(MAX_SPECIES + 1)]
    path = save(f"t,{','.join(names)}\n0{',1' * len(names)}\n")
    with pytest.raises(ValueError, match="201 species; the limit"):
        read_experiments(path)
    assert list(read_experiments(path, species=["X7"])[0]) == ["time", "X7"]


def test_things_that_are_no_table(save, tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent\.csv"):
        read_experiments(tmp_path / "absent.csv")
    with pytest.raises(IsADirectoryError, match="folder"):
        read_experiments(tmp_path)
    with pytest.raises(ValueError, match="Give the path"):
        read_experiments([])
    with pytest.raises(ValueError, match="neither text nor a workbook"):
        read_experiments(save(b"%PDF-1.4\n1 0 obj\n"))


def test_a_csv_file_needs_little_beyond_pandas(save):
    code = "import sys, sklearn_icrnn; sklearn_icrnn.read_experiments(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, save("t,A\n0,1\n")], text=True).split()
    assert "pandas" in loaded
    assert not {"sklearn", "scipy", "numba", "python_calamine", "charset_normalizer"} & set(loaded)


NAMES = [
    "A",
    "B",
    "S",
    "K",
    "M",
    "C",
    "3",
    "H3+",
    "Rh(II)",
    "PNP ester",
    "1,4-diol",
    "α-pinene",
    "NO",
    "t-BuOH",
]


@st.composite
def studies(draw):
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=4, unique=True))
    value = st.floats(-1, 1e7) | st.integers(0, 9999).map(lambda n: n / 1000) | st.just(np.nan)
    runs = []
    for _ in range(draw(st.integers(1, 3))):
        times = [0, *sorted(draw(st.lists(st.integers(1, 10**5), min_size=1, max_size=4, unique=True)))]
        rows = [[time / 4] + [draw(value) if time else 0.5 for _ in names] for time in times]
        runs.append(np.array(rows))
    return names, runs


@settings(max_examples=120)
@given(
    studies(),
    st.sampled_from([(",", "."), (",", ","), (";", ","), (";", "."), ("\t", "."), ("\t", ",")]),
    st.sampled_from(["labelled", "long", "stacked", "side by side"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["", "n.d.", "NaN"]),
)
def test_round_trip(scratch, study, marks, layout, encoding, ending, gap):
    (names, runs), (separator, decimal) = study, marks
    cells = [
        [[gap if x != x else repr(x).replace(".", decimal) for x in row] for row in run.tolist()]
        for run in runs
    ]
    if layout == "labelled":
        rows = [["experiment", "time", *names]] + [
            [f"e{n}", *row] for n, run in enumerate(cells) for row in run
        ]
    elif layout == "long":
        rows = [["run", "time", "species", "value"]] + [
            [n, row[0], *pair]
            for n, run in enumerate(cells)
            for row in run
            for pair in zip(names, row[1:], strict=True)
        ]
    elif layout == "stacked":
        rows = [["time", *names]] + [row for run in cells for row in run]
    else:
        padded = [run + [[""] * len(run[0])] * (max(map(len, cells)) - len(run)) for run in cells]
        rows = [["time", *names] * len(runs)] + [
            [c for row in line for c in row] for line in zip(*padded, strict=True)
        ]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=ending).writerows(rows)
    scratch.write_bytes(text.getvalue().encode(encoding))
    for frame, run in zip(read_experiments(scratch), runs, strict=True):
        assert list(frame) == ["time", *names]
        np.testing.assert_array_equal(frame.to_numpy(), run)


CELLS = [
    *"tTA012",
    "",
    "",
    "time",
    "run",
    "name",
    "value",
    "1,5",
    "2.5",
    "9:30",
    "1/2/24",
    "min",
    "SD",
    "25 °C",
    '"',
]


@settings(max_examples=200)
@given(st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=6), st.sampled_from(",;\t "))
def test_any_text_gives_runs_or_a_message_that_names_the_file(scratch, rows, separator):
    scratch.write_text("\n".join(separator.join(row) for row in [["t", "A"], *rows]), encoding="utf-8")
    try:
        frames = read_experiments(scratch)
    except ValueError as error:
        assert "data.csv" in str(error)
    else:
        assert all(frame["time"].is_monotonic_increasing and len(frame) for frame in frames)


def test_tidy_public_files_match_pandas(public_data):
    paths = sorted(public_data.glob("*.csv"))
    assert paths
    for path in paths:
        groups = pd.read_csv(path, dtype={"experiment": str}).groupby("experiment", sort=False)
        for frame, (name, rows) in zip(read_experiments(path), groups, strict=True):
            expected = rows.drop(columns="experiment").sort_values("time", kind="stable")
            assert (frame.attrs["name"], list(frame)) == (name, list(expected))
            np.testing.assert_allclose(frame, expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "lengths", "species", "time_unit"),
    [
        ("hmf_run1_Reaction Monitoring.csv", [30], ["HMF", "DFF", "HMFCA", "FFCA", "FDCA"], None),
        ("iontrap_H3+.csv", [18], ["A"], None),
        ("kipet_dow_data.csv", [21], ["y1", "y2", "y3", "y4"], None),
        ("vtna_aza_michael_IPA.xlsx", [6, 5, 6, 5], ["3", "1", "2"], "s"),
        ("vtna_acyl_ammonium.xlsx", [28, 28, 29, 29], ["PNP ester", "Product", "Active Catalyst"], "s"),
        (
            "plate_tekan_spark.xlsx",
            [61],
            [f"{row}{n}" for row in "ABCDEFGH" for n in range(1, 13)] + ["temperature"],
            "s",
        ),
    ],
)
def test_files_as_their_owners_saved_them(public_data, name, lengths, species, time_unit):
    frames = read_experiments(public_data / "raw" / name)
    assert [len(frame) for frame in frames] == lengths
    assert list(frames[0]) == ["time", *species]
    assert frames[0].attrs["units"].get("time") == time_unit
    assert all(frame["time"].is_monotonic_increasing for frame in frames)


def test_grids_of_wells_are_refused(public_data):
    with pytest.raises(ValueError, match="no column of times"):
        read_experiments(public_data / "raw" / "plate_multiskan_ABTS.txt")
