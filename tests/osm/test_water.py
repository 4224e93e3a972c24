"""The map's water, as it is asked for and drawn."""

import re
from urllib.parse import unquote_plus

import pytest
import shapely
from tests.support.cities import make, write_city
from tests.support.command import jobs_in
from tests.support.in_process import stationplan
from tests.support.server import reply
from tests.support.towns import Town, degrees, layer

AREA = {"bbox": [*degrees(0, 0), *degrees(2000, 2000)], "buffer_km": 0}
ROADS = Town().grid().overpass()


def river():
    """A relation of which the server sends the two banks that meet the box, and an island."""
    town = Town().grid()
    town.way((-5000, 600), (7000, 600)).way((-5000, 900), (7000, 900))
    town.way((1200, 700), (1300, 700), (1300, 800), (1200, 800), (1200, 700))
    members = [{"type": "way", "ref": ref} for ref in (11, 12, 13, 777, 778)]
    relation = {"type": "relation", "id": 1, "members": members, "tags": {"natural": "water"}}
    return town.overpass() | {"elements": [*town.overpass()["elements"], relation]}


def is_wet(city, x, y):
    return shapely.intersects_xy(city.places.backdrop.water, *degrees(x, y)).any()


def test_a_river_is_drawn_from_the_banks_in_the_box(tmp_path, server):
    server.replies["interpreter"] = [reply(ROADS), reply(ROADS), reply(river())]
    city = make(tmp_path, downloads=server.settings(tmp_path), area=AREA)
    wet = [is_wet(city, *at) for at in ((250, 750), (250, 250), (250, 1750), (1250, 750))]
    assert wet == [True, False, False, False]
    assert "way(r.areas)(" in server.requests[2][1]


def test_water_is_asked_for_wherever_it_is_drawn(tmp_path, server):
    asked = []

    def overpass(query):
        asked.extend(re.findall(r'coastline"\]\(([^)]*)\)', unquote_plus(query)))
        coast = ((x, -50) for x in range(-900, 3000, 100))
        return reply(Town().grid().way(*coast, natural="coastline").overpass())

    server.replies["interpreter"] = [overpass]
    corners = [degrees(*at) for at in ((0, -200), (2000, -200), (0, 2000), (0, -200))]
    files = {"a.geojson": layer(({"type": "Polygon", "coordinates": [corners]}, {}))}
    area = {"file": "a.geojson", "buffer_km": 0}
    city = make(tmp_path, files, downloads=server.settings(tmp_path), area=area)
    assert is_wet(city, 1000, -100) and not is_wet(city, 1900, 1900)
    south, west, north, east = map(float, asked[0].split(","))
    assert shapely.box(west, south, east, north).contains(
        shapely.from_wkb(city.network.area_wkb).envelope
    )


@pytest.mark.slow
def test_missing_water_is_warned_of_and_fetched_next_time(tmp_path, server):
    server.replies["interpreter"] = [reply(ROADS), reply(ROADS), reply(b"", 403)]
    path = write_city(tmp_path, area=AREA, runs=[])
    settings = (f"{key}={value}" for key, value in server.settings(tmp_path).items())
    run = ("run", path, "--config", *settings)
    for asked in (3, 4):
        assert "could not be downloaded" in stationplan(tmp_path, *run)
        assert len(server.requests) == asked
    server.replies["interpreter"] = [reply(river())]
    said = stationplan(tmp_path, *run)
    assert "could not be downloaded" not in said and "report" in jobs_in(said)
    assert not jobs_in(stationplan(tmp_path, *run)) and len(server.requests) == 5
    assert is_wet(make(tmp_path, downloads=server.settings(tmp_path), area=AREA), 250, 750)
