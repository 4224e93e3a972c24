import pytest
from tests.support.problems import SEEDS, Small

from stationplan.errors import InputError


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("remove", [1, 3])
def test_equals_brute_force(seed, remove):
    case = Small(seed, stations=5)
    plans = [
        own
        for own in case.subsets()
        if len(case.existing - own) == remove and own <= case.existing | case.require
    ]
    plan = case.solve("close", remove=remove)
    assert plan.status == "optimal"
    assert set(plan.sites) in plans
    assert (
        plan.objective == pytest.approx(max(map(case.covered, plans))) == case.covered(plan.sites)
    )


def test_refuses_more_closures_than_stations():
    with pytest.raises(InputError, match="only 2 stations can close"):
        Small(3, stations=2).solve("close", remove=3)
