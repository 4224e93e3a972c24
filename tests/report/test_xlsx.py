"""The workbook's cells, as openpyxl reads them."""

import numpy as np
import openpyxl
from hypothesis import example, given, settings
from hypothesis import strategies as st
from tests.support.cities import make
from tests.support.towns import Town

from stationplan.report.files import workbook, xlsx

VALUES = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(-(10**12), 10**12),
    st.text(st.sampled_from("={}1+ <>/r&\"'ş😀"), min_size=1, max_size=6),
)


def read(path, **options):
    book = openpyxl.load_workbook(path, **options)
    rows = [[(cell.value, cell.data_type) for cell in row] for row in book.active.iter_rows()]
    book.close()
    return rows


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.lists(st.tuples(VALUES, VALUES), max_size=8))
@example([("{=1+1}", "=SUM(A1)"), ("http://a.b", " 007 "), ("<r><t>&</t></r>", "]]>")])
def test_each_cell_keeps_its_value_and_text_stays_text(tmp_path_factory, rows):
    path = tmp_path_factory.mktemp("book") / "r.xlsx"
    rows = [(number, *row) for number, row in enumerate(rows)]
    columns = [[row[at] for row in rows] for at in range(3)]
    xlsx.write_sheets([xlsx.OutputSheet("s", list("nab"), columns, [9] * 3)], path)
    kinds = {str: "s", bool: "b"}
    assert read(path)[1:] == [[(cell, kinds.get(type(cell), "n")) for cell in row] for row in rows]


def test_what_a_cell_cannot_hold(tmp_path):
    columns = {"n": [1, 2, 3], "a": [np.inf, np.nan, "a" * 40_000]}
    xlsx.write_sheets(
        [xlsx.OutputSheet("s", list(columns), list(columns.values()), [9, 9])], tmp_path / "r.xlsx"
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
