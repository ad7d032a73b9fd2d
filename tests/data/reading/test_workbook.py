import datetime
import zipfile

import pytest

from sklearn_icrnn import read_experiments
from sklearn_icrnn.data.reading.grid import _archive

RUN = [["time (min)", "A"], [0, 1], [5, 0.5]]


def rewrite(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(old, new))
    return path


def test_a_sheet_for_each_run_beside_other_sheets(save_workbook, as_text):
    sheets = {
        "Notes": [["Made on Monday"]],
        "first": RUN,
        "second": [["A", "t / s"], [2, 0], [1.125, 300]],
        "HPLC": [["x", "area"], [1, 100], [2, 200]],
        "old": RUN,
    }
    path = save_workbook(sheets, lambda book: setattr(book["old"], "sheet_state", "hidden"))
    frames = read_experiments(path)
    assert as_text(frames) == "time,A | 0,1 ; 5,0.5 | 0,2 ; 5,1.125"
    assert [frame.attrs["name"] for frame in frames] == ["first", "second"]
    assert all(name in " ".join(frames[0].attrs["notes"]) for name in ("Notes", "HPLC", "old"))
    assert [frame.attrs["name"] for frame in read_experiments(path, sheet=["old", 2])] == ["old", "first"]
    with pytest.raises(ValueError, match=r'sheet="third".*"first"'):
        read_experiments(path, sheet="third")


def test_a_sheet_for_each_species(save_workbook, as_text):
    sheets = {name: [["t", "run 1", "run 2"], [0, n, n + 1]] for name, n in (("A", 1), ("B", 3))}
    assert as_text(read_experiments(save_workbook(sheets))) == "time,A,B | 0,1,3 | 0,2,4"


def test_merged_cells(save_workbook, as_text):
    rows = [
        ["Hydrolysis"],
        ["run", "Time", "A (mM)"],
        [None, None, 1, 2],
        ["a", 0, 1, 1.1],
        [None, 5, 0.5, 0.6],
    ]

    def merge(book):
        for cells in ("A1:D1", "A2:A3", "B2:B3", "C2:D2", "A4:A5"):
            book["s"].merge_cells(cells)

    frames = read_experiments(save_workbook({"s": rows}, merge))
    assert as_text(frames) == "time,A | 0,1 ; 0,1.1 ; 5,0.5 ; 5,0.6"
    assert frames[0].attrs["units"] == {"A": "mM"}


@pytest.mark.parametrize(
    ("times", "minutes"),
    [
        ([datetime.datetime(2024, 2, 28, 23), datetime.datetime(2024, 2, 29)], [0, 60]),
        ([datetime.time(9, 30), datetime.time(10, 15, 30)], [0, 45.5]),
        ([datetime.timedelta(minutes=5), datetime.timedelta(hours=26)], [5, 1560]),
    ],
)
def test_dates_and_durations(save_workbook, times, minutes):
    (frame,) = read_experiments(save_workbook({"s": [["time", "A"], [times[0], 1], [times[1], 2]]}))
    assert frame["time"].tolist() == pytest.approx(minutes)
    assert frame.attrs["units"] == {"time": "min"}


def test_stored_numbers_beside_numbers_typed_with_commas(save_workbook):
    (frame,) = read_experiments(save_workbook({"s": [["t", "A"], [0, 1.125], [1, "0,5"], [2, "#N/A"]]}))
    assert frame["A"].tolist()[:2] == [1.125, 0.5]
    assert "#N/A" in frame.attrs["notes"][0]


def test_a_formula_needs_its_result(save_workbook):
    path = save_workbook({"s": [*RUN, [10, "=B3/2"]]})
    with pytest.raises(ValueError, match=r'row 4, column "A".*formula'):
        read_experiments(path)
    with zipfile.ZipFile(path) as archive:
        empty = b"<v />" if b"<v />" in archive.read("xl/worksheets/sheet1.xml") else b"<v></v>"
    assert read_experiments(rewrite(path, empty, b"<v>0.25</v>"))[0]["A"].tolist() == [1, 0.5, 0.25]


def test_a_claimed_range_is_ignored(save_workbook, as_text):
    path = save_workbook({"s": RUN}, lambda book: setattr(book["s"]["XFD1048576"], "number_format", "0.0"))
    assert as_text(read_experiments(path)) == "time,A | 0,1 ; 5,0.5"


def test_a_far_cell_is_refused_before_the_grid_is_built(save_workbook):
    path = save_workbook({"s": RUN}, lambda book: book["s"].cell(1_048_576, 16_384, 1))
    with pytest.raises(ValueError, match=r"1,048,576 rows.*stray cells"):
        read_experiments(path)


def test_unpacked_size_is_limited(save_workbook, monkeypatch):
    monkeypatch.setattr(_archive, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(ValueError, match="unpacks to"):
        read_experiments(save_workbook({"s": RUN}))


def test_damaged_workbooks(save_workbook, save):
    for content in (save_workbook({"s": RUN}).read_bytes()[:900], b"\xd0\xcf\x11\xe0" + bytes(600)):
        with pytest.raises(ValueError, match=r"broken\.xlsx.*workbook"):
            read_experiments(save(content, "broken.xlsx"))


def save_open_document(path, repeats):
    def row(*cells):
        return f"<table:table-row>{''.join(cells)}</table:table-row>"

    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'.format
    number = '<table:table-cell office:value-type="float" office:value="{}"/>'.format
    last = (
        f'<table:table-row table:number-rows-repeated="{repeats}">{number(5)}{number(0.5)}</table:table-row>'
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            '<office:document-content><table:table table:name="s">'
            f"{row(text('t'), text('A'))}{row(number(0), number(1))}{last}"
            "</table:table></office:document-content>",
        )
    return path


def test_open_document(tmp_path, as_text):
    assert as_text(read_experiments(save_open_document(tmp_path / "a.ods", 1))) == "time,A | 0,1 ; 5,0.5"
    with pytest.raises(ValueError, match="the limit is"):
        read_experiments(save_open_document(tmp_path / "b.ods", 10**9))
