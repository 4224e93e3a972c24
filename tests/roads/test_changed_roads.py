"""Planned roads, roads that are closed by a tag, and roads that are closed to the public."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from tests.support.cities import between, built_case, bundled, make
from tests.support.towns import Town, box, degrees, layer, table

from stationplan.errors import InputError

MINUTES_A_KM = 60 / 25  # on a residential street


def line(*points, **tags):
    return {"type": "LineString", "coordinates": [degrees(*point) for point in points]}, tags


def two_banks():
    """Return two roads, 1 km apart, that meet only 5 km to the north."""
    return Town().road((0, -500), (0, 5000), (1000, 5000), (1000, -500))


def km_with(tmp_path, town, *lines, start=(0, 0), ends=((1000, 0),), roads=None, **keys):
    """Return the km of each trip at one speed, with these planned lines."""
    roads = {"added": {"file": "new.geojson", **keys}} | (roads or {})
    city = between(tmp_path, town, [start], ends, files={"new.geojson": layer(*lines)}, roads=roads)
    return (city.minutes[0] / MINUTES_A_KM).tolist()


def test_the_ends_join_the_nearest_road_and_the_gap_is_timed(tmp_path):
    assert km_with(tmp_path, two_banks(), line((20, 300), (970, 300))) == pytest.approx(
        [1.6], abs=0.002
    )


def test_an_end_that_joins_nothing_is_refused(tmp_path):
    short = line((0, 300), (900, 300))
    with pytest.raises(
        InputError, match=r"new.geojson, feature 1: its end at .* 100 m away.*`join_m`"
    ):
        km_with(tmp_path, two_banks(), short)
    assert km_with(tmp_path, two_banks(), short, join_m=120) == pytest.approx([1.6], abs=0.002)
    ring = [line((300, 0), (700, 0)), line((700, 0), (500, 200), (300, 0))]
    with pytest.raises(InputError, match="joins only other planned roads"):
        km_with(tmp_path, two_banks(), *ring)


@pytest.mark.parametrize(
    ("lines", "km"),
    [
        ([[(0, 0), (1000, 0)]], 10.5),  # it passes over the middle road
        ([[(0, 0), (500, 0), (1000, 0)]], 0.5),  # it shares a vertex
        ([[(0, 100), (500, 100), (1000, 100)]], 10.5),  # the vertex is its own alone
        ([[(0, 0), (480, 0)], [(480, 0), (1000, 0)]], 10.5),  # a piece ends near the middle road
        ([[(0, 0), (200, 0), (1000, 0)], [(200, 10), (500, 10)]], 0.52),  # a spur
    ],
)
def test_a_road_that_is_crossed_is_joined_only_at_a_shared_vertex(tmp_path, lines, km):
    town = two_banks().road((500, -200), (500, 0), (500, 5000))
    town.ways[0][0].insert(2, town.node(500, 5000))
    got = km_with(tmp_path, town, *(line(*points) for points in lines), ends=[(500, 0)])
    assert got == pytest.approx([km], abs=0.002)


def test_a_planned_road_is_read_as_a_line_layer_is(tmp_path):
    quick = line((0, 0), (1000, 0), highway="secondary", oneway="yes")
    assert km_with(tmp_path, two_banks(), quick) == pytest.approx([25 / 55], abs=0.002)
    assert km_with(tmp_path, two_banks(), quick, start=(1000, 0), ends=[(0, 0)]) == pytest.approx(
        [11], abs=0.002
    )


def test_a_bridge_beside_a_closed_ford_joins_the_banks(tmp_path):
    town = two_banks().road((0, 0), (480, 0)).road((520, 0), (1000, 0))
    town.road((480, 0), (520, 0), ford="yes")
    town.ways[0][0][1:1] = [town.node(0, 0)]
    town.ways[0][0][-1:-1] = [town.node(1000, 0)]
    closed = {"closed": {"osm": "ford=yes"}}
    (km,) = km_with(tmp_path, town, line((485, 5), (515, 5)), roads=closed)
    assert km == pytest.approx(1, abs=0.01)


def random_town(seed):
    """Return a town with gaps in its grid, some fords, and the same town in networkx."""
    random = np.random.default_rng(seed)
    town = Town()
    graph = nx.Graph()
    fords = []
    for start, end in nx.grid_2d_graph(5, 5).edges:
        points = [
            tuple(400 * np.add(start, np.subtract(end, start) * part)) for part in (0, 0.25, 1)
        ]
        kind = random.choice(["road", "way", "node"], p=[0.8, 0.1, 0.1])
        town.road(*points, **({"flood_prone": "yes"} if kind == "way" else {}))
        if kind != "way":
            graph.add_weighted_edges_from(
                (*pair, np.hypot(*np.subtract(*pair))) for pair in pairwise(points)
            )
        if kind == "node":
            fords.append(points[random.integers(3)])
    for ford in fords:
        town.node(*ford, ford="yes")
    graph.remove_nodes_from(fords)
    return town, graph


@pytest.mark.parametrize("seed", range(6))
def test_closed_and_planned_roads_give_the_times_of_networkx(tmp_path, seed):
    town, graph = random_town(seed)
    random = np.random.default_rng(seed)
    places = [
        point for point in graph if graph.degree[point] and (point[0] % 400 or point[1] % 400)
    ]
    pairs = [[places[i] for i in random.choice(len(places), 2, replace=False)] for _ in range(3)]
    graph.add_weighted_edges_from((*pair, np.hypot(*np.subtract(*pair))) for pair in pairs)
    roads = {"closed": [{"osm": "ford"}, "flood_prone=yes"], "added": "new.geojson"}
    files = {"new.geojson": layer(*(line(*pair) for pair in pairs))}
    city = between(tmp_path, town, places[:4], places, files=files, roads=roads)
    metres = [nx.single_source_dijkstra_path_length(graph, site) for site in places[:4]]
    expected = [[of_site.get(place, np.inf) for place in places] for of_site in metres]
    assert 1000 * city.minutes / MINUTES_A_KM == pytest.approx(np.array(expected), abs=1)


def test_neither_key_moves_a_site_a_district_or_demand(tmp_path):
    today = bundled("helsinki", demand={"osm": "built_up"}, runs=[])
    ends = today.network.plane.degrees(
        today.network.pieces(today.network.stoppable, 30)[3][[40, 900]]
    )
    (tmp_path / "new.geojson").write_text(
        layer(({"type": "LineString", "coordinates": ends.tolist()}, {}))
    )
    added = {"added": str(tmp_path / "new.geojson")}
    for roads in (added, added | {"closed": {"osm": "crossing=uncontrolled"}}):
        changed = bundled("helsinki", demand={"osm": "built_up"}, runs=[], roads=roads)
        for frame in ("sites", "districts"):
            before, after = (getattr(city.places, frame) for city in (today, changed))
            pd.testing.assert_frame_equal(
                *(t.filter(regex="^(?!.*snap_m)") for t in (before, after))
            )
        gain = today.minutes - changed.minutes
        assert gain.max() > 0.1 and (gain.min() >= -0.001) == (roads is added)


def test_fords_are_closed_and_counted(tmp_path):
    city = built_case("roads/fords-closed-in-the-rains", tmp_path)
    assert city.minutes[0, 1] == pytest.approx(30.5, abs=0.05)
    assert "the tag ford=yes closes 1 road (1.11 km)" in city.notes
    assert city.city.what_ifs == ["the roads closed that are tagged ford=yes"]


def test_a_tag_that_matches_nothing_is_warned_of(tmp_path):
    town = two_banks()
    town.node(0, 5000, ford="stream")
    town.node(700, 700, ford="yes")  # on a footpath
    city = between(tmp_path, town, [(0, 0)], [(1000, 0)], roads={"closed": {"osm": "ford=yes"}})
    (alarm,) = city.network.alarms
    assert "closes nothing" in alarm and "ford=stream (1) stay open" in alarm


def test_a_place_beside_a_closed_ford_is_reached_from_its_own_bank(tmp_path):
    town = Town().road((0, 0), (1000, 0), (1000, 1000))
    town.node(1000, 0, ford="yes")
    ends = [(990, -5), (1005, 10), (1050, -40)]
    city = between(tmp_path, town, [(0, 0), (1000, 1000)], ends, roads={"closed": "ford=yes"})
    assert np.isfinite(city.minutes).tolist() == [[True, False, False], [False, True, True]]


def test_tags_and_layers_may_be_mixed_and_a_layer_of_lines_has_tags_too(tmp_path):
    streets = [
        line((0, y), (1000, y), highway="residential", ford="yes" * (y == 0))
        for y in (0, 500, 1000)
    ]
    streets += [line((x, 0), (x, 500), (x, 1000), highway="residential") for x in (0, 1000)]
    files = {
        "streets.geojson": layer(*streets),
        "flood.geojson": layer((box(400, 450, 600, 550), {})),
        "s.csv": table([("S", 0, 100)]),
        "d.csv": table([("D", 1000, 100)]),
    }
    roads = {"file": "streets.geojson", "closed": [{"osm": "ford=yes"}, "flood.geojson"]}
    city = make(
        tmp_path, files, roads=roads, stations="s.csv", candidates="none", districts="d.csv"
    )
    assert city.minutes[0, 0] == pytest.approx(2.8 * MINUTES_A_KM, abs=0.01)


def test_a_road_that_is_closed_to_the_public_may_be_driven(tmp_path):
    name = "roads/road-closed-to-the-public"
    assert built_case(name, tmp_path).minutes[0, 1] == pytest.approx(30.5, abs=0.05)
    city = built_case(name, tmp_path, roads={"access": "ignore"})
    assert city.minutes[0, 1] == pytest.approx(4, abs=0.05) and "1.11 km of road" in city.notes


@pytest.mark.parametrize(
    ("tags", "is_driven"),
    [
        ({"motor_vehicle": "no", "vehicle": "no"}, True),
        ({"access": "psv"}, True),
        ({"access": "no", "oneway": "-1"}, False),
        ({"access": "no", "emergency": "no"}, False),
        ({"access": "no", "maxheight": "2"}, False),
        ({"highway": "footway"}, False),
    ],
)
def test_what_still_stops_an_engine_that_ignores_access(tmp_path, tags, is_driven):
    town = two_banks().road((0, -500), (1000, -500), **tags)
    city = between(tmp_path, town, [(0, 0)], [(1000, 0)], roads={"access": "ignore"})
    assert city.minutes[0, 0] / MINUTES_A_KM == pytest.approx(2 if is_driven else 11, abs=0.01)


def test_speeds_are_fitted_to_the_roads_as_they_are_today(tmp_path):
    trips = [
        (*degrees(0, y)[::-1], *degrees(1000, 0)[::-1], 2 * MINUTES_A_KM * (11 - y / 1000))
        for y in range(0, 4000, 200)
    ]
    files = {
        "trips.csv": pd.DataFrame(
            trips, columns=["from_lat", "from_lon", "to_lat", "to_lon", "minutes"]
        ).to_csv(index=False),
        "new.geojson": layer(line((0, 0), (1000, 0))),
    }
    keys = {"files": files, "speeds": {"calibrate": "trips.csv"}}
    today = between(tmp_path / "a", two_banks(), [(0, 0)], [(1000, 0)], **keys)
    built = between(
        tmp_path / "b", two_banks(), [(0, 0)], [(1000, 0)], **keys, roads={"added": "new.geojson"}
    )
    assert built.network.calibration.speed_factors == today.network.calibration.speed_factors
    assert built.minutes[0, 0] == pytest.approx(2 * MINUTES_A_KM, rel=0.2)


@pytest.mark.parametrize(
    ("tags", "words"),
    [({"ford": "yes"}, "has closed, so no trip"), ({"bridge": "yes"}, "on a bridge or a motorway")],
)
def test_an_end_on_a_road_that_spoils_its_gain_is_warned_of(tmp_path, tags, words):
    east = 200 if "ford" in tags else 30
    town = two_banks().road((0, -500), (east, -500), (east, 400), **tags)
    roads = {"added": "new.geojson", "closed": {"osm": "ford"}}
    files = {"new.geojson": layer(line((east + 2, 300), (1000, 300)))}
    city = between(tmp_path, town, [(0, 0)], [(1000, 0)], files=files, roads=roads)
    assert words in " ".join(city.network.alarms)
