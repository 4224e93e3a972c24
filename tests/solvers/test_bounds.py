"""What only a large problem gets, made to run on small ones that brute force can judge."""

import itertools
import time
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, sparse
from tests.models import test_backup, test_lscp, test_malp, test_mclp, test_mexclp
from tests.solvers.test_shortcuts import CASES, textbook
from tests.support.cities import make
from tests.support.problems import scattered, solved
from tests.support.towns import Town, table

from stationplan.solvers.covering.annealing import anneal
from stationplan.solvers.covering.branching import branched_bound
from stationplan.solvers.covering.kernel_search import best_among
from stationplan.solvers.covering.lp_relaxation import Relaxation
from stationplan.solvers.highs import Program
from stationplan.solvers.limits import SolveLimits


@pytest.fixture
def as_if_large(monkeypatch):
    for name, value in {
        "covering.large_problems.SMALL_PAIRS": -1,
        "covering.large_problems._SWEEPS": (3, 10),
        "covering.lp_relaxation._ROUNDS": 3,
        "covering.best_sites._FIRST_STEPS": 1,
        "covering.set_cover._MOST_SITES": 0,
        "covering.set_cover._NEIGHBOURHOOD": 12,
    }.items():
        monkeypatch.setattr(f"stationplan.solvers.{name}", value)


@pytest.mark.parametrize("seed", range(24))
def test_the_relaxation_meets_the_lp_and_never_cuts_off_the_best_placement(seed):
    random = np.random.default_rng(seed)
    dense, weight = 1.0 * (random.random((7, 20)) < 0.3), 10 ** random.uniform(-2, 2, 20)
    steps = [np.ones(1), 0.3 ** np.arange(3), np.full(2, 0.5)][seed % 3]
    per_site, required = 1 + seed % 2, (np.arange(7) == seed % 11) * 1.0
    loose = Relaxation(sparse.csr_array(dense), weight, 3, steps, 0, per_site, required)
    every = (
        np.bincount(own, minlength=7)
        for own in itertools.combinations_with_replacement(range(7), 3)
    )
    plans = [own for own in every if own.max() <= per_site and (own >= required).all()]
    best = max(map(loose.objective, plans))
    found = loose.solve(np.repeat(np.arange(7), plans[0]), SolveLimits())
    lp = optimize.linprog(
        -np.append(np.zeros(7), np.outer(steps, weight)),
        np.block([[-dense.T, *[np.eye(20)] * len(steps)], [np.ones(7), np.zeros(20 * len(steps))]]),
        [0] * 20 + [3],
        bounds=[(low, per_site) for low in required] + [(0, 1)] * (20 * len(steps)),
    )
    assert best - 1e-9 <= found.bound == pytest.approx(-lp.fun, rel=2e-3)
    assert loose.bound_at(weight * random.random(20))[0] >= best
    possible = set(loose.possible(found, 0.98 * best))
    assert all(
        set(np.flatnonzero(own)) <= possible for own in plans if loose.objective(own) >= 0.98 * best
    )


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize("seed", [*range(16), *range(40, 44)])
def test_models_still_equal_brute_force(seed):
    test_mclp.test_equals_brute_force(seed, {"add": 3})
    test_lscp.test_equals_brute_force(seed, {"share": 0.6})
    test_lscp.test_equals_brute_force(seed, {})
    test_mexclp.test_equals_brute_force(seed, 0.3, 1 + seed % 3)
    test_malp.test_equals_brute_force(seed, 0.3, 0.9, 1 + seed % 3)
    test_backup.test_equals_brute_force(seed, 3, [2, 3, 5][seed % 3])


@pytest.mark.parametrize(("model", "keys"), [CASES[i] for i in (0, 1, 2, 7, 8, 9)])
@pytest.mark.parametrize("seed", range(3))
def test_bounds_hold_where_highs_gets_nowhere(request, monkeypatch, model, keys, seed):
    problem = replace(scattered(seed, 60, 200, 1.8), cost=1.0 + np.arange(60) % (1 + seed))
    best = solved(problem, model, **keys).objective
    request.getfixturevalue("as_if_large")
    solve = Program.solve
    monkeypatch.setattr(
        Program, "solve", lambda own, *_, **__: solve(own, SolveLimits(time.monotonic()))
    )
    plan = solved(problem, model, **keys)
    assert best >= plan.bound - 1e-6 if model == "lscp" else best <= plan.bound + 1e-6
    if model in ("mclp", "mexclp"):
        assert plan.gap < 0.03


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize("seed", range(3))
def test_a_cover_by_neighbourhoods_is_whole_and_the_cheapest(seed):
    problem = replace(scattered(seed, 200, 400, 1), cost=1.0 + np.arange(200) % (1 + seed))
    cover = problem.cover.toarray().T
    cover = cover[cover.any(axis=1)]
    plan = solved(problem, "lscp")
    assert cover[:, plan.sites].any(axis=1).all()
    assert plan.objective == pytest.approx(textbook(problem.cost, cover, 1, np.inf))


