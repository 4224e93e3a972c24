"""`stationplan.travel_times`, on graphs that OSMnx made."""

import geopandas
import networkx as nx
import numpy as np
import osmnx
import pytest
import shapely
from tests.support.cities import between, make
from tests.support.towns import Town, degrees
from tests.travel.test_exports import DISTRICTS, SITES, untidy_town

import stationplan
from stationplan.report.files.graphml import write_graphml


def frame(points, letter):
    shapes = [shapely.Point(degrees(*point)) for point in points]
    return geopandas.GeoDataFrame(
        geometry=shapes, index=[f"{letter}{i}" for i in range(len(points))], crs=4326
    )


def graph_of(town, folder, **options):
    (folder / "g.osm").write_text(town.xml(), encoding="utf-8")
    return osmnx.graph_from_xml(folder / "g.osm", retain_all=True, **options)


@pytest.mark.parametrize("direction", ["from_site", "to_site"])
@pytest.mark.parametrize("form", ["plain", "projected", "through frames"])
def test_it_equals_the_study_of_the_same_roads(tmp_path, direction, form):
    town = Town().grid(3).road((0, 0), (-300, 200), (0, 500), oneway="yes", maxspeed="60")
    sites, districts = SITES[:2], DISTRICTS[:3]
    graph = graph_of(town, tmp_path, simplify=False)
    if form == "projected":
        graph = osmnx.project_graph(graph)
    elif form == "through frames":  # which leaves NaN for every tag that an edge lacks
        nodes, edges = osmnx.graph_to_gdfs(graph)
        graph = osmnx.graph_from_gdfs(nodes, edges)
    speeds = {"factor": 0.8, "kmh": {"primary": 50}}
    times = stationplan.travel_times(
        graph, frame(sites, "S").to_crs(3857), frame(districts, "D"), direction=direction, **speeds
    )
    study = between(tmp_path, town, sites, districts, direction=direction, speeds=speeds)
    assert times.to_numpy() == pytest.approx(study.minutes.T, abs=0.002)
    assert stationplan.solve(times, "lscp").summary.new_sites[0] == study.row("lscp")["new_sites"]


def test_a_graphs_own_speeds_stand_unless_their_class_is_named(tmp_path):
    graph = graph_of(Town().grid(3), tmp_path)
    graph = osmnx.add_edge_travel_times(
        osmnx.add_edge_speeds(graph, hwy_speeds={"residential": 12, "primary": 33})
    )
    nodes = osmnx.graph_to_gdfs(graph, edges=False)
    times = stationplan.travel_times(graph, nodes[:2], nodes)
    for site in nodes.index[:2]:
        seconds = nx.shortest_path_length(graph, site, weight="travel_time")
        assert list(times[site]) == pytest.approx([seconds[n] / 60 for n in nodes.index], rel=0.01)
    named = stationplan.travel_times(
        graph, nodes[:2], nodes, kmh={"residential": 24, "primary": 66}
    )
    assert named.to_numpy() == pytest.approx(times.to_numpy() / 2, abs=0.001)


def test_the_studys_own_graph_gives_its_matrix_again(tmp_path):
    study = between(tmp_path, untidy_town(), SITES, DISTRICTS)
    write_graphml(study.outcome.road_graph, study.places, tmp_path / "g.graphml")
    graph = osmnx.load_graphml(tmp_path / "g.graphml")
    with pytest.warns(UserWarning, match="D6 lies over 1000 m from any road"):
        times = stationplan.travel_times(graph, frame(SITES, "S"), frame(DISTRICTS, "D"))
    assert times.fillna(np.inf).to_numpy() == pytest.approx(study.minutes.T, abs=0.002)


@pytest.mark.parametrize("names", [["Rue du Lombard", "Rue de l'Étuve"], ["Rue d'A", np.nan]])
def test_a_street_that_osmnx_merged_has_one_name(tmp_path, names):
    graph = graph_of(Town().grid(2), tmp_path)
    nx.set_edge_attributes(graph, dict.fromkeys(graph.edges, names), "name")
    osmnx.save_graphml(graph, tmp_path / "g.graphml")
    network = make(tmp_path, roads={"file": "g.graphml"}).network
    assert len(network.names) == 1 and network.names[0] in names


def without(graph, key):
    graph = graph.copy()
    for attributes in (graph.graph, *graph.nodes.values(), *graph.edges.values()):
        attributes.pop(key, None)
    return graph


def undirected_with_one_ways(graph):
    nx.set_edge_attributes(graph, True, "oneway")
    return graph.to_undirected()


@pytest.mark.parametrize(
    ("key", "spoil", "message"),
    [
        ("graph", lambda graph: "roads.graphml", "`graph` is a str. Give an OSMnx graph"),
        ("graph", lambda graph: without(graph, "crs"), "names no known CRS"),
        ("graph", lambda graph: without(graph, "x"), "has no `x`"),
        ("graph", lambda graph: without(graph, "highway"), "no edge that can be driven"),
        ("graph", undirected_with_one_ways, "is undirected"),
        ("sites", lambda sites: sites.to_wkt(), "must be a GeoDataFrame"),
        ("sites", lambda sites: sites[:0], "`sites` has no rows"),
        ("sites", lambda sites: sites.set_crs(None, allow_override=True), "has no CRS"),
        ("sites", lambda sites: sites.rename(index={"S1": "S0"}), "'S0' is empty or repeated"),
        ("sites", lambda sites: sites.translate(1), "S0, S1 lies over 1000 m from any road"),
        ("districts", lambda rows: rows.shift(), "D0 has no valid longitude and latitude"),
        ("districts", lambda rows: rows.translate(1), "no district lies within 1000 m of a road"),
        ("factor", lambda _: -1, "`factor`: should be greater than or equal to 0.1"),
        ("kmhh", lambda _: {}, "Did you mean 'kmh'"),
        ("direction", lambda _: "to", "'from_site' or 'to_site'"),
        ("calibrate", lambda _: "trips.csv", "needs a whole study"),
    ],
)
def test_bad_arguments_are_named(tmp_path, key, spoil, message):
    given = {
        "graph": graph_of(Town().grid(3), tmp_path),
        "sites": frame(SITES[:2], "S"),
        "districts": frame(DISTRICTS[:2], "D"),
    }
    with pytest.raises(stationplan.InputError, match=message):
        stationplan.travel_times(**given | {key: spoil(given.get(key))})
