"""The matrix as tables, the road graph, and routes: against osmnx, networkx and each other."""

import re

import geopandas
import networkx as nx
import numpy as np
import openpyxl
import osmnx
import pandas as pd
import pyogrio
import pytest
from tests.support.cities import between, make, write_city
from tests.support.command import rows, snakemake
from tests.support.in_process import stationplan
from tests.support.towns import Town, box, layer, table

from stationplan import limits
from stationplan.installation import bundle
from stationplan.report.files.geopackage import write_geopackage
from stationplan.report.files.graphml import write_graphml
from stationplan.report.files.workbook import write_workbook
from stationplan.results import exports
from stationplan.results.matrix_tables import WideMatrix, write_matrix_tables

REAL_TOWNS = {
    "moroni": ("comoros.osm.pbf", [43.23, -11.73, 43.28, -11.67]),
    "porto": ("porto.osm.pbf", [-8.63, 41.14, -8.59, 41.165]),
    "valletta": ("malta.osm.pbf", [14.48, 35.88, 14.52, 35.91]),
}


def untidy_town():
    """One-ways, a signal, limits that differ by direction, a bend, and an island."""
    town = Town().grid(3).road((0, 0), (-300, 200), (0, 500), oneway="yes", name="Bend <&>")
    town.road((1500, 0), (2000, 0), (2000, 900), **{"maxspeed:forward": "70", "maxspeed": "20"})
    town.road((500, 500), (1000, 1000), highway="primary", oneway="yes", name="Short Cut")
    town.road((6000, 0), (9500, 0))
    town.node(500, 500, highway="traffic_signals")
    return town


SITES = [(100, 10), (1000, 1000), (1900, 20), (7000, 0)]
DISTRICTS = [
    (100, -20),
    (100, -20),
    (-150, 110),
    (2000, 800),
    (1300, 1500),
    (8000, 0),
    (4000, 4000),
]


def by_networkx(path, city):
    """Return (sites, districts) minutes from the file alone, as the manual does it."""
    graph = osmnx.load_graphml(path)
    node_of = {
        (key, place): node
        for key in ("site_id", "district_id")
        for node, ids in graph.nodes(data=key)
        for place in (ids.split(";") if ids else [])
    }
    searched = graph.reverse() if graph.graph["direction"] == "to_site" else graph
    found = []
    for site in city.places.sites.id:
        seconds = nx.shortest_path_length(searched, node_of["site_id", site], weight="travel_time")
        found.append(
            [seconds.get(node_of["district_id", d], np.inf) for d in city.places.districts.id]
        )
    return (np.array(found) + float(graph.graph["delay_seconds"])) / 60


@pytest.mark.slow
@pytest.mark.parametrize("town", REAL_TOWNS)
def test_networkx_on_the_graph_gives_the_matrix_of_a_real_town(tmp_path, data, town):
    file, bbox = REAL_TOWNS[town]
    keys = {
        "roads": {"file": str(data / "osm" / file)},
        "area": {"bbox": bbox, "buffer_km": 0.5},
        "candidates": {"spacing_m": 1000},
        "districts": {"grid_m": 500},
        "runs": [],
    }
    matrices = []
    for direction in ("from_site", "to_site"):
        city = make(tmp_path, direction=direction, **keys)
        write_graphml(city.outcome.road_graph, city.places, tmp_path / "g.graphml")
        assert by_networkx(tmp_path / "g.graphml", city) == pytest.approx(city.minutes, abs=0.001)
        matrices.append(city.minutes)
    assert not np.allclose(*matrices, atol=0.1)  # so one-way streets took part


@pytest.mark.parametrize("direction", ["from_site", "to_site"])
@pytest.mark.parametrize("speeds", [{}, {"delay_seconds": 30, "factor": 0.7}])
def test_graph_and_routes_agree_with_the_matrix(tmp_path, direction, speeds):
    city = between(tmp_path, untidy_town(), SITES, DISTRICTS, direction=direction, speeds=speeds)
    roads = city.outcome.road_graph
    write_graphml(roads, city.places, tmp_path / "g.graphml")
    assert by_networkx(tmp_path / "g.graphml", city) == pytest.approx(city.minutes, abs=0.001)
    for site, expected in enumerate(city.minutes):
        routes = list(roads.routes(site, range(len(DISTRICTS)), "geographic"))
        assert [route.minutes if route else np.inf for route in routes] == list(expected)
        for route in filter(None, routes):
            assert (roads.arcs.head[route.arcs[:-1]] == roads.arcs.tail[route.arcs[1:]]).all()


def test_osmnx_can_work_with_the_graph(tmp_path):
    city = between(tmp_path, untidy_town(), SITES, DISTRICTS)
    write_graphml(city.outcome.road_graph, city.places, tmp_path / "g.graphml")
    graph = osmnx.load_graphml(tmp_path / "g.graphml")
    street_km = osmnx.stats.basic_stats(graph)["street_length_total"] / 1000
    assert street_km == pytest.approx(city.network.facts.road_km, abs=0.01)
    edges = osmnx.graph_to_gdfs(osmnx.project_graph(graph), nodes=False)
    assert edges.length.to_numpy() == pytest.approx(edges["length"].to_numpy(), rel=0.002, abs=0.02)
    assert {"Bend <&>", "Short Cut"} < set(edges["name"])
    assert "D0;D1" in dict(graph.nodes(data="district_id")).values()


