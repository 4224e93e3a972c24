import pytest
from tests.support.hypercube import chance
from tests.support.problems import SEEDS, Small

from stationplan.simulation.distribution import Lognormal
from stationplan.simulation.forecast import Forecast


def varying(seed, **keys):
    small = Small(seed, **keys)
    small.forecast = Forecast(Lognormal(0.4))
    return small, lambda sites: small.weight @ chance(small.trips(sites), small.standard, 0.4)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("add", [1, 3])
def test_equals_brute_force(seed, add):
    small, worth = varying(seed)
    plan = small.solve("expected", add=add)
    assert plan.status == "optimal" and set(plan.sites) in small.plans(add)
    assert plan.objective == pytest.approx(worth(plan.sites)) == max(map(worth, small.plans(add)))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("move", "add"), [(1, 0), (2, 1)])
def test_moves_equal_brute_force(seed, move, add):
    small, worth = varying(seed, stations=4)
    allowed = [
        own for own in small.subsets() if len(own) <= 4 + add and len(small.existing - own) <= move
    ]
    plan = small.solve("expected", move=move, add=add)
    assert plan.status == "optimal" and set(plan.sites) in allowed
    assert plan.objective == pytest.approx(worth(plan.sites)) == max(map(worth, allowed))


@pytest.mark.parametrize("seed", SEEDS)
def test_each_step_of_a_building_order_adds_most(seed):
    small, worth = varying(seed)
    built = small.kept
    for plan in small.solve("incremental", add=3, by="expected"):
        among = small.require - built or small.allowed
        assert plan.objective == pytest.approx(max(worth(built | {site}) for site in among))
        assert set(plan.sites) >= built and set(plan.order) == set(plan.sites) - small.kept
        built = set(plan.sites)
