import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path
from tests.support.problems import SEEDS, Small, problem_of, solved


@pytest.mark.parametrize(("name", "optimum"), [("pmed1", 5819), ("pmed2", 4093), ("pmed3", 4250)])
def test_or_library_optimum(data, name, optimum):
    (nodes, _, medians), *edges = np.loadtxt(data / "or-library" / f"{name}.txt", dtype=int)
    lengths = np.zeros((nodes, nodes))
    for a, b, length in edges:
        lengths[a - 1, b - 1] = lengths[b - 1, a - 1] = length
    minutes = shortest_path(lengths)
    plan = solved(problem_of(minutes, 4), "pmedian", add=medians)
    assert (plan.status, plan.objective, len(plan.sites)) == ("optimal", optimum, medians)
    assert minutes[plan.sites].min(axis=0).sum() == optimum


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("add", [1, 2, 4])
def test_equals_brute_force(seed, add):
    case = Small(seed)

    def loss(sites):
        trips = case.trips(sites)
        lost = np.isinf(trips)
        return round(case.weight[lost].sum(), 9), round(case.weight[~lost] @ trips[~lost], 9)

    plan = case.solve("pmedian", add=add)
    assert plan.status == "optimal"
    assert set(plan.sites) in case.plans(add)
    assert loss(plan.sites) == min(map(loss, case.plans(add)))
    assert plan.objective == pytest.approx(loss(plan.sites)[1])
    assert any("no road leads from an open site" in note for note in plan.notes) == (
        loss(plan.sites)[0] > 0
    )


def test_cut_off_places_come_first_unless_ignored():
    case = Small(4, sites=3, districts=3, stations=1)
    case.minutes = np.array([[1, 20, np.inf], [20, 1, np.inf], [np.inf, np.inf, 1]])
    case.weight = np.array([100.0, 100, 1])
    served, ignored = (case.solve("pmedian", add=1, cut_off=way) for way in ("serve", "ignore"))
    assert (list(served.sites), list(ignored.sites)) == ([0, 2], [0, 1])
    assert "Opens S2 where no road leads" in served.notes[0]
