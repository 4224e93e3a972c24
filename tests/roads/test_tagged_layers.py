"""Layers that keep OpenStreetMap's tags, and Overture's segments, against the OSM file itself."""

import json

import geopandas
import numpy as np
import pytest
import shapely
from tests.support.cities import between, make
from tests.support.towns import Town, degrees, layer

TAGS = {
    "highway": ["primary", "residential", "motorway", "track", "footway", "pedestrian", "busway"],
    "surface": [None, "asphalt", "laterite", "Dirt", "gravel;sand"],
    "oneway": [None, None, None, "yes", "-1", "no", "reversible"],
    "maxspeed": [None, "35", "20 mph"],
    "access": [None] * 6 + ["no", "private"],
    "emergency": [None] * 5 + ["yes"],
    "junction": [None] * 8 + ["roundabout"],
    "maxheight": [None] * 9 + ["3"],
    "maxspeed:backward": [None] * 4 + ["15"],
}


def line(*points):
    return {"type": "LineString", "coordinates": [degrees(*point) for point in points]}


def speeds(network):
    """Return each link's ends and speeds, in an order that does not depend on the file's."""
    xy = network.plane.degrees(network.xy).round(5)
    ends = np.hstack([xy[network.first[:-1]], xy[network.first[1:] - 1]])
    return sorted(np.column_stack([ends, network.forward_kmh, network.backward_kmh]).tolist())


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_a_layer_of_tags_is_driven_as_the_osm_file_is(tmp_path, seed, packed):
    random = np.random.default_rng(seed)
    town = Town()
    features = []
    for i in range(60):
        drawn = {key: values[random.integers(len(values))] for key, values in TAGS.items()}
        tags = {key: value for key, value in drawn.items() if value}
        ends = [(200 * i, 0), (200 * i + 200, 0)]
        town.road(*ends, **tags)
        if packed:
            others = ",".join(f'"{key}"=>"{tags[key]}"' for key in tags if key != "highway")
            drawn = {"highway": tags["highway"], "other_tags": others}
        features.append((line(*ends), drawn))
    of_layer = make(tmp_path, {"r.geojson": layer(*features)}, roads={"file": "r.geojson"}).network
    assert speeds(of_layer) == speeds(make(tmp_path, town=town).network)


def test_a_surface_that_we_do_not_know_is_reported(tmp_path):
    town = Town().road((0, 0), (500, 0), surface="latérite").road((500, 0), (900, 0), surface="mud")
    assert "The surface 'latérite' (0.5 km) is not known" in " ".join(
        make(tmp_path, town=town).network.notes
    )


def denied(**when):
    return {"access_type": "denied", "when": when}


def limit(kmh, **more):
    return {"max_speed": {"value": kmh, "unit": "km/h"}} | more


TOO_HIGH = [{"dimension": "height", "comparison": "greater_than", "value": 3, "unit": "m"}]


@pytest.mark.parametrize("form", ["geojson", "parquet"])
@pytest.mark.parametrize(
    ("segment", "there", "back"),
    [
        ({}, 1.5, 1.5),
        ({"subtype": "rail", "class": "standard_gauge"}, None, None),
        ({"subtype": "water", "class": None}, None, None),
        ({"access_restrictions": [denied(heading="forward")]}, None, 1.5),
        ({"access_restrictions": [denied(heading="backward", mode=["bicycle"])]}, 1.5, 1.5),
        ({"access_restrictions": [denied(mode=["motor_vehicle"])]}, None, None),
        ({"access_restrictions": [denied(during="Su")]}, 1.5, 1.5),
        ({"access_restrictions": [denied(vehicle=TOO_HIGH)]}, None, None),
        ({"speed_limits": [limit(50, between=[0, 0.5]), limit(25, between=[0.5, 1])]}, 2.25, 2.25),
        ({"speed_limits": [limit(50), limit(25, when={"heading": "backward"})]}, 1.5, 3),
        ({"road_surface": [{"value": "dirt", "between": [0.2, 0.7]}]}, 2.25, 2.25),
        ({"road_flags": [{"values": ["is_under_construction"]}]}, None, None),
    ],
)
def test_overtures_rules(tmp_path, form, segment, there, back):
    usual = {"subtype": "road", "class": "primary", "speed_limits": [limit(50)]}
    usual |= {"names": {"primary": "High Street"}}
    features = layer(
        (line((0, 0), (1000, 0)), usual | segment),
        (line((0, 0), (0, 3000), (1000, 3000), (1000, 0)), usual),
    )
    (tmp_path / "r.geojson").write_text(features)
    if form == "parquet":
        given = json.loads(features)["features"]
        shapes = [shapely.geometry.shape(feature["geometry"]) for feature in given]
        rows = [feature["properties"] for feature in given]
        geopandas.GeoDataFrame(rows, geometry=shapes, crs=4326).to_parquet(tmp_path / "r.parquet")
    ends = [(0, 0), (1000, 0)]
    city = between(tmp_path, None, ends, ends, roads={"file": f"r.{form}"})
    the_long_way = 7 / 40 * 60
    assert [city.minutes[0, 1], city.minutes[1, 0]] == pytest.approx(
        [there or the_long_way, back or the_long_way], abs=0.02
    )
    assert city.network.names == ["High Street"]
