"""A standard for each zone, figures for each group, and targets of distance."""

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from tests.support.cities import KUMASI, as_text, bundled, make, staged
from tests.support.command import jobs_in, rows
from tests.support.hypercube import chance
from tests.support.in_process import stationplan
from tests.support.logs import made_up_log, san_francisco, town_with
from tests.support.models import FORECAST, KEYS
from tests.support.towns import Town, box, degrees, layer, table

from stationplan.errors import InputError
from stationplan.report.files.geopackage import write_geopackage

ZONES = layer(
    (box(-99, -99, 3100, 2100), {"kind": "Country"}), (box(-99, -99, 900, 2100), {"kind": "town"})
)
MATRIX = "district,A,B,C\nd1,3,9,9\nd2,7,9,2\nd3,7,3,9\nd4,5,9,9\n"
DISTRICTS = "id,weight,kind,poor\nd1,40,town,1\nd2,30,town,0\nd3,20,country,9\nd4,10,,0\n"


def tabled(folder, **keys):
    files = {"m.csv": MATRIX, "d.csv": DISTRICTS, "s.csv": "id\nA\n"} | keys.pop("files", {})
    keys = {"travel_times": "m.csv", "districts": "d.csv", "stations": "s.csv"} | keys
    return make(folder, files, **keys)


def zoned_town(folder, **keys):
    files = {"z.geojson": ZONES, "s.csv": table([("S", 500, 1000)])}
    zones = {"file": "z.geojson", "column": "kind", "minutes": {"town": 1, "country": 3}}
    return make(folder, files, Town().grid(), stations="s.csv", **{"zones": zones} | keys)


def test_each_district_takes_its_zones_minutes_and_one_in_none_the_citys(tmp_path):
    zones = {"column": "kind", "minutes": {"Town": 4, "country": 8}}
    city = tabled(tmp_path, zones=zones, minutes=5, spread=0.3, runs=[])
    assert city.outcome.today.covered.tolist() == [True, False, True, True]
    expected = chance(np.array([3, 7, 7, 5]), np.array([4, 4, 8, 5]), 0.3)
    assert city.outcome.today.chance == pytest.approx(expected)
    found = {row["zone"]: row for row in city.outcome.tables["zones"]}
    assert {zone: row["share_covered"] for zone, row in found.items()} == pytest.approx(
        {"Town": 4 / 7, "country": 1, "(no zone)": 1}
    )
    assert found["Town"]["share_expected"] == pytest.approx(expected[:2] @ [40, 30] / 70)
    assert "apply to 1 district (10% of demand)" in city.notes
    assert "within 5 minutes:" not in as_text(city.outcome)
    refused = city.row("lscp", uncovered="fail", forbid="C")
    assert "every standard were 75% longer" in refused["note"]


@pytest.mark.parametrize("model", KEYS)
@pytest.mark.parametrize(
    "forecast", [{"spread": 0.3}, pytest.param(FORECAST, marks=pytest.mark.slow)]
)
def test_one_zone_gives_what_no_zones_give(tmp_path, model, forecast):
    districts = pd.read_csv(KUMASI / "districts.csv").assign(kind="all")
    districts.to_csv(tmp_path / "d.csv", index=False)
    plain = bundled("kumasi-2016", minutes=6, **forecast)
    source = {"file": str(tmp_path / "d.csv"), "columns": plain.city.districts.columns}
    zones = {"column": "kind", "minutes": {"all": 6}}
    zoned = bundled("kumasi-2016", districts=source, zones=zones, **forecast)
    one, other = (city.solve(model, **KEYS[model]).cases for city in (plain, zoned))
    for a, b in zip(one, other, strict=True):
        assert a.summary | {"minutes": 4, "districts_zoned": 21} == b.summary


def test_of_overlapping_zones_the_smallest_holds_also_for_service_areas(tmp_path):
    city = zoned_town(tmp_path, runs=[])
    districts = city.places.districts
    east = city.network.plane.metres(districts.geographic_lon, districts.geographic_lat)[:, 0]
    east -= city.network.plane.metres([-1.6], [6.7])[0, 0]
    assert (districts.zone == np.where(east < 900, "town", "country")).all()
    write_geopackage(city.outcome, city.router, tmp_path / "p.gpkg")
    (area,) = geopandas.read_file(tmp_path / "p.gpkg", layer="service_areas").geometry
    inside = [area.contains(shapely.Point(degrees(*point))) for point in ((0, 0), (1500, 500))]
    assert inside == [False, True]  # each about 2 minutes away


