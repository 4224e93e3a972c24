"""Car ferries; and each new kind of road from every source, and in every result."""

import json

import networkx as nx
import numpy as np
import osmium
import pytest
from tests.support.cities import between, built_case, make, write_city
from tests.support.in_process import stationplan
from tests.support.server import reply
from tests.support.towns import Town, box, degrees, layer, table

from stationplan.config.city import Vehicle
from stationplan.errors import InputError
from stationplan.osm.ferries import parse_duration
from stationplan.roads.ferries import carries

USED = {"roads": {"ferries": "use"}, "speeds": {"ferry_wait_minutes": 10}}
CAR_FERRY = {"route": "ferry", "motor_vehicle": "yes"}


def shores(*eastings):
    """Return a road of 4 km on each shore, from its landing to the north."""
    town = Town()
    for x in eastings or (0, 2000):
        town.road((x, 0), (x, 4000))
    return town


def crossing(tmp_path, town, ends=((2000, 0),), **keys):
    return between(tmp_path, town, [(0, 0)], ends, **USED | keys).minutes[0].tolist()


def test_a_car_ferry_is_named_until_it_is_used(tmp_path):
    closed = built_case("roads/ferry", tmp_path)
    assert closed.minutes[0, 1] == pytest.approx(30.5, abs=0.05)
    assert "A car ferry is left out: Ferry at 6.000, 1.015" in closed.places.alarms[0]
    assert "75% of demand" in closed.places.alarms[0]
    assert not built_case("roads/ferry", tmp_path, roads={"ferries": "closed"}).places.alarms
    used = built_case("roads/ferry", tmp_path, roads={"ferries": "use"})
    assert used.minutes[0, 1] == pytest.approx(8.3, abs=0.05)
    assert "assumed to leave at once" in used.network.alarms[0] and not used.places.alarms


@pytest.mark.parametrize("tags", [{"motor_vehicle": "no"}, {"duration": "1:00"}])
def test_a_ferry_that_would_not_help_is_not_named(tmp_path, tags):
    town = shores().road((0, 4000), (2000, 4000)).way((0, 0), (2000, 0), **CAR_FERRY | tags)
    assert "ferry" not in between(tmp_path, town, [(0, 0)], [(2000, 0)]).notes


@pytest.mark.parametrize(
    ("text", "minutes"),
    [("00:06", 6), ("1:45", 105), ("0:05:30", 5.5), ("25", 25), ("PT1H30M", 90), ("PT90S", 1.5),
     ("P1DT2H", 1560), ("20 min", 20), ("1h 5min", 65), ("", None), ("0", None), ("P3M", None),
     ("5-10", None), ("soon", None)],
)  # fmt: skip
def test_durations(text, minutes):
    assert parse_duration(text) == (minutes and 60 * minutes)


@pytest.mark.parametrize(
    ("tags", "engine", "car"),
    [
        ({}, None, None),
        ({"foot": "yes", "access": "yes"}, None, None),
        ({"motorcar": "yes"}, True, True),
        ({"vehicle": "yes", "motor_vehicle": "no"}, False, False),
        ({"motor_vehicle": "yes", "hgv": "no"}, False, True),
        ({"motorcar": "no", "hgv": "yes"}, True, False),
        ({"motor_vehicle": "yes", "maxweight": "7.5"}, False, True),
        ({"access": "no", "motor_vehicle": "yes"}, True, True),
        ({"ferry": "primary"}, True, True),
        ({"ferry": "footway"}, False, False),
    ],
)
def test_which_ferries_take_the_vehicle(tags, engine, car):
    assert carries(tags, Vehicle()) is engine
    assert carries(tags, Vehicle(height_m=1.6, width_m=1.8, weight_t=2)) is car


def test_the_wait_counts_once_for_each_boarding(tmp_path):
    in_two_ways = shores().way((0, 0), (900, 0), **CAR_FERRY, duration="4")
    in_two_ways.way((2000, 0), (900, 0), **CAR_FERRY, duration="5")
    assert crossing(tmp_path, in_two_ways) == pytest.approx([19])
    ends = [(2000, 0), (4000, 0)]
    calling = shores(0, 2000, 4000).way((0, 0), *ends, **CAR_FERRY, duration="12")
    assert crossing(tmp_path, calling, ends) == pytest.approx([16, 22], abs=0.01)
    changing = shores(0, 2000, 4000).way((0, 0), ends[0], **CAR_FERRY, duration="6", name="A")
    changing.way(*ends, **CAR_FERRY, duration="6", name="B")
    assert crossing(tmp_path, changing, ends) == pytest.approx([16, 32])


