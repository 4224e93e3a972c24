import numpy as np
import pytest
from tests.support.problems import SEEDS, Small


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("add", [1, 2, 4])
def test_equals_brute_force(seed, add):
    case = Small(seed)

    def loss(sites):
        trips = case.trips(sites)
        return np.isinf(trips).sum(), trips[np.isfinite(trips)].max(initial=0)

    plan = case.solve("pcenter", add=add)
    assert plan.status == "optimal"
    assert set(plan.sites) in case.plans(add)
    assert loss(plan.sites) == min(map(loss, case.plans(add)))
    assert plan.objective == loss(plan.sites)[1]
