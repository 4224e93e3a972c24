"""The ladder, who gains and loses, and the water and names that place a map."""

import numpy as np
import pytest
import shapely
from tests.report.test_sentences import city_of
from tests.support.cities import as_text, make
from tests.support.problems import Small
from tests.support.towns import Town, degrees, table

from stationplan.report.text.findings import findings


@pytest.mark.parametrize("seed", range(20))
def test_each_rung_of_the_ladder_can_be_built(tmp_path, seed):
    small = Small(seed, stations=1)
    small.require, small.kept, small.allowed = set(), {0}, list(range(8))
    total, everything = small.weight.sum(), small.covered(small.allowed)
    for rung in city_of(small, tmp_path, 1).outcome.tables["ladder"]:
        aim = everything if rung["aim"] == "all" else float(rung["aim"][:-1]) / 100 * total
        if rung["stations"] is None:
            assert everything < aim
        else:
            best = max(map(small.covered, small.plans(rung["new_stations"])))
            assert best + 1e-9 >= rung["share_covered"] * total >= aim - 1e-9


def two_villages(folder, **keys):
    town = Town().road((0, 0), (1000, 0), (2000, 0), (3000, 0))
    town.node(0, 50, place="village", name="Weston")
    town.node(3000, 50, place="village", name="Easton")
    files = {"s.csv": table([("W", 0, 0), ("E", 3000, 0)])}
    return make(folder, files, town, stations="s.csv", **keys)


def test_a_closure_names_who_loses_and_by_how_much(tmp_path):
    outcome = two_villages(tmp_path, runs=[{"model": "evaluate", "forbid": "E"}]).outcome
    (row,) = outcome.tables["changes"]
    # Beyond the middle, a trip at 25 km/h grows by up to 3 km, and by half that on average.
    assert (row["neighbourhood"], row["change"]) == ("Easton", "loses")
    assert row["mean_change_minutes"] == pytest.approx(3.6, abs=0.4)
    assert row["weight_covered_change"] == pytest.approx(
        outcome.main(outcome.runs[1]).summary["weight_covered"] - 3, abs=0.01
    )
    assert "Easton loses most: it waits 3." in as_text(outcome)


def test_a_full_cover_of_many_stations_points_to_zones(tmp_path):
    found = findings(two_villages(tmp_path, minutes=0.5, candidates={"spacing_m": 200}).outcome)
    ladder = next(finding.answer for finding in found if "each share" in finding.question)
    assert "does not suit the whole area" in ladder and "`zones`" in ladder
    assert "suit" not in as_text(two_villages(tmp_path, minutes=3).outcome)


def wet(city, *points):
    water = shapely.union_all(city.places.backdrop.water)
    return [water.contains(shapely.Point(degrees(*point))) for point in points]


@pytest.mark.parametrize(
    ("coast", "at_sea"),
    [
        ([[(2200, -900), (2200, 2900)]], True),  # the water is on its right
        ([[(2200, 100), (2200, 900)], [(2200, 950), (2200, 1900)]], True),  # in loose pieces
        ([[(-99, -99), (2200, -99), (2200, 2099), (-99, 2099), (-99, -99)]], True),  # an island
        ([[(2200, 2900), (2200, -900)]], False),  # backwards, it would drown the town
    ],
)
def test_the_sea_lies_beyond_the_coast(tmp_path, coast, at_sea):
    town = Town().grid()
    for line in coast:
        town.way(*line, natural="coastline")
    town.way((100, 100), (400, 100), (400, 400), (100, 100), natural="water")
    town.way((700, 0), (700, 2000), waterway="river")
    bbox = [*degrees(-100, -100), *degrees(3000, 2100)]
    city = make(tmp_path, town=town, area={"bbox": bbox})
    assert wet(city, (2400, 1000), (1200, 1200), (350, 150)) == [at_sea, False, True]
    assert len(city.places.backdrop.rivers) == 1


@pytest.mark.slow
def test_maltas_roads_are_on_land_and_its_channel_is_sea(tmp_path, data):
    city = make(tmp_path, roads={"file": str(data / "osm" / "malta.osm.pbf")})
    water = shapely.union_all(city.places.backdrop.water)
    roads = city.network.plane.degrees(city.network.xy[::50])
    assert np.mean(shapely.contains_xy(water, *roads.T)) < 0.005
    assert shapely.contains_xy(water, [14.3, 14.6], [35.97, 35.95]).all()


@pytest.mark.parametrize("near", [7495, 7499, 7500])
def test_an_aim_that_today_all_but_meets_is_not_called_out_of_reach(tmp_path, near):
    files = {
        "times.csv": "site,near,far\nA,1,30\nB,30,1\n",
        "stations.csv": "id\nA\n",
        "districts.csv": f"id,weight\nnear,{near}\nfar,{10_000 - near}\n",
    }
    keys = {"stations": "stations.csv", "districts": "districts.csv", "spread": 0, "runs": []}
    ladder = make(tmp_path, files, travel_times="times.csv", **keys).outcome.tables["ladder"]
    assert [rung["new_stations_expected"] for rung in ladder[:4]] == [0, int(near < 7500), 1, 1]
