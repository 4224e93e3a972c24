"""Lists of sites, districts and demand as other people keep them."""

import json
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import yaml
from tests.support.cities import built_case, case, make
from tests.support.in_process import stationplan

from stationplan import warn
from stationplan.config.city import Counts
from stationplan.errors import InputError
from stationplan.inputs.districts import read_districts
from stationplan.inputs.incidents import read_incidents
from stationplan.inputs.sites import read_sites
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.values.durations import parse_minutes
from stationplan.inputs.values.map_links import place_in_link

AREA = (0.9, 5.9, 1.1, 6.1)


def read(folder, text, kind="stations", name="t.csv", **keys):
    """Return the frame and the warnings."""
    (folder / name).write_text(text, encoding="utf-8")
    source = Counts(file=folder / name, **keys)
    with warn.collected() as warnings:
        if kind == "stations":
            return read_sites(Reader(AREA), source, existing=True), warnings
        reader = read_districts if kind == "districts" else read_incidents
        return reader(Reader(AREA), source), warnings


def offer(text, key):
    return yaml.safe_load(re.search(f"`({key}: [^`]*)`", text)[1])


def test_the_files_that_96b1172_read_rightly(tmp_path):
    def places(name):
        return built_case(f"released/{name}", tmp_path / name).places

    assert places("casualties-taken-for-weight").districts.weight.tolist() == [2, 1, 1, 0]
    assert places("closing-hour-taken-for-year").counts["stations"] == 2
    assert not any("Cierre" in text for text in places("closing-hour-taken-for-year").alarms)
    assert places("degrees-beside-projected").sites.lat.tolist()[:2] == [40, 40.02]
    works = places("end-of-works-taken-for-closure")
    assert works.counts["stations"] == 2 and "'Fecha fin'" in works.alarms[0]
    tracts = places("matrix-with-tract-numbers")
    assert tracts.districts.id.tolist() == ["101.01", "101.02", "102.5"] and not tracts.alarms
    assert places("plot-size-taken-for-place").sites.lon.tolist()[2:] == [-2.99, -2.98]


def test_two_positions_that_both_work_are_asked_about(tmp_path):
    text = "id,WKT,Coord X,Coord Y\nA,POINT (1 6),1.05,6.05\nB,POINT (1.01 6),1.06,6.05"
    sites, warnings = read(tmp_path, text)
    assert sites.lon.tolist() == [1, 1.01]
    lines = re.findall("`(columns: [^`]*)`", warnings.alarms[0])
    for line, lon in zip(lines, (1, 1.05), strict=True):
        sites, warnings = read(tmp_path, text, **yaml.safe_load(line))
        assert sites.lon[0] == lon and not warnings.alarms


def test_a_mapped_date_may_close_every_station(tmp_path):
    text = "id,lat,lon,Fecha fin\nA,6,1,2019-06-30\nB,6,1.01,2020-06-30"
    sites, warnings = read(tmp_path, text)
    assert sites.closed.isna().all()
    sites, warnings = read(tmp_path, text, **offer(warnings.alarms[0], "columns"))
    assert sites.closed.notna().all() and not warnings.alarms


@pytest.mark.parametrize("section", ["districts", "demand"])
def test_a_ward_in_parts_counts_once(tmp_path, section):
    keys = {"districts": {"grid_m": 500}, section: {"file": "wards.geojson"}}
    repeated = built_case("files/population-on-each-part", tmp_path, **keys).places
    (alarm,) = [text for text in repeated.alarms if "count_once" in text]
    assert "'Shore' appears in 4 rows" in alarm and "3,000 should be 1,500" in alarm
    keys[section] |= offer(alarm, "count_once")
    once = built_case("files/population-on-each-part", tmp_path, **keys)
    assert once.places.districts.weight.sum() == pytest.approx(1500, abs=1)
    assert once.row("evaluate")["share_covered"] == pytest.approx(2 / 3, abs=0.001)


