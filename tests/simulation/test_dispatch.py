import itertools
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from tests.support.cities import staged
from tests.support.hypercube import chance, hypercube
from tests.support.problems import placed, scattered, solved

import stationplan
from stationplan.simulation.dispatch_order import dispatch_order
from stationplan.simulation.distribution import Lognormal
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.requests import RequestStream
from stationplan.simulation.unavailability import Unavailability
from stationplan.travel.times import Times, sparse_minutes


def small(seed, sites):
    problem = scattered(seed, sites, 12, 4)
    return problem, problem.times.from_sites(np.arange(sites))


@pytest.mark.parametrize("lost", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_the_simulation_equals_the_exact_hypercube(seed, lost):
    problem, minutes = small(seed, 4)
    posts = np.array([0, 1, 1, 2, 3][: 1 + seed] if seed < 5 else [0, 2, 3])
    rate, busy = (0.3 + 0.09 * seed) * len(posts) * 60 / 12, 12
    exact_busy, exact_share = hypercube(minutes[posts], problem.weight, rate, busy, lost, 4, 0.3)
    forecast = Forecast(Lognormal(0.3), RequestStream.made_up(rate, busy, problem.weight, lost))
    arrivals = forecast.arrivals(problem.times, posts)
    assert arrivals.dispatched.busy_share == pytest.approx(exact_busy, abs=0.01)
    assert arrivals.share(problem.weight, 4) == pytest.approx(exact_share, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("units", "load"), [(1, 0.5), (3, 2.0), (10, 7.5)])
def test_the_simulation_equals_erlangs_formulas(units, load):
    terms = [load**count / math.factorial(count) for count in range(units + 1)]
    loss = terms[-1] / sum(terms)
    wait = loss / (1 - load / units * (1 - loss))
    times, weight = Times(sparse_minutes(np.ones((1, 1)))), np.ones(1)
    for lost, in_time in ((True, 1 - loss), (False, 1 - wait * np.exp(-(units - load) * 3 / 30))):
        forecast = Forecast(Lognormal(0), RequestStream.made_up(2 * load, 30, weight, lost))
        arrivals = forecast.arrivals(times, np.zeros(units, dtype=int))
        assert arrivals.share(weight, 4) == pytest.approx(in_time, abs=0.01)
        carried = load * (1 - loss if lost else 1)
        assert arrivals.dispatched.busy_share.sum() == pytest.approx(carried, rel=0.01)


def test_a_unit_on_another_island_is_never_sent_and_one_that_is_away_is_recalled():
    times, weight = Times(sparse_minutes(np.array([[1, np.inf], [np.inf, 1]]))), np.array([3.0, 1])
    crews = replace(
        RequestStream.made_up(2, 30, weight, True),
        unavailability=Unavailability(0.5, recall_minutes=np.ones(2)),
    )
    arrivals = Forecast(Lognormal(0), crews).arrivals(times, np.arange(2))
    assert arrivals.chance(4) == pytest.approx([1 / 1.75, 1 / 1.25], abs=0.01)


def test_many_units_are_ranked_from_the_stored_matrix_as_few_are_from_dense_rows():
    problem = scattered(0, 90, 40, 4)
    posts = np.sort(np.append(np.arange(90), [3, 3, 70]))
    minutes = problem.times.from_sites(posts)
    assert (
        dispatch_order(problem.times, posts, 80).unit
        == minutes.argsort(axis=0, kind="stable").T[:, :80]
    ).all()


@pytest.mark.parametrize("lost", [True, False])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_deploy_is_within_half_a_point_of_the_best_placement(seed, lost, monkeypatch):
    if seed % 2:  # by the search that a real city gets
        monkeypatch.setattr("stationplan.planning.deployment._FEW_PLACEMENTS", 0)
    problem, minutes = small(seed, 6)
    rate = 3 + seed
    exact = {
        posts: hypercube(minutes[list(posts)], problem.weight, rate, 20, lost, 4, 0.3)[1]
        for posts in itertools.combinations_with_replacement(range(6), 4)
    }
    dispatch = {"calls_per_hour": rate, "busy_minutes": 20, "all_busy": "lost" if lost else "wait"}
    plan = stationplan.solve(
        minutes.T, "deploy", units=4, weights=problem.weight, spread=0.3, dispatch=dispatch
    )
    placed = tuple(np.repeat(plan.sites.site_id.astype(int), plan.sites.units))
    assert exact[placed] > max(exact.values()) - 0.005
    row = plan.summary.iloc[0]
    assert row.status == "heuristic" and row.objective == pytest.approx(
        row.share_expected * row.weight
    )


@pytest.mark.parametrize("seed", range(3))
def test_deploy_with_zones_is_within_half_a_point_of_the_best_placement(seed, monkeypatch):
    monkeypatch.setattr("stationplan.planning.deployment._FEW_PLACEMENTS", 0)
    problem, minutes = small(seed, 6)
    limits = np.random.default_rng(seed).choice([2.0, 7.0], len(problem.weight))
    exact = {
        posts: hypercube(minutes[list(posts)], problem.weight, 3, 20, True, limits, 0.3)[1]
        for posts in itertools.combinations_with_replacement(range(6), 3)
    }
    forecast = Forecast(Lognormal(0.3), RequestStream.made_up(3, 20, problem.weight, lost=True))
    plan = solved(replace(problem, limit=limits), "deploy", forecast, units=3)
    assert exact[tuple(sorted(placed(plan)))] > max(exact.values()) - 0.005
    assert plan.objective / problem.weight.sum() == pytest.approx(max(exact.values()), abs=0.01)


@pytest.mark.slow
def test_deploy_finds_the_fewest_units_and_keeps_to_its_limits():
    problem, minutes = small(2, 5)
    keys = {
        "weights": problem.weight,
        "spread": 0.3,
        "minutes": 6,
        "dispatch": {"calls_per_hour": 3, "busy_minutes": 20},
    }
    best = [
        max(
            hypercube(minutes[list(posts)], problem.weight, 3, 20, False, 6, 0.3)[1]
            for posts in itertools.combinations_with_replacement(range(5), units)
        )
        for units in (2, 3)
    ]
    rows = stationplan.solve(minutes.T, "deploy", share=[np.mean(best), 1], **keys).summary
    assert (rows.units[0], rows.objective[0], rows.status[1]) == (3, 3, "infeasible")
    limits = {"existing": [0, 1], "existing_only": True, "max_per_site": 2}
    plan = stationplan.solve(minutes.T, "deploy", units=4, **limits, **keys)
    assert dict(zip(plan.sites.site_id, plan.sites.units, strict=True)) == {"0": 2, "1": 2}


def test_a_spread_alone_gives_the_weighted_mean_of_phi():
    problem, minutes = small(1, 3)
    plan = stationplan.solve(minutes.T, "evaluate", open=[0, 2], weights=problem.weight, spread=0.4)
    chances, row = chance(minutes[[0, 2]].min(axis=0), 4, 0.4), plan.summary.iloc[0]
    assert plan.districts.chance_in_time.to_numpy() == pytest.approx(chances, abs=1e-6)
    assert row.share_expected == pytest.approx(np.average(chances, weights=problem.weight))
    assert row.share_expected_low <= row.share_expected <= row.share_expected_high
    at_p90 = chance(minutes[[0, 2]].min(axis=0), row.p90_expected, 0.4)
    assert np.average(at_p90, weights=problem.weight) == pytest.approx(0.9, abs=1e-3)
    assert (
        stationplan.solve(minutes.T, "lscp").summary.filter(like="expected").isna().all(axis=None)
    )


@pytest.mark.slow
def test_workload_causes_targets_and_a_load_that_cannot_be_carried(tmp_path):
    files = {
        "m.csv": "d,A,B\nx,1,3\ny,5,6\n",
        "s.csv": "id\nA\nB\n",
        "u.csv": "unit,station\n1,A\n2,A\n3,B\n",
    }
    keys = {"travel_times": "m.csv", "stations": "s.csv", "units": "u.csv", "spread": 0.3}
    standards = {"targets": [{"minutes": 4}, {"minutes": 4, "stations": 2}]}
    city = staged(
        tmp_path,
        files,
        dispatch={"calls_per_hour": 2, "busy_minutes": 30},
        standards=standards,
        **keys,
    )
    minutes = np.array([[1, 5], [1, 5], [3, 6]])
    busy, share = hypercube(minutes, np.ones(2), 2, 30, False, 4, 0.3)
    run = city.outcome.runs[0]
    work, row = pd.DataFrame(run.tables["workload"]), run.cases[0].summary
    assert list(work.units) == [2, 1] and work.calls_per_day.sum() == pytest.approx(48, rel=0.01)
    assert list(work.busy_share) == pytest.approx([busy[:2].mean(), busy[2]], abs=0.01)
    assert row["share_late_far"] == pytest.approx((1 - chance(5, 4, 0.3)) / 2)
    assert sum(row[f"share_late_{why}"] for why in ("far", "busy", "slow")) == pytest.approx(
        1 - share, abs=0.01
    )
    first, second = (target["share_expected"] for target in run.tables["standards"])
    both = (chance(minutes[0], 4, 0.3) * chance(minutes[2], 4, 0.3)).mean()
    assert first == row["share_expected"] and 0.6 * both < second < both
    swamped = staged(tmp_path, files, dispatch={"calls_per_hour": 8, "busy_minutes": 30}, **keys)
    assert (
        "can't carry the load: the calls are full-time work for 4 units"
        in swamped.outcome.warnings()[0]
    )
    assert swamped.outcome.today.summary["share_expected"] < 0.01


def test_plans_meet_the_same_draws():
    problem = scattered(3, 9, 30, 4)
    minutes = problem.times.from_sites(np.arange(9))
    minutes[0] = 500  # a site that is hardly ever sent, and is listed before the others
    times = Times(sparse_minutes(minutes))
    crews = replace(
        RequestStream.made_up(2, 20, problem.weight, True),
        unavailability=Unavailability(0.2, recall_minutes=minutes[1:].max(axis=0)),
    )
    shares = [
        Forecast(Lognormal(0.3), crews)
        .arrivals(times, np.arange(first, 9))
        .share(problem.weight, 4)
        for first in (0, 1)
    ]
    assert shares[0] == pytest.approx(shares[1], abs=5e-5)
