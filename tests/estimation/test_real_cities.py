"""The forecast against real fire engines, on calls that its fit never saw."""

import numpy as np
import pandas as pd
import pytest
from tests.support.cities import staged
from tests.support.logs import san_francisco

from stationplan.estimation.nearest_busy import chance_given_busy_units, units_busy
from stationplan.places.demand import locate


@pytest.fixture(scope="module")
def city(data, tmp_path_factory):
    return staged(tmp_path_factory.mktemp("sf"), **san_francisco(data))


def misses(city, scope):
    rows = pd.DataFrame(city.evidence.validation).query(f"scope == '{scope}'")
    return (rows.share_expected - rows.share_observed).abs().groupby(rows.minutes).max()


@pytest.mark.slow
def test_san_franciscos_later_days(city):
    seen, check = city.evidence.observed[0], city.evidence.check
    assert (seen["calls"], round(seen["share_in_time"], 3), check["calls"]) == (2160, 0.872, 732)
    assert misses(city, "all")[[4, 5, 6]].max() < 0.025 and misses(city, "all")[3] < 0.05
    assert abs(check["p90_expected"] - check["p90_observed"]) < 0.5
    assert sum(city.evidence.account.values()) == 10_000


def test_londons_later_years(data, tmp_path):
    folder = data / "london-city"
    city = staged(
        tmp_path,
        roads={"file": str(folder / "roads.osm.pbf")},
        stations=str(folder / "stations.csv"),
        calls={
            "file": str(folder / "calls.csv"),
            "time_unit": "seconds",
            "test_from": "2012-01-01",
        },
        measure="response",
    )
    assert misses(city, "all")[[4, 5, 6, 8]].max() < 0.025 and misses(city, "third")[5] < 0.04


@pytest.mark.slow
def test_the_replay_gives_each_station_the_work_that_the_log_shows(city, data):
    log = pd.read_csv(data / "san-francisco/calls.csv").merge(
        pd.read_csv(data / "san-francisco/units.csv"), left_on="unit_id", right_on="unit"
    )
    busy = pd.to_datetime(log.available_timestamp) - pd.to_datetime(log.dispatch_timestamp)
    work = pd.DataFrame(city.outcome.runs[0].tables["workload"]).set_index("site_id")
    correlation = work.calls_per_day.corr(log.station.value_counts())
    apart = (work.busy_share - busy.groupby(log.station).sum() / pd.Timedelta("12D")).abs().mean()
    nearest = city.outcome.today.summary["share_from_nearest"]
    print(f"correlation {correlation:.3f}, busy share off by {apart:.4f}, nearest {nearest:.3f}")
    assert correlation >= 0.95 and apart < 0.02
    assert abs(nearest - city.evidence.from_nearest) < 0.05


@pytest.mark.slow
def test_calls_whose_nearest_engine_was_out_are_forecast_without_them(city, data, tmp_path):
    def calls_and_units_out(built):
        stations = built.places.sites.query("existing")
        rows = city.log.rows.assign(
            district=locate(
                city.log.rows, built.places, built.network.plane.unflatten(built.network.area)
            )[0],
        )
        today = built.forecast.arrivals(built.times["geographic"], np.arange(len(stations)))
        return (
            rows[rows.timed],
            units_busy(rows, rows[rows.timed], today, rows.district[rows.timed]),
            today,
        )

    timed, out, _ = calls_and_units_out(city)
    busy = out[:, 0]
    log = pd.read_csv(data / "san-francisco/calls.csv")
    log.loc[log.call_number.isin(log.call_number[timed.row[busy] - 2]), "on_scene_timestamp"] = ""
    blind = staged(
        tmp_path, {"c.csv": log.to_csv(index=False)}, **san_francisco(data, file="c.csv")
    )
    assert len(blind.log.timed) == len(timed) - busy.sum()
    timed, out, today = calls_and_units_out(blind)
    forecast = chance_given_busy_units(
        today, blind.forecast.requests.unavailability, timed.district[busy].to_numpy(), out[busy], 4
    ).mean()
    observed = (timed.minutes[busy] <= 4).mean()
    print(f"{busy.sum()} calls: observed {observed:.3f}, forecast {forecast:.3f}")
    assert busy.sum() > 150 and observed < 0.82 and abs(forecast - observed) < 0.06


@pytest.mark.slow
def test_sites_chosen_for_arrivals_gain_twice_what_those_for_coverage_do(city):
    today = city.outcome.today.summary["share_expected"]
    gains = [city.row(model, add=3)["share_expected"] - today for model in ("expected", "mclp")]
    print(f"gains: {gains}")
    assert gains[0] >= 2 * gains[1] > 0
