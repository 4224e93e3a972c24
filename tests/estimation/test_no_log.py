"""A town with one published figure, or with none."""

import numpy as np
import pandas as pd
import pytest
from tests.support.borrowing import SHAPES, services, squared_misses
from tests.support.cities import KUMASI, Staged, as_text, bundled, staged, write_city
from tests.support.grid_town import STATIONS, logged_town, share, town, with_sites, write_town
from tests.support.logs import london

from stationplan.errors import InputError
from stationplan.estimation.from_figures import figures
from stationplan.estimation.from_keys import REFERENCE_SHAPE
from stationplan.estimation.priors import REFERENCE_DELAY_MINUTES, REFERENCE_FACTORS
from stationplan.simulation.reference import Reference

MATRIX = {"m.csv": "d,A,B\nx,1,6\ny,3,4\nz,7,1\n", "s.csv": "id\nA\n"}


def of_a_matrix(folder, **keys):
    return staged(folder, MATRIX, travel_times="m.csv", stations="s.csv", **keys)


@pytest.fixture(scope="module")
def real(data, tmp_path_factory):
    return services(data, tmp_path_factory.mktemp("services"))


@pytest.mark.slow
def test_one_figure_gives_each_standard_with_constants_from_the_other_cities(real):
    table = squared_misses(real)
    assert SHAPES[table.sum(axis=1).idxmin()] == REFERENCE_SHAPE
    for (name, demand), service in real.items():
        shape = SHAPES[table.drop(columns=name).sum(axis=1).idxmin()]
        for known in service.figures:
            spread = service.fitted(known, shape)
            guessed = np.array([service.shares(guess) for guess in spread.alternatives])
            miss = np.abs(service.shares(spread) - service.observed).max()
            outside = np.maximum(
                guessed.min(axis=0) - service.observed, service.observed - guessed.max(axis=0)
            ).max()
            print(
                name,
                demand,
                shape,
                known.minutes,
                f"{miss:.3f} {outside:.3f} {np.ptp(guessed, axis=0).round(2)}",
            )
            assert miss < 0.05 and outside <= 0


@pytest.mark.slow
def test_with_nothing_known_the_range_holds_each_city_and_no_narrower_one_does(real):
    def holds(least, most):
        ends = [
            Reference((factor,), REFERENCE_DELAY_MINUTES, REFERENCE_SHAPE)
            for factor in (most, least)
        ]
        return all(
            (service.shares(ends[0]) <= service.observed).all()
            and (service.observed <= service.shares(ends[1])).all()
            for service in real.values()
        )

    least, most = REFERENCE_FACTORS
    assert holds(least, most) and not holds(1.06 * least, most) and not holds(least, most / 1.06)


@pytest.mark.slow
def test_londons_closures_from_the_mean_before_them(data, tmp_path):
    folder, keys = data / "london-2014", london(data) | {"calls": None, "candidates": "none"}
    city = staged(tmp_path, known={"mean_minutes": 4.71}, demand=str(folder / "after.csv"), **keys)
    seven = pd.read_csv(folder / "stations_dated.csv").dropna().id
    after, today = city.solve("evaluate", forbid=list(seven)).cases[0], city.outcome.today
    on_grounds = (
        city.places.districts.weight * city.places.sites.id.isin(seven).to_numpy()[today.nearest]
    )
    print(after.share, np.average(after.chance, weights=on_grounds))
    assert after.share == pytest.approx(0.791, abs=0.02)
    assert np.average(after.chance, weights=on_grounds) == pytest.approx(0.723, abs=0.04)


