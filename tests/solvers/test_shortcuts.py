"""Reductions, bounds and splitting, against the textbook programs with none of them."""

import time
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, sparse
from tests.support.problems import scattered, solved

from stationplan.solvers.covering.lagrangian import lagrangian_search
from stationplan.solvers.covering.reductions import binding_districts, undominated_sites
from stationplan.solvers.covering.site_gains import Gains
from stationplan.solvers.limits import SolveLimits


def textbook(cost, rows, low, high):
    limits = optimize.LinearConstraint(rows, low, high)
    return optimize.milp(
        cost, integrality=1, bounds=(0, 1), constraints=limits, options={"mip_rel_gap": 0}
    ).fun


@pytest.mark.parametrize("seed", range(8))
def test_optima_are_unchanged(seed):
    problem = scattered(seed, 120, 400, 0.7 + 0.2 * seed)
    problem = replace(problem, cost=1.0 + np.arange(120) % (1 + seed % 3))
    cover = problem.cover.toarray().T
    least = textbook(problem.cost, cover[cover.any(axis=1)], 1, np.inf)
    assert solved(problem, "lscp").objective == pytest.approx(least)
    rows = np.block([[-cover, np.eye(400)], [np.ones(120), np.zeros(400)]])
    most = -textbook(np.append(np.zeros(120), -problem.weight), rows, -np.inf, [0] * 400 + [7])
    assert solved(problem, "mclp", add=7).objective == pytest.approx(most)


@pytest.mark.parametrize("seed", range(20))
def test_dominance_equals_comparing_every_pair(seed):
    random = np.random.default_rng(seed)
    dense = random.random((25, 7)) < 0.4
    dense[0] |= ~dense.any(axis=0)
    cost, cover = random.integers(1, 3, 25), sparse.csr_array(dense.astype(float))

    def beats(a, b):
        as_good = (dense[a] >= dense[b]).all() and cost[a] <= cost[b]
        return as_good and (a < b or (dense[a] > dense[b]).any() or cost[a] < cost[b])

    expected = [b for b in range(25) if dense[b].any() and not any(beats(a, b) for a in range(25))]
    assert list(undominated_sites(cover, cost)) == expected
    columns = {frozenset(np.flatnonzero(row)) for row in dense if row.any()}
    smallest = {own for own in columns if not any(other < own for other in columns)}
    turned = dense[dense.any(axis=1)]
    kept = turned[binding_districts(sparse.csr_array(turned.T.astype(float)))]
    assert sorted(map(sorted, smallest)) == sorted(np.flatnonzero(row).tolist() for row in kept)


def test_the_bound_rules_out_most_sites():
    problem = scattered(1, 300, 1000, 1.5)
    found = lagrangian_search(
        Gains.of(problem.cover, problem.weight, True, 5), np.empty(0, dtype=int), SolveLimits()
    )
    assert len(found.possible_sites) < 100
    assert found.objective - 1e-9 <= solved(problem, "mclp", add=5).objective <= found.bound + 1e-9


CASES = [
    ("lscp", {}),
    ("lscp", {"share": 0.8}),
    ("mclp", {"add": 12}),
    ("mclp", {"budget": 9}),
    ("incremental", {"add": 4, "method": "lookahead"}),
    ("pmedian", {"add": 6}),
    ("pcenter", {"add": 4}),
    ("backup", {"add": 6}),
    ("mexclp", {"units": 5, "busy": 0.3}),
    ("malp", {"units": 5, "busy": 0.3, "reliability": 0.9}),
    ("station_types", {"add": 2, "types": {"name": "a", "cost": 1, "capacity": 600}}),
]


OPTIMA = {}  # which the two kinds of hurry share


@pytest.mark.parametrize(("model", "keys"), CASES)
@pytest.mark.parametrize("hurry", ["no time", "a gap"])
def test_a_hurried_solve_gives_a_plan_and_an_honest_bound(model, keys, hurry):
    problem = replace(scattered(3, 60, 200, 1.8), cost=1.0 + np.arange(60) % 3)
    best = OPTIMA.get(case := repr((model, keys))) or solved(problem, model, **keys).objective
    OPTIMA[case] = best
    solve_limits = SolveLimits(time.monotonic()) if hurry == "no time" else SolveLimits(gap=0.2)
    plan = solved(replace(problem, solve_limits=solve_limits), model, **keys)
    low, high = sorted([plan.objective, plan.bound])
    assert len(plan.sites) and low - 1e-6 <= best <= high + 1e-6
    gaps = plan.gap + plan.summary.get("first_gap", 0)
    assert plan.status == ("optimal" if gaps == 0 else "feasible")
    assert hurry == "no time" or plan.gap <= 0.2 or model == "backup"
