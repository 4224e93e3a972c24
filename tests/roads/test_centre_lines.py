import geopandas
import numpy as np
import pytest
from scipy import stats
from tests.support.cities import Staged, case, make, staged
from tests.support.towns import Town, degrees, layer, table

from stationplan.errors import InputError
from stationplan.roads.access import directions, road_class


def line(*points, **properties):
    return {"type": "LineString", "coordinates": [degrees(*point) for point in points]}, properties


def trip(folder, lines, start, end, **roads):
    files = {
        "r.geojson": layer(*lines),
        "s.csv": table([("A", *start)]),
        "d.csv": table([("D", *end)]),
    }
    keys = {"stations": "s.csv", "districts": "d.csv", "candidates": "none"}
    return make(folder, files, roads={"file": "r.geojson", **roads}, **keys).minutes[0, 0]


def km(folder, *trip_of, **roads):
    return round(trip(folder, *trip_of, **roads) / 60 * 25, 1)


RING = [line((0, 0), (0, 1000), (1000, 1000)), line((1000, 1000), (2000, 1000), (2000, 0))]


def test_two_lines_are_routed(tmp_path):
    city = Staged(case("files/roads-centre-lines", tmp_path) / "city.yaml")
    assert (
        city.network.facts.road_km == pytest.approx(1.45, abs=0.01)
        and np.isfinite(city.minutes).all()
    )
    assert "Birch St" in city.network.names and not city.network.alarms


def test_a_grid_of_lines_equals_the_same_grid_in_osm(tmp_path):
    town = Town().grid()
    at = {number: point for point, number in town.nodes.items()}
    lines = [line(*map(at.get, refs), fclass=tags["highway"]) for refs, tags in town.ways]
    own = make(tmp_path, {"r.geojson": layer(*lines, lines[0])}, roads={"file": "r.geojson"})
    assert own.minutes == pytest.approx(make(tmp_path, town=town).minutes, abs=0.002)


@pytest.mark.parametrize(("short_m", "expected"), [(0, 2), (2, 2), (-2, 2), (8, 4)])
def test_an_end_that_nearly_touches_joins(tmp_path, short_m, expected):
    lines = [*RING, line((0, 0), (2000 - short_m, 0)), line((2000, -500), (2000, 0))]
    lines[1] = line((1000, 1000), (2000, 1000), (2000, -500))
    assert km(tmp_path, lines[:3], (0, 0), (2000, 30)) == expected


@pytest.mark.parametrize(
    ("over", "under", "joins"),
    [
        ({}, {}, True),
        ({"level": 1}, {"level": 0}, False),
        ({"bridge": "T"}, {"bridge": "F"}, False),
        ({"F_ELEV": 1, "T_ELEV": 1}, {"F_ELEV": 0, "T_ELEV": 0}, False),
        ({"MTFCC": "S1100"}, {"MTFCC": "S1400"}, False),
    ],
)
@pytest.mark.parametrize("split", [False, True])
def test_a_flyover_does_not_join_the_street_below(tmp_path, over, under, joins, split):
    above = [(1000, -900), (1000, 0), (1000, 900)]
    lines = [line(*own, **over) for own in ([above[:2], above[1:]] if split else [above])]
    files = {"r.geojson": layer(*lines, line((0, 0), (1000, 0), (2000, 0), **under))}
    network = make(tmp_path, files, roads={"file": "r.geojson"}).network
    assert (network.island == 0).all() == joins


def test_a_bridge_comes_down_at_its_ends(tmp_path):
    lines = [
        line((0, 0), (500, 0), level=0),
        line((500, 0), (900, 0), level=1),
        line((900, -50), (900, 0), (900, 100), level=0),
    ]
    assert km(tmp_path, lines, (0, 0), (900, 100)) == 1


@pytest.mark.parametrize(
    ("value", "expected"), [("FT", 2), ("TF", 4), ("B", 2), (-1, 4), ("yes", 2)]
)
def test_one_way_streets(tmp_path, value, expected):
    assert (
        km(tmp_path, [*RING, line((0, 0), (2000, 0), ONE_WAY=value)], (0, 0), (2000, 0)) == expected
    )


