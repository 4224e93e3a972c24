"""A place name's area, from replies shaped as Nominatim's are; and the stations on the map."""

import json
import shutil

import pytest
import shapely
from tests.support.cities import make
from tests.support.server import reply, result
from tests.support.towns import Town, box, degrees

from stationplan.osm.towns import pick_town


def point(x, y):
    return {"type": "Point", "coordinates": degrees(x, y)}


TOWN = result(point(1000, 1000), "Marsa, Land", "place=town", 0.3)
BOUNDARY = result(box(0, 0, 2000, 2000), "Il-Marsa, Land", importance=0.2)
PLOT = result(box(0, 0, 300, 300), "Marsa, Plot", "landuse=residential", 0.6)
ROAD = result(
    {"type": "LineString", "coordinates": [degrees(0, 0), degrees(9, 9)]},
    "Marsa Road",
    "highway=trunk",
    0.9,
)
COUNTY = result(box(-50_000, -50_000, 50_000, 50_000), "Marsa, County", importance=0.7)
FAR = result(point(40_000, 0), "Marsa, Other Island", "place=village", 0.1)
NEXT_DOOR = result(box(2000, 0, 4000, 2000), "Marsaxlokk, Land", importance=0.9) | {
    "namedetails": {"name:it": "Marsa Scirocco"}
}


@pytest.mark.parametrize(
    ("results", "label", "km2", "others"),
    [
        ([ROAD, PLOT, TOWN], "Marsa, Land", 0, []),
        ([TOWN, BOUNDARY, PLOT], "Il-Marsa, Land", 4, []),
        (
            [result(box(0, 0, 2000, 2000), "Marsaxlokk, Land", importance=0.9), TOWN],
            "Marsa, Land",
            0,
            [],
        ),
        ([result(box(0, 0, 300, 300), "Marsa, Land", "place=village")], "Marsa, Land", 0, []),
        ([COUNTY, TOWN], "Marsa, Land", 0, ["Marsa, County"]),
        ([COUNTY], "Marsa, County", 10_000, []),
        ([TOWN, FAR, BOUNDARY], "Il-Marsa, Land", 4, ["Marsa, Other Island"]),
        ([FAR, TOWN], "Marsa, Other Island", 0, ["Marsa, Land"]),  # whatever their importance
        ([BOUNDARY, FAR], "Il-Marsa, Land", 4, ["Marsa, Other Island"]),
        ([TOWN, NEXT_DOOR], "Marsa, Land", 0, []),
        ([NEXT_DOOR, TOWN], "Marsa, Land", 0, []),
        ([NEXT_DOOR], "Marsaxlokk, Land", 4, []),
        (
            [TOWN, result(box(0, 0, 2000, 2000), "Marsa Council, Land")],
            "Marsa Council, Land",
            4,
            [],
        ),
        ([ROAD, PLOT], "Marsa, Plot", 0, []),
    ],
)
def test_the_town_is_picked(results, label, km2, others):
    town, rest = pick_town("Marsa, Land", results)
    assert (town.label, round(town.km2), [own.label for own in rest]) == (label, km2, others)


@pytest.fixture
def named(tmp_path, server):
    server.replies["interpreter"] = [reply(Town().grid().overpass())]
    return lambda **area: make(
        tmp_path, downloads=server.settings(tmp_path), area={"place": "Marsa", **area}
    )


def test_a_point_becomes_a_circle_and_another_radius_other_roads(server, named):
    server.replies["search"] = [reply([PLOT, TOWN, FAR])]
    city = named()
    assert city.network.facts.area_km2 == pytest.approx(50.2, abs=0.2)
    assert "a circle of 4 km around Marsa, Land" in city.notes
    assert "Another place has that name: Marsa, Other Island (village" in city.network.alarms[0]
    wider = named(radius_km=6)
    assert wider.network.facts.area_km2 == pytest.approx(113, abs=0.3)
    assert wider.sources.roads != city.sources.roads
    assert [path for path, _, _ in server.requests].count("/search") == 1


def test_a_stored_plot_is_warned_of_and_looked_up_again_once_deleted(tmp_path, server, named):
    server.replies["search"] = [reply([result(box(0, 0, 390, 390))]), reply([BOUNDARY])]
    _ = named().sources
    (record,) = tmp_path.glob("downloads/boundary-*/snapshot.json")
    stored = json.loads(record.read_text())
    plot = shapely.geometry.shape(box(0, 0, 300, 300)).wkb_hex
    record.write_text(json.dumps({"format": 1, "name": stored["name"], "outline_wkb": plot}))
    old = named()
    assert (
        "only 0.09 km²" in old.network.alarms[0]
        and f"delete {record.parent}" in old.network.alarms[0]
    )
    shutil.rmtree(record.parent)
    new = named()
    assert not new.network.alarms and new.sources.roads != old.sources.roads


def test_stations_that_do_not_serve_the_town_are_left_out_and_named(tmp_path):
    town = Town().grid()
    for x, tags in enumerate(
        [
            {"name": "Town"},
            {"name": "Both", "fire_station:type": "airport;volunteer"},
            {"name": "Runway", "fire_station:type": "airport"},
            {"name": "Mill", "fire_station:type": "concern"},
            {"name": "College", "fire_station:type": "training"},
            {"name": "Old", "disused": "yes"},
            {"name": "Pad", "aeroway": "heliport"},
        ]
    ):
        town.node(250 * x + 10, 10, amenity="fire_station", **tags)
    city = make(tmp_path, town=town)
    assert list(city.places.sites.query("existing").name) == ["Town", "Both"]
    assert (
        "Runway (airport), Mill (works), College (training), Old (disused), Pad (airport)"
        in city.notes
    )


def test_a_city_is_matched_by_its_own_name_though_it_comes_back_in_english():
    city = result(box(0, 0, 15000, 15000), "Munich, Bavaria, Germany", importance=0.8)
    city["namedetails"] = {"name": "München", "name:en": "Munich"}
    hamlet = result(box(90000, 0, 90050, 50), "München, Thuringia, Germany", "place=hamlet", 0.2)
    chosen, others = pick_town("München, Germany", [city, hamlet])
    assert (chosen.label[:6], [other.kind for other in others]) == ("Munich", ["hamlet"])
