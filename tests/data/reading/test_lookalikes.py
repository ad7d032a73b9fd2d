"""Tables that a plain reading would get wrong without a word. In each, `¶` ends a line."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sklearn_icrnn import read_experiments
from sklearn_icrnn.data.reading import AmbiguityError, Options, read_study

T = np.array([0, 10, 20, 40, 60.0])
A = np.array([10.2, 6.2, 3.7, 1.4, 0.55])
B = np.array([0.1, 3.9, 6.1, 8.5, 9.4])


def lines(header, *columns, separator=","):
    def cell(value):
        return value if isinstance(value, str) else f"{value:.10g}"

    return "¶".join([header, *(separator.join(map(cell, row)) for row in zip(*columns, strict=True))])


def cells(header, *columns):
    return [header, *(list(row) for row in zip(*columns, strict=True))]


def check(frames, times=T, **columns):
    (frame,) = frames
    assert list(frame) == ["time", *(columns or "AB")]
    np.testing.assert_allclose(frame, np.column_stack([times, *(columns.values() or (A, B))]), rtol=1e-9)


@pytest.fixture
def read(save):
    return lambda text, **options: read_experiments(save(text.replace("¶", "\n")), **options)


@pytest.mark.parametrize(
    ("heading", "scale"),
    [
        ("t / 10^3 s", 1e3),
        ("t (×10³ s)", 1e3),
        ("Time (10^2 min)", 100),
        ("10^-3 t / s", 1e3),
        ("10⁻³ t/s", 1e3),
        ("t / 1e-3 s", 1e-3),
        ("time (1000 s)", 1e3),
        ("t x 10^-3 (s)", 1e3),
        ("t / 10^(-2) h", 0.01),
        ("time (s x 10^3)", 1e3),
        ("time in 10^3 s", 1e3),
        ('"t·10⁻³, s"', 1e3),
        ("time ('000 s)", 1e3),
        ("time_1e3_s", 1e3),
        ("t/ks", 1),
        ("hr", 1),
        ("RT (min)", 1),
    ],
)
def test_headings_of_time(read, heading, scale):
    check(read(lines(f"{heading},A,B", T, A, B)), T * scale)


@pytest.mark.parametrize(
    "heading",
    [
        "10^3 [B] / M",
        "10³[B]/mol dm-3",
        "[B] × 10^3 / M",
        "B x 10^3 (M)",
        "B x 10^-3 M",
        "B (10⁻³ M)",
        "B / 10^3 µM",
    ],
)
def test_a_power_of_ten_in_a_heading(read, heading):
    check(read(lines(f"t,A (mM),{heading}", T, A, B)))


def test_a_power_of_ten_with_no_unit_or_in_the_row_of_units(read):
    check(read(lines("t,A,B (×10^3)", T, A, B / 1e3)))
    check(read(lines("t,A,B¶10^3 s,mM,mM", T, A, B)), T * 1e3)


ONE_RUN = {
    "sample labels": lines("Sample,A,B", [f"t{t:g}" for t in T], A, B),
    "capital labels": lines("ID,A,B", [f"T={t:g}" for t in T], A, B),
    "labels with units": lines("Sample,A,B", [f"{t:g}min" for t in T], A, B),
    "labels along a row": "Compound,t0,t10,t20,t40,t60¶A,10.2,6.2,3.7,1.4,0.55¶B,0.1,3.9,6.1,8.5,9.4",
    "peak table": "Name,tR,0,10,20,40,60¶A,2.3,10.2,6.2,3.7,1.4,0.55¶B,4.7,0.1,3.9,6.1,8.5,9.4",
    "peak table with a time": "Analyte,Time (min),0 h,10 h,20 h,40 h,60 h¶A,2.3,10.2,6.2,3.7,1.4,0.55¶"
    "B,4.7,0.1,3.9,6.1,8.5,9.4",
    "long peak table": lines(
        "Sample,Compound,RT (min),Amount",
        [f"t{t:g}" for t in T] * 2,
        "AAAAABBBBB",
        [2.3] * 5 + [4.7] * 5,
        [*A, *B],
    ),
    "spectrum numbers": lines("Spectrum,delay,A,B", range(1, 6), T, A, B),
    "Mnova": lines("#,X(I),Y(X),Y1(X),Y'(X)¶Model,ARR_DATA(I),A,B,", range(1, 6), T, A, B, 0 * T),
    "numbered time points": lines("Time point,min,A,B", range(1, 6), T, A, B),
    "hours and minutes": lines("hours,minutes,A,B", T // 60, T % 60, A, B),
    "parts under one heading": lines("Time,,A,B¶h,min,mM,mM", T // 60, T % 60, A, B),
    "time of day in parts": lines("h,min,A,B", ["9", "", "10", "", ""], (T + 45) % 60, A, B),
    "hours beside the same in minutes": lines("t (min),t (h),A,B", T, T / 60, A, B),
    "PEtab": lines(
        "observableId,simulationConditionId,measurement,time,datasetId,noiseParameters",
        "AAAAABBBBB",
        "c" * 10,
        [*A, *B],
        [*T, *T],
        "xxxyyzzzzz",
        [0.1] * 10,
    ),
    "a series for each species": lines(
        "run,series,species,time,value", "1" * 10, "xxxxxyyyyy", "AAAAABBBBB", [*T, *T], [*A, *B]
    ),
    "mean, SD and N": lines("t,A,,,B,,¶,Mean,SD,N,Mean,SD,N", T, A, T / 99, "33333", B, T / 99, "33233"),
    "counts in names": lines(
        "t,A mean,A SEM,A n,B mean,B SEM,B n", T, A, T / 99, "33333", B, T / 99, "33233"
    ),
    "blank headings over deviations": lines("t,A,,B,", T, A, A / 20, B, B / 20),
    "two units": lines("t,A (mM),A (µM),B (mM),B (mg/L)", T, A, A * 1e3, B, (B * 94.11).round(1)),
    "mass before moles": lines("t,A (g/L),B (g/L),A (mM),B (mM)", T, A * 0.18, B * 0.09, A, B),
    "areas in names": lines("t,A area,B area,A,B", T, A * 1520, B * 980, A, B),
    "areas first": lines("t,Area A,Area B,A,B", T, A * 1520, B * 980, A, B),
    "areas above": lines(",Areas,,Conc.,¶t,A,B,A,B", T, A * 1520, B * 980, A, B),
    "normalised above": lines(",Measured,,Normalised,¶t,A,B,A,B", T, A, B, A / 10.2, B / 10.2),
    "internal standard": lines("t,A,B,Internal Std.,ISTD area", T, A, B, [5, 5.1, 4.9, 5, 5], T + 900),
    "an index before a schedule": lines("idx,vd,A,B", range(5), T, A, B),
    "peaks with no names' heading": "Peak,RT (min),0 min,10 min,20 min,40 min,60 min¶"
    "A,2.3,10.2,6.2,3.7,1.4,0.55¶B,4.7,0.1,3.9,6.1,8.5,9.4",
    "retention time last": "Name,0 min,10 min,20 min,40 min,60 min,RT¶"
    "A,10.2,6.2,3.7,1.4,0.55,2.3¶B,0.1,3.9,6.1,8.5,9.4,4.7",
    "retention times beside": lines("t,A RT,A,B RT,B", T, 2.3 + B**0.5 / 99, A, 4.7 + A**0.5 / 99, B),
    "multiples under like names": lines(
        "t,A,B,A/IS,B/IS,I(A),cA", T, A, B, A * 0.3, B * 0.2, A * 30, A / 1e3
    ),
    "counts": lines("t,A,,,B,,¶,Avg,StDev,Count,Avg,StDev,Count", T, A, T / 99, "33333", B, T / 99, "33333"),
    "ranges": lines("t,A,,,B,,¶,Mean,Min,Max,Mean,Min,Max", T, A, A - T / 99, A + 1, B, B - T / 99, B + 1),
    "settings": lines("t,p (bar),Stirrer (rpm),lambda (nm),IS,A,B", T, *["55555"] * 4, A, B),
    "the table again in M": lines("t,A (mM),B (mM)", T, A, B) + lines("¶¶t,A (M),B (M)", T, A / 1e3, B / 1e3),
    "hrs and mins": lines("hrs,mins,A,B", T // 60, T % 60, A, B),
    "hours point minutes": lines("Time (hh.mm),A,B", ["0", "0.1", "0.20", "0.40", "1.00"], A, B),
    "clock without a colon": lines("Time (hhmm),A,B", ["950", "1000", "1010", "1030", "1050"], A, B),
    "a column of remarks": lines("Run by JS,,t,A,B", ["pH 7.4", "25 C", "", "", ""], [""] * 5, T, A, B),
    "covariates": lines("t,Wt,Dose (mg),A,B", T, "77777", "44444", A, B),
}


@pytest.mark.parametrize("text", ONE_RUN.values(), ids=ONE_RUN)
def test_is_one_run_of_two_species(read, text):
    check(read(text))


CALCULATED = {
    "A/A0": (A / A[0]).round(2),
    "C/C0": (A / A[0]).round(3),
    "X": (1 - A / A[0]).round(3),
    "alpha": 100 * (1 - A / A[0]),
    "% remaining": (100 * A / A[0]).round(),
    "B norm": B / B.max(),
    "lnA": np.log(A).round(3),
    "y": np.log(A[0] / A),
    "q": 1 / A,
    "R": B / A,
    "xB": (B / (A + B)).round(4),
    "MB": A + B,
    "Total conc": A + B,
    "A-B": A - B,
    "A*B": A * B,
    "A^2": A**2,
    "sqrt(t)": T**0.5,
    "tau2": T * 60,
    "k_obs": np.array([0, 0.05, 0.051, 0.049, 0.048]),
    "z": 1 / A - 1 / A[0],
    "de": 100 * (A - B) / (A + B),
    "cum": np.cumsum(B),
    "pA": -np.log10(A),
    "t/A": T / A,
    "Pos": np.arange(1, 6),
    "file": np.arange(101, 106),
}


@pytest.mark.parametrize("heading", CALCULATED)
def test_a_calculated_column_is_no_species_unless_told(read, heading):
    text = lines(f"t,A,B,{heading}", T, A, B, CALCULATED[heading])
    check(frames := read(text))
    assert f'skipped "{heading}"' in " ".join(frames[0].attrs["notes"])
    assert read(text, roles={heading: "species"})[0].shape == (5, 4)


KEPT = {
    "P": A[0] - A,
    "Q": 2 * (A[0] - A),
    "copy of nothing": np.array([1, 4, 2, 8, 5]),
    "cat": np.full(5, 0.1),
    "Z": 0.1 * T,
    "A-S": 20 - A,
    "A+B": (A + B + [0.3, -0.2, 0.1, 0.4, -0.3]),
    "total A": np.array([10.1, 9, 7, 6.5, 3]),
    "B isomer": 2 * B,
    "w": A * B,
    "WT": np.array([1, 4, 2, 8, 5]),
}


@pytest.mark.parametrize("heading", KEPT)
def test_a_species_may_follow_from_others(read, heading):
    check(read(lines(f"t,A,B,{heading}", T, A, B, KEPT[heading])), A=A, B=B, **{heading: KEPT[heading]})


@settings(max_examples=40)
@given(
    st.sampled_from([0.1, 0.5, 1, 2, 10, 100]), st.sampled_from([0.1, 0.5, 1]), st.sampled_from([2, 4, 12])
)
def test_noise_free_species_are_kept(tmp_path_factory, start, k, decimals):
    t = np.arange(8.0)
    decay, second = start * np.exp(-k * t), start / (1 + k * start * t)
    table = pd.DataFrame(
        {"time": t, "A": decay, "B": start - decay, "C": second, "D": (start - second) / 2, "E": k * t}
    )
    table.round(decimals).to_csv(path := tmp_path_factory.getbasetemp() / "exact.csv", index=False)
    assert list(read_experiments(path)[0]) == list(table)


def test_measured_sets_keep_every_column(public_data):
    paths = sorted(public_data.glob("measured/*.csv"))
    if not paths:
        pytest.skip("the measured sets are not here")
    for path in paths:
        table, frames = pd.read_csv(path), read_experiments(path)
        assert list(frames[0]) == list(table)[1:]
        assert (len(frames), sum(map(len, frames))) == (table["experiment"].nunique(), len(table))


@pytest.mark.parametrize(
    "name", ["1,3-butadiene", "N,N-dimethylaniline", "cis-1,2-diol", "(R,R)-L", "acid, free"]
)
def test_a_name_with_a_bare_comma(read, name):
    check(read(lines(f"t,{name},B", T, A, B)), **{name: A, "B": B})


def test_units_after_bare_commas(read):
    frames = read(lines("Time, min,A, mM,B, mM", T, A, B))
    check(frames)
    assert frames[0].attrs["units"] == {"time": "min", "A": "mM", "B": "mM"}


@pytest.mark.parametrize("mark", ['""""', '"', "〃", "do."])
def test_ditto_marks(read, as_text, mark):
    frames = read(f"run,t,A,cat¶a,0,1,3¶{mark},5,0.5,{mark}¶b,0,2,4¶{mark},5,1.5,{mark}")
    assert as_text(frames) == "time,A,cat | 0,1,3 ; 5,0.5,3 | 0,2,4 ; 5,1.5,4"


