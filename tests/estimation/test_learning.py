"""The forecast on made-up logs, whose truth is known."""

import re

import numpy as np
import pandas as pd
import pytest
from tests.support.cities import Staged, case, staged, write_city
from tests.support.command import csv_files, jobs_in, rows, stationplan
from tests.support.logs import ERRORS, HOMES, made_up_log, town_with, typical_minutes
from tests.support.towns import table

from stationplan.estimation.attainment import FirstArrival
from stationplan.estimation.distribution_fit import fit_distribution
from stationplan.estimation.intervals import share_interval
from stationplan.simulation.arrivals import Arrivals
from stationplan.simulation.dispatch_order import DispatchOrder
from stationplan.simulation.forecast import Forecast

PLACES = 500 * np.array([(x, y) for x in range(9) for y in range(9)])
TYPICAL = np.array([typical_minutes(home, PLACES) for home in HOMES.values()])


def minutes_of(log, start="en_route"):
    return (log.on_scene - log[start]).dt.total_seconds() / 60


@pytest.mark.slow
@pytest.mark.parametrize("calls", [100, 1000])
def test_the_interval_holds_the_truth_nine_times_in_ten(calls):
    plans = {"today": TYPICAL, "more": np.vstack([TYPICAL, typical_minutes((3500, 3500), PLACES)])}
    held = dict.fromkeys(plans, 0)
    for seed in range(200):
        random = np.random.default_rng(seed)
        typical = TYPICAL.min(axis=0)[random.integers(81, size=calls)]
        minutes = typical * np.exp(ERRORS.rvs(calls, random_state=random))
        spread = fit_distribution(minutes, typical[:, None], np.ones((calls, 1)))
        for name, times in plans.items():
            arrivals = Arrivals(spread, DispatchOrder.of(times, np.arange(len(times)), 1))
            low, high = share_interval(FirstArrival(Forecast(spread), arrivals, np.ones(81), 4))
            held[name] += low <= ERRORS.cdf(np.log(4 / times.min(axis=0))).mean() <= high
    # The interval also allows for errors of the model, of which this town has none.
    assert all(170 <= count <= 196 for count in held.values()), held


@pytest.mark.slow
def test_speeds_away_and_spread_are_each_recovered_and_none_counted_twice(tmp_path):
    log = made_up_log(1, calls=4000, away=0.2)
    city = staged(tmp_path, **town_with(log))
    today = city.outcome.today
    assert today.travel_minutes == pytest.approx(TYPICAL.min(axis=0), rel=0.06)
    # Less than 0.2, since here the nearest goes after all if every free unit is away.
    assert city.forecast.requests.unavailability.usual == pytest.approx(0.17, abs=0.03)
    assert city.forecast.distribution.chance(np.array([3.0, 5]), 4) == pytest.approx(
        ERRORS.cdf(np.log([4 / 3, 4 / 5])), abs=0.04
    )
    assert today.summary["share_expected"] == pytest.approx((minutes_of(log) <= 4).mean(), abs=0.02)
    assert not [alarm for alarm in city.evidence.alarms if "misplaced" in alarm]
    seen = pd.DataFrame(city.evidence.observed).set_index(["scope", "key"])
    own = log[log.unit == "E2"]
    assert list(
        seen.loc["station", "B"][["calls", "share_in_time", "p90_minutes"]]
    ) == pytest.approx([len(own), (minutes_of(own) <= 4).mean(), minutes_of(own).quantile(0.9)])
    busy = (own.cleared - own.dispatched).sum() / np.ptp(log.dispatched)
    assert seen.busy_share["station", "B"] == pytest.approx(busy, rel=0.01)
    assert seen.calls["hour", "7"] == (log.dispatched.dt.hour == 7).sum()
    assert seen.busy_share["hour"].mean() == pytest.approx(seen.busy_share["all", ""])


@pytest.mark.slow
def test_the_check_never_sees_the_later_calls_and_a_miss_is_the_first_warning(tmp_path):
    log = made_up_log(2)
    slower = log.assign(
        on_scene=log.on_scene + (log.dispatched >= "2025-03-25").astype(int) * pd.Timedelta("90s")
    )
    usual, slowed = (
        staged(tmp_path / name, note="A note.", **town_with(own, test_from="2025-03-25"))
        for name, own in (("usual", log), ("slowed", slower))
    )
    forecasts = [
        [row["share_expected"] for row in city.evidence.validation] for city in (usual, slowed)
    ]
    assert forecasts[0] == forecasts[1]
    assert usual.outcome.warnings()[0] == "A note."
    assert slowed.outcome.warnings()[0].startswith(
        "The forecast missed its check on held-out calls. For the last"
    )


@pytest.mark.slow
def test_a_misplaced_station_is_named(tmp_path):
    city = staged(tmp_path, **town_with(made_up_log(3), HOMES | {"B": (3500, 2500)}))
    assert re.findall(r"Station (\w) is probably misplaced", " ".join(city.evidence.alarms)) == [
        "B"
    ]


