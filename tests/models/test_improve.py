"""Packages of steps, against the exact hypercube and against a simulation of a made-up town."""

import itertools

import numpy as np
import pytest
from tests.support.cities import staged
from tests.support.grid_town import STATIONS, logged_town, town
from tests.support.hypercube import hypercube
from tests.support.logs import san_francisco
from tests.support.problems import scattered

import stationplan
from stationplan.errors import InputError

PRICES = {"station": 3, "unit": 2, "move": 0.8}


def every_package(budget, stations=(0, 1), sites=5):
    """Yield the cost and the posts of each."""
    others = [site for site in range(sites) if site not in stations]
    for staying in (kept for count in range(3) for kept in itertools.combinations(stations, count)):
        moves = len(stations) - len(staying)
        for opened in (
            new for count in range(moves, 4) for new in itertools.combinations(others, count)
        ):
            for further in range(3):
                cost = (
                    PRICES["move"] * moves
                    + PRICES["station"] * (len(opened) - moves)
                    + PRICES["unit"] * further
                )
                for units in itertools.combinations_with_replacement(staying + opened, further):
                    if cost <= budget + 1e-9:
                        yield cost, tuple(sorted(staying + opened + units))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_it_is_within_half_a_point_of_the_best_package(seed):
    problem, rate, lost = scattered(seed, 5, 12, 4), 1 + seed / 2, bool(seed % 2)
    minutes, budgets = problem.times.from_sites(np.arange(5)), [0.5, 1, 2, 3, 4, 5]
    exact = {
        posts: (cost, hypercube(minutes[list(posts)], problem.weight, rate, 20, lost, 4, 0.3)[1])
        for cost, posts in every_package(5)
    }
    dispatch = {"calls_per_hour": rate, "busy_minutes": 20, "all_busy": "lost" if lost else "wait"}
    keys = {"weights": problem.weight, "existing": [0, 1], "spread": 0.3, "dispatch": dispatch}
    result = stationplan.solve(minutes.T, "improve", budget=budgets, prices=PRICES, **keys)
    for budget, row in zip(budgets, result.summary.itertuples(), strict=True):
        sites = result.sites[result.sites.variant == row.variant]
        cost, share = exact[tuple(sorted(np.repeat(sites.site_id.astype(int), sites.units)))]
        assert row.cost == pytest.approx(cost) and cost <= budget
        assert share > max(found for price, found in exact.values() if price <= budget) - 0.005
    assert result.summary.gain_expected.is_monotonic_increasing
    aim = result.summary.share_expected.iloc[-2] - 0.006
    cheapest = stationplan.solve(
        minutes.T, "improve", share=aim, prices=PRICES, **keys
    ).summary.iloc[0]
    assert cheapest.share_expected >= aim and cheapest.cost <= result.summary.cost.iloc[-2] + 1e-9


@pytest.mark.parametrize("seed", range(3))
def test_with_only_stations_and_no_busy_crew_it_is_expected_and_proved(seed):
    problem = scattered(seed, 12, 40, 4)
    times = problem.times.from_sites(np.arange(12)).T
    keys = {"weights": problem.weight, "existing": [0], "spread": 0.3}
    same = stationplan.solve(times, "expected", add=2, **keys).summary.iloc[0]
    for aim in ({"budget": 7}, {"share": same.share_expected - 1e-6}):
        row = stationplan.solve(
            times, "improve", prices={"station": 3}, **aim, **keys
        ).summary.iloc[0]
        assert (row.status, row.cost) == ("optimal", 6)
        assert row.share_expected == pytest.approx(same.share_expected)
    assert (
        stationplan.solve(times, "improve", prices={"station": 3}, share=1, **keys).summary.status[
            0
        ]
        == "infeasible"
    )
    with pytest.raises(InputError, match="no price is given"):
        stationplan.solve(times, "improve", budget=7, **keys)


def by_day(log):
    """Return the log with each day's calls falling between 8 and 20 o'clock."""
    days = log.dispatched // 720
    stamps = ["dispatched", "en_route", "on_scene", "cleared"]
    return log.assign(**{stamp: log[stamp] + 720 * days + 480 for stamp in stamps})


def near_the_stations(x, y):
    return max(np.exp(-2 * ((x - a) ** 2 + (y - b) ** 2)) for a, b in STATIONS.values()) * (
        1 + 4 * (x + y < 6)
    )


def with_a_far_quarter(x, y):
    return near_the_stations(x, y) + 2 * (abs(x - 4) + abs(y - 8) <= 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "world"),
    [
        ("unit", {"rate": 3, "dens": near_the_stations}),
        ("station", {"rate": 0.2, "dens": with_a_far_quarter}),
        ("peak_unit", {"rate": 3, "dens": near_the_stations}),
    ],
)
def test_it_buys_what_the_town_needs(tmp_path, kind, world):
    log, sites = town.simulate(STATIONS, 2500, **world), {"M": (4, 4), "N": (4, 7.5)}
    costs = {"station": 3, "unit": 2.9, "peak_unit": 2.8}
    city = logged_town(
        tmp_path, by_day(log) if kind == "peak_unit" else log, STATIONS, sites, costs=costs
    )
    (step,) = city.solve("improve", budget=3).tables["steps"]
    assert step["kind"] == kind == city.outcome.runs[0].facts["best"]["kind"]
    assert step["hours"] == ("08-20" if kind == "peak_unit" else None)
    truth = town.truth(
        STATIONS | {"new": (STATIONS | sites)[step["site_id"]]}, **world
    ) - town.truth(STATIONS, **world)
    assert step["gain_low"] < truth < step["gain_high"]


@pytest.mark.slow
def test_san_francisco(data, tmp_path):
    costs = PRICES | {"peak_unit": 1.1}
    city = staged(tmp_path, costs=costs, **san_francisco(data))
    row = city.row("deploy", add=3)
    assert (row["closed_sites"], row["units_moved"], row["units"]) == ("", 0, 45)
    assert row["gain_expected"] > 0
    run = city.solve("improve", share=0.9)
    row, steps = run.cases[0].summary, run.tables["steps"]
    print(row, *steps, *city.outcome.options, sep="\n")
    assert 0.9 <= row["share_expected"] < 0.904
    assert sum(step["gain"] for step in steps) == pytest.approx(row["gain_expected"])
    assert sum(step["cost"] for step in steps) == pytest.approx(row["cost"])