def test_classes_and_speeds(tmp_path):
    def minutes(properties, **roads):
        return trip(tmp_path, [line((0, 0), (1000, 0), **properties)], (0, 0), (1000, 0), **roads)

    assert minutes({"kind": 3}, columns={"class": "kind"}, classes={3: "tertiary"}) == 1.5
    assert minutes({"speed": 50}) == 1.5
    assert minutes({"SPEED_LIMIT": 25}, speed_unit="mph") == pytest.approx(
        60 / (20 * 1.609344), abs=0.002
    )
    for properties, message in (
        ({"SPEED_LIMIT": 25}, "`speed_unit: mph`"),
        ({"oneway": "up"}, "not a known direction"),
        ({"MTFCC": "S1710"}, "none of the layer's classes"),
    ):
        with pytest.raises(InputError, match=message):
            minutes(properties)


def test_a_badly_joined_layer_gets_a_warning_and_a_layer_of_its_breaks(tmp_path):
    lines = [*RING, line((0, 0), (1990, 0)), line((900, 500), (1100, 500))]
    city = staged(tmp_path, {"r.geojson": layer(*lines)}, roads={"file": "r.geojson"})
    assert (
        "badly joined" in city.outcome.alarms()[0]
        and "road_breaks.gpkg" in city.outcome.alarms()[0]
    )
    breaks = geopandas.read_file(city.folder.path / "road_breaks.gpkg")
    assert list(breaks.gap_m.fillna(-1)) == [10, 10, -1]


@pytest.mark.slow
def test_san_franciscos_own_streets_rank_trips_as_osm_does(tmp_path, data):
    folder = data / "san-francisco"
    keys = {
        "stations": str(folder / "stations.csv"),
        "districts": str(folder / "tracts.geojson"),
        "candidates": "none",
    }
    keys["area"] = {"bbox": [-122.52, 37.70, -122.35, 37.84]}
    own, osm = (
        make(tmp_path, roads={"file": str(folder / name)}, **keys)
        for name in ("centre_lines.zip", "roads.osm.pbf")
    )
    joined = own.network.length_m[own.network.island == 0].sum() / own.network.length_m.sum()
    rank = stats.spearmanr(own.minutes.ravel(), osm.minutes.ravel()).statistic
    print(f"one network: {joined:.3f}; Spearman {rank:.3f}")
    assert joined >= 0.95 and rank >= 0.9


def test_a_busway_can_be_opened(tmp_path):
    path = case("files/busway-cannot-be-opened", tmp_path) / "city.yaml"
    closed = Staged(path)
    assert (
        closed.minutes[0, 0] == pytest.approx(6.7, abs=0.05)
        and "`speeds.kmh.busway` has no effect" in closed.notes
    )
    path.write_text(path.read_text().replace("r.osm", "r.osm, bus_roads: use"))
    assert Staged(path).minutes[0, 0] == pytest.approx(0.84, abs=0.01)


@pytest.mark.parametrize(
    ("tags", "closed", "used"),
    [
        ({"motor_vehicle:forward": "no"}, (False, True), (False, True)),
        ({"vehicle:backward": "no", "bus:backward": "yes"}, (True, False), (True, True)),
        ({"access": "no", "motorcar:forward": "yes"}, (True, False), (True, False)),
        ({"access": "no", "psv": "designated"}, (False, False), (True, True)),
        ({"oneway": "yes", "oneway:bus": "no"}, (True, False), (True, True)),
        ({"oneway": "yes", "busway:left": "opposite_lane"}, (True, False), (True, True)),
        ({"oneway": "yes", "lanes:psv:backward": "1"}, (True, False), (True, True)),
        ({"oneway": "yes", "bus": "yes"}, (True, False), (True, False)),
        ({"motor_vehicle:backward": "no", "emergency": "yes"}, (True, True), (True, True)),
    ],
)
def test_access_by_direction_and_for_buses(tags, closed, used):
    tags = tags | {"highway": "residential"}
    assert (directions(tags), directions(tags, bus_roads=True)) == (closed, used)
    assert bool(road_class(tags)) == any(closed)
