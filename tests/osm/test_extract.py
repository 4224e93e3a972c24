"""An extract in the place of a busy Overpass, over a line that breaks."""

import socket
import time
from email.utils import formatdate

import osmium
import pytest
from tests.support.cities import make, write_city
from tests.support.command import stationplan
from tests.support.server import reply
from tests.support.towns import Town, degrees

from stationplan.errors import InputError
from stationplan.osm import transfer

AREA = {"bbox": [*degrees(0, 0), *degrees(2000, 2000)]}


@pytest.fixture
def extract(tmp_path):
    town = Town().grid()
    town.node(10, 10, amenity="fire_station", name="Central")
    (tmp_path / "region.osm").write_text(town.xml())
    with osmium.SimpleWriter(tmp_path / "region.osm.pbf") as writer:
        osmium.apply(tmp_path / "region.osm", writer)
    return (tmp_path / "region.osm.pbf").read_bytes()


@pytest.fixture
def busy(tmp_path, server):
    server.replies["interpreter"] = [reply(b"", 504)]
    return lambda settings=None, **keys: (
        (
            make(
                tmp_path, downloads=server.settings(tmp_path) | (settings or {}), area=AREA, **keys
            )
        ).network
    )


@pytest.mark.slow
def test_with_overpass_always_busy_a_run_ends_in_a_report(tmp_path, server, extract):
    server.replies = {"interpreter": [reply(b"", 429)], ".osm.pbf": [reply(extract)]}
    write_city(tmp_path, area=AREA)
    settings = [f"{key}={value}" for key, value in server.settings(tmp_path).items()]
    output = stationplan(tmp_path, "run", "town.yaml", "--config", *settings)
    assert "Overpass is down or stays busy" in output and " MB)" in output
    report = (tmp_path / "results" / "town" / "report.html").read_text(encoding="utf-8")
    assert "The map is from the extract" in report and "Central" in report
    asked = len(server.requests)
    stationplan(tmp_path, "run", "town.yaml", "--forceall", "--config", *settings)
    assert len(server.requests) == asked


def test_a_source_that_the_user_named_is_kept_to(server, busy):
    with pytest.raises(InputError, match="still busy"):
        busy(roads={"download": "overpass"})
    with pytest.raises(InputError, match=r"Or add `roads: {download: extract}`"):
        busy({"extract_mirror_url": None})
    assert {path for path, *_ in server.requests} == {"/interpreter"}


def test_a_large_extract_is_fetched_only_when_it_is_asked_for(server, busy, extract):
    server.replies[".osm.pbf"] = [reply(extract, missing_bytes=250_000_000)]
    with pytest.raises(InputError, match=r"is 250 MB.*add `roads: {download: extract}`"):
        busy()
    server.replies[".osm.pbf"] = [reply(extract)]
    assert busy(roads={"download": "extract"}).facts.road_km == 20


@pytest.fixture
def breaking(server, monkeypatch):
    """Serve a file whose transfer breaks after so many bytes; return the starts asked for."""
    monkeypatch.setattr(transfer, "_CHUNK_BYTES", 1)

    def serve(file, *, bytes_a_try, tries=100, etag="1"):
        starts = []

        def answer(_):
            if server.last.command == "HEAD":
                return reply(file)
            start = int(server.last.headers.get("Range", "=0-").split("=")[1][:-1])
            starts.append(start)
            if len(starts) > tries:
                return reply(b"", 503)
            sent = file[start : start + bytes_a_try]
            headers = {"ETag": etag, "Content-Range": f"bytes {start}-{len(file) - 1}/{len(file)}"}
            missing = len(file) - start - len(sent)
            return reply(sent, 206 if start else 200, missing, headers=headers)

        server.replies[".osm.pbf"] = [answer]
        return starts

    return serve


QUICK = {"download_timeout_seconds": 1}


@pytest.mark.slow
def test_a_broken_transfer_carries_on_in_this_run_and_in_the_next(busy, breaking, extract):
    breaking(extract, bytes_a_try=100, tries=2)
    with pytest.raises(InputError, match=r"broke, at .* Run again, and the transfer carries on"):
        busy(QUICK)
    starts = breaking(extract, bytes_a_try=100)
    assert busy(QUICK).facts.road_km == 20
    assert starts == list(range(200, len(extract), 100))


