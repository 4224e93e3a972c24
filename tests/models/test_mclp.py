import numpy as np
import pytest
from tests.support.problems import SEEDS, Small, problem_of, solved

from stationplan.errors import InputError


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    "keys", [{"add": 1}, {"add": 3}, {"add": 8}, {"budget": 6}, {"budget": 7, "add": 2}]
)
def test_equals_brute_force(seed, keys):
    case = Small(seed)
    plans = [
        own for own in case.plans(keys.get("add", 99)) if case.price(own) <= keys.get("budget", 99)
    ]
    plan = case.solve("mclp", **keys)
    sites = set(plan.sites)
    assert plan.status == "optimal"
    assert sites in plans
    assert plan.objective == pytest.approx(case.covered(sites)) == max(map(case.covered, plans))
    for site in sites - case.kept - case.require:
        assert case.covered(sites - {site}) < case.covered(sites)


def test_says_when_it_stops_short():
    plan = solved(problem_of(np.array([[1.0, 1], [2, 2]]), 4), "mclp", add=2)
    assert plan.notes == [
        "The plan opens only 1 of the 2 sites that the run allows, because no other site adds "
        "coverage."
    ]


def test_ties_go_to_shorter_trips_and_then_to_the_first():
    minutes = np.array([[3.0, 3, 9], [1, 2, 9], [1, 2, 7], [1, 2, 7]])
    assert list(solved(problem_of(minutes, 4), "mclp", add=1).sites) == [2]


def test_refuses_more_required_sites_than_it_may_add():
    case = Small(2)
    case.require = {5, 6}
    with pytest.raises(InputError, match="`require` names 2 sites"):
        case.solve("mclp", add=1)