@pytest.mark.slow
@pytest.mark.parametrize("incidents", [False, True])
def test_sites_advised_with_no_log_gain_most_of_what_the_best_would(data, tmp_path, incidents):
    keys = london(data, "before.csv") | {"horizon_minutes": 12, "candidates": {"spacing_m": 700}}
    stations = pd.read_csv(keys["stations"])
    inner = stations[stations.lon.between(-0.23, -0.015) & stations.lat.between(51.455, 51.575)]
    files = {"twelve.csv": inner.sample(12, random_state=0).to_csv(index=False)}
    keys |= {"stations": "twelve.csv"}
    blind = keys | {
        "calls": None,
        "turnout_minutes": 1,
        "demand": keys["calls"]["file"][0] if incidents else None,
    }
    options = staged(tmp_path / "blind", files, **blind).outcome.options
    advised = [row["site_id"] for row in options if row["kind"] == "station"][:3]
    judge = staged(tmp_path, files, logged_with={"stations": london(data)["stations"]}, **keys)
    part = (
        with_sites(judge, *advised)["gain_expected"] / judge.row("expected", add=3)["gain_expected"]
    )
    print(incidents, part)
    assert part >= (0.8 if incidents else 0.75)


@pytest.mark.parametrize(
    "known",
    [
        {"mean_minutes": 5.2},
        {"median_minutes": 4},
        {"p90_minutes": 11},
        {"share": 0.6, "minutes": 6},
        {"median_minutes": 4, "p90_minutes": 10},
    ],
)
def test_the_forecast_has_the_known_figures(tmp_path, known):
    city = of_a_matrix(tmp_path, known=known)
    today = city.forecast.arrivals(city.times["geographic"], np.array([0]))
    for _, given, forecast in figures(city.city.known, today, np.ones(3)):
        assert forecast == pytest.approx(given, rel=0.01)
    row = city.row("expected", add=1)
    assert row["share_expected_low"] < row["share_expected"] < row["share_expected_high"]
    assert row["share_rough"] is None and row["gain_expected"] > 0 and not city.outcome.alarms()


@pytest.mark.parametrize(
    ("known", "reason"),
    [
        ({"mean_minutes": 312}, "looks like seconds: write it as 5.20 minutes"),
        ({"mean_minutes": 0.1}, "looks like hours: write it as 6.00 minutes"),
        ({"share": 87, "minutes": 4}, "write 87% as 0.87"),
        ({"share": 0.87}, "must both be given"),
        ({"median_minutes": 6, "p90_minutes": 5}, "but 90% within 5"),
        ({"mean": 5}, "mean_minutes"),
    ],
)
def test_a_figure_that_cannot_be_true_is_refused(tmp_path, known, reason):
    with pytest.raises(InputError, match=reason):
        of_a_matrix(tmp_path, known=known)


def test_a_scenario_keeps_its_bases_fit(tmp_path):
    base = Staged(write_town(tmp_path, None, known={"mean_minutes": 4.5}))
    town.write_sites(STATIONS | {"N": (4, 4)}, tmp_path / "more.csv")
    scenario = Staged(write_city(tmp_path, name="more", extend="town.yaml", stations="more.csv"))
    assert share(scenario) == pytest.approx(with_sites(base, "M")["share_expected"])
    assert share(scenario) > share(base) + 0.03 and not scenario.outcome.alarms()


@pytest.mark.slow
def test_with_a_log_the_figure_is_a_check(tmp_path):
    log = town.simulate(STATIONS, 400, rate=0.3)
    near, far = (
        logged_town(tmp_path, log, known={"mean_minutes": mean})
        for mean in (log.trip.mean().item(), 7)
    )
    assert share(near) == share(far) and "The published figures give" in as_text(near.outcome)
    assert "`known`" not in " ".join(
        near.outcome.alarms()
    ) and "The forecast follows the log" in " ".join(far.outcome.alarms())


def test_with_nothing_known_the_summary_still_has_the_rough_shares():
    row = bundled("kumasi-2016").outcome.today.summary
    columns = ("high", "1x", "2x", "4x")
    shares = [row[f"share_rough_{column}"] for column in columns]
    assert shares == sorted(shares, reverse=True) and row["share_rough_low"] == shares[-1]
    assert row["share_expected"] is None and row["weight_covered"] == 2399


def test_the_advised_site_is_the_best_by_the_rough_share():
    city = bundled("kumasi-2016")
    today, best = city.outcome.today.summary["share_rough"], city.outcome.options[0]
    gains = {
        site: with_sites(city, site)["share_rough"] - today
        for site in pd.read_csv(KUMASI / "candidates.csv").id
    }
    assert best["site_id"] == max(gains, key=gains.get) and best["gain"] == pytest.approx(
        max(gains.values())
    )
