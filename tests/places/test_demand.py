"""Demand where little is known: built-up streets, a short list of incidents, counts by name."""

import numpy as np
import pandas as pd
import pytest
import shapely
import yaml
from tests.support.cities import make, staged, write_city
from tests.support.command import rows
from tests.support.in_process import stationplan
from tests.support.logs import london, san_francisco
from tests.support.towns import Town, degrees, table

from stationplan.config.load import load_city
from stationplan.errors import InputError
from stationplan.inputs.calls import read_log
from stationplan.inputs.tables.reader import Reader
from stationplan.places.demand import assign, road_demand
from stationplan.places.street_weights import built_up, smoothed

FIRES = table([("a", 1000, 1000), ("b", 1000, 1000), ("far", 9000, 9000)])


def named_town():
    town = Town().grid(blocks=12)
    town.node(1010, 1010, place="suburb", name="Asokwa")
    town.node(5010, 1010, place="village", name="Ahodwo", alt_name="Ahɔdwo;Daban")
    town.node(1010, 5010, place="suburb", name="Zongo")
    town.node(5010, 5010, place="suburb", name="Zongo")
    town.node(3010, 3010, place="suburb", name="Old Tafo")
    return town


def weight_about(city, x, y, metres):
    districts = city.places.districts
    plane = city.network.plane
    xy = plane.metres(districts.geographic_lon, districts.geographic_lat)
    centre = plane.metres(*([value] for value in degrees(x, y)))
    return districts.weight[np.hypot(*(xy - centre).T) <= metres].sum()


def test_a_dense_street_counts_for_more_than_a_lane(tmp_path):
    town = Town().grid(blocks=10, step=100).road((1000, 0), (12_000, 0))
    by_km, by_density = (
        make(tmp_path, town=town, demand={"osm": kind}) for kind in ("roads", "built_up")
    )
    total = by_km.places.districts.weight.sum()
    assert by_density.places.districts.weight.sum() == pytest.approx(total, rel=1e-4)
    assert weight_about(by_km, 500, 500, 900) / total == pytest.approx(2 / 3, abs=0.02)
    assert weight_about(by_density, 500, 500, 900) / total > 0.9


def test_smoothing_keeps_every_incident_within_the_study(tmp_path):
    demand = {"file": "f.csv", "smooth_m": 750}
    city = make(tmp_path, {"f.csv": FIRES}, Town().grid(blocks=8), demand=demand)
    assert city.places.districts.weight.sum() == pytest.approx(2, abs=1e-3)
    assert city.places.facts.demand_outside == 1
    assert 0.9 < weight_about(city, 1000, 1000, 750) < 1.4
    assert weight_about(city, 1000, 1000, 2000) > 1.95
    assert "smooth_m" not in " ".join(city.outcome.warnings())


def test_a_short_list_that_is_used_raw_is_warned_of(tmp_path):
    raw, on_purpose = (
        make(tmp_path, {"f.csv": FIRES}, Town().grid(), demand={"file": "f.csv"} | keys).places
        for keys in ({}, {"smooth_m": 0})
    )
    assert "Add `smooth_m: 750`" in " ".join(raw.alarms)
    assert "smooth_m" not in " ".join(on_purpose.alarms)


def by_name(folder, counts, **keys):
    files = {"town.osm": named_town().xml(), "f.csv": counts}
    demand = {"file": "f.csv", "columns": {"place": "Suburb", "weight": "N"}}
    return staged(folder, files, roads={"file": "town.osm"}, demand=demand, **keys)


def test_counts_go_to_their_places_and_the_rest_are_listed(tmp_path):
    counts = "Suburb,N\nASOKWA ,30\nDabán,15\nAsokwa,10\nAsokwaa,6\nTafo,5\nZongo,4\n,2\n"
    city = by_name(tmp_path, counts)
    assert weight_about(city, 1000, 1000, 2400) == pytest.approx(40, rel=0.03)
    assert weight_about(city, 5000, 1000, 2000) == pytest.approx(15, rel=0.05)
    assert city.places.facts.demand_without_place == 17
    listed = {row["place"]: row for row in rows(city.folder.path / "demand_places.csv")}
    assert sum(float(row["weight"]) for row in listed.values()) == 72
    assert {name: (row["status"], row["suggestions"][:8]) for name, row in listed.items()} == {
        "Asokwaa": ("not found", "Asokwa"),
        "Tafo": ("not found", "Old Tafo"),
        "Zongo": ("several", "Zongo at"),
        "": ("no name", ""),
        **dict.fromkeys(["ASOKWA", "Asokwa", "Dabán"], ("matched", "")),
    }
    assert (
        "23.6% of the demand is excluded from the results: 'Asokwaa' (6, perhaps Asokwa)"
        in " ".join(city.outcome.alarms())
    )


def test_a_namesake_beyond_the_area_is_named(tmp_path):
    area = {"bbox": [*degrees(0, 0), *degrees(3500, 3500)]}
    city = by_name(tmp_path, "Suburb,N\nAsokwa,30\nAhodwo,20\n", area=area)
    assert (
        "40% of the demand is excluded from the results: 'Ahodwo' (20, outside"
        in city.outcome.alarms()[0]
    )


