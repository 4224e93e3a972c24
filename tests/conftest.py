import gc
import os
import socket
from functools import cache
from pathlib import Path

import pyproj.database
import pytest
from hypothesis import settings
from tests.support import command, in_process, offers
from tests.support.server import StandIn

settings.register_profile("quick", max_examples=150, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")
os.environ["no_proxy"] = os.environ["NO_PROXY"] = "127.0.0.1"


def pytest_collection_finish():
    """Stop Python from searching the libraries and the tests for garbage again and again."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)


@pytest.fixture(scope="session")
def data():
    """The folder of real cities and published answers, which is not part of the project."""
    folder = os.environ.get("STATIONPLAN_TEST_DATA", "")
    if not folder or not Path(folder).is_dir():
        pytest.skip("STATIONPLAN_TEST_DATA does not name a folder of test data")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    look_up = socket.getaddrinfo

    def guarded(host, *rest, **options):
        if host != "127.0.0.1":
            pytest.fail(f"a test tried to reach {host}")
        return look_up(host, *rest, **options)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)


@pytest.fixture(autouse=True)
def offered_lines_are_accepted(monkeypatch):
    untried = offers.watch(monkeypatch)
    yield
    assert not untried()


# OSMnx has this looked up in a database for each request, which takes a quarter of a second.
_UTM_ZONES = cache(pyproj.database.query_utm_crs_info)


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr("pyproj.database.query_utm_crs_info", _UTM_ZONES)
    monkeypatch.setattr("stationplan.osm.web.SECONDS_BETWEEN_SEARCHES", 0)  # it is our own server
    with StandIn() as running:
        yield running


@pytest.fixture(params=["in process", pytest.param("launched", marks=pytest.mark.slow)])
def stationplan(request):
    """The command. A test that takes it runs twice: without Snakemake, and as a user starts it."""
    return in_process.stationplan if request.param == "in process" else command.stationplan
