"""Files as cities and other tools really publish them."""

import gzip
import json
import shutil
import zipfile

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pytest
import rasterio
from tests.support.cities import Staged, as_text, case, make
from tests.support.command import rows
from tests.support.in_process import stationplan
from tests.support.towns import Town, box, degrees, layer, table

from stationplan.errors import InputError
from stationplan.inputs.formats import sheets

MINUTES = [[2.5, 3, 3.5], [9, 7, 6]]
PAIRS = [
    (site, district, MINUTES[i][j])
    for i, site in enumerate("PQ")
    for j, district in enumerate("xyz")
]


def city_of(name, folder, *changes):
    path = next(case(f"files/{name}", folder).glob("*.yaml"))
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
    return Staged(path)


def matrix(folder, text, files=None, stations=None, **options):
    return make(
        folder,
        {"m.csv": text} | (files or {}),
        travel_times={"file": "m.csv", **options},
        stations=stations,
        runs=[],
    )


def long_table(header, row, factor=1):
    return "\n".join([header, *(row.format(s=s, d=d, t=t * factor) for s, d, t in PAIRS)])


@pytest.fixture(params=["small", "large"])
def either_size(request, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr(sheets, "LARGE_BYTES", 0)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (
            long_table(
                "OriginOID,DestinationOID,Total_Distance,OriginName,DestinationName,Total_Time",
                "1,1,77,{s},{d},{t}",
            ),
            {},
        ),
        (
            long_table(
                "origin_id,destination_id,entry_cost,network_cost,exit_cost,total_cost",
                "{s},{d},0,1,0,{t}",
                60,
            ),
            {"time_unit": "seconds"},
        ),
        (long_table("from_id,to_id,travel_time_p50", "{s},{d},{t}"), {}),
        (long_table("from_id,to_id,travel_time", "{s},{d},{t}"), {}),
        (
            long_table("distance,name,DestinationName,demand", "{t},{s},{d},5", 500),
            {"distance_unit": "m", "kmh": 30},
        ),
        (long_table("OriginID,DestinationID,Total_Kilometers", "{s},{d},{t}"), {"kmh": 60}),
        (long_table("site,district,travel_seconds", "{s},{d},{t}", 60), {}),
        (
            long_table("a,b,c", "{s},{d},{t}"),
            {"columns": {"site_id": "a", "district_id": "b", "minutes": "c"}},
        ),
        ("zone,P (s),Q (s)\nx,150,540\ny,180,420\nz,210,360\n", {}),
        ("zone,P,Q\nx,2:30,9:00\ny,3:00,7:00\nz,3:30,6:00\n", {}),
        ("zone,P,Q\nx,0:02:30,0:09:00\ny,0:03:00,0:07:00\nz,0:03:30,0:06:00\n", {}),
        ("zone,P,Q,use\nx,2.5,9,y\nw,1,1,n\ny,3,7,y\nz,3.5,6,y\n", {"where": {"use": "Y"}}),
        ("Times\n\nzone;P;Q\nx;2,5;9\ny;3;7\nz;3,5;6\nTotal;9;22\n", {}),
    ],
)
def test_matrices_of_other_tools(tmp_path, either_size, text, options):
    city = matrix(tmp_path, text, **options)
    assert city.minutes == pytest.approx(np.array(MINUTES)) and not city.places.alarms
    assert (list(city.places.sites.id), list(city.places.districts.id)) == (["P", "Q"], list("xyz"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            long_table("n,von,nach,zeit", "1,{s},{d},{t}"),
            "`columns: {site_id: von, district_id: nach, minutes: zeit}`",
        ),
        (
            long_table("origin_id,destination_id,total_cost", "{s},{d},{t}"),
            "`time_unit: seconds` or `distance_unit",
        ),
        (long_table("from,to,distance", "{s},{d},{t}"), "holds distances, not times"),
        ("zone,P (km),Q (km)\nx,1,2\n", "`distance_unit: km, kmh: 40`"),
        ("zone,P,Q\nx,0:30,0:45\ny,0:20,1:05\n", "could be hours and minutes"),
        ("zone,P,Q\nx,1,2\ny,3,far\n", "column 'Q', row 3"),
    ],
)
def test_a_matrix_in_doubt_is_refused_with_the_line_to_paste(tmp_path, either_size, text, message):
    with pytest.raises(InputError, match=message):
        _ = matrix(tmp_path, text).places


def test_origins_that_are_districts_are_known_by_the_stations(tmp_path):
    city = matrix(
        tmp_path,
        long_table("to_id,from_id,travel_time", "{s},{d},{t}"),
        {"s.csv": "id\nP\n"},
        "s.csv",
    )
    assert city.minutes.tolist() == MINUTES and "run towards the sites" in city.notes