def test_service_areas_for_each_of_a_runs_minutes(tmp_path):
    city = zoned_town(tmp_path, zones=None, runs=[{"model": "evaluate", "minutes": [1, 2]}])
    write_geopackage(city.outcome, city.router, tmp_path / "p.gpkg")
    areas = geopandas.read_file(tmp_path / "p.gpkg", layer="service_areas")
    small, large = areas[areas.run == "evaluate"].set_index("minutes").geometry[[1.0, 2.0]]
    assert large.area > 2 * small.area and large.buffer(1e-6).contains(small)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"zones": {"column": "kind", "minutes": {"twon": 4}}}, "d.csv: no row has 'twon'.*'town'"),
        ({"zones": {"column": "knid", "minutes": {"town": 4}}}, "no column 'knid'.*'kind'"),
        ({"zones": {"column": "kind", "minutes": {"a": 4}}, "districts": None}, "Add `zones.file`"),
        ({"groups": "old"}, "d.csv: the file has no column 'old'"),
        ({"groups": "kind"}, "d.csv, column .kind., rows 2"),
        ({"standards": {"preset": "iso"}}, "a distance needs `roads`"),
        ({"standards": {"targets": {"km": 2, "minutes": 4}}}, "both 'minutes' and 'km'"),
    ],
)
def test_refusals(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        print(tabled(tmp_path, **keys).places)


def test_a_plan_that_leaves_a_group_behind_says_so(tmp_path):
    city = tabled(tmp_path, groups="poor", runs=[{"model": "mclp", "add": 1}])
    today, planned = city.outcome.tables["groups"]
    assert (today["weight"], today["share_covered"], today["mean_minutes"]) == (10, 0.1, 6.6)
    assert (today["share_behind"], planned["share_behind"]) == pytest.approx((0.3, 0.6))
    assert "poor would be 60.0 points behind everyone, and is 30.0 behind" in as_text(city.outcome)
    fair = tabled(tmp_path, groups="poor", runs=[{"model": "mclp", "add": 1, "forbid": "C"}])
    assert "widens" not in as_text(fair.outcome)


def test_a_group_comes_from_the_demand_file_or_else_the_districts(tmp_path):
    files = {
        "d.csv": table([("a", 7, 0, 0), ("b", 1, 2000, 2000)], "id,old"),
        "i.csv": table([(2, 0, 0), (3, 10, 0), (4, 2000, 1990)], "poor"),
    }
    keys = {"districts": "d.csv", "demand": "i.csv", "groups": ["poor", "old"]}
    districts = make(tmp_path, files, Town().grid(), **keys).places.districts
    assert districts[["group: poor", "group: old"]].to_numpy().tolist() == [[5, 7], [4, 1]]


def test_a_distance_goes_by_the_shortest_road_and_not_the_quickest(tmp_path):
    random, town, graph = np.random.default_rng(0), Town(), nx.DiGraph()
    for a, b in nx.grid_2d_graph(6, 6).edges:
        ends = [(400 * x + 37 * y * y, 400 * y + 23 * x * x) for x, y in (a, b)]
        inner = all(0 < own < 5 for own in (*a, *b))
        oneway = inner and random.random() < 0.3
        kind = random.choice(["primary", "service"])
        town.road(*ends, highway=str(kind), oneway="yes" if oneway else "no")
        for tail, head in [ends] if oneway else [ends, ends[::-1]]:
            graph.add_edge(tail, head, weight=np.hypot(*np.subtract(tail, head)))
    points = sorted(max(nx.strongly_connected_components(graph), key=len))
    homes = [points[0], points[20]]
    files = {
        name: table([(f"{name[0]}{i}", *point) for i, point in enumerate(own)])
        for name, own in (("s.csv", homes), ("d.csv", points))
    }
    standards = {"preset": "iso", "targets": [{"km": 1.3}, {"miles": 1.7, "stations": 2}]}
    city = make(tmp_path, files, town, stations="s.csv", districts="d.csv", standards=standards)
    lengths = [nx.single_source_dijkstra_path_length(graph, home) for home in homes]
    metres = np.sort([[own[point] for point in points] for own in lengths], axis=0)
    wanted = [(0, 2414), (0, 8047), (0, 1300), (1, 2736)]
    found = city.solve("evaluate").tables["standards"]
    shares = [row["modelled_share"] for row in found]
    assert shares == pytest.approx([(metres[rank] <= most).mean() for rank, most in wanted])
    assert 0 < min(shares[2:]) <= max(shares[2:]) < 1 and found[0]["travel_minutes"] is None


def test_a_matrix_of_distances_serves_a_target_of_distance(tmp_path):
    source = {"file": "m.csv", "distance_unit": "km", "kmh": 37}
    city = tabled(tmp_path, travel_times=source, standards={"targets": {"km": 5}})
    assert city.solve("evaluate").tables["standards"][0]["modelled_share"] == 0.5


@pytest.mark.slow
def test_a_zone_with_no_minutes_reports_its_people_and_calls_by_its_own_shape(tmp_path):
    log = made_up_log(3, calls=300)
    west = (log.lon < degrees(1250, 0)[0]).to_numpy()
    files = town_with(log)["files"] | {
        "z.geojson": layer(
            (box(-99, -99, 1250, 4100), {"kind": "west"}),
            (box(1250, -99, 4100, 4100), {"kind": "east"}),
        )
    }
    keys = {"zones": {"file": "z.geojson", "column": "kind"}, "districts": {"grid_m": 1900}}
    city = staged(tmp_path, **town_with(log) | keys | {"files": files, "runs": []})
    minutes = (log.on_scene - log.en_route).dt.total_seconds() / 60
    observed = {row["key"]: row for row in city.evidence.observed if row["scope"] == "zone"}
    zones = {row["zone"]: row for row in city.outcome.tables["zones"]}
    for name, members in (("west", west), ("east", ~west)):
        assert observed[name]["calls"] == zones[name]["weight"] == members.sum()
        assert observed[name]["share_in_time"] == pytest.approx((minutes[members] <= 4).mean())
    assert "zones.minutes" not in as_text(city.outcome)


@pytest.mark.slow
def test_a_log_is_judged_by_each_calls_zone(tmp_path, data):
    tracts = geopandas.read_file(data / "san-francisco" / "tracts.geojson")
    west = tracts.geometry.representative_point().x < -122.45
    tracts.assign(kind=np.where(west, "west", "east")).to_file(tmp_path / "t.geojson")
    zones = {"column": "kind", "minutes": {"west": 6, "east": 3}}
    keys = {"districts": "t.geojson", "zones": zones, "groups": "poverty_below"}
    city = staged(tmp_path, **san_francisco(data) | keys)
    calls = city.log.timed
    points = geopandas.GeoSeries.from_xy(calls.lon, calls.lat)
    in_west = points.within(tracts[west].union_all()).to_numpy()
    observed = (calls.minutes <= np.where(in_west, 6, 3) + 1e-9).mean()
    assert city.evidence.observed[0]["share_in_time"] == pytest.approx(observed, abs=0.002)
    check = city.evidence.check
    assert check["minutes"] is None
    assert check["share_expected"] == pytest.approx(check["share_observed"], abs=0.05)
    assert city.outcome.tables["groups"][0]["weight"] == tracts.poverty_below.sum()


@pytest.mark.slow
def test_a_zones_new_standard_routes_nothing_again(tmp_path):
    zoned_town(tmp_path, runs=[])
    path, results = tmp_path / "town.yaml", tmp_path / "results" / "town"
    stationplan(tmp_path, "run", "town.yaml")
    before = rows(results / "zones.csv")
    path.write_text(path.read_text().replace("town: 1", "town: 2"))
    assert jobs_in(stationplan(tmp_path, "run", "town.yaml")) == {
        "run-current",
        "maps-current",
        "pictures",
        "report",
        "workbook",
        "geopackage",
    }
    after = rows(results / "zones.csv")
    assert before[0] == after[0] and before[1]["share_covered"] < after[1]["share_covered"]
