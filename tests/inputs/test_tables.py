import re
import zipfile

import geopandas
import openpyxl
import pandas as pd
import pytest

from stationplan import warn
from stationplan.config.base import Source
from stationplan.errors import InputError
from stationplan.inputs.districts import read_districts
from stationplan.inputs.incidents import read_incidents
from stationplan.inputs.sites import read_sites
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.trips import read_trips

HOME = (-1.7, 6.6, -1.5, 6.8)
CLEAN = "id,name,lat,lon,cost\n007,Café,6.698056,-1.62,1200.5\nNA,Two,6.7,-1.6,3\n"
FRAME = pd.DataFrame(
    {
        "id": ["007", "NA"],
        "name": ["Café", "Two"],
        "lon": [-1.62, -1.6],
        "lat": [6.698056, 6.7],
        "cost": [1200.5, 3],
    }
)


def read(tmp_path, content, kind="sites", name="t.csv", notes=None, **options):
    if content is not None:
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    reader, source = Reader(HOME), Source(file=tmp_path / name, **options)
    others = {"districts": read_districts, "incidents": read_incidents, "trips": read_trips}
    with warn.collected() as warnings:
        if kind == "sites":
            table = read_sites(reader, source, False).drop(columns="existing")
        else:
            table = others[kind](reader, source)
    if notes is not None:
        notes += warnings.notes
    return table


def assert_clean(frame):
    pd.testing.assert_frame_equal(frame, FRAME, check_dtype=False, atol=1e-6, rtol=0)


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
        ),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("1200.5", '"1,200.5"').replace("007", '="007"'),
        "Stations of Kumasi, 2016\n\n" + CLEAN.replace("\nNA", "\n,,,,\n\nNA"),
        "".join(f",{line},,\n" for line in CLEAN.splitlines()),
        CLEAN.replace("id,name,lat,lon,cost", " ID , Station Name,Latitude (deg),LONG,Cost"),
        CLEAN.replace("lat,lon", "Y,x"),
        CLEAN + ",Total,,,1203.5\n",
        CLEAN.replace("6.698056,-1.62", "6°41'53\"N,1.62 W"),
    ],
)
def test_an_ordinary_file_equals_a_clean_one(tmp_path, content):
    assert_clean(read(tmp_path, content))


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Kadıköy", "cp1254"),
        ("Łódź Bałuty", "cp1250"),
        ("Пожарная часть номер один", "cp1251"),
        ("São João", "cp1252"),
    ],
)
def test_a_code_page_is_guessed_aloud(tmp_path, name, page):
    notes = []
    assert read(tmp_path, CLEAN.replace("Café", name).encode(page), notes=notes)["name"][0] == name
    assert f"read as {page}" in notes[0]


@pytest.mark.parametrize(
    "name", ["t.xlsx", "t.parquet", "g.parquet", "t.geojson", "t.gpkg", "t.shp", "t.zip", "t.kml"]
)
def test_every_format(tmp_path, name):
    points = geopandas.points_from_xy(FRAME.lon, FRAME.lat, crs=4326)
    layer, path = (
        geopandas.GeoDataFrame(FRAME[["id", "name", "cost"]], geometry=points).to_crs(32630),
        tmp_path / name,
    )
    if name == "t.xlsx":
        FRAME.to_excel(path, startrow=2, startcol=1, index=False)
    elif name.endswith("parquet"):
        (FRAME if name == "t.parquet" else layer).to_parquet(path)
    elif name == "t.zip":
        layer.to_file(tmp_path / "s.shp")
        with zipfile.ZipFile(path, "w") as archive:
            for part in tmp_path.glob("s.*"):
                archive.write(part, f"folder/{part.name}")
    else:
        (layer.rename(columns={"id": "site_id"}) if name == "t.kml" else layer).to_file(path)
    assert_clean(read(tmp_path, None, name=name))


def test_a_geopackages_key_is_its_id(tmp_path):
    points = geopandas.points_from_xy(FRAME.lon, FRAME.lat, crs=4326)
    geopandas.GeoDataFrame({"id": [12, 40]}, geometry=points).to_file(tmp_path / "t.gpkg", FID="id")
    assert list(read(tmp_path, None, name="t.gpkg").id) == ["12", "40"]


def test_mapped_columns_and_projected_coordinates(tmp_path):
    text = "kod,e,n\nA,654741.0,740800.0\n"
    frame = read(tmp_path, text, columns={"id": "kod", "lon": "e", "lat": "n"}, crs="EPSG:32630")
    assert (frame.id[0], round(frame.lon[0], 2), round(frame.lat[0], 2)) == ("A", -1.6, 6.7)


def test_a_site_may_be_called_total(tmp_path):
    assert len(read(tmp_path, CLEAN + "T,Total,6.71,-1.61,9\n")) == 3