@pytest.mark.parametrize("header", ["t\tA\t\tB\t", "t\tA\t\tB"])
def test_replicates_under_blank_headings(read, header):
    frames = read(lines(header, T, A, A + 0.1, B, B + 0.1, separator="\t"))
    check(frames, T.repeat(2), A=np.c_[A, A + 0.1].ravel(), B=np.c_[B, B + 0.1].ravel())


@pytest.mark.parametrize("degree", ["(¡C)", " (Â°C)", " [oC]", " (?C)", " deg C", " (Peltier)", " 1"])
def test_a_spoilt_degree_sign(read, degree):
    frames = read(lines(f"t,Temperature{degree},A,B", T, [25] * 5, A, B))
    check(frames, A=A, B=B, temperature=[298.15] * 5)


@pytest.mark.parametrize(
    ("dates", "days"),
    [
        (["28-Feb", "1-Mar", "3-Mar"], [0, 1, 3]),
        (["28 Feb", "29 Feb", "3 March"], [0, 1, 4]),
        (["Dec 30", "Jan 2", "Feb 1"], [0, 3, 33]),
        (["30.04.", "01.05.", "10.05."], [0, 1, 10]),
    ],
)
def test_dates_without_a_year(read, dates, days):
    check(read(lines("Date,A", dates, A[:3])), days, A=A[:3])


