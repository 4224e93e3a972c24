"""An extract in the place of a busy Overpass, over a line that breaks."""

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
    assert "Overpass stays busy" in output and " MB)" in output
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
    with pytest.raises(InputError, match=r"broke, at .* Run again, and it carries on"):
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
