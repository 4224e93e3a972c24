"""`robust` and sensitivity.csv, against brute force in plain dense arithmetic."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from tests.support.cities import KUMASI, bundled, make
from tests.support.problems import SEEDS, Small, problem_of, question_of, scattered, solved

import stationplan
from stationplan.config.runs import typed_run
from stationplan.models import solve
from stationplan.solvers.limits import SolveLimits

FACTORS = [2, 1, 0.5]


def gains_by_brute_force(minutes, standard, weights, factors, kept, plans, turnout=0):
    """Return (plans, assumptions) gains. `minutes` is a list of (sites, districts), by centre."""
    columns = []
    for factor, weight, times in itertools.product(factors, weights, minutes):
        in_time = times / factor + turnout <= standard + 1e-9
        shares = [weight @ in_time[list(sites)].any(axis=0) for sites in [kept, *plans]]
        columns.append((np.array(shares[1:]) - shares[0]) / weight.sum())
    return np.array(columns).T


def least_shares(gains):
    best = gains.max(axis=0)
    return (gains[:, best > 1e-12] / best[best > 1e-12]).min(axis=1, initial=1)


def robust_plan(problem, run, other_demand):
    question = replace(question_of(problem), other_demand=other_demand)
    return solve(question, run, run.variants()[0])[0]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("add", [1, 3])
def test_equals_brute_force(seed, add):
    case = Small(seed)
    people = np.random.default_rng(seed).random(len(case.weight)) ** 3
    plans = case.plans(add)
    weights = [case.weight, people]
    gains = gains_by_brute_force([case.minutes], case.standard, weights, FACTORS, case.kept, plans)
    plan = robust_plan(*case.posed("robust", add=add, speed_factors=FACTORS), {"people": people})
    least = least_shares(gains)
    assert plan.status == "optimal"
    assert plan.objective == pytest.approx(least.max())
    assert plan.objective == pytest.approx(least[plans.index(set(plan.sites))])
    assert [trial.best_gain for trial in plan.trials] == pytest.approx(gains.max(axis=0))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("has_swaps", [True, False])
def test_the_bound_and_highs_find_the_optimum_without_the_swaps(seed, has_swaps, monkeypatch):
    if not has_swaps:
        unchanged = lambda scores, start, *_: start  # noqa: E731
        monkeypatch.setattr("stationplan.solvers.covering.worst_case._improved", unchanged)
    problem = scattered(seed, 22, 90, 3.5)
    people = np.random.default_rng(seed).random(90) ** 6
    plans = list(itertools.combinations(range(22), 3))
    minutes = [problem.times.from_sites(np.arange(22))]
    gains = gains_by_brute_force(minutes, 3.5, [problem.weight, people], [1, 0.67, 0.5], [], plans)
    plan = robust_plan(problem, typed_run({"model": "robust", "add": 3}), {"people": people})
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(least_shares(gains).max()))


def test_an_assumption_with_nothing_to_gain_is_left_out():
    times = pd.DataFrame({"A": [3.0, 9], "B": [9, 3.5]})
    summary = stationplan.solve(times, "robust", add=1, weights=[1, 3]).summary
    assert summary[["new_sites", "objective"]].to_numpy().tolist() == [["B", 1]]
    plan = solved(problem_of(np.array([[9.0]]), 4), "robust", add=1)
    assert not len(plan.sites) and plan.notes == ["No site adds coverage under any assumption."]


def test_python_takes_other_demand():
    times = pd.DataFrame({"A": [1.0, 9, 9], "B": [9, 1.0, 9], "C": [9, 9, 1.0]})
    keys = {"add": 1, "weights": [10, 8, 0]}
    summary = stationplan.solve(times, "robust", other_demand={"p": [1, 6, 10]}, **keys).summary
    assert summary[["new_sites", "objective"]].to_numpy().tolist() == [["B", 0.6]]
    with pytest.raises(stationplan.InputError, match="`other_demand`: 'p' needs 3 numbers"):
        stationplan.solve(times, "robust", other_demand={"p": [1]}, **keys)


def test_with_no_time_it_gives_a_plan_that_is_not_called_optimal():
    problem = replace(scattered(0, 150, 400, 2), solve_limits=SolveLimits(deadline=0))
    plan = solved(problem, "robust", add=8)
    assert plan.status == "feasible" and len(plan.sites) == 8 and plan.objective <= plan.bound


def kumasi_gains(factors, turnout):
    """Return the plans with up to one new site, and their gains, from the thesis's own tables."""
    fires = pd.read_csv(KUMASI / "districts.csv").set_index("id")["weight"]
    tables = [
        pd.read_csv(KUMASI / f"minutes_{centre}.csv", index_col=0).loc[fires.index].T
        for centre in ("geographic", "demand", "weighted")
    ]
    plans = [{*range(6), *new} for new in ((), [6], [7], [8])]
    minutes = [table.to_numpy(dtype=float) for table in tables]
    weights = [fires.to_numpy(dtype=float)]
    return plans, gains_by_brute_force(minutes, 8, weights, factors, range(6), plans, turnout)


