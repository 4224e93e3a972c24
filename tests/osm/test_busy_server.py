import itertools
import shutil
import socket
import ssl
import subprocess

import pytest
from tests.support.cities import make
from tests.support.server import StandIn, reply
from tests.support.towns import Town, degrees

from stationplan.errors import InputError
from stationplan.osm import web

ROADS = Town().grid().overpass()
DUPLICATE = reply(
    b"<html><p>runtime error: Dispatcher_Client::request_read_and_idx::duplicate_query</p></html>"
)
DEFAULTS = {"download_timeout_seconds": 300, "download_retry_seconds": 600}


class Clock:
    """Stands in for the time module: waiting takes no time."""

    now = 1000.0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(web, "time", Clock())
    return web.time


def download(folder, server, **settings):
    area = {"bbox": [*degrees(0, 0), *degrees(2000, 2000)]}
    return make(folder, downloads=server.settings(folder) | settings, area=area).network


@pytest.mark.parametrize("status", [429, 504])
@pytest.mark.parametrize("earlier", [0, 3])
@pytest.mark.slow
def test_a_server_that_is_busy_for_long_and_refuses_duplicates(
    tmp_path, server, clock, status, earlier
):
    tries, refused = {}, []

    def overpass(query):
        own = tries.setdefault(query, [] if tries else [clock.now - 10] * earlier)
        recent = sum(clock.now - moment < 300 for moment in own)
        own.append(clock.now)  # a try that is rejected counts too
        if recent >= 3:
            refused.append(clock.now)
            return DUPLICATE
        return reply(b"", status) if clock.now < 1400 else reply(ROADS)

    server.replies["interpreter"] = [overpass]
    assert download(tmp_path, server, **DEFAULTS).facts.road_km == 20
    moments = next(iter(tries.values()))[earlier:]
    assert len(moments) > 3 and len(refused) == bool(earlier)
    assert min(b - a for a, b in itertools.pairwise(moments)) >= (30 if status == 429 else 15)


@pytest.mark.slow
def test_a_server_that_stays_busy_is_given_up(tmp_path, server, clock):
    server.replies["interpreter"] = [reply(b"", 429)]
    with pytest.raises(InputError, match=r"still busy \(HTTP 429\) after 600 s"):
        download(tmp_path, server, **DEFAULTS)
    assert 1600 <= clock.now < 1910


def test_servers_are_tried_in_turn_without_waiting(tmp_path, server, clock):
    server.replies["interpreter"] = [reply(b"", 429)]
    with StandIn() as mirror, socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        mirror.replies["interpreter"] = [reply(ROADS | {"osm3s": {"timestamp_osm_base": "117272"}})]
        urls = [f"http://127.0.0.1:{unused.getsockname()[1]}", server.url, mirror.url]
        facts = download(tmp_path, server, overpass_url=urls, **DEFAULTS).facts
    assert (facts.road_km, facts.osm_date, clock.now) == (20, None, 1000)


@pytest.mark.slow
def test_the_servers_remark_arrives_after_its_own_timeout(tmp_path, server):
    server.replies["interpreter"] = [
        reply(ROADS | {"remark": "runtime error: Query timed out"}, delay=1.2)
    ]
    with pytest.raises(InputError, match="Query timed out"):
        download(tmp_path, server, download_timeout_seconds=1)
    assert "[timeout:1]" in server.requests[0][1]


def test_a_429_holds_back_the_next_query_too(tmp_path, server, clock):
    moments = []

    def overpass(query):
        moments.append(clock.now)
        return reply(b"", 429) if "coastline" in query else reply(ROADS)

    server.replies["interpreter"] = [overpass]
    assert download(tmp_path, server).facts.road_km == 20
    refused, asked = moments[-1], len(moments)
    area = {"bbox": [-1.6, 6.7, -1.59, 6.71]}
    _ = make(tmp_path, downloads=server.settings(tmp_path), area=area).sources
    assert moments[asked] - refused >= 30


@pytest.mark.skipif(not shutil.which("openssl"), reason="no openssl on PATH")
def test_an_unknown_certificate_is_named_and_a_bundle_mends_it(tmp_path, monkeypatch):
    pem = tmp_path / "office.pem"
    make_one = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test"
    make_one += " -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(
        [*make_one.split(), "-keyout", tmp_path / "key", "-out", pem],
        check=True,
        capture_output=True,
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pem, tmp_path / "key")
    server = StandIn()
    server.http.socket = context.wrap_socket(server.http.socket, server_side=True)
    server.url, server.replies["interpreter"] = server.url.replace("http", "https"), [reply(ROADS)]
    with server:
        with pytest.raises(
            InputError, match=r"certificate that can't be verified.*REQUESTS_CA_BUNDLE"
        ):
            download(tmp_path, server)
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(pem))
        assert download(tmp_path, server).facts.road_km == 20
