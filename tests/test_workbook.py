import io

import numpy as np
import pytest

from sklearn_icrnn import _workbook
from sklearn_icrnn._workbook import names_workbook, workbook

openpyxl = pytest.importorskip("openpyxl")


def cells(rows):
    return list(openpyxl.load_workbook(io.BytesIO(workbook({"Sheet": rows})))["Sheet"].iter_rows())


def test_text_stays_text():
    texts = ["=1+1", "{=A1}", "+1", "007", "http://example.org", "<r>a&b</r>", "葡萄糖"]
    for row in cells([texts, texts]):
        assert [(cell.value, cell.data_type, cell.hyperlink) for cell in row] == [
            (x, "s", None) for x in texts
        ]


def test_numbers_stay_numbers():
    (_, row) = cells([list("abcdef"), [np.float64(1.25e-9), np.int64(3), np.nan, np.inf, np.True_, None]])
    assert [cell.value for cell in row] == [1.25e-9, 3, None, "inf", True, None]


def test_no_row_is_dropped_past_the_limit(monkeypatch):
    monkeypatch.setattr(_workbook, "_MAX_ROWS", 3)
    assert len(cells([[1]] * 3)) == 3
    with pytest.raises(ValueError, match="rows that Excel allows"):
        cells([[1]] * 4)


def test_the_name_chooses_the_format():
    assert [names_workbook(name) for name in ("a.XLSX", "a.html", "xlsx")] == [True, False, False]
    with pytest.raises(ValueError, match=r"Name it a\.xlsx"):
        names_workbook("a.ods")
