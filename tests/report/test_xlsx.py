"""The workbook's rows, against those that XlsxWriter itself writes."""

import numpy as np
import openpyxl
import pytest
import xlsxwriter
from hypothesis import example, given, settings
from hypothesis import strategies as st
from tests.support.cities import make
from tests.support.towns import Town

from stationplan.report.files import workbook, xlsx

VALUES = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(-(10**12), 10**12),
    st.floats(-1e300, 1e300),
    st.text(st.sampled_from("=1+ \t\r\n\0\x1f<>&\"'_xş😀\ufffe"), max_size=6),
)


def read(path, **options):
    book = openpyxl.load_workbook(path, **options)
    rows = [[(cell.value, cell.data_type) for cell in row] for row in book.active.iter_rows()]
    book.close()
    return rows


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.lists(st.tuples(VALUES, VALUES), max_size=8))
@example([("_x0041_", "=SUM(A1)"), ("http://a.b", " 007 "), ("<r>", "]]>")])
def test_cells_are_read_as_those_of_xlsxwriter(tmp_path_factory, rows):
    ours, theirs = (tmp_path_factory.mktemp("book") / "r.xlsx" for _ in range(2))
    rows = [(number, *row) for number, row in enumerate(rows)]
    columns = {title: [row[at] for row in rows] for at, title in enumerate("nab")}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(xlsx, "_BATCH_ROWS", 3)
        xlsx.write_sheets([xlsx.Sheet("s", list(columns), list(columns.values()), [9] * 3)], ours)
    with xlsxwriter.Workbook(theirs, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(["nab", *rows]):
            for column, value in enumerate(row):
                if value not in (None, ""):
                    write = sheet.write_string if isinstance(value, str) else sheet.write
                    write(number, column, value)
    assert read(ours) == read(theirs) == read(ours, read_only=True)


def test_what_a_cell_cannot_hold(tmp_path):
    columns = {"n": [1, 2, 3], "a": [np.inf, np.nan, "a" * 40_000]}
    xlsx.write_sheets(
        [xlsx.Sheet("s", list(columns), list(columns.values()), [9, 9])], tmp_path / "r.xlsx"
    )
    found = [row[1][0] for row in read(tmp_path / "r.xlsx")]
    assert found == ["a", None, None, "(too long: see the CSV file)"]


def test_a_sheet_past_excels_limit_says_so(tmp_path, monkeypatch):
    for module in (xlsx, workbook):
        monkeypatch.setattr(module, "MOST_ROWS", 20)
    city = make(tmp_path, {}, Town().grid(8), runs=[])
    workbook.write_workbook(city.outcome, tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert book["districts"].max_row == 21
    said = f"districts sheet has only the first 20 of {len(city.places.districts)} rows"
    assert any(said in cell.value for cell in book["about"]["A"])
