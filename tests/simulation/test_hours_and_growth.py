import numpy as np
import pandas as pd
import pytest
from tests.support.cities import staged
from tests.support.grid_town import STATIONS, logged_town, share, town, with_sites
from tests.support.hypercube import chance, hypercube

MINUTES = np.array([[1, 5], [1, 5], [3, 2]])
DISPATCH = {"calls_per_hour": 3, "busy_minutes": 10, "all_busy": "lost"}


def city_with(folder, hours, **keys):
    files = {
        "m.csv": "d,A,B\nx,1,3\ny,5,2\n",
        "s.csv": "id\nA\nB\n",
        "u.csv": f"unit,station,hours\n1,A,\n2,A,24\n3,B,{hours}\n",
    }
    return staged(
        folder, files, travel_times="m.csv", stations="s.csv", units="u.csv", spread=0.3, **keys
    )


def exact(units, rate=3):
    return hypercube(MINUTES[:units], np.ones(2), rate, 10, True, 4, 0.3)[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("hours", "part"),
    [("08-20", 0.5), ("22:00 - 04:00", 0.25), ("7am to 1pm", 0.25), ("0000-2400", 1)],
)
def test_a_unit_counts_only_in_its_hours(tmp_path, hours, part):
    assert share(city_with(tmp_path, hours, dispatch=DISPATCH)) == pytest.approx(
        part * exact(3) + (1 - part) * exact(2), abs=0.01
    )
    with_it, without = (chance(MINUTES[:units].min(axis=0), 4, 0.3).mean() for units in (3, 2))
    assert share(city_with(tmp_path, hours)) == pytest.approx(
        part * with_it + (1 - part) * without, abs=0.01
    )


@pytest.mark.slow
@pytest.mark.parametrize("hours", ["20-Aug", "08-25", "8/20/2024"])
def test_hours_that_are_no_span_are_left_out_with_a_warning(tmp_path, hours):
    city = city_with(tmp_path, hours, dispatch=DISPATCH)
    assert "u.csv, column 'hours', row 4" in " ".join(city.places.alarms)
    assert share(city) == pytest.approx(exact(3), abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("growth", [0.5, 1.2, 2.5])
def test_growth_equals_as_many_more_calls(tmp_path, growth):
    city = city_with(tmp_path, "", dispatch=DISPATCH | {"growth": growth})
    assert share(city) == pytest.approx(exact(3, 3 * growth), abs=0.005)


@pytest.mark.slow
def test_a_logs_calls_grow_too(tmp_path):
    log = town.simulate(STATIONS, 3000)
    today, grown = (logged_town(tmp_path, log, dispatch={"growth": growth}) for growth in (1, 1.5))
    assert share(grown) - share(today) == pytest.approx(
        town.truth(STATIONS, rate=3) - town.truth(STATIONS), abs=0.015
    )


@pytest.mark.slow
def test_each_option_gains_what_the_same_step_does_in_a_run(tmp_path):
    sites = {"M": (4, 4), "beside M": (4, 4.1), "W": (0.5, 4)}
    city = logged_town(tmp_path, town.simulate(STATIONS, 1500), STATIONS, sites)
    options = pd.DataFrame(city.outcome.options).groupby("kind")
    assert len(options.get_group("station")) == 2, "a near copy counts once"
    station, unit = (options.get_group(kind).iloc[0] for kind in ("station", "unit"))
    assert station.gain == with_sites(city, station.site_id)["gain_expected"]
    assert unit.gain == with_sites(city, more_units=[unit.site_id])["gain_expected"]
    assert station.calls_per_year == pytest.approx(station.gain * 2 * 24 * 365, rel=0.06)
    assert "measure: response" in city.outcome.runs[0].facts["lacking"]["turnout"]
    assert city.row("deploy", add=1)["gain_expected"] >= max(station.gain, unit.gain) - 0.001