@pytest.mark.parametrize("direction", ["from_site", "to_site"])
def test_the_layer_of_routes_has_each_districts_trip(tmp_path, direction):
    runs = [{"model": "lscp"}, {"model": "mclp", "add": 1}]
    city = between(tmp_path, untidy_town(), SITES, DISTRICTS, direction=direction, runs=runs)
    write_geopackage(city.outcome, city.router, tmp_path / "p.gpkg")
    routes = geopandas.read_file(tmp_path / "p.gpkg", layer="routes")
    assert list(routes) == ["run", "site_id", "district_id", "minutes", "km", "geometry"]
    assert routes.to_crs(32630).length.to_numpy() / 1000 == pytest.approx(routes.km, abs=0.003)
    for run in city.outcome.runs[1:]:
        case = city.outcome.main(run)
        routed = case.nearest >= 0
        of_run = routes[routes.run == run.name]
        assert list(of_run.minutes) == list(case.travel_minutes[routed])
        assert list(of_run.site_id) == [f"S{site}" for site in case.nearest[routed]]
    trip = routes[routes.km > 0.5].iloc[0]
    site = city.places.sites.set_index("id").loc[trip.site_id]
    at_site = trip.geometry.coords[-1 if direction == "to_site" else 0]
    assert at_site == pytest.approx((site.lon, site.lat), abs=0.0003)


def test_the_tables_and_their_sheets_hold_every_time_and_every_standard(tmp_path):
    zones = {"file": "z.geojson", "column": "kind", "minutes": {"far": 1}}
    city = between(
        tmp_path,
        untidy_town(),
        SITES,
        DISTRICTS,
        files={"z.geojson": layer((box(7500, -99, 8500, 99), {"kind": "far"}))},
        zones=zones,
        centres=["weighted", "geographic"],
        runs=[{"model": "lscp", "minutes": [3, 1.5]}],
        horizon_minutes=1,
    )
    matrix = WideMatrix.of(city.city, city.places, city.times)
    before = set(tmp_path.iterdir())
    write_matrix_tables(matrix, None, tmp_path)
    names = sorted(path.name for path in set(tmp_path.iterdir()) - before)
    assert names == ["coverage.csv", "travel_times.csv", "travel_times_geographic.csv"]
    times = pd.read_csv(tmp_path / "travel_times.csv", index_col="district_id")
    assert (times.fillna(np.inf).to_numpy() == city.minutes.T).all()
    coverage = pd.read_csv(tmp_path / "coverage.csv", index_col=[0, 1, 2]).sort_index()
    for standard in (1.5, 3, 4):
        limit = np.where(times.index == "D5", 1, standard)
        assert coverage.loc["weighted", standard].equals(times.le(limit, axis=0).astype(int))
    write_workbook(city.outcome, tmp_path / "r.xlsx", matrix)
    for name in names:
        sheet = pd.read_excel(tmp_path / "r.xlsx", name.removesuffix(".csv"))
        pd.testing.assert_frame_equal(sheet, pd.read_csv(tmp_path / name), check_dtype=False)


@pytest.mark.slow
def test_the_table_given_back_gives_the_same_plans(tmp_path):
    site_ids = ["origin", "=1+1", "007", "Total"]
    district_ids = ["a,b", "Ɔdɔ", "1", "2", '"x"', "NA", "Total"]

    def quoted(ids, points):
        return table(
            [('"' + i.replace('"', '""') + '"', *at) for i, at in zip(ids, points, strict=True)]
        )

    files = {
        "t.osm": untidy_town().xml(),
        "s.csv": quoted(site_ids[:1], SITES[:1]),
        "c.csv": quoted(site_ids[1:], SITES[1:]),
        "d.csv": quoted(district_ids, DISTRICTS),
    }
    runs = [{"model": model, "minutes": [2, 4], "add": 2} for model in ("mclp", "incremental")]
    keys = {"stations": "s.csv", "candidates": "c.csv", "districts": "d.csv"}
    keys |= {"runs": [*runs, {"model": "lscp"}], "measure": "response", "turnout_minutes": 0.5}
    stationplan(tmp_path, "run", write_city(tmp_path, files, roads={"file": "t.osm"}, **keys))
    results = tmp_path / "results" / "town"
    tables = ["summary.csv", "coverage.csv", "runs/mclp/sites.csv", "runs/lscp/districts.csv"]

    def plans():
        return [
            [{key: row[key] for key in row if "rough" not in key} for row in rows(results / name)]
            for name in tables
        ]

    routed = plans()
    covered = {(row["site_id"], row["district_id"]): row["covered"] for row in routed[3]}
    at_four = {row["district_id"]: row for row in routed[1] if row["minutes"] == "4"}
    assert all(at_four[d][s] == "01"[met == "true"] for (s, d), met in covered.items() if s)
    assert openpyxl.load_workbook(results / "results.xlsx")["coverage"]["E1"].value == "=1+1"

    # From its own folder of results, where it must be neither replaced nor deleted.
    before = (results / "travel_times.csv").stat().st_mtime_ns
    write_city(tmp_path, travel_times="results/town/travel_times.csv", **keys)
    stationplan(tmp_path, "run", "town.yaml")
    assert plans() == routed and (results / "travel_times.csv").stat().st_mtime_ns == before
    assert not (results / "roads.graphml").exists()


