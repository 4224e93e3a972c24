"""Problems that our reductions and bounds can't settle, so that HiGHS must branch for the proof.

The times are drawn at random, with no map behind them. No site then dominates another, the
relaxation is fractional, and many plans lie within a few per cent of the best. With these seeds, a
solver that stops at a gap of 5% returns a worse plan. The p-centre is the exception: it asks HiGHS
only for small whole numbers of sites, which such a gap can't change.
"""

from itertools import combinations, permutations

import numpy as np
import pytest
from scipy import sparse
from tests.support.hypercube import chance
from tests.support.problems import Small, placed, problem_of

from stationplan.simulation.distribution import Lognormal
from stationplan.simulation.forecast import Forecast
from stationplan.solvers.covering import best_sites, partial_cover, set_cover
from stationplan.solvers.covering.lagrangian import BoundedChoice
from stationplan.solvers.covering.site_gains import Gains
from stationplan.solvers.highs import Program
from stationplan.solvers.limits import SolveLimits

STANDARD = 3


def tangled(seed, sites=18, districts=90, stations=0, in_reach=0.2):
    random = np.random.default_rng(seed)
    case = Small(4, sites, districts, stations)
    case.minutes = (random.random((sites, districts)) * STANDARD / in_reach).round(3)
    case.weight = 1 + random.random(districts)
    case.cost = np.ones(sites)
    return case, random


def choices(sites, count):
    """Return (choices, count) every way to choose so many of the sites."""
    return np.array(list(combinations(range(sites), count)))


def in_reach(case, plans):
    """Return (plans, districts) the number of each plan's sites that reach a district in time."""
    return (case.minutes <= STANDARD).astype(np.int8)[plans].sum(axis=1, dtype=np.int8)


def covered(case, plans):
    return (in_reach(case, plans) > 0) @ case.weight


def every_subset(case):
    """Return the cost, and the covered weight, of every set of sites."""
    cost = np.zeros(1)
    reached = np.zeros((1, len(case.weight)), dtype=bool)
    for price, minutes in zip(case.cost, case.minutes, strict=True):
        cost = np.append(cost, cost + price)
        reached = np.vstack([reached, reached | (minutes <= STANDARD)])
    return cost, reached @ case.weight


def lscp(seed, share=None):
    case, random = tangled(seed, 15, 50, in_reach=0.35)
    case.cost = 1 + 0.2 * random.random(15)
    cost, weight = every_subset(case)
    least = share * case.weight.sum() if share else weight.max()
    plan = case.solve("lscp", **({"share": share} if share else {}))
    return plan, case.price(plan.sites), cost[weight >= least - 1e-9].min()


def lscp_with_a_share(seed):
    return lscp(seed, 0.9)


def mclp(seed):
    case, _ = tangled(seed, 22, 50)
    plan = case.solve("mclp", add=6)
    return plan, case.covered(plan.sites), covered(case, choices(22, 6)).max()


def mclp_with_a_budget(seed):
    case, random = tangled(seed, 15)
    case.cost = 1 + random.random(15)
    cost, weight = every_subset(case)
    plan = case.solve("mclp", budget=7)
    return plan, case.covered(plan.sites), weight[cost <= 7].max()


def incremental(seed):
    case, _ = tangled(seed, 12, 50, in_reach=0.3)
    orders = np.array(list(permutations(range(12), 4)))
    best = sum(covered(case, orders[:, :step]) for step in range(1, 5)).max()
    plans = case.solve("incremental", add=4, method="lookahead")
    return plans[-1], sum(case.covered(plan.sites) for plan in plans), best


def relocate(seed):
    case, _ = tangled(seed, 22, 50, stations=6)
    plans = choices(22, 6)
    plan = case.solve("relocate", move=5)
    return plan, case.covered(plan.sites), covered(case, plans[plans[:, 0] < 6]).max()


def close(seed):
    case, _ = tangled(seed, 22, 50, stations=22)
    plan = case.solve("close", remove=16)
    return plan, case.covered(plan.sites), covered(case, choices(22, 6)).max()


def pmedian(seed):
    case, _ = tangled(seed, districts=40)
    plan = case.solve("pmedian", add=4)
    best = (case.minutes[choices(18, 4)].min(axis=1) @ case.weight).min()
    return plan, case.trips(plan.sites) @ case.weight, best


def pcenter(seed):
    case, _ = tangled(seed, districts=50)
    plan = case.solve("pcenter", add=5)
    best = case.minutes[choices(18, 5)].min(axis=1).max(axis=1).min()
    return plan, case.trips(plan.sites).max(), best


def backup(seed):
    case, _ = tangled(seed, 16, 40, in_reach=0.45)
    plans = choices(16, 6)
    first = covered(case, plans)
    twice = (in_reach(case, plans[first > first.max() - 1e-9]) > 1) @ case.weight
    plan = case.solve("backup", add=6)
    assert case.covered(plan.sites) == pytest.approx(first.max())
    return plan, (case.in_reach(plan.sites) > 1) @ case.weight, twice.max()


