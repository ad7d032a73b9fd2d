"""Files as laboratories save them. In each, `¶` ends a line."""

import pytest

from sklearn_icrnn import read_experiments

ONE = "time,A,B | 0,1,0 ; 5,0.5,0.5 ; 10,0.25,0.75"
ONLY_A = "time,A | 0,1 ; 5,0.5 ; 10,0.25"
TWO = "time,A | 0,1 ; 5,0.5 | 0,2 ; 5,1.5"
TWO_WIDE = "time,A,B | 0,1,0 ; 5,0.5,0.5 | 0,2,0 ; 5,1.5,0.5"
REPEATS = "time,A | 0,1 ; 0,1.1 ; 5,0.5 ; 5,0.6"
HEATED = "time,A,temperature | 0,1,298.15 ; 5,0.5,298.15 | 0,2,313.15 ; 5,1.5,313.15"

READ = {
    "semicolons": ("Zeit;A;B¶0;1;0¶5;0,5;0,5¶10;0,25;0,75", ONE),
    "tabs and decimal commas": ("temps\tA\tB¶0\t1\t0¶5\t0,5\t0,5¶10\t0,25\t0,75", ONE),
    "spaces": ("# t A B¶0 1 0¶5 0.5 0.5¶10 0.25 0.75", ONE),
    "spaces and decimal commas": ("t A B¶0 1,0 0,0¶5 0,5 0,5¶10 0,25 0,75", ONE),
    "spaces and units": ("Time (min) A (mM) B (mM)¶0 1 0¶5 0.5 0.5¶10 0.25 0.75", ONE),
    "aligned with a gap": ("t    A     B¶0    1.0   0.0¶5          0.5", "time,A,B | 0,1,0 ; 5,,0.5"),
    "markdown": ("| t | A | B |¶|---|---|---|¶| 0 | 1 | 0 |¶| 5 | 0.5 | 0.5 |¶| 10 | 0.25 | 0.75 |", ONE),
    "no header": ("0, 1, 0¶5, 0.5, 0.5¶10, 0.25, 0.75", ONE),
    "no header, semicolons": ("0;1;0¶5;0,5;0,5¶10;0,25;0,75", ONE),
    "preamble": ("Time course, day 1¶Time:,13:52¶Operator,X¶¶t,A¶0,1¶5,0.5¶10,0.25¶¶Checked", ONLY_A),
    "units row": ("time,A,B¶min,mM,mM¶0,1,0¶5,0.5,0.5¶10,0.25,0.75", ONE),
    "brackets": ("Time / min,[A] (mM),c(B) / mmol L-1¶0,1,0¶5,0.5,0.5¶10,0.25,0.75", ONE),
    "species under a quantity": ("Time,Concentration (mM),¶(min),A,B¶0,1,0¶5,0.5,0.5¶10,0.25,0.75", ONE),
    "quantity above species": (",Concentration (mM),¶Time,A,B¶0,1,0¶5,0.5,0.5¶10,0.25,0.75", ONE),
    "unsorted": ("t,A¶5,0.5¶10,0.25¶0,1", ONLY_A),
    "descending": ("t,A¶10,0.25¶5,0.5¶0,1", ONLY_A),
    "two sampling passes": (
        "t,A¶0,9¶2,7¶4,5¶1,8¶3,6¶5,4",
        "time,A | 0,9 ; 1,8 ; 2,7 ; 3,6 ; 4,5 ; 5,4",
    ),
    "pandas index": (",time,A¶0,0,1¶1,5,0.5¶2,10,0.25", ONLY_A),
    "R row names": ('"time" "A"¶"1" 0 1¶"2" 5 0.5¶"3" 10 0.25', ONLY_A),
    "sample numbers": ("No.,Sample,time,A¶1,11,0,1¶2,12,5,0.5¶3,14,10,0.25", ONLY_A),
    "entry numbers": ("Entry,time,A¶1,0,1¶2,5,0.5¶3,10,0.25", ONLY_A),
    "deviations": ("t,A,SD,B,B_err¶0,1,.1,0,0¶5,0.5,.1,0.5,.1¶10,0.25,.1,0.75,.1", ONE),
    "mean and deviation": ("t,A,,B,¶,mean,SD,mean,SD¶0,1,.1,0,0¶5,0.5,.1,0.5,.1¶10,0.25,.1,0.75,.1", ONE),
    "mean suffix": ("t,A_mean,A_sd¶0,1,.1¶5,0.5,.1¶10,0.25,.1", ONLY_A),
    "plus or minus": ("t,A¶0,1 ± 0.1¶5,0.5*¶10,2.5×10⁻¹", ONLY_A),
    "calculated columns": ("t,A,ln(A),1/[A],pH,Total¶0,1,0,1,7,1¶5,0.5,-.7,2,7,1¶10,0.25,-1.4,4,7,1", ONLY_A),
    "remarks": ("t,A,Bemerkung,who¶0,1,,x¶5,0.5,2 drops,x¶10,0.25,,y", ONLY_A),
    "summary rows": ("t,A¶0,1¶5,0.5¶10,0.25¶Mean,0.58¶SD,0.3¶k,0.14", ONLY_A),
    "summary with a time": ("run,t,A¶a,0,1¶a,5,0.5¶a,10,0.25¶Total,15,1.75", ONLY_A),
    "calibration below": ("t,A¶0,1¶5,0.5¶10,0.25¶¶conc,area¶1,100¶2,200", ONLY_A),
    "page break": ("t,A¶0,1¶5,0.5¶t,A¶10,0.25", ONLY_A),
    "not measured": ("t,A,B¶0,n.d.,<0.01¶5,<LOQ,1¶10,2,#DIV/0!", "time,A,B | 0,, ; 5,,1 ; 10,2,"),
    "loading and empty species": ("t,A,cat,X¶0,1,0.1,¶5,0.5,,", "time,A,cat,X | 0,1,0.1, ; 5,0.5,,"),
    "thousands commas": ('t,A¶0,"1,250.5"¶"1,200",2', "time,A | 0,1250.5 ; 1200,2"),
    "thousands points": ("t;A¶0;1.250,5¶1.200;2", "time,A | 0,1250.5 ; 1200,2"),
    "thousands spaces": ("t;A¶0;1\u00a0250,5¶1 200;2", "time,A | 0,1250.5 ; 1200,2"),
    "three decimals": ("t;A¶0;1,250¶5;1,125", "time,A | 0,1.25 ; 5,1.125"),
    "units in cells": ("t,A¶0 min,1 mM¶300 s,500 µM¶10 min,0.25 mM", ONLY_A),
    "durations": ("t,A¶0,1¶30 min,2¶1 h 30 min,3¶2h15,4", "time,A | 0,1 ; 30,2 ; 90,3 ; 135,4"),
    "species in different units": ("t,A (mM),B (µM)¶0,1,0¶5,0.5,500¶10,0.25,750", ONE),
    "names like units": (
        "t,Rh(II),Pd/C,CO2(g),ester (S),NO,TEMPO,Mn,isomer M¶0,1,2,3,4,5,6,7,8",
        "time,Rh(II),Pd/C,CO2(g),ester (S),NO,TEMPO,Mn,isomer M | 0,1,2,3,4,5,6,7,8",
    ),
    "enzyme complex": ("t,S,E,SE¶0,1,2,0¶5,0.5,1.5,0.5", "time,S,E,SE | 0,1,2,0 ; 5,0.5,1.5,0.5"),
    "t and T": ("t,T,A¶0,25,1¶5,25,0.5¶0,40,2¶5,40,1.5", HEATED),
    "T as time": ("T,A¶0,1¶5,0.5¶10,0.25", ONLY_A),
    "T as species": ("t,T¶0,1¶5,0.5", "time,T | 0,1 ; 5,0.5"),
    "t as temperature": ("time,t (°C),A¶0,25,1¶0,40,2¶5,25,0.5¶5,40,1.5", HEATED),
    "temperature in first rows": ("run,t,A,Temp_C¶a,0,1,25¶,5,0.5,¶b,0,2,40¶,5,1.5,", HEATED),
    "temperature in titles": ("T = 25 °C¶t,A¶0,1¶5,0.5¶¶T = 40 °C¶t,A¶0,2¶5,1.5", HEATED),
    "temperature above runs": (",25 °C,40 °C¶t,A,A¶0,1,2¶5,0.5,1.5", HEATED),
    "doses": ("t,A (mM),dose_A (µM)¶0,1,¶5,0.5,200", "time,A,dose A | 0,1,0 ; 5,0.5,0.2"),
    "clock": ("time,A¶09:55,1¶10:00,0.5¶10:05,0.25", ONLY_A),
    "midnight": ("time,A¶11:55 PM,1¶12:00 AM,0.5¶12:05 AM,0.25", ONLY_A),
    "stopwatch": ("time (mm:ss),A¶0:00,1¶5:00,0.5¶10:00,0.25", ONLY_A),
    "timestamps": (
        "timestamp,A¶2024-02-01T09:00:00Z,1¶2024-02-01T09:05:00Z,0.5¶2024-02-01 10:10+01:00,0.25",
        ONLY_A,
    ),
    "dates": ("Datum;A¶25.02.2024;1¶01.03.2024;0,5¶06.03.2024;0,25", ONLY_A),
    "American dates": ("date,A¶2/25/2024,1¶3/1/2024,0.5¶3/6/2024,0.25", ONLY_A),
    "date and clock": ("Date,Time,A¶1 Mar 2024,23:55,1¶2 Mar 2024,0:00,0.5¶,0:05,0.25", ONLY_A),
    "clock beside elapsed time": ("Time,t (min),A¶9:00,0,1¶9:06,5,0.5¶9:11,10,0.25", ONLY_A),
    "two units of time": ("time (min),time (s),A¶0,0,1¶5,300,0.5¶10,600,0.25", ONLY_A),
    "days": ("Day,A¶0,1¶5,0.5¶10,0.25", ONLY_A),
    "transposed": ("time,0,5,10¶A,1,0.5,0.25¶B,0,0.5,0.75", ONE),
    "long": ("name,time,value¶A,0,1¶A,5,0.5¶A,10,0.25¶B,0,0¶B,5,0.5¶B,10,0.75", ONE),
    "long with units": ("t,analyte,conc,unit¶0,A,1,mM¶5,A,500,uM¶10,A,0.25,mM", ONLY_A),
    "long with replicates": ("name,time,value¶A,0,1¶A,0,1.1¶A,5,0.5¶A,5,0.6", REPEATS),
    "long with runs": (
        "run,species,t,c¶1,A,0,1¶1,B,0,0¶1,A,5,.5¶1,B,5,.5¶2,A,0,2¶2,B,0,0¶2,A,5,1.5¶2,B,5,.5",
        TWO_WIDE,
    ),
    "long and stacked": ("name,t,value¶A,0,1¶A,5,.5¶B,0,0¶B,5,.5¶A,0,2¶A,5,1.5¶B,0,0¶B,5,.5", TWO_WIDE),
    "replicate columns": ("t,A,A¶0,1,1.1¶5,0.5,0.6", REPEATS),
    "named replicates": ("t,A rep1,A rep2,A mean¶0,1,1.1,1.05¶5,0.5,0.6,0.55", REPEATS),
    "replicates and a bare mean": ("t,A #1,A #2,Mean,SD¶0,1,1.1,1.05,0¶5,0.5,0.6,0.55,0", REPEATS),
    "numbered under a name": ("t,A,¶,1,2¶0,1,1.1¶5,0.5,0.6", REPEATS),
    "replicates from pandas": ("t,A,A.1¶0,1,1.1¶5,0.5,0.6", REPEATS),
    "replicates share a time": ("t,A¶0,1¶,1.1¶5,0.5¶,0.6", REPEATS),
    "replicate numbers": ("run,rep,t,A¶a,1,0,1¶a,2,0,1.1¶a,1,5,0.5¶a,2,5,0.6", REPEATS),
    "stacked": ("t,A¶0,1¶5,0.5¶0,2¶5,1.5", TWO),
    "stacked on other grids": (
        "t,A¶1,9¶3,7¶5,5¶2,2¶4,1¶6,0",
        "time,A | 1,9 ; 3,7 ; 5,5 | 2,2 ; 4,1 ; 6,0",
    ),
    "stacked under titles": ("t,A¶Run 1¶0,1¶5,0.5¶Run 2¶0,2¶5,1.5", TWO),
    "stacked with headers": ("Run 1¶t,A,B¶0,1,0¶5,.5,.5¶¶Run 2¶t,B,A¶0,0,2¶5,.5,1.5", TWO_WIDE),
    "unknown label": ("soil,t,A¶clay,0,1¶sand,0,2¶clay,5,0.5¶sand,5,1.5", TWO),
    "side by side": ("Run 1,,,Run 2,¶t,A,,t,A¶0,1,,0,2¶5,0.5,,5,1.5", TWO),
    "side by side, ragged": ("t,A,t,A¶0,1,0,2¶5,0.5,3,1.5¶,,6,1", "time,A | 0,1 ; 5,0.5 | 0,2 ; 3,1.5 ; 6,1"),
    "side by side, one clock": (",low,,high,¶t,A,B,A,B¶0,1,0,2,0¶5,0.5,0.5,1.5,0.5", TWO_WIDE),
    "runs above species": ("t,Run 1,,Run 2,¶,A,B,A,B¶0,1,0,2,0¶5,0.5,0.5,1.5,0.5", TWO_WIDE),
    "runs in names": ("t,A_run1,A_run2¶0,1,2¶5,0.5,1.5", TWO),
    "runs as columns": ("t,Trial 1,Trial 2¶0,1,2¶5,0.5,1.5", TWO.replace("A", "concentration")),
    "a clock for each species": ("t_A,A,t_B,B¶0,1,2,3¶5,0.5,,", "time,A,B | 0,1, ; 2,,3 ; 5,0.5,"),
    "numbered compounds": ("t,1 (mM),2d,4M¶0,1,2,3", "time,1,2d,4M | 0,1,2,3"),
    "quoted lines": ('"t,A"¶"0,1"¶"5,0.5"¶"10,0.25"', ONLY_A),
    "lined up with tabs": ("time\t\tA\tB¶0\t1\t0¶5\t0.5\t0.5¶10\t0.25\t0.75", ONE),
    "t0": ("time,A¶t0,1¶t5,0.5¶t10,0.25", ONLY_A),
    "replicates as runs": ("t,A,replicate¶0,1,1¶0,2,2¶5,0.5,1¶5,1.5,2", TWO),
    "temperature in names": ("t,A (25 °C),A (40 °C)¶0,1,2¶5,0.5,1.5", HEATED),
    "calibration beside": ("t,A,,conc,area¶0,1,,1,100¶5,0.5,,2,200¶10,0.25,,,", ONLY_A),
    "fits and bounds": ("t,A,A_fit,A_lower,u(A)¶0,1,1,1,1¶5,0.5,1,1,1¶10,0.25,1,1,1", ONLY_A),
    "times as headings": ("run,species,0,5¶a,A,1,.5¶a,B,0,.5¶b,A,2,1.5¶b,B,0,.5", TWO_WIDE),
    "peak table": ("Compound,RT,Area,Height,t¶A,2.3,1,7,0¶A,2.3,.5,6,5¶A,2.3,.25,5,10", ONLY_A),
    "temperatures as titles": ("t,A¶25 °C¶0,1¶5,0.5¶40 °C¶0,2¶5,1.5", HEATED),
    "one species under another": ("t,A,B¶0,1,¶5,2,¶0,,3¶4,,4", "time,A,B | 0,1, ; 0,,3 ; 4,,4 ; 5,2,"),
    "a column called data": ("time,data¶0,1¶5,2", "time,data | 0,1 ; 5,2"),
    "Chinese": ("时间（分钟）,A,备注¶0,1,好¶5,0.5,¶10,0.25,", ONLY_A),
    "Russian": ("Время, мин;A, ммоль/л¶0;1¶5;0,5¶10;0,25", ONLY_A),
}

