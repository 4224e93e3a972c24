import gzip
import json
import socket
import threading

import numpy as np
import osmium
import pytest
from tests.support.cities import BUNDLED, Built, make
from tests.support.server import place, reply, result
from tests.support.towns import Town, box, degrees

from stationplan.config.load import load_city
from stationplan.config.stage_keys import PlaceKeys
from stationplan.errors import InputError
from stationplan.osm.sources import check_city

AREA = {"bbox": [*degrees(0, 0), *degrees(2000, 2000)]}
ROADS = Town().grid().overpass()
WHOLE = json.dumps(ROADS).encode()


@pytest.fixture
def online(tmp_path, server):
    return lambda settings=None, **keys: make(
        tmp_path, downloads=server.settings(tmp_path) | (settings or {}), **{"area": AREA} | keys
    )


@pytest.mark.slow
def test_kadikoy_downloaded_equals_kadikoy_from_its_file(tmp_path, data, server, online):
    server.replies["interpreter"] = [
        reply(gzip.decompress((data / "osm" / "kadikoy.overpass.json.gz").read_bytes()))
    ]
    area = {"file": str(data / "osm" / "kadikoy_boundary.geojson")}
    downloaded = online(area=area)
    stored = make(tmp_path, area=area, roads={"file": str(data / "osm" / "kadikoy.osm.pbf")})
    assert downloaded.minutes.size > 10_000
    assert np.array_equal(downloaded.minutes, stored.minutes)
    assert downloaded.network.facts.osm_date == "2026-01-02"


def test_a_place_is_fetched_once_and_named(server, online, caplog):
    server.replies = {"search": [place(box(0, 0, 2000, 2000))], "interpreter": [reply(ROADS)]}
    with caplog.at_level("INFO", "stationplan"):
        assert online(area={"place": "Testville"}).network.facts.area == "Testville, Testland"
    assert "the geocoder chose Testville, Testland, of 4.0 km²" in caplog.text
    _ = online(
        area={"place": "Testville"}, name="other", speeds={"factor": 2}, stations="none"
    ).places
    assert [path for path, _, _ in server.requests] == ["/search", *["/interpreter"] * 3]
    assert all(agent.startswith("stationplan/") for _, _, agent in server.requests)
    assert (
        "service" in server.requests[1][1] and "'amenity'='fire_station'" in server.requests[2][1]
    )


def test_a_new_layer_leaves_the_roads_snapshot_alone(server, online):
    houses = Town().way((10, 10), (30, 10), (30, 30), (10, 10), building="yes").overpass()
    server.replies["interpreter"] = [*[reply(ROADS)] * 3, reply(houses)]
    _ = online().places
    assert list(online(demand={"osm": "buildings"}).places.districts.weight) == [1]
    assert len(server.requests) == 4


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (
            reply(ROADS | {"remark": "runtime error: Query timed out"}),
            "its reply is incomplete: 'runtime error",
        ),
        (
            reply(b"<html><p>Sign in to the network</p></html>"),
            "a web page instead of data.*Sign in",
        ),
        (reply(b"nope", 403), r"refused the request \(HTTP 403"),
        (reply(WHOLE[:500], missing_bytes=100), "was cut off"),
        (reply(WHOLE[:500]), "was cut off, or is not JSON"),
        (reply(b""), "an empty reply"),
        (reply({"elements": []}), "has no roads in the `area`"),
        (reply(b"", 429), r"still busy \(HTTP 429\) after 0.4 s"),
        (reply(b"<html>", 504), r"still busy \(HTTP 504\)"),
        (reply(ROADS, delay=2.5), "did not answer within 1 s"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_reply_is_an_error_and_is_never_kept(tmp_path, server, online, answer, message):
    server.replies["interpreter"] = [answer]
    with pytest.raises(InputError, match=message):
        _ = online({"download_timeout_seconds": 1}).network
    assert not [*tmp_path.rglob("*.pbf"), *tmp_path.rglob("snapshot.json")]
    (tmp_path / "downloads" / ".refusals.json").unlink(missing_ok=True)  # as 30 s later
    server.replies["interpreter"] = [reply(b"", 504), reply(ROADS)]
    assert online().network.facts.road_km == 20


def test_no_network(online):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="can't be reached"):
            _ = online({"overpass_url": f"http://127.0.0.1:{unused.getsockname()[1]}"}).network


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (reply([]), "is not known"),
        (
            reply([result(box(0, 0, 50, 50), tag="amenity=bus_station")]),
            "no town called 'Nowhere', only bus_station",
        ),
        (reply(b"<html>"), "a web page"),
    ],
    ids=["unknown", "building", "page"],
)
def test_places_with_no_boundary(server, online, answer, message):
    server.replies["search"] = [answer]
    with pytest.raises(InputError, match=message):
        _ = online(area={"place": "Nowhere"}).network