def test_a_site_called_s_is_no_unit(tmp_path):
    assert matrix(tmp_path, "zone,S,H\nx,2,3\n").minutes.tolist() == [[2], [3]]


def test_three_thirty_typed_into_excel(tmp_path):
    book = openpyxl.Workbook()
    for row in (["zone", "P", "Q"], ["x", pd.Timestamp("3:30").time(), pd.Timedelta("25h15min")]):
        book.active.append(row)
    book.save(tmp_path / "m.xlsx")
    city = make(tmp_path, travel_times="m.xlsx")
    assert city.minutes.tolist() == [[3.5], [25.25]] and "minutes and seconds" in city.notes


def test_a_wide_matrix_past_the_limit_is_refused_unread(tmp_path, either_size, monkeypatch):
    monkeypatch.setattr("stationplan.limits.MATRIX_PAIRS", 100)
    with pytest.raises(InputError, match="over 100 pairs"):
        _ = matrix(tmp_path, "d,A,B\n" + "".join(f"d{i},1,2\n" for i in range(200))).places


def test_long_matrix_read_as_wide(tmp_path):
    city = city_of("long-matrix-read-as-wide", tmp_path)
    row = city.row("mclp", add=1)
    assert (city.minutes.shape, row["new_sites"], row["districts_covered"]) == ((2, 3), "1", 3)


def test_seconds(tmp_path):
    first_line = as_text(city_of("matrix-in-seconds", tmp_path).outcome).splitlines()[0]
    assert "look like seconds" in first_line and "`time_unit: seconds`" in first_line
    city = city_of("matrix-in-seconds", tmp_path, "m.csv", "m.csv, time_unit: seconds")
    assert city.row("evaluate")["districts_covered"] == 2 and not city.outcome.alarms()
    assert city_of("matrix-seconds", tmp_path / "headed").minutes * 60 == pytest.approx(
        np.array([[100, 200], [200, 30]])
    )


def test_absurd_studies_say_so_before_any_plan(tmp_path):
    assert (
        "sounds like a header"
        in matrix(tmp_path, "zone,P,Total_Time\nx,1,2\ny,3,4\n").outcome.alarms()[0]
    )
    assert "look like hours" in matrix(tmp_path, "zone,P,Q\nx,0.05,0.2\n").outcome.alarms()[0]
    assert (
        "All sites together would reach 0%"
        in matrix(tmp_path, "zone,P,Q\nx,9,8\n").outcome.alarms()[0]
    )
    few = make(
        tmp_path,
        {"i.csv": table([(3, 0, 0)], "population")},
        Town().grid(),
        demand="i.csv",
        runs=[],
    )
    assert "holds only 3 people" in few.outcome.alarms()[0]


def test_existing_column(tmp_path):
    city = city_of("existing-column-ignored", tmp_path)
    assert city.row("evaluate")["districts_covered"] == 2 and "1 existing station: P" in city.notes


def test_other_columns_that_plainly_matter_are_named(tmp_path):
    stations = table(
        [
            ("A", "open", 2, "yes", 0, 0),
            ("B", "closed", 1, "yes", 9, 9),
            ("N", "open", 1, "no", 500, 0),
        ],
        "id,Status,engines,existing",
    )
    city = make(tmp_path, {"s.csv": stations}, Town().grid(), stations="s.csv")
    assert "`where: {Status: ...}`" in city.notes and "'engines' is not used" in city.notes
    city = make(
        tmp_path, town=Town().grid(), stations={"file": "s.csv", "where": {"status": "open"}}
    )
    assert city.places.sites[["id", "existing"]].values.tolist()[:3] == [
        ["A", True],
        ["N", False],
        ["C1", False],
    ]
    assert "`where` keeps 2 of 3 rows" in city.notes and "Status" not in city.notes


def test_census_polygons(tmp_path):
    city = city_of("polygon-demand-counted-as-incidents", tmp_path)
    districts = city.places.districts
    assert districts.weight.sum() + city.places.facts.demand_outside == pytest.approx(9100)
    assert (
        len(districts) > 20 and "'POP2020' is used" in city.notes and city.outcome.unit == "people"
    )