def test_parts_that_are_points_share_their_count(tmp_path):
    text = "id,Ward,lat,lon,pop\n1,A,6,1,900\n2,A,6.01,1,900\n3,B,6.02,1,500\n4,B,6.03,1,70"
    assert read(tmp_path, text, "districts", count_once="Ward")[0].weight.tolist() == [
        450,
        450,
        500,
        70,
    ]
    parts = text.replace("70", "500")
    assert "count_once: Ward" in read(tmp_path, parts, "districts")[1].alarms[0]
    assert not read(tmp_path, parts, "districts", count_once=False)[1].alarms
    with pytest.raises(InputError, match="add `count_once: id`"):
        read(tmp_path, parts.replace("\n2,", "\n1,"), "districts")


@pytest.mark.parametrize("seed", range(5))
def test_wards_of_one_region_are_not_taken_for_parts(tmp_path, seed):
    random = np.random.default_rng(seed)
    wards = {"lat": 6, "lon": 1, "region": random.choice(list("ABCDEFGH"), 60)}
    wards = pd.DataFrame(wards).assign(population=100 * random.integers(1, 9, 60))
    assert not read(tmp_path, wards.to_csv(index=False), "districts")[1].alarms


CENSUS = "files/population-in-a-second-table"


def test_a_census_is_joined_to_the_districts_by_name(tmp_path):
    city = built_case(CENSUS, tmp_path)
    assert city.places.districts.weight.tolist() == [700, 200, 100] and not city.places.alarms
    assert city.row("evaluate")["share_covered"] == pytest.approx(0.7)


def test_a_census_is_joined_to_the_districts_of_a_matrix(tmp_path):
    files = {
        "m.csv": "district,S\n007,3\nÉvry,9\nElm,2",
        "c.csv": "Ward,people\nevry,30\n7,70\nElmm,9",
    }
    demand = {"file": "c.csv", "columns": {"place": "Ward", "weight": "people"}}
    city = make(tmp_path, files, travel_times="m.csv", demand=demand)
    assert city.places.districts.weight.tolist() == [70, 30, 0]
    assert "'Elmm' (9, perhaps Elm)" in city.notes and "no row for 1 district: Elm" in city.notes


def test_a_census_with_several_rows_for_a_ward_is_not_added_up_in_silence(tmp_path):
    text = "Ward,Sex,Pop\nA,Male,40\nA,Female,60\nA,Total,100\nB,Total,70"
    mapping = {"place": "Ward", "weight": "Pop"}
    (alarm,) = read(tmp_path, text, "demand", columns=mapping)[1].alarms
    assert "'A' appears in 3 rows" in alarm and "'Sex' (Male, Female, Total)" in alarm
    assert not read(tmp_path, text, "demand", columns=mapping, where={"Sex": "Total"})[1].alarms


def with_named_places(folder, files, **keys):
    """Return a town whose map has the suburbs Alder, in the east, and Birch, in the west."""
    roads = case("files/own-labels-renumbered", folder) / "roads.osm"
    suburbs = "".join(
        f'<node id="{9000 + i}" lat="1.008993" lon="{lon}"><tag k="place" v="suburb"/>'
        f'<tag k="name" v="{name}"/></node>'
        for i, (name, lon) in enumerate([("Alder", 10.044), ("Birch", 10.009)])
    )
    roads.write_text(roads.read_text().replace("<way", f"{suburbs}<way", 1))
    return make(folder, files, **{"roads": {"file": "roads.osm"}, "stations": "s.csv"} | keys)


@pytest.mark.parametrize(("smooth_m", "weights"), [(None, [90, 10]), (1000, [10, 90])])
def test_a_districts_own_name_beats_the_map_unless_counts_are_spread(tmp_path, smooth_m, weights):
    files = {
        "s.csv": "id,lat,lon\nS,1.009,10.02",
        "d.csv": "name,lat,lon\nAlder,1.009,10.005\nBirch,1.009,10.049",
        "c.csv": "Ward,weight\nAlder,90\nBirch,10",
    }
    demand = {"file": "c.csv", "columns": {"place": "Ward"}, "smooth_m": smooth_m}
    city = with_named_places(tmp_path, files, districts="d.csv", demand=demand)
    assert city.places.districts.weight.tolist() == pytest.approx(weights, abs=8)