def test_a_row_may_bring_its_own_place(tmp_path):
    lon, lat = degrees(5000, 5000)
    city = by_name(tmp_path, f"Suburb,N,lat,lon\nAsokwa,30,,\nZongo,12,{lat},{lon}\n")
    assert weight_about(city, 5000, 5000, 2200) == pytest.approx(12, rel=0.02)
    assert not city.places.facts.demand_without_place


def test_names_of_another_town_are_refused(tmp_path):
    with pytest.raises(InputError, match="none of the names matches a place in the area: 'Osu'"):
        by_name(tmp_path, "Suburb,N\nOsu,30\n")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (FIRES, {"smooth_m": 750}),
        ("Suburb,Fires\nAsokwa,30\n", {"columns": {"place": "Suburb", "weight": "Fires"}}),
    ],
)
def test_init_writes_what_a_short_list_needs(tmp_path, content, expected):
    (tmp_path / "town.osm").write_text(named_town().xml(), encoding="utf-8")
    (tmp_path / "f.csv").write_text(content)
    stationplan(tmp_path, "init", "--roads", "town.osm", "--demand", "f.csv")
    written = yaml.safe_load((tmp_path / "town.yaml").read_text())
    assert written["demand"] == {"file": "f.csv"} | expected
    assert "No error" in stationplan(tmp_path, "check", "town.yaml")


class RealCity:
    """A city's map, by which sites are chosen, and all of its calls, by which they are judged."""

    def __init__(self, folder, keys):
        logged = load_city(write_city(folder, **keys)).city
        calls = read_log(logged.calls, logged.measure, Reader(None)).timed[["lon", "lat"]].dropna()
        city = staged(folder, **keys | {"calls": None, "measure": "travel", "horizon_minutes": 4})
        self.area = shapely.from_wkb(city.network.area_wkb)
        self.plane = city.network.plane
        self.districts = city.places.districts.assign(outline=city.places.outlines())
        self.stations = np.flatnonzero(city.places.sites.existing)
        self.times = city.times["geographic"]
        self.all_streets = road_demand(city.network, 50)
        self.streets = self.inside(self.all_streets)
        self.calls = self.inside(calls.assign(weight=1.0))
        self.truth = self.weights(self.calls)

    def inside(self, points):
        points = points.assign(district=assign(points, self.districts, self.area))
        return points[points.district >= 0]

    def weights(self, points):
        return np.bincount(points.district.astype(int), points.weight, len(self.districts))

    def spread(self, incidents, metres):
        points = smoothed(incidents, self.streets, self.plane, metres)
        return self.weights(points.dropna())

    def share(self, weight, sites, minutes=4):
        return weight @ (self.times.cover(minutes)[sites].sum(axis=0) > 0) / weight.sum()

    def gain_of_three(self, weight, stations):
        """Return the true gain of three sites that are added one by one for these weights."""
        cover = self.times.cover(4)
        sites = list(stations)
        for _ in range(3):
            sites.append((cover @ (weight * (cover[sites].sum(axis=0) == 0))).argmax())
        return self.share(self.truth, sites) - self.share(self.truth, stations)


@pytest.fixture(scope="module", params=["San Francisco", "London"])
def real(request, data, tmp_path_factory):
    keys = san_francisco(data) if request.param == "San Francisco" else london(data, "before.csv")
    return RealCity(tmp_path_factory.mktemp("real"), keys)


@pytest.mark.slow
def test_a_hundred_smoothed_incidents_give_most_of_the_best_gain(real):
    by_density = real.weights(real.inside(built_up(real.all_streets, real.plane)))
    parts = []
    for seed in range(30):
        # With all of today's stations, next to nothing is left to gain.
        stations = np.random.default_rng(seed).permutation(real.stations)[::3]
        hundred = real.calls.sample(100, random_state=seed)
        squares = real.calls.sample(300, random_state=seed)
        middles = (real.plane.metres(squares.lon, squares.lat) // 2000 + 0.5) * 2000
        squares[["lon", "lat"]] = real.plane.degrees(middles)
        weights = {
            "raw": real.weights(hundred),
            "smoothed": real.spread(hundred, 750),
            "squares": real.spread(squares.drop(columns="district"), 1000),
            "km of road": real.weights(real.streets),
            "built up": by_density,
        }
        best = real.gain_of_three(real.truth, stations)
        parts.append({key: real.gain_of_three(of, stations) / best for key, of in weights.items()})
    mean = pd.DataFrame(parts).mean()
    print(mean)
    assert mean["smoothed"] > 0.88 and mean["squares"] > 0.88
    assert mean["raw"] < mean["smoothed"] - 0.05


@pytest.mark.slow
def test_built_up_streets_come_nearer_to_todays_share(real):
    by_km = real.weights(real.streets)
    by_density = real.weights(real.inside(built_up(real.all_streets, real.plane)))
    for minutes in (2, 3, 4):
        truth, of_km, of_density = (
            real.share(weight, real.stations, minutes) for weight in (real.truth, by_km, by_density)
        )
        print(minutes, truth, of_km, of_density)
        assert abs(of_density - truth) < abs(of_km - truth)
