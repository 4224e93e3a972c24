import os
import socket
from pathlib import Path

import pytest
from hypothesis import settings
from tests.support import offers
from tests.support.server import StandIn

settings.register_profile("quick", max_examples=150, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")
os.environ["no_proxy"] = os.environ["NO_PROXY"] = "127.0.0.1"

QUICK_CASES = 2


def pytest_addoption(parser):
    parser.addoption(
        "--quick",
        action="store_true",
        help=f"only {QUICK_CASES} cases of each test, and none that is slow or needs outside data",
    )


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--quick"):
        return
    cases = {}
    for item in items:
        if "data" not in item.fixturenames and not item.get_closest_marker("slow"):
            cases.setdefault(item.nodeid.partition("[")[0], []).append(item)
    kept = {item for found in cases.values() for item in found[:: -(-len(found) // QUICK_CASES)]}
    config.hook.pytest_deselected(items=[item for item in items if item not in kept])
    items[:] = [item for item in items if item in kept]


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


@pytest.fixture
def server():
    with StandIn() as running:
        yield running
