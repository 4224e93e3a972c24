import itertools

import pytest
from tests.support.cities import bundled
from tests.support.problems import SEEDS, Small, scattered, solved


@pytest.mark.parametrize("seed", SEEDS)
def test_each_step_adds_the_most(seed):
    case = Small(seed)
    before = case.kept
    for plan in case.solve("incremental", add=4):
        choices = case.require - before or case.allowed
        assert plan.objective == pytest.approx(
            max(case.covered(before | {site}) for site in choices)
        )
        assert set(plan.sites) == case.kept | set(plan.order) >= before
        if set(plan.sites) - before - case.require:
            assert case.covered(plan.sites) > case.covered(before)
        elif set(plan.sites) == before:
            assert "The plan opens only" in plan.notes[0]
        before = set(plan.sites)


@pytest.mark.parametrize("seed", SEEDS)
def test_lookahead_equals_brute_force(seed):
    case = Small(seed, districts=25)
    first = list(case.require - case.kept)
    orders = (first + list(rest) for rest in itertools.permutations(case.allowed, 3 - len(first)))
    best = max(sum(case.covered(case.kept | set(order[:n])) for n in (1, 2, 3)) for order in orders)
    plans = case.solve("incremental", add=3, method="lookahead")
    assert plans[-1].status == "optimal"
    assert (
        plans[-1].objective
        == pytest.approx(best)
        == sum(case.covered(plan.sites) for plan in plans)
    )


@pytest.mark.slow
def test_lookahead_can_beat_the_greedy_order():
    gains = []
    for seed in range(8):
        problem = scattered(seed, 30, 150, 3.5)
        greedy = sum(solved(problem, "incremental", add=n).objective for n in range(1, 6))
        gains.append(solved(problem, "incremental", add=5, method="lookahead").objective - greedy)
    assert min(gains) > -1e-9 and max(gains) > 1


def test_kumasi():
    steps = bundled("kumasi-2016").solve("incremental", add=3).cases[:3]
    assert [case.summary["new_sites"] for case in steps] == ["S9", "S9;S7", "S9;S7"]
