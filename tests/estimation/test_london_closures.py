"""London closed seven of these stations in January 2014. Each forecast is fitted to one side."""

import numpy as np
import pandas as pd
import pytest
import shapely
from tests.support.cities import as_text, staged
from tests.support.logs import london

from stationplan.places.demand import locate

SEVEN = ["Belsize", "Bow", "Clerkenwell", "Kingsland", "Knightsbridge", "Southwark", "Westminster"]
KEYS = {"candidates": "none", "horizon_minutes": 12}


def judged(city, log_file, with_the_seven):
    """Return the calls of the other side, each with its ground, its minutes and its forecast."""
    log, times = pd.read_csv(log_file), city.times["geographic"]
    district, inside = locate(log, city.places, shapely.from_wkb(city.network.area_wkb))
    ids = city.places.sites.id.to_numpy()
    posts = np.flatnonzero(with_the_seven | ~np.isin(ids, SEVEN))
    arrivals = city.forecast.arrivals(times, posts)
    calls = pd.DataFrame({"ground": ids[times.nearest(np.arange(len(ids)))[1][district]]})
    for limit in (4, 6):
        calls[f"forecast {limit}"] = arrivals.chance(limit)[district]
        calls[f"observed {limit}"] = log.firstPumpTime <= 60 * limit
        calls[limit] = calls[f"forecast {limit}"] - calls[f"observed {limit}"]
    calls = calls[inside]
    seven = calls[calls.ground.isin(SEVEN)]
    print(
        calls.mean(numeric_only=True), seven.mean(numeric_only=True), seven.groupby("ground").mean()
    )
    return calls, seven


@pytest.mark.slow
def test_the_closures_are_forecast_from_the_calls_before(data, tmp_path):
    after = data / "london-2014/after.csv"
    city = staged(tmp_path, demand=str(after), **KEYS, **london(data, "before.csv"))
    calls, seven = judged(city, after, with_the_seven=False)
    assert calls[[4, 6]].mean().abs().max() < 0.01
    assert seven[[4, 6]].mean().abs().max() < 0.025
    assert seven.groupby("ground")[6].mean().abs().mean() < 0.037
    hours = pd.DataFrame(city.evidence.validation).query("scope == 'hours'")
    print(hours[["key", "share_expected", "share_observed"]])
    assert len(hours) == 5 and (hours.share_expected - hours.share_observed).abs().max() < 0.03


@pytest.mark.slow
def test_backwards_the_seven_are_new_stations(data, tmp_path):
    stations = pd.read_csv(data / "london-2014/stations.csv")
    files = {"s.csv": stations.assign(existing=~stations.id.isin(SEVEN)).to_csv(index=False)}
    before, keys = (
        data / "london-2014/before.csv",
        london(data, "after.csv") | {"stations": "s.csv"},
    )
    calls, seven = judged(staged(tmp_path, files, demand=str(before), **KEYS, **keys), before, True)
    assert calls[[4, 6]].mean().abs().max() < 0.02
    assert abs(seven[6].mean()) < 0.03 and abs(seven[4].mean()) < 0.065


@pytest.mark.slow
def test_both_logs_together_give_the_change_rows(data, tmp_path):
    city = staged(
        tmp_path, **KEYS, **london(data, "before.csv", "after.csv", stations="stations_dated.csv")
    )
    rows = pd.DataFrame(city.evidence.validation).query("scope == 'change'")
    assert list(rows.key) == SEVEN and city.places.counts["stations"] == 46
    assert abs(np.average(rows.share_expected - rows.share_observed, weights=rows.calls)) < 0.025
    assert "7 stations closed on 2014-01-09" in as_text(city.outcome)
    print(as_text(city.outcome))
