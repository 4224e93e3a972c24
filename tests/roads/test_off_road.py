"""The way between a place and the road, and earth roads."""

import itertools

import networkx
import numpy as np
import osmnx
import pandas as pd
import pytest
import shapely
from tests.support.cities import Built, Staged, between, bundled, case, write_city
from tests.support.in_process import stationplan
from tests.support.towns import Town, table

from stationplan.config.load import load_city

KMH = {"residential": 25, "track": 8, "primary": 65}
ON_FOOT = {"off_road_kmh": 5, "kmh": KMH}


def scattered_roads(random, count):
    """Return roads as (points, class, whether one-way). Each starts on one before it."""
    roads = [([(0, 0), (1500, 0), (1500, 1500), (0, 1500), (0, 0)], "primary", False)]
    for _ in range(count):
        points = [point for road, *_ in roads for point in road]
        start, end = (points[at] for at in random.integers(len(points), size=2))
        bends = [tuple(xy) for xy in random.integers(-300, 1800, (2, 2)).tolist()]
        is_a_loop = random.random() < 0.5
        one_way = is_a_loop and random.random() < 0.5
        roads.append(([start, *bends, *[end] * is_a_loop], random.choice(list(KMH)), one_way))
    return roads


def minutes_on(folder, roads, sites, districts, **keys):
    town = Town()
    for points, kind, one_way in roads:
        town.road(*points, highway=str(kind), oneway="yes" if one_way else "no")
    return between(folder, town, sites, districts, speeds=ON_FOOT, **keys).minutes


def by_networkx(roads, sites, districts):
    """Return (sites, districts) minutes, with a way to every stretch between two junctions."""
    uses = pd.Series([point for points, *_ in roads for point in points]).value_counts()
    graph = networkx.MultiDiGraph()
    for number, (points, kind, one_way) in enumerate(roads):
        cuts = [at for at, point in enumerate(points) if uses[point] > 1 or at == len(points) - 1]
        for first, last in itertools.pairwise(sorted({0, *cuts})):
            line = shapely.LineString(points[first : last + 1])
            stops = [(0, points[first]), (line.length, points[last])]
            for role, places in (("site", sites), ("district", districts)):
                for place, point in enumerate(map(shapely.Point, places)):
                    stop = (number, first, role, place)
                    if line.distance(point) <= 1000:
                        along = line.project(point)
                        stop = {0: points[first], line.length: points[last]}.get(along, stop)
                        stops.append((along, stop))
                        ends = [(role, place), stop][:: 1 if role == "site" else -1]
                        graph.add_edge(*ends, weight=line.distance(point) / 5)
            stops.sort(key=lambda stop: stop[0])
            for (at, tail), (later, head) in itertools.pairwise(stops):
                graph.add_edge(tail, head, weight=(later - at) / KMH[kind])
                if not one_way:
                    graph.add_edge(head, tail, weight=(later - at) / KMH[kind])
    lengths = [networkx.shortest_path_length(graph, ("site", s), weight="weight") for s in (0, 1)]
    return 0.06 * np.array([[of["district", d] for d in range(len(districts))] for of in lengths])


def scattered_places(random):
    return [random.integers(-200, 1700, (count, 2)).tolist() for count in (2, 12)]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_a_further_road_never_slows_a_trip(tmp_path, seed):
    random = np.random.default_rng(seed)
    roads = scattered_roads(random, 5)
    places = scattered_places(random)
    direction = ("from_site", "to_site")[seed % 2]
    minutes = [
        minutes_on(tmp_path, roads[:count], *places, direction=direction) for count in range(1, 7)
    ]
    assert (np.diff(minutes, axis=0) <= 0.0011).all()
    assert (minutes[-1] < minutes[0] - 0.1).any()


@pytest.mark.parametrize("seed", range(12))
def test_the_ways_that_are_left_out_change_no_time(tmp_path, seed):
    random = np.random.default_rng(seed)
    roads = scattered_roads(random, 6)
    places = scattered_places(random)
    assert minutes_on(tmp_path, roads, *places) == pytest.approx(
        by_networkx(roads, *places), abs=0.01
    )


