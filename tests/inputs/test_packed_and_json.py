"""Tables that come compressed, as a portal's JSON, with HXL tags, or in several files."""

import bz2
import gzip
import io
import json
import lzma
import zipfile

import pytest
from tests.support.cities import make
from tests.support.towns import layer

from stationplan import limits, warn
from stationplan.config.base import Source
from stationplan.errors import InputError
from stationplan.inputs.formats import sheets
from stationplan.inputs.sites import read_sites
from stationplan.inputs.tables.reader import Reader

CSV = b"id,lat,lon\nA,50.005,10.005\nB,50.015,10.025\n"
RECORDS = [{"id": "A", "lat": 50.005, "lon": 10.005}, {"id": "B", "lat": 50.015, "lon": 10.025}]
POINTS = [{"type": "Point", "coordinates": [row["lon"], row["lat"]]} for row in RECORDS]
GEOJSON = layer(*zip(POINTS, ({"id": "A"}, {"id": "B"}), strict=True)).encode()


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return data.getvalue()


def stations(folder, name, content, **keys):
    (folder / name).write_bytes(
        content if isinstance(content, bytes) else json.dumps(content).encode()
    )
    with warn.collected() as warnings:
        found = read_sites(Reader(None), Source(file=folder / name, **keys), True)
    return found[["id", "lat", "lon"]].to_dict("records"), warnings


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("s.csv.gz", gzip.compress(CSV)),
        ("s.csv.bz2", bz2.compress(CSV, 1)),
        ("s.csv.xz", lzma.compress(CSV)),
        ("s.zip", zipped(s_csv=CSV, readme_txt="About these stations")),
        ("s.geojson.gz", gzip.compress(GEOJSON)),
        ("s.json", GEOJSON),
        ("s.csv", CSV.replace(b"\n", b"\n#loc+code,#geo+lat,#geo +lon\n", 1)),
        ("s.json", RECORDS),
        ("s.json", "\n".join(map(json.dumps, RECORDS)).encode()),
        ("s.json", {"success": True, "result": {"records": RECORDS, "total": 2}}),
        ("s.json", {"features": [{"attributes": row} for row in RECORDS]}),
        ("s.json", [{"id": key, "location": at} for key, at in zip("AB", POINTS, strict=True)]),
        (
            "s.json",
            {
                "records": [
                    {"fields": r, "geometry": at} for r, at in zip(RECORDS, POINTS, strict=True)
                ]
            },
        ),
        (
            "s.json",
            {
                "meta": {"view": {"columns": [{"name": key} for key in RECORDS[0]]}},
                "data": [list(row.values()) for row in RECORDS],
            },
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_same_two_stations(tmp_path, monkeypatch, name, content, large):
    monkeypatch.setattr(sheets, "LARGE_BYTES", 0 if large else 10**6)
    found, warnings = stations(tmp_path, name, content)
    assert found == RECORDS and not warnings.alarms


def test_one_page_of_a_portal_is_named_as_such(tmp_path):
    _, warnings = stations(tmp_path, "s.json", {"total_count": 40, "results": RECORDS})
    assert "2 of 40 records" in warnings.alarms[0]


def test_a_table_of_a_zip_file_is_chosen_as_a_sheet(tmp_path):
    two = zipped(a_csv=CSV, b_csv=b"id,lat,lon\nZ,1,1\n")
    with pytest.raises(
        InputError, match=r"s.zip: the zip file holds the tables a.csv, b.csv.*`sheet:`"
    ):
        stations(tmp_path, "s.zip", two)
    assert stations(tmp_path, "s.zip", two, sheet="a")[0] == RECORDS


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("s.csv.gz", gzip.compress(CSV)[:-12], "s.csv.gz: the file can't be unpacked"),
        ("s.csv.gz", gzip.compress(CSV * 500), "s.csv.gz: the unpacked file is over the limit"),
        ("s.csv.gz", gzip.compress(CSV + b"C,x,1\n"), "s.csv.gz, column 'lat', row 4"),
        ("s.json", json.dumps(RECORDS)[:-9].encode(), "s.json, line 1: the text is not valid JSON"),
        ("s.json", {"error": "not found"}, "s.json: the file is JSON, but neither GeoJSON nor"),
        (
            "s.gpkg",
            b"SQLite format 3",
            r"s.gpkg: the file can't be read as a GIS layer, and may be cut off",
        ),
    ],
    ids=range(6),
)
def test_faults_name_the_users_file(tmp_path, monkeypatch, name, content, message):
    monkeypatch.setattr(limits, "TABLE_BYTES", 10_000)
    with pytest.raises(InputError, match=message):
        stations(tmp_path, name, content)


def test_the_files_of_a_matrix_may_overlap_but_not_differ(tmp_path):
    files = {"a.csv": "district,A,B\nx,1,2\n", "b.csv": "site,district,minutes\nB,x,2\nB,y,4\n"}
    city = make(tmp_path, files, travel_times=["a.csv", "b.csv"])
    assert city.minutes.tolist() == [[1, float("inf")], [2, 4]]
    assert "a.csv, b.csv have no row for 1 pair" in city.notes
    files["b.csv"] = files["b.csv"].replace("x,2", "x,3")
    with pytest.raises(InputError, match=r"b.csv: its time from 'B' to 'x' differs"):
        _ = make(tmp_path, files, travel_times=["a.csv", "b.csv"]).places


@pytest.mark.parametrize(
    ("matrix", "is_doubted"),
    [
        ("Nord,Sud,Est\n2.5,9,11\n3.25,8,12\n", True),
        ("S1,S2,S3\n9,4,11\n3,8,12\n", True),
        ("district,Sud,Est\n101.02,9,11\n101.01,8,12\n", False),
        ("0,1,2\n1,9,11\n2,8,12\n", False),
    ],
)
def test_a_first_column_that_looks_like_times_is_named(tmp_path, matrix, is_doubted):
    alarms = make(tmp_path, {"m.csv": matrix}, travel_times="m.csv").places.alarms
    assert any("seems to hold times" in alarm for alarm in alarms) == is_doubted
