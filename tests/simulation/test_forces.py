"""Types of unit, and targets that need several: against exact chains and logs of known truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from tests.support.cities import as_text, staged
from tests.support.hypercube import share_with, typed_hypercube
from tests.support.logs import START, made_up_log, town_with
from tests.support.problems import scattered
from tests.support.towns import degrees

from stationplan.calls.force import Force
from stationplan.errors import InputError
from stationplan.planning.evaluator import Evaluator
from stationplan.simulation.distribution import Lognormal
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.requests import RequestStream
from stationplan.simulation.units import Units

TYPES = np.array(["E", "T", "E", "T", "E"])
POSTS = np.array([0, 0, 1, 2, 3])


def requests(rates, weight, seed, calls=150_000):
    """Return random calls, each with a request for every type that it takes."""
    random, kinds, total = np.random.default_rng(seed), list(rates), sum(rates.values())
    kind = random.choice(len(kinds), calls, p=np.array(list(rates.values())) / total)
    call = np.repeat(np.arange(calls), np.array(list(map(len, kinds)))[kind])
    start = np.cumsum(random.exponential(60 / total, calls))[call]
    district = random.choice(len(weight), calls, p=weight / weight.sum())[call]
    types = np.array([name for each in kind for name in kinds[each]])
    first, period = np.diff(call, prepend=-1) > 0, np.full(len(call), -1)
    busy = random.exponential(20, len(call))
    return RequestStream(
        start=start,
        call=call,
        busy_minutes=busy,
        district=district,
        urgent=np.ones(len(call), dtype=bool),
        opens_urgent=first,
        period=period,
        unit_type=types,
        kind=np.zeros(len(call), dtype=int),
        days=start[-1] / 1440,
        lost=True,
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_whole_force_equals_an_exact_chain_in_which_calls_take_several_units(seed):
    problem = scattered(seed, 4, 8, 4)
    minutes, weight = problem.times.from_sites(POSTS), problem.weight
    rates = {("E",): 1 + seed / 2, ("T",): 0.3, ("E", "E", "T"): 0.8}
    odds = typed_hypercube(minutes, TYPES, weight, rates, 20)
    fleet = replace(Units.at(POSTS), type=TYPES)
    forecast = Forecast(Lognormal(0.3), requests(rates, weight, seed))
    for wanted in ("T", "ET", "EET"):
        force = Force("", 8, {name: wanted.count(name) for name in wanted})
        exact = share_with(odds, minutes, TYPES, weight, wanted, 8, 0.3)
        assert 0.1 < exact < 0.95
        assert Evaluator(problem, forecast, fleet, force).share(fleet) == pytest.approx(
            exact, abs=0.01
        )


MINUTES = np.array([[1, 3, 6], [4, 2, 3], [7, 4, 2.0]])  # from A, B and C
FLEET = "unit,station,type,crew\nE1,A,ENGINE,4\nT1,A,TRUCK,3\nE2,B,ENGINE,4\nE3,C,ENGINE,4\n"


def village(folder, units=FLEET, targets=(), preset=None, **keys):
    files = {
        "times.csv": pd.DataFrame(MINUTES.T, list("xyz"), list("ABC")).to_csv(index_label="id"),
        "stations.csv": "id\nA\nB\nC\n",
        "units.csv": units,
    }
    standards = {"targets": list(targets)} | (preset or {})
    keys |= {"standards": standards} if targets or preset else {}
    return staged(
        folder, files, travel_times="times.csv", stations="stations.csv", units="units.csv", **keys
    )


def by_target(result):
    return {row["target"]: row for row in result.tables["standards"]}


@pytest.mark.slow
def test_a_city_file_with_two_types_equals_the_exact_chain(tmp_path):
    dispatch = {"calls_per_hour": 3, "busy_minutes": 20, "all_busy": "lost"}
    city = village(
        tmp_path,
        targets=[{"name": "alarm", "needs": {"ENGINE": 2, "TRUCK": 1}, "minutes": 7}],
        dispatch=dispatch | {"types": {"ENGINE": 2, "TRUCK": 1}},
        spread=0.3,
    )
    minutes, types, weight = MINUTES[[0, 0, 1, 2]], "ETEE", np.ones(3)
    odds = typed_hypercube(minutes, types, weight, {"E": 2, "T": 1}, 20)
    assert by_target(city.solve("evaluate"))["alarm"]["share_expected"] == pytest.approx(
        share_with(odds, minutes, types, weight, "EET", 7, 0.3), abs=0.01
    )
    for name in ("ENGINE", "TRUCK"):
        assert city.row("evaluate", type=name)["share_expected"] == pytest.approx(
            share_with(odds, minutes, types, weight, name[0], 4, 0.3), abs=0.01
        )


@pytest.mark.slow
def test_a_fleet_of_one_type_gives_what_it_gave_without_types(tmp_path):
    keys = town_with(made_up_log(0, calls=400, away=0.1))
    plain = staged(tmp_path / "plain", **keys)
    keys["files"]["u.csv"] = "unit,station,type\nE1,A,PUMP\nE2,B,PUMP\nE3,C,PUMP\n"
    typed = staged(tmp_path / "typed", **keys)
    assert typed.evidence.validation == plain.evidence.validation
    for run in ({"model": "evaluate"}, {"model": "deploy", "add": 1, "existing_only": True}):
        expected = plain.row(**run)
        assert typed.row(**run) == expected
        assert typed.row(**run, type="pump") == expected | {"type": "PUMP"}


def test_with_no_log_a_force_is_covered_and_rough_and_a_station_counts_each_unit(tmp_path):
    targets = [
        {"name": "three", "needs": {"ENGINE": 2, "TRUCK": 1}, "minutes": 4},
        {"name": "seven", "crew": 7, "minutes": 1.5},
    ]
    city = village(tmp_path, targets=targets)
    rows = by_target(city.solve("evaluate"))
    # The truck reaches x and y, each of which has two engines within 4 minutes.
    assert [rows[name]["modelled_share"] for name in rows] == pytest.approx([2 / 3, 1 / 3])
    assert rows["three"]["share_expected"] is None
    assert 0 <= rows["three"]["share_rough_low"] < rows["three"]["share_rough_high"] < 1
    assert "1 TRUCK within 4 minutes: it is met for 66.7% by map times" in as_text(city.outcome)


def test_nfpa_keeps_its_rows_and_counts_people_where_units_have_crews(tmp_path):
    preset = {"preset": "nfpa1710", "full_alarm_stations": 2}
    bare = village(tmp_path / "bare", "unit,station\nE1,A\nE2,B\nE3,C\n", preset=preset)
    released = list(by_target(bare.solve("evaluate")))
    assert released == ["NFPA 1710 first engine", "NFPA 1710 full alarm"]
    for people, share in ((None, 0), (15, 1)):  # the fleet has 15
        keys = preset | ({"full_alarm_crew": people} if people else {})
        *rows, counted = (
            village(tmp_path / "crews", preset=keys).solve("evaluate").tables["standards"]
        )
        assert [row["target"] for row in rows] == released
        assert (counted["crew"], counted["modelled_share"]) == (people or 16, share)


@pytest.mark.slow
def test_a_further_truck_goes_where_trying_each_station_puts_it(tmp_path):
    keys = {"dispatch": {"calls_per_hour": 1, "busy_minutes": 20}, "spread": 0.3}
    alarm = {"name": "alarm", "needs": {"ENGINE": 1, "TRUCK": 1}, "minutes": 3}
    aimed = {"options": {"target": "alarm"}, "costs": {"unit": 1}}
    city, tried = village(tmp_path, targets=[alarm], **keys | aimed), {}
    for station in "ABC":
        other = village(tmp_path / station, f"{FLEET}T2,{station},TRUCK,3\n", [alarm], **keys)
        tried[station] = (
            other.row("evaluate", type="TRUCK")["share_expected"],
            by_target(other.solve("evaluate"))["alarm"]["share_expected"],
        )
    for_trucks, for_alarms = (max(tried, key=lambda at: tried[at][aim]) for aim in (0, 1))
    (case,) = city.solve("deploy", add=1, type="TRUCK", existing_only=True).cases
    assert {site["site_id"]: site["unit_types"] for site in case.sites} == {
        "A": "TRUCK",
        for_trucks: "TRUCK",
    }
    assert case.summary["new_stations"] == 0
    (step,) = city.solve("improve", budget=1, target="alarm").tables["steps"]
    for row in (step, city.outcome.runs[0].facts["best"]):
        assert (row["kind"], row["site_id"], row["type"]) == ("unit", for_alarms, "TRUCK")
    today = by_target(city.outcome.runs[0])["alarm"]["share_expected"]
    assert step["gain"] == pytest.approx(tried[for_alarms][1] - today, abs=0.005)
    assert f"Add one TRUCK at {for_alarms}" in as_text(city.outcome)
    assert "at the target 'alarm'" in as_text(city.outcome)


@pytest.mark.parametrize(
    ("keys", "run", "message"),
    [
        ({"targets": [{"needs": {"TRUK": 1}, "minutes": 4}]}, {}, "'TRUK', but no unit.*TRUCK"),
        ({}, {"type": "BOAT"}, "`type` names the type 'BOAT'"),
        ({"units": "unit,station\nE,A\n", "targets": [{"crew": 8, "minutes": 4}]}, {}, "`crew`"),
        (
            {"units": FLEET.replace("TRUCK,3", "TRUCK,0"), "targets": [{"crew": 8, "minutes": 4}]},
            {},
            "units.csv, column .crew., row 3",
        ),
        (
            {"targets": [{"where": {"kind": "fire"}, "minutes": 4, "stations": 2}]},
            {},
            "can't have `stations`",
        ),
    ],
)
def test_a_force_that_cannot_be_counted_is_refused(tmp_path, keys, run, message):
    with pytest.raises(InputError, match=message):
        village(tmp_path, **keys).solve("evaluate", **run)


def alarms():
    """Return 14 fires: at 8 three units arrive within 5 minutes, and at 2 the truck never does."""
    rows = []
    for call in range(14):
        began, (lon, lat) = START + pd.Timedelta(hours=5, minutes=7) * call, degrees(1000, 500)
        truck = 4.4 if call < 8 else 6.1 if call < 12 else np.nan
        for unit, later, minutes in (("E1", 0, 1.7), ("T1", 1, truck), ("E2", 0, 3.9)):
            stamps = began + pd.to_timedelta([later, later, later + minutes, 40], "min").round("s")
            rows.append((f"F{call}", unit, *stamps, lat, lon))
    log = made_up_log(0, calls=200, per_hour=0.5)
    log[["dispatched", "en_route", "on_scene", "cleared"]] += pd.Timedelta(days=3)
    fires = pd.DataFrame(rows, columns=log.columns)
    return pd.concat([fires.assign(kind="fire"), log.assign(kind="fall")])


@pytest.mark.slow
@pytest.mark.parametrize(("measure", "met"), [("travel", 8), ("response", 0)])
def test_a_force_is_observed_at_the_calls_at_which_it_arrived(tmp_path, measure, met):
    keys = town_with(alarms(), columns={"type": "kind"})
    keys["files"]["u.csv"] = FLEET
    targets = [
        {"name": "three", "needs": {"ENGINE": 2, "TRUCK": 1}, "minutes": 5},
        {"name": "eleven", "crew": 11, "minutes": 5},
        {"name": "fires", "where": {"kind": "fire"}, "minutes": 2},
    ]
    city = staged(tmp_path, standards={"targets": targets}, measure=measure, **keys)
    rows = {(row["scope"], row["key"]): row for row in city.evidence.observed}
    for name in ("three", "eleven"):  # a response counts from the call's first dispatch
        row = rows["target", name]
        assert (row["calls"], row["calls_incomplete"]) == (12, 2)
        assert row["share_in_time"] == pytest.approx(met / 12)
    assert (rows["target", "fires"]["calls"], rows["target", "fires"]["share_in_time"]) == (14, 1)
    assert [rows["type", kind]["calls"] for kind in ("fire", "fall")] == [14, 200]
    assert rows["unit", "T1"]["busy_share"] == pytest.approx(14 * 39 / (city.log.days * 1440))
    assert "At 2 more calls the force was sent, but not all of it arrived." in as_text(city.outcome)


def test_trips_that_are_slow_together_raise_the_chance_that_all_are_in_time():
    problem, fleet = scattered(0, 4, 8, 4), replace(Units.at(POSTS), type=TYPES)
    minutes, force = problem.times.from_sites(POSTS), Force("", 6, {"E": 1, "T": 1})
    random = np.random.default_rng(0)
    errors = random.multivariate_normal([0, 0], 0.16 * np.array([[1, 0.6], [0.6, 1]]), 100_000)
    typical = np.column_stack([minutes[name == TYPES].min(axis=0) for name in "ET"])
    drawn = (typical[:, None] * np.exp(errors) <= 6).all(axis=2).mean(axis=1)
    together = Evaluator(problem, Forecast(Lognormal(0.4), error_correlation=0.6), fleet)
    assert together.whole_force(force, fleet).chance == pytest.approx(drawn, abs=0.005)