def test_people_go_where_the_streets_are_and_what_lies_beyond_the_area_stays_there(tmp_path):
    tracts = layer(
        (box(-3000, -10, 1010, 2010), {"pop10": 1, "pop20": 900}),
        (box(1010, -10, 21_010, 2010), {"pop10": 1, "pop20": 1000}),
    )
    town = Town().grid().road((2000, 1000), (30_000, 1000))
    area = {"bbox": [*degrees(-5000, -100), *degrees(3000, 2100)], "buffer_km": 0.01}
    city = make(tmp_path, {"t.geojson": tracts}, town, demand="t.geojson", area=area)
    districts = city.places.districts
    assert districts.geographic_lon.min() > degrees(-250, 0)[0]  # no one at sea
    assert (districts.weight.sum(), city.places.facts.demand_total) == pytest.approx(
        (1000, 1900), abs=2
    )
    unnamed = layer((box(0, 0, 900, 900), {"kids": 5, "name": "x"}))
    assert (
        "were not used: kids"
        in make(tmp_path, {"t.geojson": unnamed}, town, demand="t.geojson").places.alarms[0]
    )


def test_san_franciscos_tracts_keep_their_total(tmp_path, data):
    folder = data / "san-francisco"
    places = make(
        tmp_path,
        roads={"file": str(folder / "roads.osm.pbf")},
        demand=str(folder / "tracts.geojson"),
    ).places
    assert places.districts.weight.sum() + places.facts.demand_outside == pytest.approx(
        874_961, abs=0.01
    )
    assert places.facts.demand_outside < 5000


def test_density_raster(tmp_path):
    alarm = city_of("density-raster", tmp_path).places.alarms[0]
    assert "adds up to 0.384 people, and looks like a density" in alarm and "`per: m2`" in alarm
    with zipfile.ZipFile(tmp_path / "d.zip", "w") as archive:
        archive.write(tmp_path / "density.tif", "inner/d.tif")
    city = city_of("density-raster", tmp_path, "density.tif", "d.zip, per: m2")
    assert (
        city.places.facts.demand_total == pytest.approx(4700, rel=0.03) and not city.places.alarms
    )


def test_of_a_national_raster_only_the_areas_window_is_read(tmp_path):
    people = np.full((2000, 2000), 5, dtype="float32")
    people[0, 0] = -9  # which would be refused
    grid = rasterio.Affine(0.001, 0, -2.6, 0, -0.001, 7.7)
    with rasterio.open(
        tmp_path / "p.tif", "w", "GTiff", 2000, 2000, 1, 4326, grid, "float32"
    ) as raster:
        raster.write(people, 1)
    city = make(tmp_path, town=Town().grid(), demand={"raster": "p.tif"})
    assert city.places.districts.weight.sum() == 5 * 18 * 18 and "outside" not in city.notes


def test_a_regions_list_of_stations(tmp_path):
    city = city_of("regional-station-list", tmp_path)
    assert (
        list(city.places.sites.query("existing").id) == ["A"]
        and "left out: Far at 10 km" in city.notes
    )
    for slip, message in (
        ("61.17,24.94", "Far at 111 km from the area"),
        ("24.94,60.17", "swapped"),
    ):
        (tmp_path / "s.csv").write_text(f"id,lat,lon\nA,60.17,24.94\nFar,{slip}\n")
        with pytest.raises(InputError, match=message):
            Staged(tmp_path / "city.yaml")


@pytest.mark.parametrize(
    ("name", "ids"),
    [
        ("latlon-in-one-cell", ["S1", "S2"]),
        ("guessed-id-is-empty", ["S1", "S2"]),
        ("latitude-beside-ycoord", ["S1"]),
    ],
)
def test_station_lists(tmp_path, either_size, name, ids):
    city = city_of(name, tmp_path)
    stations = city.places.sites.query("existing")
    assert list(stations.id) == ids and "its rows are numbered" in city.notes
    assert stations.iloc[0][["name", "lat", "lon"]].tolist() == ["Alder", 60.17, 24.94]


def test_a_very_long_cell_and_shapes_as_text(tmp_path, either_size):
    assert list(city_of("long-cell-called-open-quote", tmp_path).places.districts.weight) == [500]
    text = (tmp_path / "d.csv").read_text()
    (tmp_path / "d.csv").write_text(text.replace("lat,lon", "a,b"))
    assert Staged(tmp_path / "city.yaml").places.outlines()[0].area == pytest.approx(
        np.pi * 0.003**2, rel=0.01
    )


@pytest.mark.slow
def test_a_file_geodatabase_as_a_folder_and_zipped(tmp_path):
    case("files/file-geodatabase", tmp_path)
    shutil.make_archive(tmp_path / "wards", "zip", tmp_path, "wards.gdb")
    stationplan(tmp_path, "run", "city.yaml", "--config", "runs=[]")
    assert rows(tmp_path / "results/t/summary.csv")[0]["weight"] == "50"
    assert list(
        city_of("file-geodatabase", tmp_path, "wards.gdb", "wards.zip").places.districts.weight
    ) == [50]