def test_nonmem_records(read, as_text):
    text = "ID,TIME,AMT,DV,EVID,CMT,AGE¶7,0,100,0,1,1,31¶7,1,0,6,0,2,31¶7,2,0,3,0,2,31"
    assert as_text(frames := read(text)) == "time,DV | 0, ; 1,6 ; 2,3"
    assert frames[0].attrs["labels"] == {"ID": "7", "AMT": "100", "AGE": "31"}
    with pytest.raises(AmbiguityError, match="after the start"):
        read(text + "¶7,3,50,0,1,1,31")
    dosed = read(text + "¶7,3,50,0,1,1,31", roles={"AMT": "dose gut"})
    assert as_text(dosed) == "time,DV,dose gut | 0,,100 ; 1,6,0 ; 2,3,0 ; 3,,50"


def formatted(column, code):
    def edit(book):
        for cell in book["s"][column][1:]:
            cell.number_format = code

    return edit


def test_percent_signs_among_fractions(read, save_workbook):
    check(read("t,A¶0,1¶1,0.62¶2,37%¶3,0.14"), range(4), A=[1, 0.62, 0.37, 0.14])
    check(read("t,A¶0,100¶1,62¶2,37%¶3,14"), range(4), A=[100, 62, 37, 14])
    check(read("t,A¶0,0.2¶1,0.6¶2,0.9%¶3,1.4"), range(4), A=[0.2, 0.6, 0.9, 1.4])
    book = save_workbook({"s": [["t", "A", "B"], [0, 1, "0%"], [1, 0.6, "40 %"]]}, formatted("B", "0%"))
    check(read_experiments(book), [0, 1], A=[1, 0.6], B=[0, 0.4])