def test_a_ferry_is_named_if_it_lands_in_the_middle_of_long_roads(tmp_path):
    town = Town().road((0, 3000), (0, 0), (0, -3000), (2000, -3000), (2000, 0), (2000, 3000))
    town.way((0, 0), (2000, 0), **CAR_FERRY, duration="5")
    city = between(tmp_path, town, [(0, 0)], [(2000, 0)])
    assert "A car ferry is left out" in city.places.alarms[0]


def test_no_vehicle_changes_boats_at_sea(tmp_path):
    town = shores().road((1000, -5000), (1000, -9000))
    for x, name in ((0, "West"), (2000, "East")):
        town.way((x, 0), (1000, -500), (1000, -5000), **CAR_FERRY, duration="60", name=name)
    assert crossing(tmp_path, town) == pytest.approx([140])


def test_two_boats_on_one_line_keep_their_own_times(tmp_path):
    town = shores().way((0, 0), (2000, 0), **CAR_FERRY, duration="5", name="Fast")
    town.way((0, 0), (2000, 0), **CAR_FERRY, duration="40", name="Slow")
    for direction in ("from_site", "to_site"):
        assert crossing(tmp_path, town, direction=direction) == pytest.approx([15])


def test_a_tag_a_layer_or_a_barrier_closes_a_ferry(tmp_path):
    town = shores().way((0, 0), (2000, 0), **CAR_FERRY, duration="6", seasonal="yes")
    files = {"flood.geojson": layer((box(900, -50, 1100, 50), {}))}
    for closed in ({"osm": "seasonal"}, "flood.geojson"):
        roads = {"ferries": "use", "closed": closed}
        city = between(tmp_path, town, [(0, 0)], [(2000, 0)], files=files, roads=roads)
        assert np.isinf(city.minutes[0, 0]) and "Ferry at" in city.notes
        assert "closes nothing" not in city.notes
    town.node(2000, 0, barrier="height_restrictor", maxheight="2")
    assert crossing(tmp_path, town, [(2000, 100)]) == [np.inf]


def test_a_duration_that_may_have_been_copied_is_warned_of(tmp_path):
    town = shores()
    for start, end in ((0, 900), (900, 2000)):
        town.way((start, 0), (end, 0), **CAR_FERRY, duration="20", name="Boat")
    assert "are added up" in between(tmp_path, town, [(0, 0)], [(2000, 0)], **USED).notes


def test_a_ferry_keeps_its_own_time(tmp_path):
    timed = shores().way((0, 0), (2000, 0), **CAR_FERRY, duration="6")
    for speeds in ({"factor": 0.5}, {"all_kmh": 80}):
        assert crossing(tmp_path, timed, speeds=speeds) == pytest.approx([6])
    untimed = shores().way((0, 0), (2000, 0), **CAR_FERRY)
    assert crossing(tmp_path, untimed, speeds={"ferry_kmh": 24}) == pytest.approx([5], abs=0.01)
    assert (
        "timed at 10 km/h"
        in between(tmp_path, untimed, [(0, 0)], [(2000, 0)], **USED).network.alarms[0]
    )
    with pytest.raises(InputError, match="can't time a ferry"):
        crossing(tmp_path, timed, speeds={"curve": "rand"})


def test_one_way_ferries_ramps_and_loose_ends(tmp_path):
    def minutes(*points, **tags):
        return crossing(tmp_path, shores().way(*points, **CAR_FERRY, duration="6", **tags))

    assert minutes((0, 0), (2000, 0), oneway="yes") == pytest.approx([16])
    assert minutes((2000, 0), (0, 0), oneway="yes") == [np.inf]
    assert minutes((30, 0), (1980, 0)) == pytest.approx([16])
    assert minutes((0, 0), (1900, 0)) == [np.inf]
    assert minutes((0, 0), (2000, 0), highway="primary") == pytest.approx([16])