REFUSED = {
    "thousands or decimals": ('t,A¶0,"1,250"¶5,800', 'row 2, column "A".*decimal=","'),
    "day or month": ("date,A¶01/02/2024,1¶01/03/2024,2", 'row 3.*time_format="day-first"'),
    "°C or K": ("t,A,temp¶0,1,189¶5,2,189", 'temperature_unit="C"'),
    "no time": ("A,B¶1,0¶0.5,0.5¶0.2,0.8", "no column is named as the time.*time="),
    "no time, rising": ("product,ester¶0.03,1¶0.51,0.5¶0.83,0.2", "no column is named as the time"),
    "missing time": ("t,A¶0,1¶,0.7¶5,0.5¶9,0.1", "row 3.*no time"),
    "missing first time": ("t,A¶,1¶5,0.5¶9,0.1", "row 2.*no time"),
    "typing slip": ("t,A¶0,1¶5,O.5¶9,0.2", 'row 3, column "A".*"O.5" is not a number'),
    "two points": ("t,A¶0,1¶5,0.5.1", "row 3.*not a number"),
    "infinite": ("t,A¶0,1¶5,1e999", "row 3.*not a number"),
    "number made a date": ("t;A¶0;2¶5;01. Mai¶9;1", "row 3.*is a date"),
    "bare decimal commas": ("t,A¶0,1,5¶5,0,5", "row 2.*more cells"),
    "open quotation": ('t,A,note¶0,1,"a¶5,0.5,¶9,0.2,', "row 2.*quotation"),
    "gap between spaces": ("t A B¶0 1 0¶5 0.5", "row 3.*which is missing"),
    "next day or unsorted": ("run,time,A¶a,9:00,1¶a,17:00,2¶a,9:30,3", "row 4.*next day"),
    "mixed units": ("t,A (mM)¶0,1¶5,3 mg/L", "row 3.*cannot be converted"),
    "plate": (",1,2,3¶A,.1,.2,.3¶B,.2,.3,.4¶C,.3,.4,.5", "time"),
    "header only": ("time,A", "no rows"),
    "times only": ("time,note¶0,a¶5,b", "no measurements"),
    "empty": ("", "is empty"),
}