def test_decimal_marks_that_a_locale_dropped(read, save_workbook):
    rows = [["t", "A", "B"], [0, "0,156", 2910], [1200, "0,819", 2320], [2400, 1073, 1150]]
    frames = read_experiments(save_workbook({"s": rows}, formatted("C", "#,##0")))
    check(frames, [0, 1200, 2400], A=[0.156, 0.819, 1.073], B=[2.91, 2.32, 1.15])
    check(read("t,A¶0,0.012¶1,1250¶2,1100"), range(3), A=[0.012, 1250, 1100])


@pytest.mark.parametrize("code", ["d h:mm", "[h]:mm", "h:mm:ss", 'd "days" hh:mm'])
def test_long_durations(save_workbook, code):
    days = np.array([0, 0.5, 59.25, 60.5, 61, 400.75])
    book = save_workbook({"s": cells(["time (d)", "A"], days, range(9, 3, -1))}, formatted("A", code))
    check(read_experiments(book), days, A=range(9, 3, -1))


def test_a_stopwatch_that_a_spreadsheet_took_for_hours(save_workbook):
    typed = [datetime.time(0, 0), datetime.time(0, 30), datetime.time(2, 30)]
    rows = {"s": cells(["Time (mm:ss)", "A"], typed, A[:3])}
    check(read_experiments(save_workbook(rows, formatted("A", "h:mm"))), [0, 0.5, 2.5], A=A[:3])
    rows = {"s": cells(["Time (mm:ss)", "A"], typed[:2], A[:2])}
    check(read_experiments(save_workbook(rows, formatted("A", "mm:ss"))), [0, 30], A=A[:2])


