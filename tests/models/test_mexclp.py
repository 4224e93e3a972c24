import numpy as np
import pytest
from tests.support.problems import SEEDS, Small, placed, scattered, solved

from stationplan.config.runs import Workload
from stationplan.errors import InputError
from stationplan.solvers.fleet.genetic import cross, decode


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("busy", "per_site"), [(0.5, 4), (0.019, 2), (0.8, 1)])
def test_equals_brute_force(seed, busy, per_site):
    case = Small(seed, sites=7)

    def worth(units):
        return case.weight @ (1 - busy ** case.in_reach(units))

    plan = case.solve("mexclp", units=4, busy=busy, max_per_site=per_site)
    options = case.placements(4, per_site)
    assert plan.status == "optimal"
    assert placed(plan) in options
    assert (
        plan.objective == pytest.approx(max(map(worth, options)), rel=1e-8) == worth(placed(plan))
    )


@pytest.mark.parametrize("seed", range(5))
def test_never_busy_is_maximal_covering(seed):
    problem = scattered(seed, 40, 120, 2)
    expected = solved(problem, "mclp", add=5).objective
    assert solved(problem, "mexclp", units=5, busy=0).objective == pytest.approx(expected)


def test_existing_stations_only():
    case = Small(4, stations=2)
    assert set(case.solve("mexclp", units=5, busy=0.3, existing_only=True).sites) <= {0, 1}
    with pytest.raises(InputError, match="2 sites can't hold 5 units"):
        case.solve("mexclp", units=5, busy=0.3, existing_only=True, max_per_site=2)


def test_busy_share_of_the_paper():
    assert round(Workload(service_minutes=4198, days=153, fleet=1).busy(7), 3) == 0.019
    assert Workload(calls=363, service_minutes=4198 / 363, days=153).busy(1) == pytest.approx(
        4198 / 220320
    )


def test_keys_decode_as_in_the_papers_tables_3_and_7():
    mother = np.array([[0.1194, 0.0359, 0.0837, 0.1423, 0.0986, 0.0318, 0.0476, 0.0911]])
    father = np.array([[0.0134, 0.1010, 0.0182, 0.1781, 0.1315, 0.0976, 0.0916, 0.1138]])
    keys = np.vstack([mother, cross(mother, father)])
    assert decode(keys, np.full(4, 3), 5).tolist() == [[2, 1, 2, 0], [3, 1, 0, 1], [1, 1, 3, 0]]


@pytest.mark.parametrize(
    ("seed", "busy", "standard"), [(0, 0.019, 2), (1, 0.3, 2.5), (2, 0.5, 3.5), (3, 0.1, 1.5)]
)
@pytest.mark.slow
def test_genetic_comes_within_one_percent(seed, busy, standard):
    problem = scattered(seed, 54, 54, standard)
    exact, plan = (
        solved(problem, "mexclp", units=7, busy=busy, method=way) for way in ("exact", "genetic")
    )
    assert (plan.status, len(placed(plan))) == ("heuristic", 7)
    assert plan.bound == pytest.approx(exact.objective)
    assert 0.99 * exact.objective <= plan.objective <= exact.objective + 1e-9