@pytest.mark.parametrize(("text", "expected"), READ.values(), ids=READ)
def test_is_read(save, as_text, text, expected):
    assert as_text(read_experiments(save(text.replace("¶", "\n")))) == expected


@pytest.mark.parametrize(("text", "message"), REFUSED.values(), ids=REFUSED)
def test_is_refused_with_the_place_and_the_cause(save, text, message):
    with pytest.raises(ValueError, match=f"data.csv.*{message}"):
        read_experiments(save(text.replace("¶", "\n")))


@pytest.mark.parametrize(
    ("case", "note"),
    [
        ("summary rows", "rows 5, 6"),
        ("summary with a time", "row 5"),
        ("calibration below", "row 6 to row 8"),
        ("not measured", "<0.01"),
        ("deviations", "B_err"),
        ("remarks", "Bemerkung"),
        ("stacked", 'experiment="none"'),
        ("t and T", 'temperature_unit="K"'),
        ("unsorted", "put in order"),
    ],
)
def test_says_what_it_skipped_or_assumed(save, case, note):
    frames = read_experiments(save(READ[case][0].replace("¶", "\n")))
    assert note in " ".join(frames[0].attrs["notes"])


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ('t,A¶0,"1,250"', {"decimal": "."}, "time,A | 0,1250"),
        ('t,A¶0,"1,250"', {"decimal": ","}, "time,A | 0,1.25"),
        ("date,A¶01/02/2024,1¶01/03/2024,2", {"time_format": "day-first"}, "time,A | 0,1 ; 29,2"),
        ("date,A¶01/02/2024,1¶01/03/2024,2", {"time_format": "month-first"}, "time,A | 0,1 ; 1,2"),
        ("t,A¶0:00,1¶1:30,2", {"time_format": "mm:ss"}, "time,A | 0,1 ; 1.5,2"),
        ("t,A,temp¶0,1,189", {"temperature_unit": "C"}, "time,A,temperature | 0,1,462.15"),
        ("A,z¶1,0¶0.5,5¶0.25,10", {"time": "z"}, ONLY_A),
        ("1,0¶0.5,5¶0.25,10", {"time": 2}, ONLY_A),
        ("t,A¶0,1¶5,0.5¶0,1.1¶5,0.6", {"experiment": "none"}, REPEATS),
        ("t,A,z¶0,1,7¶0,2,8¶5,0.5,7¶5,1.5,8", {"experiment": "z"}, TWO),
        ("t,A,B,pH¶0,1,2,7", {"species": ["A", "pH"]}, "time,A,pH | 0,1,7"),
        ("name,t,value¶A,0,1¶B,0,2", {"species": "B"}, "time,B | 0,2"),
        ("0,1¶5,2", {"species": "H3+"}, "time,H3+ | 0,1 ; 5,2"),
        ("x,3,1¶0,1,0¶5,2,1", {"header": 1}, "time,3,1 | 0,1,0 ; 5,2,1"),
        ("t!A¶0!1", {"separator": "!"}, "time,A | 0,1"),
    ],
)
def test_an_option_settles_it(save, as_text, text, options, expected):
    assert as_text(read_experiments(save(text.replace("¶", "\n")), **options)) == expected


@pytest.mark.parametrize(
    "options",
    [
        {"decimal": ";"},
        {"encoding": "rot13"},
        {"header": -1},
        {"time": "z"},
        {"experiment": "z"},
        {"species": "z"},
    ],
)
def test_a_wrong_option_is_named(save, options):
    with pytest.raises(ValueError, match=f"{next(iter(options))}="):
        read_experiments(save("t,A\n0,1\n5,2\n"), **options)
