"""Situations in which advice can go wrong, against a simulator that knows the truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from tests.support.cities import Staged, as_text, case
from tests.support.seeded_services import NOISE, verdict
from tests.support.service import Service, Stream, Unit, blob, hours, write_log

import stationplan
from stationplan.config.load import load_city
from stationplan.errors import InputError
from stationplan.report.page.payload import page_can_estimate

CORNERS = {"A": (2, 2), "B": (6, 2), "C": (2, 6), "D": (6, 6)}
FIVE = {"A": (2, 2), "B": (8, 2), "C": (2, 8), "D": (8, 8), "M": (5, 5)}
ENGINES = {f"E{name}": Unit(name, at) for name, at in CORNERS.items()}
AMBULANCES = {f"M{name}": Unit(name, at, turnout=1) for name, at in FIVE.items()}
TWO_TYPES = Service(
    {f"E{name}": Unit(name, at, "ENGINE") for name, at in CORNERS.items()}
    | {f"M{name}": Unit(name, CORNERS[name], "MEDIC") for name in "AB"},
    [Stream(0.3, needs=("ENGINE",)), Stream(0.8, needs=("MEDIC",), job=40)],
    {"North": (4, 6), "West": (1, 4)},
)
BUSY = Service(
    AMBULANCES, [Stream(3.2, job=45)], {"X": (7, 5), "Y": (5, 8), "Z": (5, 2)}, size=(10, 10)
)


def study(name, folder, service=None, log=None, drop=("unit_type", "priority", "received"), **keys):
    path = case(f"advice/{name}", folder) / "city.yaml"
    if service:
        service.write_town(folder)
    if log is not None:
        write_log(log, folder, drop)
    path.write_text(yaml.safe_dump(yaml.safe_load(path.read_text()) | keys))
    return Staged(path).outcome


def steps_of(outcome, number=-1):
    run = outcome.runs[1]
    return run.rows("steps", run.cases[number])


def named(steps):
    return sorted((step["kind"], step["site_id"], step["type"]) for step in steps)


def holds(row, true_gain, prefix="gain"):
    return row[f"{prefix}_low"] - NOISE <= true_gain <= row[f"{prefix}_high"] + NOISE


def gain(service, steps, minutes, start="en_route"):
    return service.after(*steps).share(minutes, start) - service.share(minutes, start)


@pytest.mark.slow
def test_each_peak_unit_works_the_hours_of_its_own_calls(tmp_path):
    service = Service(
        {"M1": Unit("Centre", (2, 4)), "M2": Unit("Suburb", (8, 4)), "M3": Unit("Mid", (5, 7))},
        [
            Stream(1.3, blob(2, 4, 1), hours(8, 20)),
            Stream(1.1, blob(8, 4, 1), hours(20, 8)),
            Stream(0.3),
        ],
        {"X": (5, 1)},
        size=(10, 8),
    )
    outcome = study("day-unit-where-calls-come-by-night", tmp_path, service, service.log(120))
    steps = steps_of(outcome)
    assert {step["site_id"]: step["hours"] for step in steps} == {
        "Centre": "08-20",
        "Suburb": "20-08",
    }
    assert holds(outcome.runs[1].cases[-1].summary, gain(service, steps, 5), "gain_expected")
    assert outcome.recommended is outcome.runs[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["engine-advised-for-ambulance-calls", "improve-ignores-options-aim"]
)
def test_an_ambulance_is_advised_for_calls_that_get_one(tmp_path, name):
    outcome = study(name, tmp_path, TWO_TYPES, TWO_TYPES.log(120), drop=("priority", "received"))
    steps = steps_of(outcome)
    assert [step["type"] for step in steps] == ["MEDIC"]
    best = gain(TWO_TYPES, [{"kind": "station", "site_id": "North", "type": "MEDIC"}], 5)
    assert gain(TWO_TYPES, steps, 5) > best - 0.015
    if not outcome.city.options:  # whose gains are of its own type's calls
        assert holds(steps[0], gain(TWO_TYPES, steps, 5))
    assert outcome.forecast.requests.unavailability.usual < 0.05
    assert not outcome.doubts and not page_can_estimate(outcome)


@pytest.mark.slow
def test_an_idle_engine_is_no_first_arrival_at_a_medical_call(tmp_path):
    outcome = study("idle-engines-count-for-medical-calls", tmp_path, TWO_TYPES)
    assert outcome.today.share == pytest.approx(TWO_TYPES.share(5, "received"), abs=0.02)
    assert named(steps_of(outcome)) == [("station", "North", "MEDIC")]


def test_a_site_costs_what_its_own_row_says(tmp_path):
    outcome = study("improve-ignores-site-costs", tmp_path)
    (step,) = outcome.runs[2].tables["steps"]
    assert (step["site_id"], step["cost"]) == ("Cheap", 2)
    assert outcome.runs[0].facts["best"]["site_id"] == "Cheap"


def test_an_island_keeps_its_only_station(tmp_path):
    assert steps_of(study("improve-strands-an-island", tmp_path)) == []


@pytest.mark.parametrize("model", ["relocate", "expected"])
def test_an_exact_plan_that_strands_an_island_says_so_and_is_not_the_advice(tmp_path, model):
    outcome = study("improve-strands-an-island", tmp_path, runs=[{"model": model, "move": 1}])
    (plan,) = outcome.runs[1].cases
    assert "closes Isle, and then no road leads from any station to 6.2%" in plan.summary["note"]
    assert outcome.recommended is not outcome.runs[1]


def test_a_station_outside_the_area_is_not_moved(tmp_path):
    runs = [{"model": "improve", "budget": 1}, {"model": "relocate", "move": 1}]
    outcome = study("move-from-outside-the-area", tmp_path, runs=runs)
    moved = [row["from_site_id"] for row in [*steps_of(outcome), *outcome.options]]
    assert "Town" in moved and "Neighbour" not in moved
    assert "Neighbour" not in outcome.runs[2].cases[0].summary["closed_sites"]


@pytest.mark.slow
def test_a_known_share_is_the_headline_and_the_wait_stands_beside_it(tmp_path):
    outcome = study("known-share-is-not-the-headline", tmp_path, BUSY)
    today = outcome.today.summary
    assert today["share_expected"] == pytest.approx(0.606, abs=0.002)
    assert today["share_with_wait"] == pytest.approx(BUSY.share(9, "received"), abs=0.02)
    assert "find every unit busy" in as_text(outcome)
    best = outcome.runs[0].facts["best"]
    assert holds(best, gain(BUSY, [best], 9, "dispatched"))


@pytest.mark.slow
def test_the_ladder_needs_no_more_than_a_solved_run(tmp_path):
    outcome = study("ladder-needs-more-than-a-solved-run", tmp_path, BUSY)
    assert outcome.runs[1].cases[0].share >= 0.75
    (rung,) = (row for row in outcome.tables["ladder"] if row["aim"] == "75%")
    assert rung["new_stations_expected"] == 2


@pytest.mark.slow
def test_a_log_of_one_stations_area_gets_no_advice_until_that_is_accepted(tmp_path):
    service = Service(ENGINES, [Stream(2.2)], {"P": (1, 2), "Q": (3, 2), "R": (4, 4)})
    log = service.log(120).query("x < 4 and y < 4")
    outcome = study("log-of-one-station-area", tmp_path, service, log)
    assert "no call at all in the first-due area of B, C, D" in outcome.major_warnings()[0]
    assert outcome.recommended is None and outcome.options and steps_of(outcome)
    assert "No step is recommended" in as_text(outcome)
    assert "the results do not include that loss" in as_text(outcome)
    accepted = study("log-of-one-station-area", tmp_path, accept_doubts=list(outcome.doubts))
    assert accepted.recommended is accepted.runs[1]
    assert any(
        "You have accepted this problem with the log" in text for text in accepted.warnings()
    )


@pytest.mark.slow
@pytest.mark.parametrize("districts", [{"file": "districts.csv"}, {"grid_m": 500}])
def test_a_log_that_is_cut_across_the_first_due_areas_gets_no_advice(tmp_path, districts):
    service = Service(ENGINES, [Stream(1)], {"P": (1, 4)})
    log = service.log(90).query("x < 4.6")
    outcome = study("log-of-one-station-area", tmp_path, service, log, districts=districts)
    assert "it has no call at all around B, D" in outcome.major_warnings()[0]
    assert outcome.recommended is None


@pytest.mark.slow
def test_a_type_that_answers_no_urgent_call_is_refused_as_an_aim(tmp_path):
    streams = [Stream(0.5, needs=("ENGINE",)), Stream(0.5, needs=("MEDIC",), urgent=0)]
    service = replace(TWO_TYPES, streams=streams)
    keys = {"calls": {"file": "calls.csv", "urgent": {"priority": 1}}, "options": {"type": "MEDIC"}}
    with pytest.raises(InputError, match="no unit of type 'MEDIC' is the first to be sent"):
        study("improve-ignores-options-aim", tmp_path, service, service.log(30), [], **keys)


@pytest.mark.slow
def test_a_moved_crew_keeps_its_turnout(tmp_path):
    towns = {"Town": 4, "North": 7, "South": 1}
    units = {f"E{name}": Unit(name, (3, y), turnout=1) for name, y in towns.items()}
    units["V1"] = Unit("Village", (10, 4), turnout=lambda hour: 6 if 7 <= hour < 17 else 4)
    streams = [Stream(0.5, blob(3, 4, 2)), Stream(0.2, blob(10, 4, 1.2))]
    service = Service(units, streams, {"Lane": (9, 3), "Road": (6, 4)}, size=(12, 8))
    outcome = study("moved-volunteers-turn-out-faster", tmp_path, service, service.log(180))
    (step,) = steps_of(outcome)
    best = gain(service, [step | {"from_site_id": "South", "site_id": "Lane"}], 7, "dispatched")
    assert gain(service, [step], 7, "dispatched") > best - 0.015
    assert holds(step, gain(service, [step], 7, "dispatched"))


def test_a_unit_that_is_next_to_free_is_refused(tmp_path):
    with pytest.raises(InputError, match="`unit` costs 1e-09, which is next to nothing"):
        load_city(case("advice/nearly-free-unit", tmp_path) / "city.yaml")


def test_thousands_of_further_units_are_refused():
    minutes = pd.DataFrame({"town": [3, 4]})
    with pytest.raises(InputError, match="names 20,000 units"):
        stationplan.solve(minutes, "evaluate", open=["town"], more_units=["town"] * 20_000)


@pytest.mark.slow
def test_a_station_gives_the_same_figure_once_it_is_built():
    minutes = pd.DataFrame({"town": [3, 4, 60], "remote": [45, 45, 25]})
    keys = {"weights": [50, 50, 1], "spread": 0.3, "minutes": 15}
    keys["dispatch"] = {"calls_per_hour": 3, "busy_minutes": 10}

    def share(existing, opened):
        plan = stationplan.solve(minutes, "evaluate", open=opened, existing=existing, **keys)
        return plan.summary.share_expected[0]

    both = ["town", "remote"]
    assert share(["town"], both) == share(both, both) >= share(["town"], ["town"])


@pytest.mark.slow
def test_stations_that_are_not_listed_keep_their_own_calls(tmp_path):
    log = Service(ENGINES, [Stream(2)]).log(90)
    ours = Service({"EA": ENGINES["EA"]}, [], {"X": (1, 3.5)})
    log = log.assign(unit=log.station).rename(columns={"unit": "Station"})
    outcome = study("other-stations-calls-loaded-on-ours", tmp_path, ours, log)
    quarter = log.query("x < 4 and y < 4")
    observed = (quarter.on_scene - quarter.en_route <= 5).mean()
    assert outcome.today.share == pytest.approx(observed, abs=0.03)
    assert "default point" not in " ".join(outcome.warnings())


@pytest.mark.slow
def test_calls_that_queued_start_when_they_were_received(tmp_path):
    service = Service(
        AMBULANCES | {"MM2": AMBULANCES["MM"]},
        [Stream(3.6, blob(5, 5, 2.5), urgent=0.5, job=20, carried=0.75)],
        {"X": (7, 5)},
        size=(10, 10),
        hospital=(5, 4),
        handover=30,
    )
    outcome = study("queued-calls-inflate-gain", tmp_path, service, service.log(90), ["unit_type"])
    today = outcome.today.summary
    assert today["share_expected"] == pytest.approx(service.share(8, "dispatched"), abs=0.02)
    assert today["share_with_wait"] == pytest.approx(service.share(8, "received"), abs=0.03)
    steps = [{"kind": "unit", "site_id": site} for site in "MD"]
    true_gain = gain(service, steps, 8, "dispatched")
    assert holds(outcome.runs[1].cases[0].summary, true_gain, "gain_expected")


@pytest.mark.slow
def test_unplaced_calls_that_are_far_slower_hold_back_the_advice(tmp_path):
    stations = {"A": (2, 2), "B": (2, 6), "C": (5, 4)}
    service = Service(
        {f"E{name}": Unit(name, at) for name, at in stations.items()},
        [Stream(0.5, blob(3, 4, 2)), Stream(0.35, blob(9, 4, 1))],
        {"Village": (8, 4), "Town": (2, 4)},
        size=(10, 8),
    )
    log = service.log(120)
    log.loc[(log.x > 7) & (np.random.default_rng(1).random(len(log)) < 0.93), ["x", "y"]] = np.nan
    outcome = study("unplaced-calls-of-one-village", tmp_path, service, log)
    assert "have no location in any district, and" in outcome.major_warnings()[0]
    assert outcome.recommended is None


@pytest.mark.slow
@pytest.mark.parametrize("seed", [7, 9, 25, 26])
def test_a_seeded_service_gets_sound_advice_or_none_for_the_right_reason(tmp_path, seed):
    judged = verdict(seed, tmp_path)
    assert judged.is_right, judged.account


@pytest.mark.slow
def test_types_of_which_the_nearest_goes_may_each_answer_any_call(tmp_path):
    types = dict(zip(ENGINES, ["ENGINE", "QUINT", "QUINT", "ENGINE"], strict=True))
    units = {name: replace(unit, type=types[name]) for name, unit in ENGINES.items()}
    service = Service(units, [Stream(1.5)], TWO_TYPES.candidates)
    name = "engine-advised-for-ambulance-calls"
    outcome = study(name, tmp_path, service, service.log(60), ["priority"], runs=[])
    assert not outcome.forecast.requests.types_matter
    assert outcome.today.share == pytest.approx(service.share(5), abs=0.03)