def test_annealing_finds_the_best_of_a_few_sites_and_keeps_the_fixed():
    problem = scattered(0, 25, 200, 2)
    best = max(
        problem.covered_weight(np.array([0, *own]))
        for own in itertools.combinations(range(1, 25), 3)
    )
    placed = anneal(problem.cover, problem.weight, np.arange(4), SolveLimits(), 200, fixed=1)
    assert placed[0] == 0 and problem.covered_weight(placed) == pytest.approx(best)


@pytest.mark.slow
@pytest.mark.parametrize(("model", "keys"), [CASES[i] for i in (0, 1, 2, 5, 8, 9)])
@pytest.mark.usefixtures("as_if_large")
def test_a_solve_shows_figures_on_either_side_of_the_optimum(model, keys):
    seen = []
    problem = scattered(3, 150, 400, 1.4) if keys == {} else scattered(3, 60, 200, 1.8)
    solve_limits = SolveLimits(watch=lambda *figures: seen.append(sorted(map(abs, figures))))
    best = solved(replace(problem, solve_limits=solve_limits), model, **keys).objective
    assert seen and all(low - 1e-6 <= best <= high + 1e-6 for low, high in seen)


@pytest.mark.parametrize("model", ["pmedian", "expected"])
def test_a_short_horizon_changes_no_optimum(tmp_path, monkeypatch, model):
    monkeypatch.setattr("stationplan.solvers.median.beyond_horizon._BATCH", 7)
    keys = {"stations": "s.csv", "spread": 0.4, "minutes": 2}
    found = [
        make(tmp_path, {"s.csv": table([("S", 0, 0)])}, Town().grid(8), **keys, **horizon).row(
            model, add=2
        )
        for horizon in ({}, {"horizon_minutes": 1})
    ]
    assert [row["status"] for row in found] == ["optimal"] * 2
    assert found[0]["objective"] == pytest.approx(found[1]["objective"])


def test_branching_tightens_the_bound_and_never_cuts_off_the_optimum():
    closer = 0
    for seed in range(12):
        dense = 1.0 * (np.random.default_rng(seed).random((14, 60)) < 0.25)
        loose = Relaxation(sparse.csr_array(dense), np.arange(1.0, 61), 4)
        best = max(
            dense[list(own)].any(axis=0) @ loose.weight
            for own in itertools.combinations(range(14), 4)
        )
        bound = branched_bound(loose, np.arange(4), 0, SolveLimits())
        assert bound >= best - 1e-6
        closer += bound < 0.99 * loose.solve(np.arange(4), SolveLimits()).bound
    assert closer > 6


@pytest.mark.parametrize("yields", [[0, 1], [0, 0.7, 0.91, 0.973, 0.9919], [0, 0, 1]])
@pytest.mark.parametrize("seed", range(6))
def test_the_best_among_some_sites_is_that_of_brute_force(seed, yields):
    random, yields = np.random.default_rng(seed), np.array(yields, dtype=float)
    dense, weight = 1 * (random.random((12, 30)) < 0.3), random.random(30)
    sites, per_site, required = np.arange(1, 12, 2), 1 + seed % 2, (np.arange(12) == 5) * 1.0
    loose = Relaxation(
        sparse.csr_array(1.0 * dense), weight, 4, per_site=per_site, required=required
    )

    def objective(placed):
        return weight @ yields.take(dense[list(placed)].sum(axis=0), mode="clip")

    every = itertools.combinations_with_replacement(sites, 4)
    plans = [own for own in every if 5 in own and max(map(own.count, own)) <= per_site]
    placed, finished = best_among(loose, sites, np.array([5, 1, 3, 7]), yields, SolveLimits())
    assert finished and placed[0] == 5 and tuple(sorted(placed)) in plans
    assert objective(placed) == pytest.approx(max(map(objective, plans)))