@pytest.mark.parametrize("turnout", [0, 1.5])
@pytest.mark.parametrize(
    ("model", "keys"),
    [
        ("mclp", {"add": [2, 1]}),
        ("mclp", {"add": 1, "speed_factors": [1.25, 0.8]}),
        ("mclp", {"add": 1, "count": "districts"}),
        ("incremental", {"add": 1}),
        ("robust", {"add": [2, 1]}),
    ],
)
def test_sensitivity_is_of_the_main_case_at_every_centre(model, keys, turnout):
    timed = {"measure": "response", "turnout_minutes": turnout} if turnout else {}
    result = bundled("kumasi-2016", minutes=8, **timed).solve(model, minutes=[5, 8, 12], **keys)
    plans, gains = kumasi_gains(keys.get("speed_factors", [1, 0.67, 0.5]), turnout)
    rows = result.tables["sensitivity"]
    own = gains[plans.index(set(result.main_case(8).open))]
    assert [row["gain"] for row in rows] == pytest.approx(own)
    assert [row["best_gain"] for row in rows] == pytest.approx(gains.max(axis=0))
    for row in rows:
        expected = pytest.approx(row["gain"] / row["best_gain"]) if row["best_gain"] else None
        assert row["share_of_best"] == expected
    if model == "robust":
        cases = [case for case in result.cases if case.key["minutes"] == 8 and case.key["add"] == 1]
        assert len(cases) == 3 and len({tuple(case.open) for case in cases}) == 1
        assert cases[0].summary["objective"] == pytest.approx(least_shares(gains).max())


def test_a_budget_limits_the_best_gain_too(tmp_path):
    files = {
        "m.csv": "district,A,B,C\nD1,1,9,9\nD2,9,3,9\nD3,9,9,1\n",
        "d.csv": "id,weight\nD1,5\nD2,3\nD3,2\n",
        "c.csv": "id,cost\nA,9\nB,2\nC,2\n",
    }
    city = make(tmp_path, files, travel_times="m.csv", districts="d.csv", candidates="c.csv")
    rows = city.solve("mclp", budget=3).tables["sensitivity"]
    assert [(row["gain"], row["best_gain"]) for row in rows] == [(0.3, 0.3), (0, 0.2), (0, 0.2)]


def test_a_large_study_says_which_best_gains_are_not_proved(monkeypatch):
    monkeypatch.setattr("stationplan.results.exports.SMALL_PAIRS", 0)
    city = bundled("helsinki")
    quick = city.solve("incremental", add=6).tables["sensitivity"]
    exact = city.solve("robust", add=6).tables["sensitivity"]
    assert "feasible" in {row["best_status"] for row in quick}
    for found, best in zip(quick, exact, strict=True):
        least = 1 if found["best_status"] == "optimal" else 0.97
        assert least - 1e-9 <= found["best_gain"] / best["best_gain"] <= 1 + 1e-9