def test_a_relation_gives_its_ways_their_tags_and_their_time(tmp_path):
    town = shores().way((0, 0), (500, 0)).way((500, 0), (2000, 0), route="ferry")
    members = "".join(f'<member type="way" ref="{way}" role=""/>' for way in (3, 4))
    tags = "".join(f'<tag k="{k}" v="{v}"/>' for k, v in (CAR_FERRY | {"duration": "0:08"}).items())
    files = {
        "map.osm": town.xml().replace(
            "</osm>", f'<relation id="1">{members}{tags}</relation></osm>'
        )
    }
    keys = {"files": files, "roads": {"file": "map.osm", "ferries": "use"}}
    assert crossing(tmp_path, None, **keys) == pytest.approx([18])


def test_no_place_or_demand_lies_on_a_ferry(tmp_path):
    town = shores().way((0, 0), (1000, -900), (2000, 0), **CAR_FERRY, duration="6", name="Boat")
    closed, used = (
        make(tmp_path, town=town, stations="none", **keys).places for keys in ({}, USED)
    )
    assert used.sites.equals(closed.sites) and used.districts.equals(closed.districts)
    assert crossing(tmp_path, town, [(1000, -890), (2000, 0)]) == [np.inf, pytest.approx(16)]


def test_a_small_island_is_reached_by_its_ferry(tmp_path):
    town = shores(0).road((600, 0), (600, 250)).way((0, 0), (600, 0), **CAR_FERRY, duration="3")
    assert crossing(tmp_path, town, [(600, 250)]) == pytest.approx([13.6], abs=0.01)


def test_the_ferry_to_gozo(tmp_path, data):
    files = {
        "s.csv": "id,lat,lon\nMellieha,35.956,14.362",
        "d.csv": "id,lat,lon\nVictoria,36.044,14.24",
    }
    keys = {"stations": "s.csv", "candidates": "none", "districts": "d.csv"}
    keys["area"] = {"bbox": [14.22, 35.94, 14.38, 36.06]}
    roads = {"file": str(data / "osm" / "malta.osm.pbf")}
    closed = make(tmp_path, files, roads=roads, **keys)
    assert np.isinf(closed.minutes[0, 0]) and "car ferry is left out" in closed.notes
    speeds = {"ferry_kmh": 14, "ferry_wait_minutes": 0}
    assert (
        35
        < make(tmp_path, files, roads=roads | {"ferries": "use"}, speeds=speeds, **keys).minutes[
            0, 0
        ]
        < 55
    )


def every_kind():
    """Return a town whose one open route takes a ferry, a road that is not public, and a bridge."""
    town = shores().way((0, 0), (2000, 0), **CAR_FERRY, duration="6", name="Boat")
    town.road((2000, 0), (3000, 0), access="no", name="Depot Road")
    town.road((3000, 0), (3500, 0), (4000, 0), (4000, 900)).road((3000, 0), (3000, 900))
    town.node(3500, 0, ford="yes")
    return town


BRIDGE = {"type": "LineString", "coordinates": [degrees(3000, 500), degrees(4000, 500)]}
FILES = {
    "s.csv": table([("S", 0, 0)]),
    "d.csv": table([("D", 4000, 0)]),
    "new.geojson": layer((BRIDGE, {"name": "New Bridge"})),
}
ROADS = {
    "ferries": "use",
    "access": "ignore",
    "closed": {"osm": "ford=yes"},
    "added": "new.geojson",
}
KEYS = {"stations": "s.csv", "candidates": "none", "districts": "d.csv", "speeds": USED["speeds"]}
AREA = {"bbox": [*degrees(-100, -100), *degrees(4100, 4100)]}
MINUTES = 16 + 3 * 60 / 25


def overpass(town):
    """Return a server's answers, each of which holds only what its query asks for."""
    elements = town.overpass()["elements"]

    def answer(query):
        keys = [key for key in ("highway", "route", "ford") if key in query]
        chosen = [item for item in elements if item["tags"].keys() & set(keys)]
        nodes = {node for item in chosen for node in item.get("nodes", [])}
        chosen += [item for item in elements if item["type"] == "node" and item["id"] in nodes]
        return reply({"elements": chosen})

    return [answer]