@pytest.mark.parametrize(("first", "second", "gap"), [(0, 2, 1), (3, 0, 1), (0, 1, 0), (0, 4, 2)])
def test_tables_side_by_side_at_different_heights(save_workbook, first, second, gap):
    rows = [[None] * (6 + gap) for _ in range(10)]
    for top, left, factor in ((first, 0, 1), (second, 3 + gap, 2)):
        for at, row in enumerate(cells(["Time", "A", "B"], T, A * factor, B)):
            rows[top + at][left : left + 3] = row
    one, two = read_experiments(save_workbook({"s": rows}))
    check([one])
    check([two], A=2 * A, B=B)


@pytest.mark.parametrize("n_remarks", [2, 6, 8])
@pytest.mark.parametrize("on_left", [True, False])
def test_remarks_beside_a_table(save_workbook, n_remarks, on_left):
    remarks = [["Operator", "JS"], ["Date", "3 May"], ["T (°C)", 25], ["pH", 7.4]]
    remarks += [["Stirring", 300], ["Mass", 1.5], ["Lot", 88], ["Volume", 20]]
    remarks = remarks[:n_remarks] + [[None, None]] * (8 - n_remarks)
    table = cells(["Time", "A", "B"], T, A, B) + [[None] * 3] * 2
    pairs = zip(remarks, table, strict=True) if on_left else zip(table, remarks, strict=True)
    check(read_experiments(save_workbook({"s": [[*left, None, *right] for left, right in pairs]})))


