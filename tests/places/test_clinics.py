"""Studies in which people travel to a hospital or a clinic."""

import numpy as np
import pytest
from tests.support.cities import between, make
from tests.support.server import reply
from tests.support.towns import Town, degrees, table

from stationplan.errors import InputError
from stationplan.report.files.district_marks import DistrictShapes
from stationplan.report.files.service_areas import RoadTimes
from stationplan.report.files.site_marks import Sites


def ring():
    return Town().road((0, 0), (1000, 0), (1000, 1000), (0, 1000), (0, 0), oneway="yes")


def town_with_care():
    town = Town().grid()
    town.node(10, 10, amenity="hospital", name="General")
    town.node(1010, 10, healthcare="clinic")
    town.node(10, 1010, amenity="clinic", name="Old", disused="yes")
    town.node(1990, 1990, amenity="fire_station")
    return town


def test_trips_to_the_site_go_the_other_way_round_a_one_way_ring(tmp_path):
    city = between(tmp_path, ring(), [(500, 0)], [(700, 0), (300, 0)], direction="to_site")
    assert city.minutes[0] == pytest.approx(np.array([3.8, 0.2]) / 25 * 60, abs=0.002)


def test_so_do_service_areas_and_distances(tmp_path):
    standards = {"targets": [{"km": 1}]}
    city = between(
        tmp_path, ring(), [(500, 0)], [(700, 0), (300, 0)], direction="to_site", standards=standards
    )
    roads = RoadTimes(city.network, city.router, None)
    minutes, _ = roads.to_points(
        roads.spread(np.array([0])), np.array([0, 0]), np.array([300, 700])
    )
    assert minutes == pytest.approx(np.array([0.2, 3.8]) / 25 * 60, abs=0.002)
    assert city.distances["geographic"].stations_within(np.array([0]), 1).tolist() == [0, 1]


@pytest.mark.parametrize(("kind", "name"), [("hospital", "General"), ("clinic", "Clinic near ")])
def test_hospitals_and_clinics_come_from_the_map(tmp_path, kind, name):
    sites = make(tmp_path, town=town_with_care(), stations={"osm": kind}).places.sites
    (found,) = sites.name[sites.existing]
    assert found.startswith(name)


def test_they_are_downloaded_beside_the_roads_that_are_stored_already(tmp_path, server):
    roads_alone = reply(Town().grid().overpass())
    server.replies["interpreter"] = [*[roads_alone] * 3, reply(town_with_care().overpass())]
    keys = {
        "area": {"bbox": [*degrees(0, 0), *degrees(2000, 2000)]},
        "downloads": server.settings(tmp_path),
    }
    assert make(tmp_path, **keys).places.counts["stations"] == 0
    assert make(tmp_path, stations={"osm": "hospital"}, **keys).places.sites.name[0] == "General"
    assert len(server.requests) == 4 and "hospital" in server.requests[-1][1]


@pytest.mark.parametrize("key", ["calls", "units"])
def test_crews_do_not_go_with_trips_to_the_site(tmp_path, key):
    files = {"s.csv": table([("A", 0, 0)])}
    with pytest.raises(InputError, match=f"`{key}` is about crews that leave a station"):
        make(tmp_path, files, ring(), stations="s.csv", direction="to_site", **{key: "s.csv"})


@pytest.mark.parametrize(("direction", "is_reached"), [("to_site", True), ("from_site", False)])
def test_people_come_by_car_where_no_engine_fits(tmp_path, direction, is_reached):
    town = Town().road((0, 0), (1000, 0)).road((1000, 0), (1100, 0), maxheight="2.2")
    town.road((1100, 0), (2000, 0))
    city = between(tmp_path, town, [(0, 0)], [(500, 0), (2000, 0)], direction=direction)
    assert np.isfinite(city.minutes[0, 1]) == is_reached


def test_hospitals_of_another_island_are_named_and_do_not_shrink_the_map(tmp_path):
    town = Town().grid()
    for offset in range(0, 3000, 500):
        town.road((9000, offset), (9000, offset + 500), (9500, offset + 500), (9000, offset))
    town.node(10, 10, amenity="hospital", name="Near")
    town.node(9010, 10, amenity="hospital", name="Overseas")
    files = {"d.csv": table([("A", 0, 0), ("B", 2000, 2000)])}
    city = make(tmp_path, files, town, stations={"osm": "hospital"}, districts="d.csv", runs=[])
    assert "No road joins 1 existing hospital to any district: Overseas" in city.places.alarms[0]
    districts = DistrictShapes.of(city.places, "geographic", city.network.plane)
    drawn = Sites.of(city.outcome.today, city.places, city.network.plane, districts)
    assert [row["name"] for row in drawn.rows if row["role"] == "existing"] == ["Near"]
