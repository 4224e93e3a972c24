"""Move-ups, seasons, hidden queues and published figures, against the simulators' truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from tests.support.calibration import judged, world_trial
from tests.support.cities import Staged, as_text, case, staged
from tests.support.service import Service, Stream, Unit, blob, hours, write_log
from tests.support.world import files
from tests.support.world.profiles import PROFILES
from tests.support.world.town import Town

from stationplan.report.text.headline import days_of_the_log

TWO_PEAKS = Service(
    {"E1": Unit("Port", (6, 2)), "E2": Unit("Estate", (1.5, 6.5))},
    [
        Stream(1.3, blob(6, 2, 1), hours(8, 20)),
        Stream(1.1, blob(1.5, 6.5, 1), hours(20, 8)),
        Stream(0.2),
    ],
    {"Middle": (4, 4)},
)
ONE_AMBULANCE = Service(
    {
        "PWest": Unit("West", (1.5, 2), "PUMP"),
        "PEast": Unit("East", (6.5, 2), "PUMP"),
        "PMid": Unit("Mid", (4, 4), "PUMP"),
        "M1": Unit("West", (1.5, 2), "AMB"),
    },
    [Stream(0.3, needs=("PUMP",)), Stream(0.45, needs=("AMB",), job=35)],
    {"North": (3, 7)},
)


def logged(folder, profile, change=None, **keys):
    """Return the study of a town with a log. `change` may alter the log's table."""
    keys = files.with_a_log(Town(profile, seed=1), folder) | {"runs": []} | keys
    if change:
        stamps = ["Received", "Dispatch Time", "En Route Time", "On Scene Time"]
        log = pd.read_csv(folder / "cad.csv", parse_dates=stamps)
        change(log).to_csv(folder / "cad.csv", index=False)
    return staged(folder, **keys)


def slower_while(is_slow):
    def change(log):
        trip = log["On Scene Time"] - log["En Route Time"]
        delay = (0.5 * trip * is_slow(log["Received"]).astype(int)).dt.round("s")
        return log.assign(**{"On Scene Time": log["On Scene Time"] + delay})

    return change


@pytest.mark.slow
@pytest.mark.parametrize("name", ["moveup_ems", "moveup_off"])
def test_move_ups_hold_back_the_advice(tmp_path, name):
    doubts = logged(tmp_path, PROFILES[name]).evidence.doubts
    assert list(doubts) == ["move_ups"] * (name == "moveup_ems")
    assert all("to stand by at S1 while" in text for text in doubts.values())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["resort_ems", "winter_ems"])
def test_a_log_that_ends_in_its_peak_season_keeps_its_advice(tmp_path, name):
    evidence = logged(tmp_path, PROFILES[name]).evidence
    assert evidence.check["share_expected"] > evidence.check["share_observed"] + 0.03
    assert not evidence.doubts and "likely cause is a season" in evidence.season
    assert "missed" not in " ".join(evidence.alarms)


@pytest.mark.slow
def test_a_slow_season_is_told_from_a_lasting_change(tmp_path):
    profile = replace(PROFILES["county_fire"], calls=12000)
    rains = slower_while(lambda when: when.between("2024-09-05", "2024-11-25"))
    evidence = logged(tmp_path / "rains", profile, rains).evidence
    assert not evidence.doubts and "returns to its earlier level" in evidence.season
    for_good = slower_while(lambda when: when > "2024-09-05")
    evidence = logged(tmp_path / "for good", profile, for_good).evidence
    assert not evidence.season and "`where`" not in evidence.doubts["check"]


@pytest.mark.slow
def test_chance_is_no_season_and_the_package_is_the_station_that_leads(tmp_path):
    runs = [{"model": "improve", "budget": 3}]
    outcome = logged(tmp_path, PROFILES["rural_ems"], runs=runs).outcome
    assert not outcome.evidence.season and not outcome.doubts
    (step,) = outcome.runs[1].tables["steps"]
    assert (step["kind"], step["site_id"]) == ("station", outcome.options[0]["site_id"])


@pytest.mark.slow
def test_a_lasting_rise_in_the_calls_is_no_season(tmp_path):
    units = {name: Unit(name, at) for name, at in {"A": (2, 2), "B": (6, 2), "C": (4, 6)}.items()}
    more_later = Stream(1.5, when=lambda minutes: np.where(minutes > 280 * 1440, 1, 0.4))
    service = Service(units, [more_later])
    service.write_town(tmp_path)
    write_log(service.log(365), tmp_path)
    keys = {name: f"{name}.csv" for name in ("stations", "districts", "units", "calls")}
    city = staged(tmp_path, roads={"file": "roads.geojson"}, minutes=6, **keys)
    assert list(city.evidence.doubts) == ["check"]


def test_a_log_of_under_a_year_says_so(tmp_path):
    outcome = logged(tmp_path, replace(PROFILES["county_fire"], days=80, calls=500)).outcome
    words = days_of_the_log(outcome)
    assert "from 1 Jan 2024 to 20 Mar 2024. That is less than a year" in words
    assert words in as_text(outcome)


def service_study(folder, name, service, seed):
    service.write_town(case(f"advice/{name}", folder))
    write_log(service.log(150, seed), folder, drop=("received", "priority"))
    return Staged(folder / "city.yaml").outcome


@pytest.mark.slow
def test_a_log_with_no_receipt_shows_its_queue(tmp_path):
    outcome = service_study(tmp_path, "log-hides-its-queue", TWO_PEAKS, seed=4)
    with_the_wait = TWO_PEAKS.share(5, "received")
    assert outcome.today.summary["share_with_wait"] == pytest.approx(with_the_wait, abs=0.02)
    package = judged(outcome, lambda *steps: TWO_PEAKS.after(*steps).share(5)).gains[-1]
    assert package.holds and package.forecast == pytest.approx(package.truth, abs=0.015)
    assert "had probably waited" in outcome.alarms()[0]


@pytest.mark.slow
def test_each_step_gains_what_its_own_type_of_unit_would(tmp_path):
    name = "new-ambulance-station-gains-too-much"
    outcome = service_study(tmp_path, name, ONE_AMBULANCE, seed=3)
    options = [row for row in outcome.options if row["rank"] <= 2]
    assert {row["kind"] for row in options} == {"station", "unit", "move", "peak_unit"}
    assert {row["type"] for row in options} >= {"AMB", "PUMP"}
    today = ONE_AMBULANCE.share(5)
    for row in options:
        assert row["gain"] == pytest.approx(ONE_AMBULANCE.after(row).share(5) - today, abs=0.02)


@pytest.mark.slow
def test_two_figures_give_no_narrower_range_than_a_whole_log(tmp_path):
    town = Town(PROFILES["rural_fire"], seed=1)
    with_a_log = world_trial(town, tmp_path / "log", has_log=True).gains[0]
    from_figures = world_trial(town, tmp_path / "figures", has_log=False).gains[0]
    assert with_a_log.holds and from_figures.holds
    assert from_figures.high - from_figures.low > with_a_log.high - with_a_log.low


@pytest.mark.slow
def test_a_run_with_no_type_says_which_type_it_adds(tmp_path):
    ONE_AMBULANCE.write_town(tmp_path)
    write_log(ONE_AMBULANCE.log(30), tmp_path, drop=("priority",))
    names = ("stations", "candidates", "districts", "units", "calls")
    keys = {name: f"{name}.csv" for name in names} | {"roads": {"file": "roads.geojson"}}
    outcome = staged(tmp_path, runs=[{"model": "deploy", "add": 1}], **keys).outcome
    assert "that 'deploy' adds is of the type PUMP" in " ".join(outcome.alarms())
