"""Untidy logs of a made-up town, against the truth of its own simulation."""

import numpy as np
import pandas as pd
import pytest
from tests.support.cities import Staged, as_text
from tests.support.grid_town import (
    STATIONS,
    forecast_case,
    logged_town,
    share,
    town,
    with_sites,
    write_town,
)

from stationplan.errors import InputError

pytestmark = pytest.mark.slow
TODAY, WITH_M = 0.4497, 0.5342  # by town.truth


@pytest.mark.parametrize(
    ("name", "today", "site", "gain", "warning"),
    [
        ("gain-halved-without-cleared-times", TODAY, "M", 0.0845, "no cleared times"),
        (
            "neighbours-units-inflate-gain",
            0.565,
            "W",
            0.0284,
            "treated as a neighbouring service's",
        ),
        ("placeholder-coordinates", TODAY, "M", 0.0845, "treated as a default point"),
        ("placeholder-coordinates", TODAY, "W", 0.0714, "217 timed calls"),
        ("zone-shares-ignore-local-speeds", 0.4298, "M", 0.0897, ""),
    ],
)
def test_todays_share_and_the_gain(tmp_path, name, today, site, gain, warning):
    city = Staged(forecast_case(name, tmp_path) / "city.yaml")
    row = with_sites(city, site)
    assert share(city) == pytest.approx(today, abs=0.02)
    assert row["gain_expected"] == pytest.approx(gain, abs=0.015)
    assert row["gain_expected_low"] < gain < row["gain_expected_high"]
    assert warning in as_text(city.outcome)


def test_each_side_of_town_gets_its_own_speed(tmp_path):
    city = Staged(forecast_case("zone-shares-ignore-local-speeds", tmp_path) / "city.yaml")
    zones = {row["zone"]: row["share_expected"] for row in city.outcome.tables["zones"][:2]}
    assert zones == pytest.approx({"country": 0.607, "town": 0.229}, abs=0.03)
    assert {row["key"] for row in city.evidence.validation if row["scope"] == "zone"} == set(zones)
    assert not city.outcome.alarms()


@pytest.mark.parametrize(
    "name", ["deploy-rebuilds-on-the-same-spot", "new-site-gets-the-target-turnout"]
)
def test_no_station_is_rebuilt_on_its_own_spot(tmp_path, name):
    row = Staged(forecast_case(name, tmp_path) / "city.yaml").outcome.runs[1].cases[0].summary
    assert (row["new_sites"], row["closed_sites"], row["gain_expected"]) == ("", "", 0)


def test_a_scenario_is_not_fitted_again(tmp_path):
    here = forecast_case("scenario-refitted-to-the-log", tmp_path)
    assert share(Staged(here / "city.yaml")) == pytest.approx(0.3097, abs=0.02)
    assert share(Staged(here / "more-units.yaml")) == pytest.approx(0.5714, abs=0.02)
    (here / "slow.yaml").write_text(
        "name: slow\nextend: base.yaml\nspeeds: {factor: 0.75}\nruns: []"
    )
    truth = town.truth(STATIONS, kmh=lambda x, y: 30)
    assert share(Staged(here / "slow.yaml")) == pytest.approx(truth, abs=0.02)


def test_a_station_that_opened_part_way_is_found_and_its_date_gives_the_citys_own_proof(tmp_path):
    here = forecast_case("station-opened-mid-log", tmp_path)
    undated = Staged(here / "city.yaml")
    assert "the calls of M (2024-02-12) start part way" in undated.outcome.alarms()[0]
    pd.read_csv(here / "stations.csv").assign(opened=[*[""] * 4, "2024-02-12"]).to_csv(
        here / "stations.csv", index=False
    )
    dated = Staged(here / "city.yaml")
    assert not dated.outcome.alarms() and "M opened on 2024-02-12" in as_text(dated.outcome)
    for city in (undated, dated):
        assert share(city) == pytest.approx(WITH_M, abs=0.02)
        assert city.row("evaluate", forbid=["M"])["gain_expected"] == pytest.approx(
            TODAY - WITH_M, abs=0.015
        )
    (row,) = (row for row in dated.evidence.validation if row["scope"] == "change")
    assert row["key"] == "M" and row["share_before"] < row["share_expected"] - 0.2
    assert row["share_expected_low"] < row["share_observed"] < row["share_expected_high"]


def test_a_closed_station_is_not_todays_and_one_with_no_call_is_named(tmp_path):
    path = write_town(
        tmp_path, town.simulate(STATIONS, 1500), STATIONS | {"Z": (4, 4)}, {"W": (1, 4)}
    )
    assert "no calls, or next to none, from Z" in " ".join(Staged(path).outcome.alarms())
    stations = pd.read_csv(tmp_path / "stations.csv")
    for column, date in (("closed", "2019"), ("opened", "31/12/2090")):
        stations.assign(**{column: [*[""] * 4, date]}).to_csv(
            tmp_path / "stations.csv", index=False
        )
        city = Staged(path)
        assert city.places.counts["stations"] == 4 and not city.outcome.alarms()
        assert (
            share(city) == pytest.approx(TODAY, abs=0.025) and "have closed or have" in city.notes
        )