@pytest.mark.parametrize(
    ("pairs", "districts", "junctions", "everything", "made"),
    [
        (250_000, 5000, 20_000, False, (True, True, True)),
        (250_000, 5001, 20_000, False, (True, False, True)),
        (250_000, 5000, 20_001, False, (True, True, False)),
        (250_001, 10, 10, False, (False, False, False)),
        (250_001, 5001, 20_001, True, (True, True, True)),
        (limits.MATRIX_PAIRS + 1, 10, 10, True, (False, True, True)),
        (10, 10, 0, True, (True, False, False)),
    ],
)
def test_what_is_made_at_each_size(pairs, districts, junctions, everything, made):
    found = exports.Exports(pairs, districts, junctions, everything)
    assert (found.matrix, found.routes, found.graph) == made


@pytest.mark.slow
def test_a_large_study_says_how_to_get_them(tmp_path):
    files = {"t.osm": Town().grid(10, 250).xml()}
    keys = {"districts": {"grid_m": 50}, "candidates": {"spacing_m": 120}, "runs": []}
    path = write_city(tmp_path, files, roads={"file": "t.osm"}, **keys)
    results = tmp_path / "results" / "town"

    def made():
        layers = pyogrio.list_layers(results / "plan.gpkg")[:, 0]
        names = ("travel_times.csv", "coverage.csv", "roads.graphml")
        return {*((results / name).exists() for name in names), "routes" in layers}

    targets = ["results/town/roads.graphml", "results/town/coverage.csv"]
    door = ["-s", bundle() / "Snakefile", "--configfile", path]
    snakemake(tmp_path, *door, "--config", "exports=all", "--", *targets)
    assert made() == {True}
    said = stationplan(tmp_path, "run", path)
    assert made() == {False}
    assert "exports: all" in said and "exports: all" in (results / "report.html").read_text("utf-8")


def route_town(folder, **keys):
    files = {
        "t.osm": untidy_town().xml(),
        "s.csv": table([("S1", "Central", 0, 500), ("S2", "Isle", 7000, 0)], "id,name"),
        "d.csv": table([("D1", "Hill", 1000, 1300), ("D2", "Hill", 4000, 4000)], "id,name"),
    }
    places = {"stations": "s.csv", "districts": "d.csv", "candidates": "none"}
    return write_city(folder, files, roads={"file": "t.osm"}, runs=[], **places | keys)


@pytest.mark.slow
def test_the_route_command_lists_streets_that_add_up_to_the_matrix(tmp_path):
    route_town(tmp_path, speeds={"delay_seconds": 30})
    before_any_run = stationplan(tmp_path, "route", "town.yaml", "central", "D1")
    assert not (tmp_path / "results").exists()
    stationplan(tmp_path, "run", "town.yaml")
    said = stationplan(tmp_path, "route", "town.yaml", "S1", "D1")
    minutes = float(rows(tmp_path / "results" / "town" / "travel_times.csv")[0]["S1"])
    assert said == before_any_run and said.endswith(f"\nTotal: {minutes:.2f} minutes, 1.5 km\n")
    assert re.search(r"Street 500 +primary +0.50 +65 +0.46\nShort Cut +primary +0.71 +65", said)
    assert "1 traffic signal" in said
    assert sum(map(float, re.findall(r"  (\d+\.\d\d)$", said, re.M))) == pytest.approx(
        minutes, abs=0.02
    )

    route_town(tmp_path, direction="to_site")  # and the results are now out of date
    back = stationplan(tmp_path, "route", "town.yaml", "S1", "D1")
    assert "from Hill (D1) to Central (S1)" in back and "Short Cut" not in back


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["town.yaml", "Centrl", "D1"], "no site has the id or the name 'Centrl'. Did you mean"),
        (["town.yaml", "D1", "S1"], "Give the site first"),
        (
            ["town.yaml", "S1", "hill"],
            "more than one district is named 'hill'. Give its id: D1, D2",
        ),
        (["town.yaml", "S2", "D1"], "there is no route from Isle (S2) to Hill (D1). Water"),
        (["town.yaml", "S1", "D2"], "m from the nearest road"),
        (["town.yaml", "S1", "D1", "--centre", "demand"], "has no centre 'demand'"),
        (["kumasi-2016", "S1", "A1"], "has a matrix of its own"),
        (["kumasi", "S1", "A1"], "is not downloaded yet"),
        (["twon.yaml", "S1", "D1"], "is neither a city file"),
    ],
)
def test_bad_arguments_to_route_are_named(tmp_path, monkeypatch, arguments, message):
    from stationplan.cli import main

    route_town(tmp_path)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit, match=re.escape(message)):
        main(["route", *arguments])
