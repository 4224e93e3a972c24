"""The units, codes and damage of a layer of centre lines."""

import re

import pytest
import yaml
from tests.support.cities import make
from tests.support.towns import layer

from stationplan.errors import InputError

MINNEAPOLIS, LEEDS, TORONTO = (-93.27, 44.98), (-1.55, 53.8), (-79.4, 43.7)


def streets(folder, column, values, at=LEEDS, **roads):
    points = [[at[0] + i / 1000, at[1]] for i in range(len(values) + 1)]
    lines = (
        ({"type": "LineString", "coordinates": points[i : i + 2]}, {column: value})
        for i, value in enumerate(values)
    )
    return make(folder, {"r.geojson": layer(*lines)}, roads={"file": "r.geojson", **roads}).network


@pytest.mark.parametrize(
    ("at", "limits", "keys", "unit"),
    [
        (MINNEAPOLIS, [30, 30, 40], {}, "mph"),
        (LEEDS, [30, 20], {}, "mph"),
        (TORONTO, [30, 50], {}, "km/h"),
        (MINNEAPOLIS, [48, 40, 56], {}, "km/h"),
        (MINNEAPOLIS, [30], {"speed_unit": "kmh"}, "km/h"),
    ],
)
def test_limits_go_by_the_country(tmp_path, at, limits, keys, unit):
    network = streets(tmp_path, "SPEED", limits, at, **keys)
    assert network.forward_kmh[0] == pytest.approx(
        0.8 * limits[0] * (1.609344 if unit == "mph" else 1)
    )
    assert f"read as {unit}" in " ".join(network.notes)


@pytest.mark.parametrize(
    ("codes", "arrows", "given"),
    [
        ("T T W A", "==><", {}),
        ("T FT TF", "=><", {}),
        ("B F T", "=><", {}),
        ("F F T", "==>", {}),
        ("_ _ F T", "==><", {}),
        ("N N _ FT", "===>", {}),
        ("2 2 1", "==>", {}),
        ("2 2 2 1 0", "===>=", {}),
        ("F F T _", ">><=", {}),
        ("0 1 2", "=><", {2: "backward"}),
        ("T T O", "==>", {"t": "both", "O": "forward"}),
    ],
)
def test_a_code_is_judged_beside_the_others(tmp_path, codes, arrows, given):
    values = [code.strip("_") for code in codes.split()]
    network = streets(tmp_path, "oneway", values, directions={str(k): v for k, v in given.items()})
    ways = zip(network.forward_kmh, network.backward_kmh, strict=True)
    assert (
        "".join("=" if ahead and back else ">" if ahead else "<" for ahead, back in ways) == arrows
    )


@pytest.mark.parametrize("codes", ["T T", "F F", "0 1 2", "N N F B", "T _ _", "T T O"])
def test_a_coding_in_doubt_is_asked_about(tmp_path, codes):
    with pytest.raises(InputError, match=r"r.geojson, column 'oneway'.*`directions: \{") as error:
        streets(tmp_path, "oneway", [code.strip("_") for code in codes.split()])
    blanks = yaml.safe_load(re.search("`directions: (.*?)`", str(error.value))[1])
    assert set(blanks.values()) == {"..."}
    values = [code.strip("_") for code in codes.split()]
    streets(tmp_path, "oneway", values, directions=dict.fromkeys(blanks, "both"))


def with_vertex(folder, vertex):
    good = [[10, 50], [10.001, 50], [10.002, 50]]
    parts = [[[10, 50], [10, 50.001]], [[10, 50.001], vertex, [10, 50.003]]]
    shapes = (
        {"type": "LineString", "coordinates": good},
        {"type": "MultiLineString", "coordinates": parts},
    )
    return make(
        folder,
        {"r.geojson": layer(*((shape, {}) for shape in shapes))},
        roads={"file": "r.geojson"},
    )


@pytest.mark.parametrize(
    "vertex", [[0, 0], [10], ["10", "50.002"], [10, None], None, [10, 500.02], [50.002, 10]]
)
def test_a_damaged_vertex_is_refused(tmp_path, vertex):
    with pytest.raises(InputError, match=r"r.geojson, feature 2: [a-z ]*(a vertex|vertices)"):
        _ = with_vertex(tmp_path, vertex).network


def test_a_mistyped_vertex_is_warned_of(tmp_path):
    assert "feature 2 runs far out" in with_vertex(tmp_path, [10.1, 50.002]).network.alarms[0]
