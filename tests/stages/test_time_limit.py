"""The time limit covers all of a case's work. The clock here moves only when a test moves it."""

import threading
import time
from dataclasses import replace

import highspy
import numpy as np
import pytest
from tests.support.cities import make
from tests.support.problems import scattered, solved
from tests.support.towns import Town, table

from stationplan.results import recorder
from stationplan.solvers.highs import Program
from stationplan.solvers.limits import SolveLimits
from stationplan.solvers.median import expected_coverage
from stationplan.stages.solving import run
from stationplan.travel import tiles

STATION = {"s.csv": table([("S", 0, 0)])}
BUSY = {"spread": 0.3, "dispatch": {"calls_per_hour": 2, "busy_minutes": 30}}


class Clock:
    def __init__(self, monkeypatch):
        self.now, self.monkeypatch, self.searches = 0.0, monkeypatch, []
        monkeypatch.setattr(time, "monotonic", lambda: self.now)
        solve = run.solve

        def to_the_last_moment(question, *others):
            plans = solve(question, *others)
            self.searches.append(question.problem.solve_limits.seconds_left)
            self.now = question.problem.solve_limits.deadline
            return plans

        monkeypatch.setattr(run, "solve", to_the_last_moment)

    def slow(self, module, name, seconds):
        work = getattr(module, name)

        def slowly(*given):
            self.now += seconds
            return work(*given)

        self.monkeypatch.setattr(module, name, slowly)


def town(tmp_path, **keys):
    city = make(tmp_path, STATION, Town().grid(8), stations="s.csv", minutes=2, **keys)
    assert city.matrix
    return city


def test_other_speeds_share_the_limit(tmp_path, monkeypatch):
    city, clock = town(tmp_path), Clock(monkeypatch)
    city.solve("mclp", add=2, speed_factors=[0.8, 1, 1.2], time_limit_seconds=100)
    assert clock.searches == pytest.approx([48.5, 24.25, 24.25])


def test_each_case_has_a_limit_of_its_own(tmp_path, monkeypatch):
    city, clock = town(tmp_path), Clock(monkeypatch)
    city.solve("mclp", add=[1, 2], minutes=[1, 2], time_limit_seconds=100)
    assert clock.searches == pytest.approx([97] * 4)


@pytest.mark.parametrize(("seconds", "search"), [(30, 67), (500, 10)])
def test_routing_to_the_standard_counts_but_leaves_a_tenth(tmp_path, monkeypatch, seconds, search):
    city, clock = town(tmp_path, horizon_minutes=1), Clock(monkeypatch)
    clock.slow(tiles, "route", seconds)
    city.solve("mclp", add=2, time_limit_seconds=100)
    assert clock.searches == pytest.approx([search])


@pytest.mark.parametrize(("model", "cases"), [("mclp", 1), ("incremental", 3)])
@pytest.mark.slow
def test_time_is_kept_for_the_forecast(tmp_path, monkeypatch, model, cases):
    city = town(tmp_path, **BUSY)
    unhurried = city.solve(model, add=3)
    monkeypatch.setattr("stationplan.solvers.covering.large_problems.SMALL_PAIRS", -1)
    clock = Clock(monkeypatch)
    clock.slow(recorder, "measure", 10)
    result = city.solve(model, add=3, time_limit_seconds=100)
    assert 80 < clock.now <= 100
    assert len(result.cases) == cases
    assert result.tables["workload"] == unhurried.tables["workload"]


@pytest.mark.parametrize("keys", [{"model": "mclp", "add": 3}, {"model": "lscp"}])
def test_a_city_that_is_slow_to_prepare_keeps_time_for_its_measures(tmp_path, monkeypatch, keys):
    city = town(tmp_path)
    monkeypatch.setattr("stationplan.solvers.covering.large_problems.SMALL_PAIRS", -1)
    clock = Clock(monkeypatch)
    clock.slow(run.insights, "uncoverable", 3)
    clock.slow(recorder, "measure", 6)
    assert len(city.solve(**keys, time_limit_seconds=100).cases) == 1
    assert 90 < clock.now <= 100


@pytest.mark.parametrize("finds", [False, True])
def test_a_highs_that_ignores_its_limit_is_left_behind(monkeypatch, finds):
    problem = scattered(1, 40, 150, 2)
    best = solved(problem, "mclp", add=4).objective
    solve, released, searched = highspy.Highs.run, threading.Event(), threading.Event()

    def stubborn(highs):
        if finds:
            solve(highs)
        searched.set()
        released.wait(60)

    class Waiting(SolveLimits):
        """Is up once HiGHS has done what it is going to."""

        @property
        def seconds_left(self):
            return 0.0 if started and searched.wait(60) else 60.0

    started = []
    monkeypatch.setattr(highspy.Highs, "run", stubborn)
    monkeypatch.setattr(highspy.Highs, "setSolution", lambda *_: started.append(True))
    monkeypatch.setattr("stationplan.solvers.highs._SMALL_PROGRAM_ENTRIES", 0)
    program = Program(offset=1000)
    x = program.columns(np.zeros(40), np.arange(40) < 4)
    program.rows((x, np.ones(40)), high=4)
    program.covered(x, problem.cover, problem.weight)
    try:
        solution = program.solve(Waiting(deadline=0))
    finally:
        released.set()
    worth = problem.covered_weight(np.flatnonzero(solution.chosen(x)))
    assert worth == pytest.approx(best if finds else problem.covered_weight(np.arange(4)))
    assert not solution.proved and solution.bound >= 1000 + best - 1e-6


def test_a_hurried_round_of_expected_loses_no_bound_and_no_plan(tmp_path, monkeypatch):
    city, choose, rounds = (
        town(tmp_path, spread=0.4, horizon_minutes=1),
        expected_coverage.choose,
        [],
    )

    def ever_worse(gains, *others):
        rounds.append(choose(gains, *others))
        if len(rounds) == 1:
            return rounds[0]
        return replace(rounds[-1], sites=rounds[-1].sites[:0], bound=1e9, proved=False)

    monkeypatch.setattr(expected_coverage, "choose", ever_worse)
    row = city.row("expected", add=2)
    assert len(rounds) > 1 and row["new_stations"] == 2
    assert row["bound"] == pytest.approx(rounds[0].bound)


@pytest.mark.slow
def test_a_fleet_placed_with_no_time_is_nearly_as_good(tmp_path):
    city = town(tmp_path, **BUSY)
    hasty, good = (city.row("deploy", units=8, time_limit_seconds=own) for own in (1e-6, 60))
    assert hasty["units"] == 8
    assert hasty["share_expected"] > 0.93 * good["share_expected"]
