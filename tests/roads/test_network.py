import bz2
import gzip
import re

import numpy as np
import osmnx
import pytest
from tests.support.cities import between, make
from tests.support.towns import Town, box, degrees, layer

from stationplan.errors import InputError

POINTS = [(0, 0), (1100, 1000), (2000, 1700)]


def test_a_way_is_cut_at_a_missing_node(tmp_path):
    town = Town().road((0, 0), (4000, 0), None, (4500, 0), (8500, 0))
    city = between(tmp_path, town, [(0, 0)], [(4000, 0), (4500, 0)])
    assert city.minutes[0].tolist() == [pytest.approx(9.6, abs=0.002), np.inf]
    assert (city.network.facts.road_km, city.network.facts.ways_cut_at_missing_nodes) == (
        8,
        1,
    )


def test_each_way_keeps_its_own_speed(tmp_path):
    town = (
        Town()
        .road((0, 0), (1000, 0), highway="primary", maxspeed="75")
        .road((1000, 0), (2000, 0), highway="service")
    )
    town.node(1000, 0, highway="traffic_signals")
    city = between(tmp_path, town, [(0, 0)], [(2000, 0)], speeds={"signal_seconds": 30})
    assert city.minutes[0, 0] == pytest.approx(1 + 0.5 + 4, abs=0.002)
    assert city.network.facts.tagged_speed_share == 0.5


@pytest.mark.parametrize(
    "form", ["gz", "bz2", "nodes last", "drawn by hand", "graphml", "projected graphml"]
)
def test_every_kind_of_file_gives_the_same_times(tmp_path, form):
    town = Town().grid().road((0, 0), (300, 100), (1000, 1000), highway="trunk", oneway="yes")
    expected = between(tmp_path, town, POINTS, POINTS).minutes
    name, text = "other.osm", town.xml(nodes_last=form == "nodes last")
    if form in ("gz", "bz2"):
        name, text = f"other.osm.{form}", {"gz": gzip, "bz2": bz2}[form].compress(text.encode())
    elif form == "drawn by hand":
        text = re.sub(r' (id|ref)="', r' \1="-', text)
    elif "graphml" in form:
        graph = osmnx.graph_from_xml(tmp_path / "town.osm")
        osmnx.save_graphml(
            osmnx.project_graph(graph) if "projected" in form else graph, tmp_path / "g.graphml"
        )
        name, text = "other.graphml", (tmp_path / "g.graphml").read_text()
    found = between(
        tmp_path, town, POINTS, POINTS, files={name: text}, roads={"file": name}
    ).minutes
    assert found == pytest.approx(expected, abs=0.002)


def test_a_route_may_leave_the_area_as_far_as_the_buffer(tmp_path):
    town = Town().road((0, 0), (0, 1000), (0, 1500), (500, 1500), (500, 1000), (500, 0))
    area = {"bbox": [*degrees(-100, -100), *degrees(600, 100)]}
    lengths = [
        make(tmp_path, town=town, area=area | {"buffer_km": km}).network.facts.road_km
        for km in (2, 0.1)
    ]
    assert lengths == [3.5, 2]


def test_a_closed_bridge_lengthens_trips_and_strands_what_lies_behind_it(tmp_path):
    town = Town().grid().road((2000, 0), (2100, 0), (2200, 0), (2600, 0))
    flood = {"flood.geojson": layer((box(700, -20, 800, 20), {}), (box(2120, -20, 2180, 20), {}))}
    keys = {"files": flood, "roads": {"closed": "flood.geojson"}}
    minutes = between(
        tmp_path, town, [(500, 0)], [(1000, 0), (2050, 0), (2400, 0)], **keys
    ).minutes[0]
    assert minutes[0] == pytest.approx(1 / 25 * 60 + 0.5 / 65 * 60, abs=0.002)
    assert np.isinf(minutes).tolist() == [False, False, True]
    keys["files"] = {"flood.geojson": layer((box(100, 100, 200, 200), {}))}
    with pytest.raises(InputError, match=r"flood\.geojson: the layer touches no road"):
        _ = between(tmp_path, town, POINTS, POINTS, **keys).network


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "can't be read"),
        (Town().grid().xml()[:900], "can't be read"),
        (Town().road((0, 0), (9, 9), highway="steps").xml(), "holds no road"),
    ],
    ids=["empty", "cut off", "steps"],
)
def test_bad_road_files(tmp_path, content, message):
    with pytest.raises(InputError, match=f"r.osm(, line \\d+)?: the file {message}"):
        _ = make(tmp_path, {"r.osm": content}, roads={"file": "r.osm"}).network


def test_campo_grande_is_cut_at_its_missing_nodes(tmp_path, data):
    network = make(tmp_path, roads={"file": str(data / "osm" / "campo-grande.osm.gz")}).network
    assert network.facts.ways_cut_at_missing_nodes >= 183
    assert np.isfinite(network.xy).all()