def test_a_new_track_brings_a_village_nearer(tmp_path):
    path = case("roads/new-track-lowers-coverage", tmp_path) / "city.yaml"

    def town(roads, **speeds):
        overrides = {"roads": {"file": str(tmp_path / roads)}, "speeds": speeds}
        return Built(load_city(path, overrides).city)

    assert "would cover about 0%, and not 100%" in town("before.geojson").outcome.alarms()[0]
    before, after = (town(roads, off_road_kmh=5) for roads in ("before.geojson", "roads.geojson"))
    assert before.minutes[0, 0] == pytest.approx(1.32 + 0.89 * 12, abs=0.02)
    assert after.minutes[0, 0] == pytest.approx(6.66, abs=0.01)
    assert "not timed" not in " ".join(before.outcome.warnings())


@pytest.mark.parametrize("has_a_river", [False, True])
def test_no_way_crosses_a_mapped_river(tmp_path, has_a_river):
    town = Town().road((0, 0), (5000, 0), (5000, 200), (0, 200))
    if has_a_river:
        town.way((-500, 100), (4000, 100), waterway="river")
    town.road((5000, 0), (5000, -10)).road((5000, 200), (5000, 210))  # which part the two banks
    city = between(tmp_path, town, [(0, 0)], [(0, 200)], speeds=ON_FOOT)
    assert city.minutes[0, 0] == pytest.approx(10.2 / 25 * 60 if has_a_river else 2.4, abs=0.01)


@pytest.mark.slow
def test_the_route_and_the_exported_graph_hold_the_walks(tmp_path):
    files = {
        "town.osm": Town().grid().xml(),
        "s.csv": table([("A", 20, 250), ("B", 20, 250)]),
        "d.csv": table([("V", 1250, 2400)]),
    }
    keys = {
        "roads": {"file": "town.osm"},
        "stations": "s.csv",
        "districts": "d.csv",
        "horizon_minutes": 4,
    }
    write_city(tmp_path, files, speeds={"off_road_kmh": 4}, costs={"move": 1}, **keys)
    stationplan(tmp_path, "run", "town.yaml")
    results = tmp_path / "results" / "town"
    minutes = pd.read_csv(results / "travel_times.csv")["A"][0]
    text = stationplan(tmp_path, "route", "town.yaml", "A", "V")
    assert text.count("Off the road") == 2 and f"Total: {minutes:.2f} minutes" in text
    graph = osmnx.load_graphml(results / "roads.graphml")
    (start,) = (node for node, ids in graph.nodes(data="site_id") if ids == "A;B")
    (end,) = (node for node, ids in graph.nodes(data="district_id") if ids)
    seconds = networkx.shortest_path_length(graph, start, end, weight="travel_time")
    assert seconds / 60 == pytest.approx(minutes, abs=0.002) and minutes > 6


def test_the_worked_example_of_a_wet_season():
    shares = [
        bundled("example-villages", speeds=speeds).outcome.today.share
        for speeds in ({}, {"unpaved_factor": 0.5})
    ]
    assert shares == pytest.approx([9600 / 10300, 7200 / 10300])


def test_a_wet_season_slows_the_unpaved_roads_alone(tmp_path):
    surfaces = [{}, {"surface": "asphalt"}, {"surface": "sett"}, {"surface": "laterite"}]
    town = Town()
    ends = [(1000, 0), (0, 1000), (-1000, 0), (0, -1000), (700, 700)]
    for end, tags in zip(ends, [*surfaces, {"highway": "track"}], strict=True):
        town.road((0, 0), end, **tags)
    files = {
        "town.osm": town.xml(),
        "s.csv": table([("A", 0, 0)]),
        "d.csv": table([(f"D{number}", *end) for number, end in enumerate(ends)]),
    }
    keys = {"roads": {"file": "town.osm"}, "stations": "s.csv", "districts": "d.csv", "runs": []}
    dry = Staged(write_city(tmp_path, files, **keys)).outcome
    scenario = {"name": "wet", "extend": "town.yaml", "speeds": {"unpaved_factor": 0.5}}
    wet = Staged(write_city(tmp_path, **scenario)).outcome
    slower = wet.today.travel_minutes / dry.today.travel_minutes
    assert slower == pytest.approx([1, 1, 1, 2, 2], abs=0.002)
    assert "changes 39.9% of the road length" in " ".join(wet.warnings())


def test_a_village_across_a_river_or_beyond_the_limit_is_warned_of(tmp_path):
    town = Town().road((0, 300), (0, 0), (3000, 0)).way((-500, 100), (1000, 100), waterway="river")
    city = between(tmp_path, town, [(0, 0)], [(700, 400), (2000, 1500)], speeds=ON_FOOT)
    alarms = " ".join(city.places.alarms)
    assert "Water lies between D0 (50% of demand)" in alarms and "`roads.max_snap_m`" in alarms
