import numpy as np
import pytest
import rasterio
import shapely
from tests.support.cities import BUNDLED, Built, bundled, make
from tests.support.towns import Town, box, degrees, layer, table

from stationplan.config.load import load_city
from stationplan.errors import InputError

WARDS = layer((box(0, 0, 1000, 2000), {"id": "W"}), (box(1000, 0, 2000, 2000), {"id": "E"}))


def test_a_station_mapped_twice_is_one(tmp_path):
    town = Town().grid().way((90, 10), (130, 10), (130, 40), (90, 10), amenity="fire_station")
    town.node(120, 20, amenity="fire_station", name="Central")
    town.node(170, 20, amenity="fire_station", name="Airport")
    town.node(1510, 1510, amenity="fire_station")
    town.node(1500, 1400, place="suburb", name="Bantama")
    sites = make(tmp_path, town=town).places.sites
    assert list(sites.name[sites.existing]) == ["Central", "Airport", "Station near Bantama"]
    assert sites.name[~sites.existing].str.fullmatch(r"(Street|Avenue) \d+, Bantama").all()


def test_a_grid_holds_all_the_road_and_every_island_gets_candidates(tmp_path):
    town = (
        Town()
        .grid()
        .road((9000, 0), (9000, 1500), highway="service")
        .road((0, 0), (-900, 0), highway="motorway")
    )
    city = make(tmp_path, town=town)
    assert city.places.districts.weight.sum() == pytest.approx(21.5, abs=0.001)
    assert city.row("lscp")["share_covered"] == pytest.approx(1)
    assert city.places.sites.lon.min() >= degrees(-1, 0)[0]  # none on the motorway


def test_nothing_is_lost_or_counted_twice_on_a_border(tmp_path):
    border = box(0, 0, 1000, 2000)["coordinates"][0][1]
    incidents = (
        table([(2, 100, 100), (3, 1900, 100), (7, 5000, 0)], "weight")
        + f"5,{border[0]},{border[1]}\n11,,\n"
    )
    city = make(
        tmp_path,
        {"w.geojson": WARDS, "i.csv": incidents},
        Town().grid(),
        districts="w.geojson",
        demand="i.csv",
    )
    assert list(city.places.districts.weight) == [7, 3]
    assert [
        getattr(city.places.facts, f"demand_{key}") for key in ("total", "outside", "without_place")
    ] == [28, 7, 11]
    assert "7 of 28 incidents (25%) lie outside" in city.notes


def test_every_centre_lies_inside_its_own_polygon(tmp_path):
    ring = shapely.geometry.shape(box(0, 0, 2000, 2000)) - shapely.geometry.shape(
        box(400, 400, 1600, 1600)
    )
    files = {
        "w.geojson": layer((ring.__geo_interface__, {"id": "O"})),
        "i.csv": table([(1, 100, 900), (1, 1900, 900)], "weight"),
    }
    district = make(
        tmp_path, files, Town().grid(), districts="w.geojson", demand="i.csv"
    ).places.districts.iloc[0]
    for centre in ("geographic", "demand", "weighted"):
        assert shapely.contains_xy(ring, district[f"{centre}_lon"], district[f"{centre}_lat"])


def test_kumas_weighted_centre():
    districts = bundled("kumasi-2016").places.districts.set_index("id")
    assert districts.loc["A1", ["weighted_lat", "weighted_lon"]].tolist() == pytest.approx(
        [6.72812, -1.60941], abs=5e-6
    )
    assert districts.loc["B2", "demand_lat"] == districts.loc["B2", "geographic_lat"]


def test_quadrant_labels_count_outward_row_by_row(tmp_path):
    points = {
        "A1": (1100, 1100),
        "A2": (1700, 1100),
        "A3": (1100, 1700),
        "B2": (300, 1100),
        "C1": (900, 900),
        "D4": (1700, 300),
    }
    lon, lat = degrees(1000, 1000)
    incidents = table([(i + 1, *at) for i, at in enumerate(points.values())], "weight")
    grid = {"grid_m": 600, "origin": {"lat": lat, "lon": lon}, "labels": "quadrants"}
    districts = make(
        tmp_path, {"i.csv": incidents}, Town().grid(), districts=grid, demand="i.csv"
    ).places.districts
    assert list(districts.sort_values("weight").id) == list(points)


@pytest.mark.parametrize(
    "keys", [{"districts": {"grid_m": 0.1}}, {"candidates": {"spacing_m": 0.1}}]
)
def test_too_fine_a_grid_is_refused(tmp_path, keys):
    with pytest.raises(InputError, match=r"the limit is 20,000,000. Use at least"):
        _ = make(tmp_path, town=Town().grid(), **keys).places


def test_suitability(tmp_path):
    town = Town().grid()
    town.node(1, 1, amenity="hospital")
    files = {
        "c.csv": table(
            [
                ("near", 0, 0),
                ("middle", 1100, 0),
                ("far", 2000, 0),
                ("park", 500, 0),
                ("fill", 0, 500),
            ]
        ),
        "d.csv": table([("D", 10, 10)]),
        "soil.geojson": layer(
            (box(-9, -9, 2009, 400), {"kind": "rock"}), (box(-9, 400, 99, 600), {"kind": "fill"})
        ),
        "park.geojson": layer((box(450, -50, 550, 50), {})),
    }
    soil = {"file": "soil.geojson", "column": "kind", "scores": {"rock": 6, "fill": 0}, "weight": 1}
    layers = [{"osm": "amenity=hospital", "weight": 3}, soil, {"osm": "shop=mall", "weight": 9}]
    city = make(
        tmp_path,
        files,
        town,
        candidates="c.csv",
        districts="d.csv",
        suitability={"layers": layers, "forbidden": "park.geojson", "best": 2},
    )
    scores = dict(zip(city.places.rated.id, city.places.rated.suitability, strict=True))
    assert scores == {"near": 9, "middle": 5.25, "far": 2.25, "park": 0, "fill": 0}
    assert list(city.places.sites.id) == ["near", "middle"]
    assert "shop=mall has no features" in city.notes


@pytest.mark.slow
def test_comoros_by_people_and_by_buildings(tmp_path, data):
    roads, people = (
        {"file": str(data / "osm" / "comoros.osm.pbf")},
        data / "population" / "comoros_worldpop_2020.tif",
    )
    with rasterio.open(people) as raster:
        total = np.nansum(raster.read(1).clip(0), dtype=float)
    keys = {"roads": roads, "districts": {"grid_m": 1000}, "candidates": {"spacing_m": 2000}}
    for demand, expected in (
        ({"raster": str(people)}, pytest.approx(total, abs=0.01)),
        ({"osm": "buildings"}, pytest.approx(100_000, rel=0.15)),
    ):
        city = make(tmp_path, demand=demand, **keys)
        assert city.places.districts.weight.sum() + city.places.facts.demand_outside == expected
        assert city.row("mclp", add=3, minutes=10)["status"] == "optimal"


@pytest.mark.slow
def test_the_bundled_kadikoy_on_its_stored_roads(data):
    stored = {
        "area": {"file": str(data / "osm" / "kadikoy_boundary.geojson")},
        "roads": {"file": str(data / "osm" / "kadikoy.osm.pbf")},
    }
    city = Built(load_city(BUNDLED / "kadikoy" / "config.yaml", stored).city)
    case = city.solve(**city.city.runs[1].model_dump()).cases[0]
    assert (case.summary["status"], [site["type"] for site in case.sites]) == ("optimal", ["2"])
