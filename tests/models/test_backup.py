import pytest
from tests.support.problems import SEEDS, Small


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("add", "minutes"), [(2, 5), (4, 3), (5, 2), (3, None)])
def test_equals_brute_force(seed, add, minutes):
    case = Small(seed, districts=9)

    def worth(sites):
        return round(case.covered(sites), 9), round(
            case.weight[case.in_reach(sites, minutes) > 1].sum(), 9
        )

    plan = case.solve("backup", add=add, backup_minutes=minutes)
    assert plan.status == "optimal"
    assert set(plan.sites) in case.plans(add)
    assert worth(plan.sites) == max(map(worth, case.plans(add)))
    assert plan.objective == pytest.approx(worth(plan.sites)[1])
