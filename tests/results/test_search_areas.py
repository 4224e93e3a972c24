"""Search areas, against brute force and against real runs with a site on each piece of street."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from tests.support.cities import bundled, make, write_city
from tests.support.command import rows
from tests.support.in_process import stationplan
from tests.support.towns import Town, box, degrees, layer

from stationplan.report.text.land import land_table
from stationplan.results.search_land import Effort
from stationplan.travel.plots import PlotTrips


def seeded_matrix(seed):
    """Return (sites, districts) minutes, the weights, the costs, and the city's files."""
    random = np.random.default_rng(seed)
    here, there = random.random((40, 1, 2)), random.random((25, 2))
    minutes = (10 * np.linalg.norm(here - there, axis=2)).round(1)
    weight, cost = random.integers(0, 9, 25), random.integers(1, 4, 40)
    table = pd.DataFrame(minutes.T).add_prefix("S").add_prefix("D", axis=0)
    files = {
        "m.csv": table.rename_axis("district").to_csv(),
        "d.csv": pd.DataFrame({"id": table.index, "weight": weight}).to_csv(index=False),
        "c.csv": pd.DataFrame({"id": table.columns, "cost": cost})[1:].to_csv(index=False),
        "s.csv": "id\nS0\n",
    }
    return minutes, weight, cost, files


@pytest.mark.parametrize("seed", range(4))
def test_the_candidates_are_those_that_brute_force_finds(tmp_path, seed):
    minutes, weight, cost, files = seeded_matrix(seed)
    keys = {"travel_times": "m.csv", "districts": "d.csv", "candidates": "c.csv"}
    city = make(tmp_path, files, stations="s.csv", **keys)
    count = 0
    for model, keys in [
        ("mclp", {"add": [3, 2]}),
        ("mclp", {"budget": 3}),
        ("incremental", {"add": 2, "count": "districts"}),
        ("robust", {"add": 2}),
        ("lscp", {}),
        ("lscp", {"share": 0.8}),
    ]:
        result = city.solve(model, forbid="S7", **keys)
        plan = set(result.main_case(4).open)
        counts = np.ones(25) if "count" in keys else weight

        def covered(sites):
            return (minutes[list(sites)] <= 4).any(axis=0)

        expected = {}
        for site in plan - {0}:
            rest = plan - {site}
            for other in set(range(40)) - plan - {7}:
                swapped = rest | {other}
                gain, own = (counts @ (covered(s) & ~covered(rest)) for s in (swapped, plan))
                fits = own and gain >= 0.9 * own
                if "share" in keys:
                    fits = weight @ covered(swapped) >= 0.8 * weight.sum()
                elif model == "lscp":
                    fits, gain, own = (covered(swapped) >= covered(plan)).all(), 1, 1
                if fits and cost[list(swapped - {0})].sum() <= keys.get("budget", 999):
                    expected[f"S{site}", f"S{other}"] = gain / own
        found = result.tables["search_areas"]
        shares = {(row["site_id"], row["alternative_id"]): row["share_of_gain"] for row in found}
        assert shares == pytest.approx(expected), (model, keys)
        count += len(found)
    assert count > 10


def one_way_town():
    town = Town().grid(blocks=4, step=450)
    town.road((0, 0), (450, 450), (900, 900), oneway="yes", name="Slant")
    town.node(900, 900, highway="traffic_signals")
    return town


def plots_as_candidates(city):
    degrees = city.network.plane.degrees(city.streets.plots.pieces.xy)
    return pd.DataFrame(degrees, columns=["lon", "lat"]).add_prefix("P", axis=0).rename_axis("id")


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"direction": "to_site"},
        {"speeds": {"curve": "kolesar"}},
        {"measure": "response", "turnout_minutes": 0.5},
    ],
)
def test_the_land_holds_the_streets_on_which_a_real_site_would_do(tmp_path, keys):
    keys = {"stations": "none", "minutes": 2, "districts": {"grid_m": 300}} | keys
    city = make(tmp_path / "spaced", town=one_way_town(), candidates={"spacing_m": 400}, **keys)
    plots = plots_as_candidates(city)
    files = {"c.csv": plots.to_csv()}
    real = make(tmp_path / "real", files, one_way_town(), candidates="c.csv", **keys)
    every = np.arange(len(plots))
    ends = city.router.centre_nodes["geographic"]
    trips = PlotTrips(city.streets.plots, city.router, ends, 100)
    trips.minutes(every[:5])  # so that some of the searches are kept ones
    reached, minutes = trips.minutes(every)
    assert len(reached) == len(ends)
    assert minutes + keys.get("turnout_minutes", 0) == pytest.approx(real.minutes, abs=0.0011)

    case = city.solve("mclp", add=2).cases[0]
    weight = city.places.districts["weight"].to_numpy()
    for site, other in (case.open, case.open[::-1]):
        left = weight * (city.minutes[other] > 2)
        passes = (real.minutes <= 2) @ left >= 0.9 * ((city.minutes[site] <= 2) @ left)
        land = case.search_land[city.places.sites["id"][site]]
        is_inside = shapely.intersects_xy(land, plots["lon"], plots["lat"]).to_numpy()
        assert passes.any() and is_inside[passes].all()
        # A piece that fails lies within the land only if the site itself is beside it.
        assert (is_inside & ~passes).sum() <= 2