def malp(seed):
    case, _ = tangled(seed, 14, 40, in_reach=0.35)
    plan = case.solve("malp", units=5, busy=0.3, reliability=0.9, max_per_site=1)
    best = ((in_reach(case, choices(14, 5)) > 1) @ case.weight).max()
    return plan, (case.in_reach(placed(plan)) > 1) @ case.weight, best


def mexclp(seed):
    case, _ = tangled(seed)
    plan = case.solve("mexclp", units=5, busy=0.1, max_per_site=1)
    best = ((1 - 0.1 ** in_reach(case, choices(18, 5)).astype(float)) @ case.weight).max()
    return plan, (1 - 0.1 ** case.in_reach(placed(plan))) @ case.weight, best


def expected(seed):
    case, _ = tangled(seed, districts=60)
    case.forecast = Forecast(Lognormal(0.2))
    chances = chance(case.minutes, STANDARD, 0.2)
    plan = case.solve("expected", add=5)
    best = (chances[choices(18, 5)].max(axis=1) @ case.weight).max()
    return plan, chances[plan.sites].max(axis=0) @ case.weight, best


def station_types(seed):
    case, _ = tangled(seed, 14, 50)
    roomy = {"name": "roomy", "cost": 1, "capacity": 1000}
    plan = case.solve("station_types", add=4, types=roomy, carry="covered")
    served = [row["served"] for row in plan.tables["frontier"] if row["cost"]]
    return plan, served, [covered(case, choices(14, count)).max() for count in range(1, 5)]


SEEDS = {
    lscp: (19, 515, 935),
    lscp_with_a_share: (1, 3, 5),
    mclp: (9, 43, 76),
    mclp_with_a_budget: (0, 22, 33),
    incremental: (0, 11),
    relocate: (9, 33),
    close: (9, 76),
    pmedian: (9, 90),
    pcenter: (0, 1),
    backup: (3, 6, 41),
    malp: (58, 125),
    mexclp: (3, 4, 11),
    expected: (6, 117),
    station_types: (2, 4),
}


@pytest.mark.parametrize(
    ("problem", "seed"), [(problem, seed) for problem, seeds in SEEDS.items() for seed in seeds]
)
def test_the_proved_plan_equals_brute_force(monkeypatch, problem, seed):
    programs = []
    solve = Program.solve

    def counting(program, *arguments, **options):
        programs.append(program)
        return solve(program, *arguments, **options)

    monkeypatch.setattr(Program, "solve", counting)
    plan, found, best = problem(seed)
    assert programs, "the problem no longer reaches HiGHS, and must be made harder"
    assert plan.status == "optimal" and found == pytest.approx(best, rel=1e-7)


@pytest.mark.parametrize("seed", SEEDS[mclp_with_a_budget])
def test_a_plan_that_an_allowed_gap_leaves_short_is_not_called_optimal(seed):
    case, random = tangled(seed, 15)
    case.cost = 1 + random.random(15)
    case.solve_limits = SolveLimits(gap=0.05)
    cost, weight = every_subset(case)
    best = weight[cost <= 7].max()
    plan = case.solve("mclp", budget=7)
    assert 0.95 * best <= plan.objective <= best + 1e-9 <= plan.bound + 1e-6
    assert plan.status == "feasible" or plan.objective == pytest.approx(best)


@pytest.mark.parametrize(
    ("weight", "bound", "is_proved"),
    [(1000, 1000.9, True), (1000, 1001, False), (1000.5, 1000.5, True), (1000.5, 1000.501, False)],
)
def test_a_bound_proves_a_plan_only_if_no_better_one_fits_below_it(
    monkeypatch, weight, bound, is_proved
):
    """With whole weights, a better plan would gain at least 1."""
    one_site = np.array([0])
    narrowing = BoundedChoice(one_site, weight, bound, one_site, np.zeros(1))
    monkeypatch.setattr(best_sites, "rule_out_sites", lambda *_: narrowing)
    gains = Gains.of(sparse.csr_array([[1.0]]), np.array([weight], dtype=float), True, 1)
    assert best_sites.choose(gains, one_site, SolveLimits().at_most(0)).proved == is_proved


def test_a_cover_of_a_share_that_costs_a_little_over_its_bound_is_not_proved(monkeypatch):
    problem = problem_of(np.array([[1.0, 9], [9, 1]]), STANDARD, cost=np.array([100, 99.9]))
    monkeypatch.setattr(partial_cover, "_cover_without_highs", lambda *_: (np.array([0]), 99.9))
    choice = partial_cover.cover_share(problem, 1)
    assert choice.proved and list(choice.sites) == [1]


def test_a_large_cover_that_stops_within_its_gap_is_not_proved(monkeypatch):
    # Each of 7 sites on a ring covers 2 districts at a cost of 1.5. The cheapest cover costs 6, and
    # the relaxation can show no more than 5.25.
    ring = sparse.csr_array(np.eye(7) + np.roll(np.eye(7), 1, axis=1))
    monkeypatch.setattr(set_cover, "_MOST_SITES", 0)
    choice = set_cover.cheapest_cover(ring, np.full(7, 1.5), SolveLimits(gap=0.2))
    assert len(choice.sites) == 4
    assert choice.bound <= 5.25
    assert not choice.proved