@pytest.mark.parametrize("text", ["name\nAlder\nbirch", "id,name,Suburb\n1,X,Alder\n2,Y,Birch"])
def test_stations_may_be_given_by_the_names_of_places(tmp_path, text):
    with pytest.raises(InputError) as refusal:
        _ = with_named_places(tmp_path, {"s.csv": text}).places
    stations = {"file": "s.csv"} | offer(str(refusal.value), "columns")
    places = with_named_places(tmp_path, {"s.csv": text}, stations=stations).places
    assert places.sites.lon.tolist()[:2] == pytest.approx([10.044, 10.009])
    assert "is approximate" in places.alarms[0]
    with pytest.raises(InputError, match=r"s.csv, row 2: 'Aldr' is not a town.*perhaps Alder"):
        _ = with_named_places(
            tmp_path, {"s.csv": text.replace("Alder", "Aldr")}, stations=stations
        ).places


@pytest.mark.parametrize(
    ("link", "is_view"),
    [
        ("https://www.google.com/maps/place/X/@6.5,1.5,17z/data=!4m6!8m2!3d6.01!4d-1.02", False),
        ("https://www.google.com/maps/search/?api=1&query=6.01%2C-1.02", False),
        ("https://maps.google.com/?q=6.01,-1.02", False),
        (
            "https://www.google.com/maps/place/6%C2%B000'36.0%22N+1%C2%B001'12.0%22W/@6.5,1.5,9z",
            False,
        ),
        ("https://www.google.com/maps/search/6.01,+-1.02?entry=tts", False),
        ("https://www.openstreetmap.org/?mlat=6.01&mlon=-1.02#map=15/6.5/1.5", False),
        ("geo:6.01,-1.02?z=16", False),
        ("https://yandex.com/maps/?pt=-1.02,6.01", False),
        ("https://www.google.com/maps/@6.01,-1.02,15z", True),
        ("https://www.openstreetmap.org/#map=17/6.01/-1.02", True),
    ],
)
def test_the_position_in_a_link(link, is_view):
    assert place_in_link(link) == pytest.approx((6.01, -1.02, is_view))


def test_a_column_of_links_is_a_column_of_places(tmp_path):
    text = (
        "id;Map\nA;https://maps.google.com/?q=6.01,1.02\nB;https://google.com/maps/@6.02,1.03,15z"
    )
    sites, warnings = read(tmp_path, text)
    assert sites[["lat", "lon"]].to_numpy().tolist() == [[6.01, 1.02], [6.02, 1.03]]
    assert "row 3: the link marks no place" in warnings.alarms[0]
    for start in (text, "id;Map"):
        with pytest.raises(InputError, match="Open a short link in your browser"):
            read(tmp_path, f"{start}\nC;https://maps.app.goo.gl/abc")
    beside_degrees = text.replace("Map", "Map;GeoY;GeoX").replace("1.02", "1.02;6.05;1.05")
    assert read(tmp_path, f"{beside_degrees};6.06;1.06")[0].lat.tolist() == [6.05, 6.06]


def test_pharmacies_are_named(tmp_path):
    (alarm,) = [
        a
        for a in built_case("files/pharmacies-count-as-clinics", tmp_path).places.alarms
        if "amenity" in a
    ]
    assert "5 pharmacy" in alarm
    city = built_case("files/pharmacies-count-as-clinics", tmp_path, stations=offer(alarm, "where"))
    assert city.places.counts["stations"] == 5


def test_a_column_of_many_kinds_is_named_in_any_language(tmp_path):
    kinds = [*"abcdefg", *["botica"] * 5]
    text = "\n".join(["id,lat,lon,Clase", *(f"{i},6,1,{kind}" for i, kind in enumerate(kinds))])
    assert "'Clase' ('botica'" in " ".join(read(tmp_path, text)[1].notes)


def test_names_are_shown_and_never_offered_as_weights(tmp_path):
    city = built_case("files/names-offered-as-weights", tmp_path)
    assert city.places.districts.name.tolist() == ["Alder", "Birch", "Cedar"]
    assert "To use one as the weight" not in city.notes


