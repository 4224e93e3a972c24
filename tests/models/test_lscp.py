import numpy as np
import pytest
from tests.support.cities import DONKOR, KUMASI, bundled, make
from tests.support.problems import SEEDS, Small, problem_of, solved


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "optimum"), [("scp41", 429), ("scp51", 253), ("scpa1", 253), ("scpe1", 5)]
)
def test_or_library_optimum(data, name, optimum):
    numbers = iter(map(int, (data / "or-library" / f"{name}.txt").read_text().split()))
    districts, sites = next(numbers), next(numbers)
    cost = np.array([next(numbers) for _ in range(sites)], dtype=float)
    minutes = np.full((sites, districts), np.inf)
    for district in range(districts):
        minutes[[next(numbers) - 1 for _ in range(next(numbers))], district] = 1
    plan = solved(problem_of(minutes, 1, cost=cost), "lscp")
    assert (plan.status, plan.objective, cost[plan.sites].sum()) == ("optimal", optimum, optimum)
    assert (minutes[plan.sites] == 1).any(axis=0).all()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    "keys", [{}, {"share": 0.6}, {"uncovered": "nearest"}, {"uncovered": "fail"}]
)
def test_equals_brute_force(seed, keys):
    case = Small(seed)
    best = case.trips(case.allowed)

    def works(sites):
        if "share" in keys:
            return case.covered(sites) >= 0.6 * case.weight.sum() - 1e-9
        lenient = {None: np.inf, "nearest": best, "fail": case.standard}[keys.get("uncovered")]
        return (case.trips(sites) <= np.where(best <= case.standard, case.standard, lenient)).all()

    prices = [case.price(sites) for sites in case.plans() if works(sites)]
    plan, greedy = case.solve("lscp", **keys), case.solve("lscp", method="greedy", **keys)
    if not prices:
        assert plan.status == greedy.status == "infeasible"
        return
    assert (plan.status, plan.objective, case.price(plan.sites)) == (
        "optimal",
        min(prices),
        min(prices),
    )
    assert set(plan.sites) in case.plans()
    assert works(plan.sites) and works(greedy.sites)
    assert (greedy.status, greedy.bound) == ("heuristic", min(prices))


def test_greedy_shows_its_distance_from_the_optimum():
    cover = np.array([[1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1], [0, 1, 1, 1, 1, 0]])
    plan = solved(problem_of(np.where(cover, 1.0, 9), 1), "lscp", method="greedy")
    assert (plan.order[0], plan.objective, plan.bound) == (2, 3, 2)
    assert plan.gap == pytest.approx(1 / 3)


def test_donkors_sweep(tmp_path):
    city = make(tmp_path, {"m.csv": DONKOR}, travel_times="m.csv")
    rows = [case.summary for case in city.solve("lscp", minutes=list(range(5, 40, 5))).cases]
    assert [row["stations"] for row in rows] == [6, 4, 2, 2, 1, 1, 1]
    assert rows[2]["new_sites"] == "2;4"
    assert rows[-1]["new_sites"] == "6"  # any one would do, and 6 has the shortest trips


def test_kumasi():
    city = bundled("kumasi-2016")
    row = city.row("lscp")
    assert (row["new_sites"], row["districts_covered"], row["districts_uncoverable"]) == (
        "S7;S9",
        9,
        12,
    )
    row = city.row("lscp", uncovered="nearest")
    assert (row["new_sites"], row["districts_covered"]) == ("S7;S8;S9", 9)
    row = city.row("lscp", uncovered="fail")
    assert (row["status"], row["minutes_needed"], row["objective"]) == ("infeasible", 18, None)
    assert city.row("lscp", uncovered="fail", minutes=18)["status"] == "optimal"


def test_kumas_adjusted_matrix(tmp_path):
    city = make(
        tmp_path,
        stations=str(KUMASI / "stations.csv"),
        travel_times=str(KUMASI / "minutes_adjusted.csv"),
    )
    assert city.row("lscp", keep_existing=False)["stations"] == 9
    steps = [case.summary for case in city.solve("incremental", add=3).cases]
    assert [city.row("evaluate")["districts_covered"]] + [
        row["districts_covered"] for row in steps
    ] == [15, 18, 20, 21]
    assert steps[-1]["new_sites"] == "S9;S8;S7"