def test_a_sheet_of_areas_beside_one_of_concentrations(save_workbook):
    areas, amounts = cells(["t", "A", "B"], T, A * 1520, B * 980), cells(["t", "A", "B"], T, A, B)
    check(read_experiments(save_workbook({"Peak areas": areas, "Results": amounts})))
    assert len(read_experiments(save_workbook({"Run 1": areas, "Run 2": amounts}))) == 2


def test_each_column_is_accounted_for_and_can_be_overruled(save):
    path = save(lines("x,ester (mM),B,Internal Std.,Z", T, A, B, T + 1, [20] * 5).replace("¶", "\n"))
    study = read_study(
        path, Options(roles={"Z": "temperature", 3: "skip"}, units={"x": "h", "Z": "C", 2: "mg/L"})
    )
    assert [(column.number, column.role, column.unit) for column in study.columns] == [
        (1, "time", "h"),
        (2, "species", "mg/L"),
        (3, "skip", None),
        (4, "skip", None),
        (5, "temperature", "°C"),
    ]
    assert "internal standard" in study.columns[3].reason
    check(study.frames, ester=A, temperature=[293.15] * 5)
    assert (
        study.frames[0].attrs["notes"][-1]
        == 'Read "x" as the time; "ester (mM)" as species; "Z" as the temperature.'
    )


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ('t,A¶0,"1,250"¶5,800', "decimal"),
        ("date,A¶01/02/2024,1¶01/03/2024,2", "time_format"),
        ("t (mm:ss),A¶0:00:00,1¶2:30:00,2", "time_format"),
        ("t,A,temp¶0,1,189¶5,2,189", "temperature_unit"),
        ("A,B¶1,0¶0.5,0.5¶0.2,0.8", "time"),
        ("Sample,A,B¶T0,9,1¶T1,5,1¶T2,3,2¶T3,2,3", "time"),
    ],
)
def test_every_choice_settles_a_question(read, text, option):
    with pytest.raises(AmbiguityError) as caught:
        read(text)
    question = pickle.loads(pickle.dumps(caught.value))
    assert question.option == option
    first, second = (read(text, **{option: choice})[0] for choice in question.choices[-2:])
    assert not first.equals(second)


@pytest.mark.parametrize(
    "options",
    [
        {"roles": {"z": "skip"}},
        {"roles": {"A": "reactant"}},
        {"units": {"z": "mM"}},
        {"units": {"t": "mM"}},
        {"labels": "z"},
        {"detection_limit": -1},
        {"detection_limit": {"z": 1}},
    ],
)
def test_a_wrong_option_is_named(read, options):
    with pytest.raises(ValueError, match=f"{next(iter(options))}="):
        read("t,A¶0,1¶5,2", **options)


@pytest.mark.parametrize(("heading", "unit"), [("ms", "ms"), ("msec", "ms"), ("mins", "min"), ("m:s", None)])
def test_a_colon_tells_a_clock_from_a_unit(read, heading, unit):
    assert read(lines(f"time ({heading}),A,B", T, A, B))[0].attrs["units"].get("time") == unit


def test_species_under_a_mass_balance_are_kept(read):
    left = (A / A[0]).round(4)
    check(read(lines("t,A,B,C", T, left, left, 1 - left)), A=left, B=left, C=1 - left)
    decays = {name: np.exp(-k * T) for name, k in zip("ABC", (0.01, 0.02, 0.03), strict=True)}
    check(read(lines("t,A,B,C", T, *decays.values())), **decays)