@pytest.mark.slow
def test_a_part_of_an_older_file_is_not_built_on(busy, breaking, extract):
    breaking(b"x" * len(extract), bytes_a_try=100, tries=1)
    with pytest.raises(InputError, match="broke"):
        busy(QUICK)
    starts = breaking(extract, bytes_a_try=len(extract), etag="2")
    assert busy(QUICK).facts.road_km == 20 and starts == [100, 0]


def test_a_damaged_extract_is_not_kept(tmp_path, server, busy):
    server.replies[".osm.pbf"] = [reply(b"<html>Sign in</html>")]
    with pytest.raises(InputError, match="arrived damaged"):
        busy()
    assert not list((tmp_path / "downloads").rglob("*.pbf"))


DOWN = {
    "a page": reply(b"<html><p>runtime error: the database cannot be opened</p></html>"),
    "a 406": reply(b"Not Acceptable", 406),
    "no connection": None,
}


@pytest.mark.parametrize("fault", DOWN)
def test_a_server_that_is_down_leads_to_the_next_and_then_to_the_extract(
    tmp_path, server, busy, extract, fault
):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        down = (
            f"{server.url}/down" if DOWN[fault] else f"http://127.0.0.1:{unused.getsockname()[1]}"
        )
        server.replies = {
            "/down/interpreter": [DOWN[fault]],
            "interpreter": [reply(Town().grid().overpass())],
            ".osm.pbf": [reply(extract)],
        }
        assert "extract" not in " ".join(busy({"overpass_url": [down, server.url]}).notes)
        elsewhere = {"overpass_url": down, "download_folder": str(tmp_path / "other")}
        assert "from the extract" in " ".join(busy(elsewhere).notes)


def mirror(server, of_ghana):
    """Serve Ghana's 90 MB as told, and Africa's 7 GB. Return a list of what is fetched."""
    fetched = []

    def serving(name, size, answers):
        def answer(_):
            if server.last.command == "HEAD":
                return reply(b"", missing_bytes=size)
            fetched.append((name, time.time()))
            return answers.pop(0) if len(answers) > 1 else answers[0]

        return [answer]

    server.replies["ghana-latest.osm.pbf"] = serving("ghana", 90_000_000, of_ghana)
    server.replies["africa-latest.osm.pbf"] = serving("africa", 7 * 10**9, [reply(b"", 404)])
    return fetched


EXTRACT = {"download": "extract"}


@pytest.mark.parametrize(
    "wait",
    ["120", formatdate(time.time() + 7200, usegmt=True), None],
    ids=["seconds", "date", "unsaid"],
)
def test_a_busy_provider_is_left_alone_in_the_next_run_too(server, busy, wait):
    fetched = mirror(server, [reply(b"", 429, headers={"Retry-After": wait} if wait else {})])
    for _ in range(2):
        with pytest.raises(
            InputError, match=r"(Geofabrik|extracts) is busy, and asks for a wait of"
        ):
            busy(roads=EXTRACT)
    assert [name for name, _ in fetched] == ["ghana"]


@pytest.mark.slow
def test_a_short_wait_is_seen_out(server, busy, extract):
    fetched = mirror(server, [reply(b"", 429, headers={"Retry-After": "1"}), reply(extract)])
    assert busy({"download_retry_seconds": 5}, roads=EXTRACT).facts.road_km == 20
    assert fetched[1][1] - fetched[0][1] >= 1


def test_an_address_that_is_gone_leads_to_no_far_larger_extract_unasked(server, busy):
    fetched = mirror(server, [reply(b"", 404)])
    with pytest.raises(InputError, match=r"may be old.*upgrade pyrosm.*`max_extract_mb: 77\d\d`"):
        busy(roads=EXTRACT)
    assert [name for name, _ in fetched] == ["ghana"]
    with pytest.raises(InputError):
        busy(roads=EXTRACT | {"max_extract_mb": 7700})
    assert fetched[-1][0] == "africa"