@pytest.mark.parametrize("source", ["file", "overpass", "extract"])
def test_each_source_gives_the_same_time(tmp_path, server, source):
    (tmp_path / "town.osm").write_text(every_kind().xml())
    with osmium.SimpleWriter(tmp_path / "region.osm.pbf") as writer:
        osmium.apply(tmp_path / "town.osm", writer)
    server.replies = {
        "interpreter": overpass(every_kind()),
        ".osm.pbf": [reply((tmp_path / "region.osm.pbf").read_bytes())],
    }
    roads = ROADS | ({"file": "town.osm"} if source == "file" else {"download": source})
    city = make(tmp_path, FILES, None, server.settings(tmp_path), area=AREA, roads=roads, **KEYS)
    assert city.minutes[0, 0] == pytest.approx(MINUTES, abs=0.01)


def test_an_older_snapshot_gets_only_what_it_lacks(tmp_path, server):
    def city(**roads):
        return make(
            tmp_path, FILES, None, server.settings(tmp_path), area=AREA, roads=roads, **KEYS
        )

    without = every_kind()
    without.ways[2][1].clear()
    without.tags[without.node(3500, 0)].clear()
    server.replies["interpreter"] = overpass(without)
    _ = city().sources
    (path,) = tmp_path.rglob("snapshot.json")
    path.write_text(
        json.dumps({k: v for k, v in json.loads(path.read_text()).items() if k != "holds"})
    )
    server.requests.clear()
    assert "downloaded without ferries" in city().network.notes[0] and not server.requests
    server.replies["interpreter"] = [reply(b"<html>down</html>")]
    with pytest.raises(
        InputError,
        match="holds nothing with the tag route=ferry, and the features with that tag could not",
    ):
        _ = city(ferries="use").sources
    server.requests.clear()
    server.replies["interpreter"] = overpass(every_kind())
    for _ in range(2):
        assert city(**ROADS).minutes[0, 0] == pytest.approx(MINUTES, abs=0.01)
    assert [
        ("ford" in query, "ferry" in query, "highway" in query) for _, query, _ in server.requests
    ] == [
        (True, False, False),
        (False, True, False),
    ]


def test_a_layer_of_lines_may_hold_a_ferry(tmp_path):
    def line(start, end, **tags):
        return {"type": "LineString", "coordinates": [degrees(*start), degrees(*end)]}, tags

    lines = [line((x, 0), (x, 4000), highway="residential") for x in (0, 2000)]
    files = {"r.geojson": layer(*lines, line((0, 0), (2000, 0), **CAR_FERRY, duration="00:06"))}
    assert crossing(
        tmp_path, None, files=files, roads={"file": "r.geojson", "ferries": "use"}
    ) == pytest.approx([16])


def test_each_kind_shows_in_the_route_the_graph_and_the_page(tmp_path):
    files = FILES | {"town.osm": every_kind().xml()}
    write_city(tmp_path, files, roads=ROADS | {"file": "town.osm"}, minutes=30, runs=[], **KEYS)
    stationplan(tmp_path, "run", "town.yaml")
    route = " ".join(stationplan(tmp_path, "route", "town.yaml", "S", "D").split())
    for row in (
        "Boat ferry 2.00 20 6.00",
        "Waiting for 1 ferry 10.00",
        "Depot Road residential, not public",
        "New Bridge residential, planned",
        "closed by ford=yes",
        "Total: 23.20",
    ):
        assert row in route
    results = tmp_path / "results" / "town"
    page = (results / "report.html").read_text(encoding="utf-8")
    assert all(
        words in page for words in ("wait of 10 minutes", "are planned", "closed by ford=yes")
    )
    graph = nx.read_graphml(results / "roads.graphml", force_multigraph=True)
    ends = [next(iter(nx.get_node_attributes(graph, key))) for key in ("site_id", "district_id")]
    seconds = nx.shortest_path_length(
        graph, *ends, lambda u, v, edges: min(float(e["travel_time"]) for e in edges.values())
    )
    assert seconds / 60 == pytest.approx(MINUTES, abs=0.01)
    marks = {(key, edge[key]) for *_, edge in graph.edges(data=True) for key in edge}
    assert {("planned", "yes"), ("route", "ferry"), ("access", "no")} <= marks
    read_back = make(
        tmp_path, roads={"file": str(results / "roads.graphml"), "ferries": "use"}, **KEYS
    )
    assert read_back.minutes[0, 0] == pytest.approx(MINUTES, abs=0.01)