@pytest.mark.parametrize(
    "dates",
    [
        "45365,45366,45368,45372,45379",
        "28.02,01.03,03.03,07.03,14.03",
        "28th Feb,1st Mar,3rd Mar,7th Mar,14th Mar",
        "Mon 1 May,Tue 2 May,Thu 4 May,Mon 8 May,Mon 15 May",
        "20230228,20230301,20230303,20230307,20230314",
        "28FEB2023,01MAR2023,03MAR2023,07MAR2023,14MAR2023",
    ],
)
def test_dates_as_people_type_them(read, dates):
    check(read(lines("Date,A,B", dates.split(","), A, B)), [0, 1, 3, 7, 14])


def test_what_is_no_time_is_refused(read):
    with pytest.raises(ValueError, match="with their year"):
        read(lines("Date,A,B", ["28/2", "1/3", "3/3", "7/3", "14/3"], A, B))
    with pytest.raises(AmbiguityError, match="Add a column of times"):
        read(lines("Slice,A,B", range(1, 6), A, B))


@pytest.mark.parametrize("header", ["t,A:Y1,A:Y2", "t,A,¶X,Y1,Y2", "t,A,Unnamed: 2"])
def test_replicates_as_programs_head_them(read, header):
    check(read(lines(header, T, A, A + 0.1)), T.repeat(2), A=np.column_stack([A, A + 0.1]).ravel())


@pytest.mark.parametrize("heading", ["TempC", "degC", "T (deg)", "Tr", "T_reactor", "Jacket temp"])
def test_headings_of_temperature(read, heading):
    check(read(lines(f"t,A,{heading}", T, A, [25] * 5)), A=A, temperature=np.full(5, 298.15))


@pytest.mark.parametrize("mark", ["same", "As above", "-", "^", "…"])
def test_words_and_dashes_repeat_a_runs_name(read, mark):
    runs = read(lines("Run,t,A", ["a", *[mark] * 4, "b", *[mark] * 4], [*T, *T], [*A, *B]))
    assert [(run.attrs["name"], run["A"].tolist()) for run in runs] == [("a", [*A]), ("b", [*B])]


def test_more_names_than_cells(read):
    check(read(lines("t,F1,6BP,B", T, A, B)), **{"F1,6BP": A, "B": B})
    check(read(lines("t,1,3-diol,B,notes", T, A, B, [""] * 5)), **{"1,3-diol": A, "B": B})
    assert 'no row has a cell under "C"' in read(lines("t,A,B,C", T, A, B))[0].attrs["notes"][0]


def test_a_copied_run_is_pointed_out(read):
    assert "holds the same readings" in " ".join(read(lines("t,A,B,A,B", T, A, B, A, B))[0].attrs["notes"])


def test_other_numbers_that_a_spreadsheet_rescaled(save_workbook):
    rows = cells(["t", "A"], ["0.000", "0.500", 1000, 1500, 2000], [25123, 12456, 3111, "0.273", "0.02"])
    check(
        read_experiments(save_workbook({"a": rows})), np.arange(5) / 2, A=[25.123, 12.456, 3.111, 0.273, 0.02]
    )
    rows = cells(["t", "A"], T, [1, 0.62, "37", 0.14, 0.05])
    check(read_experiments(save_workbook({"s": rows}, formatted("B", "0%"))), A=[1, 0.62, 0.37, 0.14, 0.05])


def test_nonmem_records_with_another_name_for_the_reading(read):
    text = lines("ID,TIME,AMT,CONC,MDV,ALB", "11111", T, "90000", [0, *A[1:]], "10000", "44444")
    check(read(text), concentration=[np.nan, *A[1:]])


def test_a_very_long_header_is_refused(read):
    with pytest.raises(ValueError, match="5,000 species"):
        read(
            "t,"
            + ",".join(f"s{n}" for n in range(5000))
            + "".join(f"¶{t}" + ",0.5" * 5000 for t in range(40))
        )
