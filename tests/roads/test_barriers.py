import geopandas
import networkx
import numpy as np
import pytest
from tests.support.cities import between, make, write_city
from tests.support.in_process import stationplan
from tests.support.towns import Town, table

from stationplan.roads import access


def trip(folder, node=None, way=None, **roads):
    """Return whether the short road is taken, there and back."""
    town = Town().road((0, 0), (300, 0), (600, 0), **way or {})
    town.road((0, 0), (0, 900), (600, 900), (600, 0)).node(300, 0, **node or {})
    ends = [(0, 0), (600, 0)]
    minutes = between(folder, town, ends, ends, roads=roads).minutes
    return bool(minutes[0, 1] < 2), bool(minutes[1, 0] < 2)


def tags(text):
    return dict(pair.split("=") for pair in text.split("|"))


@pytest.mark.parametrize(
    ("text", "passes"),
    [
        *((f"barrier={kind}", False) for kind in ("block", "bollard", "cycle_barrier", "yes")),
        *((f"barrier={kind}", True) for kind in ("gate", "lift_gate", "chain", "cattle_grid")),
        ("barrier=gate|access=no|locked=yes", True),
        ("barrier=gate|emergency=no", False),
        ("barrier=gate|maxwidth=2", False),
        ("barrier=kissing_gate", False),
        *((f"barrier={kind}|access=yes", False) for kind in ("stile", "turnstile", "bollard")),
        ("barrier=cycle_barrier|motor_vehicle=destination", False),
        ("barrier=cycle_barrier|cycle_barrier:installation=removable", True),
        ("barrier=bollard|motorcar=yes|maxwidth=2.1", False),
        ("barrier=bollard|motorcar=yes|maxwidth=3", True),
        ("barrier=bollard|motorcar=yes|maxwidth=1.5", True),
        ("barrier=height_restrictor|maxheight=2.1|emergency=yes", False),
        ("barrier=bollard|bollard=removable|maxwidth=1.5", True),
        ("barrier=bollard|bollard=rising", True),
        ("barrier=bollard|bollard=fixed|access=private", False),
        ("barrier=bollard|motor_vehicle=destination", True),
        ("barrier=block|emergency=yes", True),
        ("barrier=block|access=psv;emergency", True),
        ("barrier=height_restrictor|maxheight=2.1", False),
        ("barrier=height_restrictor|maxheight=4", True),
    ],
)
def test_barriers(tmp_path, text, passes):
    assert trip(tmp_path, node=tags(text)) == (passes, passes)


@pytest.mark.parametrize(
    ("text", "passes"),
    [
        *((f"maxheight={limit}", False) for limit in ("3.3", "3,3 m", "11'1\"", "10 ft", "4;3")),
        *((f"maxheight={limit}", True) for limit in ("3.4", "11'2\"", "default", "none", "0")),
        *(
            (f"bridge=yes|maxweight={limit}", False)
            for limit in ("7.5", "7,5", "19 st", "39000 lbs", "39,000 lbs", "3500 kg")
        ),
        *(
            (f"bridge=yes|maxweight={limit}", True)
            for limit in ("18", "20 st", "40000 lbs", "80,000 lbs", "20.000 kg")
        ),
        ("maxwidth=2.2", False),
        ("maxwidth=2.2|emergency=yes", True),
        ("maxwidth:physical=2.2|emergency=yes", False),
        ("maxheight=1.9|emergency=yes", False),
        ("maxweight=3.5", True),
        ("bridge=viaduct|maxweight:hgv=7.5", False),
        ("bridge=yes|maxweightrating:hgv=7.5", False),
        ("bridge=yes|maxweight=3.5|emergency=yes", False),
        ("bridge=yes|maxweight=3.5|maxweight:emergency=none", True),
        ("bridge=yes|maxweight=7.5|maxweight:conditional=none @ destination", False),
    ],
)
def test_limits(tmp_path, text, passes):
    assert trip(tmp_path, way=tags(text)) == (passes, passes)


def test_a_limit_one_way_and_a_smaller_vehicle(tmp_path):
    assert trip(tmp_path, way={"maxheight:forward": "3"}) == (False, True)
    assert trip(tmp_path, way={"maxheight": "3"}, vehicle={"height_m": 2.8}) == (True, True)


@pytest.mark.parametrize("values", [("psv", "emergency"), ("private", "delivery"), ("no", "psv")])
@pytest.mark.parametrize("buses", [True, False])
def test_the_order_of_access_values_is_nothing(values, buses):
    first, second = (
        (access.directions(way, buses), access.is_private(way, buses))
        for order in (values, values[::-1])
        for way in [{"highway": "service", "access": ";".join(order)}]
    )
    assert first == second and first[0][0] == (buses or "no" not in values)


@pytest.mark.parametrize("seed", range(4))
def test_times_equal_networkx_without_the_blocked_streets(tmp_path, seed):
    random, town, graph = np.random.default_rng(seed), Town(), networkx.grid_2d_graph(7, 7)
    for a, b in list(graph.edges):
        ends, kind = 400 * np.array([a, b]), random.choice(3, p=[0.8, 0.1, 0.1])
        middle = tuple(ends.mean(axis=0))
        town.road(tuple(ends[0]), middle, tuple(ends[1]), **{"maxheight": "3"} if kind == 1 else {})
        town.node(*middle, **{"barrier": "block"} if kind == 2 else {})
        if kind:
            graph.remove_edge(a, b)
    nodes = sorted(max(networkx.connected_components(graph), key=len))
    points = [(400 * x, 400 * y) for x, y in nodes]
    blocks = networkx.single_source_shortest_path_length(graph, nodes[0])
    assert between(tmp_path, town, points[:1], points).minutes[0] == pytest.approx(
        [blocks[node] * 0.4 / 25 * 60 for node in nodes], abs=0.01
    )


def lane_behind_a_block(station_m):
    town = Town().grid().road((2000, 0), (2100, 0), (3500, 0), name="Mill Lane")
    town.node(2100, 0, barrier="block")
    files = {
        "s.csv": table([("Town", 0, 0), ("Mill", station_m, 0)]),
        "d.csv": table([("in", 500, 0), ("near", 2200, 0), ("far", 3500, 0)]),
    }
    return files, town, {"stations": "s.csv", "districts": "d.csv", "candidates": "none"}


def test_a_stranded_station_and_its_districts_are_named(tmp_path):
    files, town, keys = lane_behind_a_block(3400)
    city = make(tmp_path, files, town, **keys)
    assert np.isfinite(city.minutes).tolist() == [[True, True, False], [False, False, True]]
    alarms = " ".join(city.places.alarms)
    assert "cuts off the street of Mill, so only" in alarms and "from 1 district" in alarms


@pytest.mark.slow
def test_a_station_just_behind_a_barrier_is_timed_from_it_and_the_layer_shows_why(tmp_path):
    files, town, keys = lane_behind_a_block(2200)
    path = write_city(
        tmp_path, files | {"t.osm": town.xml()}, roads={"file": "t.osm"}, runs=[], **keys
    )
    stationplan(tmp_path, "run", path)
    results = tmp_path / "results" / "town"
    assert "Mill, so trips are timed from the nearest" in (results / "provenance.json").read_text()
    layer = geopandas.read_file(results / "plan.gpkg", layer="closed_roads")
    assert layer[["name", "reason", "cut_off"]].to_numpy().tolist() == [
        ["Mill Lane", "barrier=block", False],
        ["Mill Lane", "barrier=block", True],
    ]
