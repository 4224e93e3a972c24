"""Şen's tables: each layer's distance and class, sites near main roads, and the score as demand."""

import numpy as np
import pandas as pd
import pytest
from tests.support.cities import built_case, make
from tests.support.towns import Town, box, degrees, layer, table

from stationplan.errors import InputError
from stationplan.places.score_map import ScoreMap

SITES = [("A", 0, 0), ("B", 1100, 0), ("C", 2000, 0), ("D", 0, 500), ("E", 1500, 1800)]
FILES = {
    "c.csv": table(SITES),
    "clinic.csv": table([("K", 0, 0)]),
    "soil.geojson": layer(
        (box(-9, -9, 2009, 400), {"kind": "rock"}), (box(-9, 300, 99, 600), {"kind": "fill"})
    ),
}
LAYERS = [
    {"file": "clinic.csv", "weight": 3},
    {"name": "Clinic!", "file": "clinic.csv", "weight": 1, "prefer": "far"},
    {"file": "soil.geojson", "column": "kind", "scores": {"rock": 6, "fill": 0}, "weight": 1},
]


def town(folder, **keys):
    keys = {"candidates": "c.csv", "districts": "c.csv", "stations": "none"} | keys
    return make(folder, FILES, Town().grid(), **keys)


def test_the_score_can_be_worked_out_from_its_columns(tmp_path):
    rated = town(tmp_path, suitability={"layers": LAYERS}).places.rated.set_index("id").sort_index()
    metres = np.hypot(*np.array([site[1:] for site in SITES]).T)
    assert list(rated.clinic_distance_m) == pytest.approx(metres, abs=0.1)
    assert list(rated.clinic_class) == [10, 6, 2, 8, 1] == list(11 - rated.clinic_2_class)
    assert list(rated.soil_kind) == ["rock", "rock", "rock", "fill", ""]
    mean = (3 * rated.clinic_class + rated.clinic_2_class + rated.soil_class) / 5
    assert list(rated.suitability) == pytest.approx(list(mean * (rated.soil_class > 0)))


def test_a_zero_and_a_tie_are_explained(tmp_path):
    layers = [
        {"file": "soil.geojson", "column": "kind", "scores": {"rock": 6, "fill": 6}, "weight": 1}
    ]
    city = town(tmp_path, suitability={"layers": layers, "forbidden": "clinic.csv", "best": 2})
    assert list(city.places.rated.query("forbidden").id) == ["A"]
    assert (
        list(city.places.sites.id) == ["B", "C"]
        and "`suitability.best` leaves out D," in city.notes
    )


def test_the_map_scores_the_ground_between_the_places(tmp_path):
    city = town(tmp_path, suitability={"layers": LAYERS})
    city.make("cache/score_map.npz")
    mapped = ScoreMap.load(city.folder.score_map)

    def at(grid, x, y):
        lon, lat = degrees(x, y)
        return grid[
            np.searchsorted(mapped.lat_edges, lat) - 1, np.searchsorted(mapped.lon_edges, lon) - 1
        ]

    assert not np.isnan(mapped.score).any()
    assert at(mapped.score, 50, 500) == 0
    assert [at(grid, 800, 200) for grid in mapped.classes] == [7, 4, 6]
    assert at(mapped.score, 800, 200) == pytest.approx((3 * 7 + 4 + 6) / 5)
    assert at(mapped.classes[0], 1990, 1990) == 1  # which is farther than any place
    assert mapped.layers[0]["meanings"][1] == [9, "234 to 469 m"]


def test_the_score_can_be_the_demand(tmp_path):
    name = "thesis/suitability-has-no-figures"
    city = built_case(name, tmp_path, suitability={"as_demand": True}, centres=["weighted"])
    districts = city.places.districts
    assert districts.weight.equals(districts.suitability) and districts.weight.nunique() > 3
    share = districts.weight / districts.weight.sum()
    expected = (1 - share) * districts.geographic_lon + share * districts.demand_lon
    assert list(districts.weighted_lon) == pytest.approx(list(expected), abs=1e-9)
    assert city.row("mclp", add=1)["weight"] == pytest.approx(districts.suitability.sum())
    assert "km of road" not in city.notes and city.outcome.unit == "points of suitability"
    with pytest.raises(InputError, match="as_demand` and `demand` both give"):
        built_case(name, tmp_path, suitability={"as_demand": True}, demand={"osm": "roads"})


def test_a_listed_site_far_from_a_main_road_is_named_and_dropped(tmp_path):
    """The main roads run along x = 1000 and y = 1000."""
    city = town(tmp_path, candidates={"file": "c.csv", "main_road_within_m": 510})
    assert list(city.places.sites.id) == ["B", "D", "E"]
    assert (
        "rules out 2 of 5 candidate sites, because they are too far from a main road: A, C."
        in city.notes
    )
    with pytest.raises(InputError, match="no site lies within 50 m"):
        _ = town(tmp_path, candidates={"file": "c.csv", "main_road_within_m": 50}).places
    others = {"file": "c.csv", "main_road_within_m": 5, "main_roads": "residential"}
    assert len(town(tmp_path, candidates=others).places.sites) == 5


def test_spaced_sites_are_chosen_among_the_ground_near_a_main_road(tmp_path):
    def metres_off(**keys):
        sites = town(tmp_path, candidates={"spacing_m": 300, **keys}).places.sites
        middle = pd.Series(degrees(1000, 1000), ["lon", "lat"])
        return 110_600 * (sites[["lon", "lat"]] - middle).abs().min(axis=1)

    near = metres_off(main_road_within_m=100)
    assert near.max() < 101 < metres_off().max()
    assert len(near) >= (metres_off() < 100).sum()