def test_own_labels_are_offered_and_init_writes_them(tmp_path):
    case("files/own-labels-renumbered", tmp_path)
    printed = " ".join(stationplan(tmp_path, "run", "city.yaml").split())
    assert "numbered afresh" in printed and "S1 is the row that you call S2" in printed
    assert "close Mill (S2)" in printed or "close Market (S1)" in printed
    lists = ["--stations", "stations.csv", "--districts", "districts.csv"]
    stationplan(tmp_path, "init", "--roads", "roads.osm", *lists, "-o", "new.yaml")
    written = yaml.safe_load((tmp_path / "new.yaml").read_text())
    assert written["stations"]["columns"] == {"id": "Station Label", "name": "Name of Station"}
    assert written["districts"]["columns"] == {"id": "Node", "name": "Suburb"}


@pytest.mark.parametrize("name", ["unlabelled-sum-under-the-table", "sheet-name-ends-in-a-space"])
def test_ordinary_workbooks(tmp_path, name):
    city = built_case(f"files/{name}", tmp_path)
    assert city.places.districts.weight.sum() == 100
    assert city.row("evaluate")["share_covered"] == pytest.approx(0.7)


@pytest.mark.parametrize("rows", [3, 60_000])
@pytest.mark.parametrize("last", [",,,{people},", ",,,,{seconds}"])
def test_a_bare_sum_is_left_out(tmp_path, rows, last):
    body = "".join(f"B{i},6.0123,1.0123,7,11\n" for i in range(rows))
    text = f"id,lat,lon,population,seconds\n{body}{last.format(people=7 * rows, seconds=11 * rows)}"
    assert read(tmp_path, text, "districts")[0].weight.sum() == 7 * rows


def test_a_last_row_that_is_no_sum_is_still_refused(tmp_path):
    with pytest.raises(InputError, match="row 4"):
        read(tmp_path, "id,lat,lon,population\nA,6,1,10\nB,6,1,20\n,,,45", "districts")


@pytest.mark.parametrize("seconds", [0, 84, 84.5, 3600, 90_000, -30])
def test_lengths_of_time_as_pandas_writes_them(seconds):
    text = str(pd.Timedelta(seconds=seconds))
    assert parse_minutes(text, None, "minutes", "minutes") == pytest.approx(seconds / 60)


def test_a_log_that_pandas_wrote(tmp_path):
    minutes = built_case("files/durations-as-pandas-writes-them", tmp_path).log.timed["minutes"]
    assert (len(minutes), (minutes <= 4).sum()) == (12, 6)


def test_only_the_ids_in_the_area_must_be_sound(tmp_path):
    sites = built_case("files/register-with-gaps-in-its-ids", tmp_path).places.sites
    assert sites[["id", "name"]].to_numpy().tolist() == [["1", "Alder"], ["2", "Birch"]]
    with pytest.raises(InputError, match=r"repeated.*`ignore: \[ID\]`"):
        read(tmp_path, "ID,lat,lon\n1,6,1\n1,6.01,1\n2,6.02,1")


@pytest.mark.parametrize("meta", [None, [], "x", {"view": None}, {"view": {"columns": 3}}])
def test_any_meta_in_a_json_table(tmp_path, meta):
    text = json.dumps({"meta": meta, "data": [["id", "lat", "lon"], ["a", 6, 1]]})
    assert read(tmp_path, text, name="t.json")[0].id.tolist() == ["a"]


@pytest.mark.parametrize("depth", [400, 900, 3000])
@pytest.mark.parametrize(
    "form",
    [
        "{lists}",
        '[{{"lat": 6, "x": {records}}}]',
        '{{"type": "FeatureCollection", "features": {lists}}}',
    ],
)
def test_deeply_nested_json_is_refused_in_words(tmp_path, depth, form):
    text = form.format(lists="[" * depth + "]" * depth, records='{"a":' * depth + "1" + "}" * depth)
    with pytest.raises(InputError, match=r"t\.json"):
        read(tmp_path, text, name="t.json")


def test_an_id_that_is_no_xml_spoils_no_result(tmp_path):
    case("files/json-with-null-meta", tmp_path)
    (tmp_path / "d.json").write_text('[{"id": "a\\ufffe\\ud800", "lat": 40, "lon": -3}]')
    stationplan(tmp_path, "run", "city.yaml")
    graph = nx.read_graphml(tmp_path / "results" / "t" / "roads.graphml")
    assert list(nx.get_node_attributes(graph, "district_id").values()) == ["a\ufffd\ufffd"]