def test_with_no_unit_the_nearest_is_assumed_and_said(tmp_path):
    log = made_up_log(4)
    city = staged(tmp_path, **town_with(log[["lat", "lon"]].assign(minutes=minutes_of(log))))
    assert "nearest station is assumed to have answered" in " ".join(city.outcome.warnings())
    row = city.outcome.today.summary
    assert row["share_expected"] == pytest.approx((minutes_of(log) <= 4).mean(), abs=0.025)


@pytest.mark.parametrize("stamped", [True, False])
@pytest.mark.slow
def test_a_volunteer_stations_turnout_is_learnt(tmp_path, stamped):
    log = made_up_log(5, calls=1500, turnout=(1, 4, 1))
    city = staged(
        tmp_path,
        measure="response",
        minutes=6,
        **town_with(log if stamped else log.drop(columns="en_route")),
    )
    turnout = city.places.turnout
    # Without the moment of setting off, the fixed minute of travel is turnout too.
    assert turnout[:3] == pytest.approx(np.array([1, 4, 1]) + (not stamped), abs=0.4)
    row = city.outcome.today.summary
    assert row["share_expected"] == pytest.approx(
        (minutes_of(log, "dispatched") <= 6).mean(), abs=0.03
    )


def test_a_stations_own_turnout_counts_only_in_a_response(tmp_path):
    path = case("files/station-turnout-ignored", tmp_path) / "city.yaml"
    assert "used only with `measure: response`" in Staged(path).notes
    assert Staged(path).row("evaluate")["districts_covered"] == 2
    path.write_text(path.read_text() + "measure: response\n")
    assert Staged(path).row("evaluate")["districts_covered"] == 1
    (tmp_path / "s.csv").write_text("id\nP\n")
    assert "no input gives the turnout. It is assumed to be 1 minute" in Staged(path).notes


@pytest.mark.parametrize(
    "run",
    [
        {"model": "pmedian", "add": 2},
        {"model": "pcenter", "add": 1},
        {"model": "mclp", "add": 2, "minutes": 7},
        {"model": "expected", "add": 1, "move": 1},
    ],
)
def test_every_model_sees_turnout_beyond_the_horizon_too(tmp_path, run):
    keys = town_with("") | {"calls": None, "spread": 0.3, "candidates": {"spacing_m": 1000}}
    keys["files"]["s.csv"] = table(
        [("A", 0, 500, 500), ("B", 5, 3500, 1000), ("C", 1, 1500, 3500)], "id,turnout"
    )
    whole, cut = (
        staged(
            tmp_path / str(horizon),
            measure="response",
            turnout_minutes=2,
            horizon_minutes=horizon,
            **keys,
        )
        for horizon in (None, 1)
    )
    turnout = np.array([0, 5, 1, *[2] * (len(whole.places.sites) - 3)])
    assert whole.minutes == pytest.approx(
        whole.matrix.minutes["geographic"].toarray() + turnout[:, None]
    )
    found = [city.row(**run) for city in (whole, cut)]
    assert np.isfinite(cut.matrix.horizon) and found[0]["status"] == found[1]["status"] == "optimal"
    assert found[0]["objective"] == pytest.approx(found[1]["objective"])


@pytest.mark.slow
def test_the_workflow_keeps_calls_private_and_remakes_only_what_follows(tmp_path):
    log = made_up_log(6, calls=300).assign(
        address="12 Secret Lane", call=lambda own: own.call + 7_654_000
    )
    log[["lat", "lon"]] += np.random.default_rng(0).uniform(0, 4e-4, (300, 2)).round(7)
    keys = town_with(log) | {"districts": None, "centres": ["demand"]}
    output = stationplan(tmp_path, "run", write_city(tmp_path, **keys))
    assert re.search(
        r"out of the fit. For them, we forecast [\d.]+% and the log shows", " ".join(output.split())
    )
    results = tmp_path / "results" / "town"
    assert [row["run"] for row in rows(results / "summary.csv")][:3] == [
        "current",
        "expected",
        "lscp",
    ]
    assert rows(results / "runs/expected/workload.csv")[-1]["units"] == "1"
    first = csv_files(results)
    shown = b"".join([(results / "report.html").read_bytes(), *first.values()]).decode()
    assert "Secret" not in shown and "7654123" not in shown.replace(",", " ").split()
    centres = pd.read_csv(results / "all_districts.csv")
    assert not set(centres.demand_lat) & set(log.lat.round(7))
    again = jobs_in(stationplan(tmp_path, "run", "town.yaml", "--config", "minutes=5"))
    assert "forecast" in again and not again & {"calls", "calibrate", "matrix"}
    stationplan(tmp_path, "run", "town.yaml", "--forceall")
    assert csv_files(results) == first
