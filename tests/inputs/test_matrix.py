import re

import numpy as np
import openpyxl
import pytest
from tests.support.cities import make

from stationplan.errors import InputError
from stationplan.travel.matrix import Matrix

EXPECTED = [[0, 12.5, np.inf], [3, 4, 5]]
WIDE = "district,A,B\nx,0,3\ny,12.5,4\nz,,5\n"


def city(tmp_path, text, stations="id\nA\n", name="m.csv", **keys):
    files = {"s.csv": stations} | ({name: text} if text else {})
    return make(tmp_path, files, stations="s.csv", travel_times={"file": name, **keys})


@pytest.mark.parametrize(
    "text",
    [
        WIDE,
        WIDE.replace("district", ""),
        WIDE + "Total,12.5,12\n",
        "A,Ward name,B,District\n0,Adum,3,x\n12.5,Bantama,4,y\n,Suame,5,z\n",
        "Minutes by car\n\n" + WIDE.replace("12.5", "12.5 min").replace(",4", ",0:04:00"),
        WIDE.replace(",", ";").replace(".", ","),
        "site,x,y,z\nA,0,12.5,\nB,3,4,5\n",
        "Site ID,District ID,Minutes\nA,x,0\nA,y,12.5\nA,z,\nB,x,3\nB,y,4\nB,z,5\n",
        "site,district,time (s)\nA,x,0\nA,y,750\nA,z,\nB,x,180\nB,y,240\nB,z,300\n",
    ],
)
def test_forms_of_one_matrix(tmp_path, text):
    built = city(tmp_path, text)
    assert built.minutes.tolist() == EXPECTED
    assert list(built.places.sites.existing) == [True, False]
    assert built.row("evaluate")["districts_covered"] == 1  # a time of 0 is a time


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WIDE.replace(",4", ",-4"), "column 'B', row 3 ('-4'): the value is negative"),
        (WIDE.replace(",4", ",far"), "column 'B', row 3 ('far'): the value is not a number"),
        (WIDE.replace("z,", "y,"), "rows 3 ('y'), 4 ('y'): the id is repeated"),
        (WIDE.replace(",B", ",A"), "the header's id A is empty or repeated"),
        (WIDE.replace(",A", ",a"), "lacks the site A"),
        (WIDE.replace("z,,5", "z,5"), "row 4 ('z'): the row has fewer cells"),
        ("site,x,y\nP,1,2\nQ,3,4\n", "Say what the rows are"),
        (
            "site_id,district_id,minutes\nA,x,1\nA,x,2\n",
            "the pair of site and district is repeated",
        ),
    ],
)
def test_faults(tmp_path, text, message):
    with pytest.raises(InputError, match=f"m.csv.*{re.escape(message)}"):
        _ = city(tmp_path, text).places


def test_a_workbook_matches_a_csv_and_an_uncalculated_formula_is_no_empty_cell(tmp_path):
    book = openpyxl.Workbook()
    for row in ([None, 1, 2], [10, 3, 4]):
        book.active.append(row)
    book.save(tmp_path / "m.xlsx")
    assert list(city(tmp_path, None, "id\n1\n", "m.xlsx").places.sites.id) == ["1", "2"]
    book.active["B2"] = "=1+2"
    book.save(tmp_path / "m.xlsx")
    with pytest.raises(InputError, match="is not a number"):
        _ = city(tmp_path, None, "id\n1\n", "m.xlsx").places


def test_a_stored_matrix_reads_back_unless_it_stops_at_a_horizon(tmp_path):
    built = city(tmp_path, WIDE)
    built.matrix.export(built.places.ids, tmp_path / "m.parquet")
    assert city(tmp_path, None, name="m.parquet").minutes.tolist() == EXPECTED
    Matrix(built.matrix.minutes, 20).export(built.places.ids, tmp_path / "m.parquet")
    with pytest.raises(InputError, match="stored only up to 20 minutes"):
        _ = city(tmp_path, None, name="m.parquet").places