def test_nothing_is_asked_for_a_bad_file_or_too_large_an_area(server, online):
    city = online(
        area={"place": "Testville"}, files={"s.csv": "id,lat,lon\nA,x,y\n"}, stations="s.csv"
    )
    with pytest.raises(InputError, match=r"s\.csv"):
        check_city(PlaceKeys.of(city.city), city.downloads)
    with pytest.raises(InputError, match=r"limit for Overpass.*download: extract"):
        _ = online(area={"bbox": [-3, 5, 0, 8]}).network
    assert not server.requests


def test_a_large_download_carries_on_from_the_piece_that_failed(server, online):
    area = {"bbox": [*degrees(0, 0), *degrees(30_000, 30_000)]}
    server.replies["interpreter"] = [reply(ROADS), reply(b""), reply(ROADS)]
    with pytest.raises(InputError):
        _ = online(area=area).network
    assert online(area=area).network.facts.road_km == 20  # each piece held the same roads
    queries = [query for _, query, _ in server.requests]
    assert len(set(queries)) == len(queries) - 1 > 2


@pytest.mark.slow
def test_one_download_at_a_time(server, online):
    server.replies["interpreter"] = [reply(ROADS, delay=0.1)]
    cities = [online(name=f"c{km}", area=AREA | {"buffer_km": km}) for km in (1, 2, 3)]
    threads = [threading.Thread(target=lambda city=city: city.sources) for city in cities]
    for step in ("start", "join"):
        for thread in threads:
            getattr(thread, step)()
    assert (len(server.requests), server.most_at_once) == (9, 1)


def test_a_snapshot_of_format_1_is_found_and_a_later_format_is_refused(tmp_path, server, online):
    folder = tmp_path / "downloads" / "area-bac896f84847"
    folder.mkdir(parents=True)
    (folder / "osm-2026-12-20.osm.pbf").write_text(Town().grid().xml())
    record = {
        "format": 1,
        "downloaded": "2026-12-20",
        "file": "osm-2026-12-20.osm.pbf",
        "osm_date": "2026-12-19",
    }
    (folder / "snapshot.json").write_text(json.dumps(record))
    area = {"bbox": [-1.7, 6.6, -1.5, 6.8]}
    assert (online(area=area).network.facts.osm_date, server.requests) == ("2026-12-19", [])
    (folder / "snapshot.json").write_text(json.dumps(record | {"format": 2}))
    with pytest.raises(InputError, match="is in format 2"):
        _ = online(area=area).network


@pytest.mark.slow
def test_the_bundled_kumasis_share_a_download(tmp_path, server):
    town, lines = Town(), range(-14_000, 14_001, 1000)
    for at in lines:
        town.road(*((x, at) for x in lines)).road(*((at, y) for y in lines), highway="secondary")
    server.replies["interpreter"] = [reply(town.overpass())]
    fire, ambulance = (
        Built(load_city(BUNDLED / name / "config.yaml").city, server.settings(tmp_path))
        for name in ("kumasi", "kumasi-ambulance")
    )
    assert (fire.outcome.calibration.held_out, fire.minutes.shape) == (189, (9, 21))
    asked = len(server.requests)
    row = ambulance.row(**ambulance.city.runs[0].model_dump())
    assert (row["status"], row["units"], round(row["busy"], 3), len(server.requests)) == (
        "optimal",
        7,
        0.019,
        asked,
    )


def test_an_extract(tmp_path, server, online):
    with pytest.raises(InputError, match="no extract could be fetched"):
        _ = online(roads={"download": "extract"}).network
    stored = make(tmp_path, town=Town().grid(), area=AREA)
    with osmium.SimpleWriter(tmp_path / "region.osm.pbf") as writer:
        osmium.apply(tmp_path / "town.osm", writer)
    server.replies[".osm.pbf"] = [reply((tmp_path / "region.osm.pbf").read_bytes())]
    assert np.array_equal(online(roads={"download": "extract"}).minutes, stored.minutes)
