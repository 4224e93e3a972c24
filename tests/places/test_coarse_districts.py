"""Three ways in which large squares mislead: far fires, empty squares, and centres at sea."""

import numpy as np
import pandas as pd
import pytest
import shapely
import yaml
from tests.support.cities import as_text, built_case, make
from tests.support.in_process import stationplan
from tests.support.towns import Town, box, degrees, layer, table
from tests.travel.test_exports import SITES, untidy_town

from stationplan.places.single_points import points_to_time

FAR_FIRES = "thesis/fires-counted-at-the-centre"
EMPTY = "thesis/square-without-fires-vanishes"


def test_the_share_at_single_points_stands_beside_the_textbook_share(tmp_path):
    outcome = built_case(FAR_FIRES, tmp_path).outcome
    row = outcome.today.summary
    assert (row["share_covered"], row["share_covered_at_points"]) == (1, pytest.approx(1 / 3))
    text = as_text(outcome)
    assert "200 of 600 fires" in text and "600 of 600" not in text
    assert any(
        "exact location of the fires instead, the share is 33.3%" in w for w in outcome.alarms()
    )


def test_fine_squares_need_no_warning(tmp_path):
    outcome = built_case(FAR_FIRES, tmp_path, districts={"grid_m": 100}).outcome
    assert outcome.today.summary["share_covered_at_points"] == outcome.today.share < 0.4
    assert "exact location" not in as_text(outcome)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"direction": "to_site"},
        {"speeds": {"off_road_kmh": 5, "delay_seconds": 20}},
        {"speeds": {"curve": "kolesar"}, "measure": "response"},
        {"measure": "response"},
    ],
)
@pytest.mark.parametrize("smooth_m", [0, 500])
def test_it_equals_a_study_in_which_each_fire_is_a_district(tmp_path, keys, smooth_m):
    random = np.random.default_rng(1)
    fires = [(f"F{i}", 1 + i % 3, *at) for i, at in enumerate(random.uniform(10, 1490, (60, 2)))]
    sites = [(f"S{i}", i / 4, *at) for i, at in enumerate(SITES[:3])]
    files = {"f.csv": table(fires, "id,weight"), "c.csv": table(sites, "id,turnout_minutes")}
    keys = keys | {"stations": "none", "candidates": "c.csv", "town": untidy_town()}
    demand = {"file": "f.csv", "smooth_m": smooth_m}
    coarse = make(tmp_path, files, districts={"grid_m": 1000}, demand=demand, **keys)
    each = make(tmp_path, files, districts="f.csv", **keys)
    shares = set()
    for plan in (["S0"], ["S0", "S2"], ["S1", "S2"]):
        at_points, expected = (
            city.solve("evaluate", open=plan, minutes=[1.5, 2.5]).cases for city in (coarse, each)
        )
        for case, truth in zip(at_points, expected, strict=True):
            assert case.summary["share_covered_at_points"] == pytest.approx(truth.share)
            assert truth.summary["share_covered_at_points"] is None
            shares.add(truth.share)
    assert len(shares) > 3


def test_each_fire_has_the_standard_of_its_zone(tmp_path):
    files = {
        "f.csv": table([("a", 900, 0), ("b", 1900, 0)]),
        "s.csv": table([("S", 0, 0)]),
        "z.geojson": layer((box(1000, -500, 3000, 2500), {"kind": "far"})),
    }
    zones = {"file": "z.geojson", "column": "kind", "minutes": {"far": 9}}
    keys = {"stations": "s.csv", "demand": "f.csv", "zones": zones, "minutes": 1}
    city = make(tmp_path, files, Town().grid(), **keys)
    assert city.row("evaluate")["share_covered_at_points"] == 0.5


def test_a_long_list_is_sampled_in_the_same_way_each_time():
    random = np.random.default_rng(0)
    points = pd.DataFrame(random.random((60_000, 3)), columns=["lon", "lat", "weight"])
    points["district"] = (5 * points.lat).astype(int)
    sample, is_sample = points_to_time(points)
    assert is_sample and len(sample) <= 5_000
    assert sample.equals(points_to_time(points[::-1])[0])
    assert sample.weight.sum() == pytest.approx(points.weight.sum())
    near = [frame.query("lon**2 + lat**2 < 0.5").weight.sum() for frame in (sample, points)]
    assert abs(near[0] - near[1]) < 0.005 * points.weight.sum()


def test_a_square_without_fires_is_warned_of_or_kept(tmp_path):
    outcome = built_case(EMPTY, tmp_path).outcome
    assert outcome.runs[1].cases[0].summary["new_sites"] == ""
    (alarm,) = (text for text in outcome.alarms() if "`keep_empty: true`" in text)
    assert alarm.startswith("1 square of the grid (A3) has streets but no fires.")
    assert "This run leaves out 1 square" in as_text(outcome)

    kept = built_case(EMPTY, tmp_path, districts={"keep_empty": True})
    weights = kept.places.districts.set_index("id").weight
    assert weights.drop("A3").equals(outcome.places.districts.set_index("id").weight)
    assert weights["A3"] == 0 and kept.row("lscp")["new_sites"] == "S2"
    assert "keep_empty" not in " ".join(kept.outcome.warnings())


def test_an_empty_square_is_only_noted_where_it_changes_no_plan(tmp_path):
    outcome = built_case(EMPTY, tmp_path, runs=[{"model": "mclp", "add": 1}]).outcome
    assert "keep_empty" not in as_text(outcome)
    assert "keep_empty" in " ".join(outcome.warnings())


def test_init_keeps_empty_squares(tmp_path):
    stationplan(tmp_path, "init", "Tamale, Ghana")
    assert yaml.safe_load((tmp_path / "tamale.yaml").read_text())["districts"]["keep_empty"]


def test_a_square_that_is_mostly_sea_has_its_centre_on_its_land(tmp_path):
    city = built_case("thesis/centre-in-the-sea", tmp_path)
    west = city.places.districts.set_index("id").loc["A1"]
    metres_east = (west.geographic_lon - 10) * 111_300
    assert metres_east == pytest.approx(2800, abs=30)
    assert city.row("evaluate")["districts_no_route"] == 0
    assert "the centre of its land" in city.notes


def test_a_ward_keeps_its_centre_beside_a_pond_and_an_empty_islet_does_not_count(tmp_path):
    town = Town().grid()
    for west, south, east, north in ((-2500, -100, -100, 1100), (1100, 1100, 1400, 1400)):
        corners = [(west, south), (east, south), (east, north), (west, north), (west, south)]
        town.way(*corners, natural="water")
    wards = layer(
        (box(-3300, 0, 300, 1000), {"id": "shore"}), (box(1000, 1000, 2000, 2000), {"id": "pond"})
    )
    area = {"bbox": [*degrees(-3500, -500), *degrees(2500, 2500)]}
    city = make(tmp_path, {"w.geojson": wards}, town, area=area, districts="w.geojson")
    centres = shapely.points(city.places.districts[["geographic_lon", "geographic_lat"]].to_numpy())
    expected = shapely.points([degrees(100, 500), degrees(1500, 1500)])
    assert shapely.distance(centres, expected).max() < 2e-5
