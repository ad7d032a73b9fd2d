import openpyxl
import pytest


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file and give its path."""

    def save(content, name="data.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture
def save_workbook(tmp_path):
    """Write a mapping of sheet names to rows as a workbook, after `edit` has had it."""

    def save_workbook(sheets, edit=None):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        if edit:
            edit(book)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save_workbook


@pytest.fixture
def as_text():
    """Runs as `time,A | 0,1 ; 5,0.5 | 0,2`: the columns, then each run's rows."""

    def as_text(frames):
        runs = [
            " ; ".join(",".join("" if x != x else f"{x:.10g}" for x in row) for row in frame.to_numpy())
            for frame in frames
        ]
        assert all(list(frame) == list(frames[0]) for frame in frames)
        return " | ".join([",".join(frames[0]), *runs])

    return as_text