def test_no_land_is_offered_on_forbidden_ground(tmp_path):
    keys = {"stations": "none", "minutes": 20, "runs": [{"model": "mclp", "add": 1}]}
    park = box(-100, -100, 1100, 2100)
    files = {"town.osm": Town().grid().xml(), "park.geojson": layer((park, {}))}
    forbidden = {"forbidden": [{"file": "park.geojson"}]}
    path = write_city(tmp_path, files, roads={"file": "town.osm"}, suitability=forbidden, **keys)
    stationplan(tmp_path, "run", path)
    results = tmp_path / "results" / "town"
    areas = geopandas.read_file(results / "plan.gpkg", layer="search_areas")
    (site,) = rows(results / "runs/mclp/sites.csv")
    assert areas[["run", "site_id"]].to_numpy().tolist() == [["mclp", site["site_id"]]]
    (land,) = areas.geometry
    assert not land.intersects(shapely.geometry.shape(park).buffer(-0.0009))  # about 100 m
    others = rows(results / "runs/mclp/search_areas.csv")
    assert len(others) > 3
    for row in [site, *others]:
        assert land.contains(shapely.Point(float(row["lon"]), float(row["lat"])))


def test_with_a_forecast_the_gain_is_that_of_the_forecast():
    city = bundled("helsinki", spread=0.4)
    result = city.solve("expected", add=1)
    best = result.cases[0].summary["gain_expected"]
    assert result.tables["search_areas"]
    for row in result.tables["search_areas"]:
        gain = city.row("evaluate", open=row["alternative_id"])["gain_expected"]
        assert (row["basis"], row["share_of_gain"]) == (
            "expected",
            pytest.approx(gain / best, 0.01),
        )


def test_the_quick_search_of_a_large_study_finds_most_of_the_same_land(monkeypatch):
    whole = bundled("helsinki").solve("mclp", add=3).cases[0].search_land
    monkeypatch.setattr("stationplan.results.loading.THOROUGH", Effort(20, 200, False))
    quick = bundled("helsinki").solve("mclp", add=3).cases[0].search_land
    assert len(whole) == 3
    assert all(land.buffer(1e-4).contains(quick[site]) for site, land in whole.items())
    areas = [sum(land.area for land in search.values()) for search in (quick, whole)]
    assert areas[0] > 0.7 * areas[1]


def test_a_robust_plan_says_how_each_other_site_does_under_its_worst_assumption(tmp_path):
    files = {
        "m.csv": "district,A,B,C\nD1,1,1.5,3\nD2,1,2.5,3\n",
        "d.csv": "id,weight\nD1,19\nD2,1\n",
    }
    runs = [{"model": "robust", "add": 1}]
    outcome = make(tmp_path, files, travel_times="m.csv", districts="d.csv", runs=runs).outcome
    run = outcome.runs[1]
    found = [
        (row["share_of_gain"], row["least_share_of_gain"]) for row in run.tables["search_areas"]
    ]
    assert found == [(1, 0.95), (1, 0)]
    assert land_table(outcome, run).rows[0][1].endswith("in every test: B.")


def test_ground_beside_another_road_is_no_part_of_the_land(tmp_path):
    town = Town().road((0, 0), (500, 0), (1000, 0), name="Main Street")
    town.road((1000, 0), (1000, 45), (0, 45), highway="service")
    city = make(tmp_path, town=town, stations="none", minutes=30)
    (land,) = city.solve("mclp", add=1).cases[0].search_land.values()
    is_inside = [land.contains(shapely.Point(degrees(200, y))) for y in (-50, -30, 15, 30)]
    assert is_inside == [False, True, True, False]


@pytest.mark.slow
def test_with_busy_crews_the_share_of_the_gain_is_near_the_simulations():
    city = bundled("example-town")
    result = city.solve("expected", add=2)
    new = [site["site_id"] for site in result.cases[0].role("new")]

    def share(*sites):
        return city.row("evaluate", open=list(sites))["share_expected"]

    for site, other in (new, new[::-1]):
        listed = [row for row in result.tables["search_areas"] if row["site_id"] == site]
        before = share(other)
        adds = result.cases[0].share - before
        assert len(listed) > 3
        for row in listed[::3]:
            simulated = (share(other, row["alternative_id"]) - before) / adds
            assert row["share_of_gain"] == pytest.approx(simulated, abs=0.1)
