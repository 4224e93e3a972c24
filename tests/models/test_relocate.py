import pytest
from tests.support.problems import SEEDS, Small


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("move", "add"), [(1, 0), (2, 0), (1, 1), (5, 1)])
def test_equals_brute_force_with_the_fewest_new_sites(seed, move, add):
    case = Small(seed, stations=3)
    plans = [
        own for own in case.subsets() if len(case.existing - own) <= move and len(own) <= 3 + add
    ]
    best = max(map(case.covered, plans))
    plan = case.solve("relocate", move=move, add=add)
    sites = set(plan.sites)
    assert plan.status == "optimal"
    assert sites in plans
    assert plan.objective == pytest.approx(best) == case.covered(sites)
    fewest = min(len(case.existing - own) for own in plans if case.covered(own) > best - 1e-9)
    assert len(case.existing - sites) == fewest
