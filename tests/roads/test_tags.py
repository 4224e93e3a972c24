import pytest
from hypothesis import given
from hypothesis import strategies as st

from stationplan.config.speeds import Speeds
from stationplan.roads.access import directions, road_class
from stationplan.roads.speeds import parse_maxspeed, way_speed


def tags(text):
    return dict(pair.split("=") for pair in f"highway={text}".split())


@pytest.mark.parametrize(
    "text",
    [
        "service service=emergency_access access=no",
        "service service=driveway",
        "residential access=no emergency=yes",
        "residential access=private",
        "track",
        "primary access=no motor_vehicle=yes",
        "pedestrian emergency=designated",
    ],
)
def test_open_to_an_engine(text):
    assert road_class(tags(text)) == text.split()[0]


@pytest.mark.parametrize(
    "text",
    [
        "footway",
        "steps",
        "cycleway",
        "construction",
        "proposed",
        "pedestrian",
        "residential access=no",
        "service area=yes",
        "residential motor_vehicle=no",
    ],
)
def test_closed_to_an_engine(text):
    assert road_class(tags(text)) is None


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("primary", (True, True)),
        ("primary oneway=yes", (True, False)),
        ("primary oneway=-1", (False, True)),
        ("primary junction=roundabout", (True, False)),
        ("primary junction=circular", (True, False)),
        ("motorway", (True, False)),
        ("motorway oneway=no", (True, True)),
        ("primary oneway=yes oneway:emergency=no", (True, True)),
    ],
)
def test_directions(text, expected):
    assert directions(tags(text)) == expected


@pytest.mark.parametrize(
    ("text", "kmh"),
    [
        ("primary", 65),
        ("primary maxspeed=50", 40),
        ("primary maxspeed=30mph", 30 * 1.609344 * 0.8),
        ("primary maxspeed=50;30", 24),
        ("primary maxspeed=RO:urban", 40),
        ("primary maxspeed=DE:zone:30", 24),
        *((f"primary maxspeed={junk}", 65) for junk in ("none", "0", "fast", "5000", "-30")),
        ("primary maxspeed=50 maxspeed:forward=30", 24),
        ("primary maxspeed=100 surface=dirt", 20),
        ("residential access=private maxspeed=50", 10),
        ("track maxspeed=90", 10),
    ],
)
def test_speeds(text, kmh):
    assert way_speed(tags(text), text.split()[0], "forward", Speeds())[0] == pytest.approx(kmh)


def test_the_citys_own_speeds():
    speeds = Speeds(kmh={"primary": 30}, maxspeed_share=None, factor=1.5)
    assert way_speed(tags("primary maxspeed=90"), "primary", "forward", speeds) == (45, False)


@given(st.text() | st.text("0123456789;,.| mph:"))
def test_any_maxspeed_gives_a_sane_speed(text):
    assert 3 <= way_speed({"maxspeed": text}, "primary", "forward", Speeds())[0] <= 130


@given(st.lists(st.integers(5, 160), min_size=1, max_size=4), st.sampled_from([";", "; ", "|"]))
def test_of_several_limits_the_lowest_holds(limits, mark):
    assert parse_maxspeed(mark.join(map(str, limits))) == min(limits)
