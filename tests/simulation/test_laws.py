"""What must hold of any forecast, in seeded towns and through the whole workflow."""

import numpy as np
import pandas as pd
import pytest
from tests.support.cities import Staged, write_city
from tests.support.grid_town import forecast_case, town, write_town
from tests.support.in_process import stationplan

from stationplan import solve

pytestmark = pytest.mark.slow


def summary(folder, name):
    return pd.read_csv(folder / "results" / name / "summary.csv").set_index("run")


@pytest.mark.parametrize("seed", range(3))
def test_the_laws_hold_in_a_town_with_a_log(tmp_path, seed):
    random = np.random.default_rng(seed)
    spots = [tuple(town.XY[at]) for at in random.choice(len(town.XY), 8, replace=False)]
    stations = {f"S{i}": spot for i, spot in enumerate(spots[: 2 + seed])}
    sites = {"twin": spots[0], "near": spots[5], "other": spots[6], "remote": (8, 8)}
    truth = {"rate": 0.7 * len(stations), "away": (0.5, 0.2, 0)[seed], "turnout": 1.5}
    log = town.simulate(stations, 700, seed, dens=lambda x, y: 1 / (1 + x + y) ** 2, **truth)
    keeping = {"model": "evaluate", "keep_existing": True}
    runs = [
        keeping | {"name": "swap", "open": ["twin"], "forbid": ["S0"]},
        keeping | {"name": "moved", "open": ["near"], "forbid": ["S1"]},
        *(keeping | {"name": site, "open": [site]} for site in sites),
        {"model": "expected", "add": 1},
        {"model": "expected", "move": 1, "name": "move"},
        {"model": "deploy", "units": len(stations)},
    ]
    keys = {
        "measure": "response",
        "minutes": 7,
        "standards": {"turnout_seconds": 30, "targets": {"minutes": 5}},
    }
    write_town(tmp_path, log, stations, sites, runs=runs, **keys)
    town.write_sites(
        {key: at for key, at in stations.items() if key != "S1"} | {"N": spots[5]},
        tmp_path / "moved.csv",
    )
    write_city(tmp_path, name="moved", extend="town.yaml", stations="moved.csv", runs=[])
    write_city(tmp_path, name="short", extend="town.yaml", horizon_minutes=1, runs=runs[2:4])
    stationplan(tmp_path, "run", "moved.yaml", "short.yaml")
    base, moved, short = (summary(tmp_path, name) for name in ("town", "moved", "short"))
    assert base.gain_expected["swap"] == 0, "a twin gains nothing"
    # Timed from dispatch, a far unit that comes at once is slower than a near one after a wait.
    with_wait = base.share_with_wait.fillna(base.share_expected)
    assert (with_wait[list(sites)] >= with_wait["current"]).all(), "a further unit loses nothing"
    assert (base.gain_expected[["twin", "near"]] > 0).all()
    assert (base.gain_expected[["expected", "move", "deploy"]] >= 0).all(), "nor does advice"
    assert moved.share_expected["current"] == pytest.approx(base.share_expected["moved"], abs=1e-6)
    assert list(short.share_expected) == pytest.approx(list(base.share_expected[short.index]))
    assert list(base.gain_expected) == pytest.approx(
        list(base.share_expected - base.share_expected["current"]), abs=1e-5
    )


@pytest.mark.parametrize("seed", range(8))
def test_a_remote_unit_is_not_sent_where_waiting_is_quicker(seed):
    random = np.random.default_rng(seed)
    minutes = pd.DataFrame({"town": [3, 4, 60], "remote": [*random.uniform(30, 60, 2), 25]})
    dispatch = {"calls_per_hour": random.uniform(1, 4), "busy_minutes": 10}
    keys = {"existing": ["town"], "weights": [50, 50, 1], "spread": 0.3, "dispatch": dispatch}
    row = solve(minutes, "evaluate", open=["town", "remote"], minutes=15, **keys).summary.iloc[0]
    assert row.gain_expected >= 0


def test_the_horizon_changes_no_forecast_past_64_stations(tmp_path):
    here = forecast_case("horizon-changes-forecast-past-64-stations", tmp_path)
    stationplan(here, "run", "far.yaml")
    near, far = (summary(here, name) for name in (here.name, "far"))
    assert list(near.share_expected) == pytest.approx(list(far.share_expected))
    assert near.gain_expected["mclp"] == pytest.approx(0.021, abs=0.005)


def test_a_twin_in_a_matrix_takes_its_stations_turnout(tmp_path):
    files = {"m.csv": "d,A,B,twin\nx,1,9,1\ny,9,1,9\n", "s.csv": "id,turnout\nA,4\nB,1\n"}
    keys = {"travel_times": "m.csv", "stations": "s.csv", "measure": "response", "spread": 0.3}
    city = Staged(write_city(tmp_path, files, **keys))
    assert list(city.places.turnout) == [4, 1, 4] and not city.row("expected", move=1)["new_sites"]