def test_topojson(tmp_path):
    ward = {"type": "Polygon", "arcs": [[0]], "properties": {"population": 7}, "id": "w"}
    topology = {
        "type": "Topology",
        "arcs": box(0, 0, 900, 900)["coordinates"],
        "objects": {"wards": {"type": "GeometryCollection", "geometries": [ward]}},
    }
    districts = make(
        tmp_path, {"w.topojson": json.dumps(topology)}, Town().grid(), districts="w.topojson"
    ).places.districts
    assert districts[["id", "weight"]].values.tolist() == [["w", 7]]


def test_osm_data_in_other_wrappings(tmp_path):
    for name in ("roads-overpass-json", "roads-zipped-osm"):
        assert city_of(name, tmp_path / name).row("evaluate")["districts_covered"] > 0
    reply = Town().grid().overpass()
    points = {item["id"]: item for item in reply["elements"] if item["type"] == "node"}
    with_geometry = [
        {
            "type": "way",
            "id": way["id"],
            "tags": way["tags"],
            "geometry": [points[ref] for ref in way["nodes"]],
        }
        for way in reply["elements"]
        if way["type"] == "way"
    ]
    files = {
        "a.json.gz": gzip.compress(json.dumps(reply).encode()),
        "b.json": json.dumps({"elements": with_geometry}),
    }
    expected = make(tmp_path, files, Town().grid()).minutes
    for name in files:
        assert np.array_equal(make(tmp_path, roads={"file": name}).minutes, expected)


@pytest.mark.parametrize("key", ["roads", "stations"])
@pytest.mark.parametrize(
    "content", [b"%PDF-1.4 whole", b"7z\xbc\xaf\x27\x1c", b"just,a\ntable,1\n"]
)
def test_a_whole_file_of_another_kind_is_not_called_cut_off(tmp_path, key, content):
    keys = {"roads": {"file": "t.osm"}} | {key: {"file": "x.dat"}}
    with pytest.raises(InputError, match=r"x\.dat") as error:
        _ = make(tmp_path, {"x.dat": content, "t.osm": Town().grid().xml()}, **keys).places
    assert "cut off" not in str(error.value)


@pytest.mark.parametrize("seed", range(10))
def test_a_large_table_reads_as_a_small_one_does(tmp_path, monkeypatch, seed):
    random = np.random.default_rng(seed)
    lats = ["6.7", "6,701", " 6.702 ", "6°42'N", "", "unknown", "６.７", "+6.71"]
    weights = ["1", "2,5", "1.200,5", '="3"', "1 000", "0", "1e2"]
    frame = pd.DataFrame(
        {
            "note": random.choice(["a", "b\nc; d", '5" x'], 50),
            "lat": random.choice(lats, 50),
            "lon": "-1,59",
            "count": random.choice(weights, 50),
        }
    )
    files = {"i.csv": "Title\n" + frame.to_csv(index=False, sep=";")}
    small = make(tmp_path, files, Town().grid(), demand="i.csv").places
    monkeypatch.setattr(sheets, "LARGE_BYTES", 0)
    large = make(tmp_path, files, Town().grid(), demand="i.csv").places
    assert small.districts.equals(large.districts) and small.notes == large.notes


def test_a_zip_without_a_layer_says_what_it_holds(tmp_path):
    geopandas.GeoDataFrame({"a": [1]}).to_csv(tmp_path / "a.pdf")
    shutil.make_archive(tmp_path / "s", "zip", tmp_path, "a.pdf")
    with pytest.raises(InputError, match=r"holds no table or GIS layer\. It holds a\.pdf"):
        _ = make(tmp_path, town=Town().grid(), stations="s.zip").places


def test_a_feature_that_gdal_would_pass_over_is_refused(tmp_path):
    areas = layer(*[(box(x, 0, x + 500, 500), {"population": 900}) for x in (0, 500)])
    files = {"t.geojson": areas.replace('"Feature"', '"feature"', 1)}
    with pytest.raises(InputError, match=r"t\.geojson, feature 1: the feature can't be read"):
        print(make(tmp_path, files, Town().grid(), demand="t.geojson").places)


def test_a_blank_line_among_cells_with_line_breaks(tmp_path):
    lon, lat = degrees(500, 500)
    text = "id,location\n" + "  \n".join(f'{own},"1 High St\n({lat}, {lon})"\n' for own in "AB")
    assert (
        make(tmp_path, {"s.csv": text}, Town().grid(), stations="s.csv").places.counts["stations"]
        == 2
    )
