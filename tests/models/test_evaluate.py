from dataclasses import replace

import numpy as np
import pytest
from tests.support.cities import DONKOR, bundled, make
from tests.support.problems import problem_of, solved

from stationplan.errors import InputError
from stationplan.solvers.covering.set_cover import cover_all


@pytest.mark.parametrize(
    ("sites", "covered", "efficient", "effective"),
    [
        ([2, 4], 6, True, True),
        ([2, 3, 6], 6, False, True),
        ([2, 6], 4, True, False),
        ([1, 2, 5, 6], 5, False, False),
    ],
)
def test_donkors_plans(tmp_path, sites, covered, efficient, effective):
    row = make(tmp_path, {"m.csv": DONKOR}, travel_times="m.csv", minutes=15).row(
        "evaluate", open=sites
    )
    assert (row["districts_covered"], row["efficient"], row["effective"]) == (
        covered,
        efficient,
        effective,
    )


def test_kumasi_today_and_with_all_sites():
    city = bundled("kumasi-2016")
    today = city.outcome.today.summary
    assert (today["districts_covered"], today["districts"]) == (5, 21)
    assert (today["weight_covered"], today["weight"], today["max_minutes"]) == (2399, 5024, 18)
    assert city.row("evaluate", open=["S7", "S8", "S9"])["districts_covered"] == 9


def test_unknown_site_is_named():
    with pytest.raises(InputError, match=r"run 'evaluate'.*`open` names S77.*Did you mean 'S7'"):
        bundled("kumasi-2016").row("evaluate", open=["S77"])


def test_the_fewest_stations_get_a_few_seconds_and_are_left_open_if_that_is_too_few(monkeypatch):
    given = []

    def out_of_time(problem):
        given.append(problem.solve_limits.seconds_left)
        return cover_all(replace(problem, solve_limits=problem.solve_limits.at_most(0)))

    monkeypatch.setattr("stationplan.models.evaluate.cover_all", out_of_time)
    problem = problem_of(np.random.default_rng(0).uniform(0, 60, (200, 250)), 4)
    plan = solved(problem, "evaluate", open=[f"S{i}" for i in range(100)])
    assert 0 < given[0] <= 5 and plan.status == "evaluated"
    assert (plan.summary["fewest_stations"], plan.summary["efficient"]) == (None, False)
