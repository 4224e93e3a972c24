import pytest
from tests.support.problems import SEEDS, Small, placed


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("busy", "reliability", "per_site"),
    [(0.3, 0.9, 4), (0.1, 0.99, 1), (0.5, 0.8, 2), (0.9, 0.9, 4)],
)
def test_equals_brute_force(seed, busy, reliability, per_site):
    case = Small(seed, sites=7)

    def worth(units):
        return case.weight[1 - busy ** case.in_reach(units) >= reliability - 1e-12].sum()

    plan = case.solve("malp", units=4, busy=busy, reliability=reliability, max_per_site=per_site)
    options = case.placements(4, per_site)
    assert plan.status == "optimal"
    assert placed(plan) in options
    assert plan.objective == pytest.approx(max(map(worth, options))) == worth(placed(plan))