def test_a_code_page_that_cannot_be_told_is_asked_for(tmp_path):
    content = CLEAN.replace("Café", "消防署").encode("cp932")
    with pytest.raises(InputError, match=r"line 2.*`encoding:`"):
        read(tmp_path, content)
    assert read(tmp_path, content, encoding="cp932")["name"][0] == "消防署"


def test_with_no_area_a_slip_shows_against_the_other_rows_but_greenwich_is_no_slip(tmp_path):
    def sites(*lons):
        rows = "".join(f"S{i},51.5,{lon}\n" for i, lon in enumerate(lons))
        (tmp_path / "t.csv").write_text(f"id,lat,lon\n{rows}")
        return read_sites(Reader(None), Source(file=tmp_path / "t.csv"), True)

    assert len(sites(-0.5, -0.45, -0.4, -0.42, 0.3)) == 5
    with pytest.raises(InputError, match=r"row 4: .* a minus sign"):
        sites(-1.6, -1.62, 1.61)


def test_rows_without_ids_are_numbered(tmp_path):
    assert list(read(tmp_path, "lat,lon\n6.7,-1.6\n6.71,-1.6\n").id) == ["C1", "C2"]


def test_a_workbooks_numbers_are_ids_and_its_sheets_are_told_apart(tmp_path):
    book = openpyxl.Workbook()
    for row in (["id", "lat", "lon"], [1, 6.7, -1.6], [7, 6.7, -1.6]):
        book.active.append(row)
    book.active["A3"].number_format = "000"
    book.create_sheet("Notes", 0).append(["Made in March"])
    book.save(tmp_path / "t.xlsx")
    assert list(read(tmp_path, None, name="t.xlsx").id) == ["1", "007"]
    book.copy_worksheet(book["Sheet"])
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="Choose one with `sheet:`"):
        read(tmp_path, None, name="t.xlsx")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,6.7,-1.6,1\nA,6.7,-1.6,1", "rows 2 ('A'), 3 ('A'): the id is repeated"),
        (",6.7,-1.6,1", "row 2 (''): the id is empty"),
        ("A,6.7,-1.6,-5", "column 'weight', row 2 ('-5'): the value is negative"),
        ("A,6.7,-1.6,many", "row 2 ('many'): the value is not a number"),
        ("A,6.7,-1.6,1\nB,6.7,-1.6,", "row 3 (''): the cell holds no number"),
        ("A,6.7,-1.6,0", "every weight is 0"),
        ("A,6.7,-1.6,1\nB,,,1", "row 3 ('B'): the row lacks a latitude"),
        ("A,0,0,1", "lies at 0,0"),
        ("A,-1.6,6.7,1", "latitude and longitude are swapped"),
        (
            "A,6.7,-1.6,1\nB,6.7,1.6,1",
            "row 3: the position lies far from the rest of the study (near lat 6.70, lon -1.60), "
            "because a minus",
        ),
        ("A,740800,654741,1", "the coordinates are projected"),
        ("A,6,7,-1,6,1", "row 2: the row has more cells than the header"),
        ('"A,6.7,-1.6,1\nB,6.7,-1.6,1', "row 2: a quote"),
    ],
)
def test_faults_name_their_rows(tmp_path, rows, message):
    with pytest.raises(InputError, match=f"t.csv.*{re.escape(message)}"):
        read(tmp_path, f"id,lat,lon,weight\n{rows}\n", "districts")


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx", "t.parquet", "t.gpkg", "t.geojson", "t.zip"])
@pytest.mark.parametrize(
    "content", [b"", b"PK\x03\x04junk", b"PAR1junk", b"\x00\xff" * 9 + b"x", b"a,b\n1,2"]
)
def test_junk_is_refused_by_name(tmp_path, name, content):
    with pytest.raises(InputError, match=name):
        read(tmp_path, content, name=name)


def test_a_lone_mark_is_settled_by_the_coordinates_or_refused(tmp_path):
    assert read(tmp_path, "id;lat;lon;weight\nA;6,7;-1,6;1.234\n", "districts").weight[0] == 1234
    assert read(tmp_path, "id;lat;lon;weight\nA;6.7;-1.6;1.234\n", "districts").weight[0] == 1.234
    unclear = "id;lat;lon;weight\nA;6°42'N;1°36'W;1,234\n"
    with pytest.raises(InputError, match="Name the decimal mark"):
        read(tmp_path, unclear, "districts")
    assert read(tmp_path, unclear, "districts", decimal=",").weight[0] == 1.234


def test_incidents_with_no_place_are_counted(tmp_path):
    notes = []
    frame = read(
        tmp_path,
        "lat,lon,kind\n6.7,-1.6,a\n0,0,b\n,,c\nunknown,unknown,d\n",
        "incidents",
        notes=notes,
    )
    assert list(frame.lon.isna()) == [False, True, True, True]
    assert "3 of 4 incidents have no position or lie at 0,0 (row 3, 4, 5)" in notes[0]