@pytest.mark.parametrize("named_by", ["station", "unit"])
def test_the_fleet_is_counted_from_the_log(tmp_path, named_by):
    units = STATIONS | {"A2": (2, 2), "B2": (6, 2), "B3": (6, 2)}
    log = town.simulate(units, 4000, rate=4)
    city = logged_town(
        tmp_path, log.assign(station=log.unit.str[0]) if named_by == "station" else log
    )
    assert list(city.places.units) == [2, 3, 1, 1, 1]
    assert "7 units, with 2 at A, 3 at B" in " ".join(city.outcome.warnings())
    assert share(city) == pytest.approx(town.truth(units, rate=4), abs=0.02)


def test_each_period_of_the_day_gets_its_own_share(tmp_path):
    def pace(minute):
        return 1.3 if 11 <= minute % 1440 / 60 < 19 else 0.9

    city = logged_town(tmp_path, town.simulate(STATIONS, 5000, pace=pace))
    found = {row["hours"]: row["share_expected"] for row in city.outcome.runs[0].tables["periods"]}
    slow, quick = (town.truth(STATIONS, pace=lambda minute, by=by: by) for by in (1.3, 0.9))
    truth = {"00-07": quick, "07-11": quick, "11-15": slow, "15-19": slow, "19-24": quick}
    assert found == pytest.approx(truth, abs=0.03)


def test_whole_minutes_are_compared_like_with_like(tmp_path):
    city = logged_town(tmp_path, town.simulate(STATIONS, 4000), stamps="%Y-%m-%d %H:%M")
    check = city.evidence.check
    assert city.evidence.observed[0]["share_in_time"] > TODAY + 0.06
    assert share(city) == pytest.approx(TODAY, abs=0.02)
    assert check["share_expected"] == pytest.approx(check["share_observed"], abs=0.03)


def test_a_real_crowded_place_stays_in_the_demand(tmp_path):
    log = town.simulate(STATIONS, 1500, dens=lambda x, y: 50 if (x, y) == (0, 4) else 1)
    city = logged_town(tmp_path, log)
    assert city.places.districts.weight.sum() == 1500 and not city.outcome.alarms()


def test_a_part_that_misses_is_named_though_the_total_passes(tmp_path):
    log = town.simulate(STATIONS, 4500)
    factor = np.where(log.index < 3000, 1, log.unit.map({"A": 1.35, "D": 0.72}).fillna(1))
    alarms = logged_town(
        tmp_path, log.assign(on_scene=log.en_route + log.trip * factor)
    ).outcome.alarms()
    assert len(alarms) == 1 and "the area of A" in alarms[0] and "the area of D" in alarms[0]


def test_a_log_in_overlapping_files_is_the_same_log(tmp_path):
    whole = logged_town(tmp_path, town.simulate(STATIONS, 600))
    log = pd.read_csv(tmp_path / "calls.csv")
    log[:400].to_csv(tmp_path / "a.csv", index=False)
    log[350:].to_csv(tmp_path / "b.csv", index=False)
    parts = logged_town(tmp_path, None, calls={"file": ["b.csv", "a.csv"]})
    assert parts.log.account == whole.log.account | {"left out as an exact repeat": 50}
    assert share(parts) == share(whole)


def test_sites_chosen_on_few_calls_get_a_lower_interval(tmp_path):
    sites = {f"{x}-{y}": (x, y) for x in range(9) for y in range(9)}
    city = logged_town(tmp_path, town.simulate(STATIONS, 120, rate=0.3), STATIONS, sites)
    chosen = city.row("expected", add=3)
    given = with_sites(city, *chosen["new_sites"].split(";"))
    assert chosen["gain_expected"] == given["gain_expected"]
    assert chosen["gain_expected_low"] < given["gain_expected_low"] - 0.01


def test_more_than_64_units_and_stations(tmp_path):
    runs = Staged(forecast_case("units-past-64-never-sent", tmp_path) / "city.yaml").outcome.runs
    assert runs[1].cases[0].summary["share_expected"] == pytest.approx(0.996, abs=0.003)
    assert runs[2].cases[0].summary["units"] == 86
    with pytest.raises(
        InputError, match=r"units\.csv: the file lists 200,000 units, and the limit is 5,000"
    ):
        Staged(forecast_case("units-table-has-no-limit", tmp_path) / "city.yaml")
