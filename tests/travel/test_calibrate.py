import numpy as np
import pytest
from tests.support.cities import Built, between, case, make
from tests.support.towns import Town, degrees

from stationplan.config.load import load_city
from stationplan.errors import InputError

TOWN = Town().grid(blocks=8)


def calibrated(tmp_path, count, true_speeds, noise=0.08, outliers=0.1):
    random = np.random.default_rng(1)
    starts, ends = random.uniform(0, 4000, (2, count, 2)).round().tolist()
    minutes = between(tmp_path, TOWN, starts, ends, speeds=true_speeds).minutes.diagonal()
    minutes = minutes * np.exp(random.normal(0, noise, count))
    minutes[: int(outliers * count)] *= random.uniform(2, 6, int(outliers * count))
    rows = [
        ",".join(map(str, (*degrees(*a), *degrees(*b), time)))
        for a, b, time in zip(starts, ends, minutes, strict=True)
    ]
    trips = "\n".join(["from_lon,from_lat,to_lon,to_lat,minutes", *rows, ",,,,5"])
    return make(tmp_path, {"trips.csv": trips}, TOWN, speeds={"calibrate": "trips.csv"}).network


@pytest.mark.slow
def test_recovers_known_speeds_through_noise_and_outliers(tmp_path):
    network = calibrated(
        tmp_path, 400, {"kmh": {"primary": 40, "residential": 20}, "delay_seconds": 60}
    )
    fit = network.calibration
    assert fit.applied and fit.error_after < fit.error_before / 3
    assert network.forward_kmh[network.of_class("primary")][0] == pytest.approx(40, rel=0.06)
    assert network.forward_kmh[network.of_class("residential")][0] == pytest.approx(20, rel=0.06)
    assert network.timing["delay_seconds"] == pytest.approx(60, abs=12)
    assert "1 trip (row 402)" in network.notes[0]


def test_few_trips_fit_one_factor_only(tmp_path):
    fit = calibrated(tmp_path, 12, {"factor": 0.5}).calibration
    assert (fit.terms, fit.delay_seconds, fit.held_out) == (1, 0, 12)
    # The town has no other class of road.
    assert fit.speed_factors == pytest.approx({"primary": 0.5, "local": 0.5}, rel=0.1)


def test_forty_noisy_trips_give_sensible_speeds(tmp_path):
    fit = calibrated(tmp_path, 40, {"factor": 1.3, "delay_seconds": 150}, noise=0.5).calibration
    assert all(0.8 < factor < 1.8 for factor in fit.speed_factors.values())


@pytest.mark.slow
def test_trips_that_name_their_station_and_give_seconds(tmp_path):
    city = Built(load_city(case("files/dispatch-log-names-station", tmp_path) / "city.yaml").city)
    assert city.network.calibration.held_out_trips["observed_minutes"][:2] == [1, 1.15]
    assert 0 < city.row("evaluate")["share_expected_low"] < city.row("evaluate")["share_expected"]
    trips = (tmp_path / "t.csv").read_text()
    (tmp_path / "t.csv").write_text(
        trips + 'A,60.17,24.94,n.k.\nA,60.17,24.94,5,5\nZ,60.17,24.94,9\nA,"60'
    )
    assert "4 trips (row 11, 12, 13, 14) could not be used" in Built(city.city).notes
    (tmp_path / "t.csv").write_text(trips.replace("travel_seconds", "minutes"))
    with pytest.raises(InputError, match=r"look like seconds.*`time_unit: seconds`"):
        _ = Built(city.city).network


def test_keeps_the_defaults_when_the_fit_is_no_better(tmp_path):
    network = calibrated(tmp_path, 100, {})
    assert not network.calibration.applied
    assert (network.forward_kmh.max(), network.timing["delay_seconds"]) == (65, 0)


def test_too_few_trips(tmp_path):
    with pytest.raises(InputError, match=r"trips.csv: only 5 trips of 6"):
        calibrated(tmp_path, 5, {})
