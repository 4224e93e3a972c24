"""Write plan.gpkg: GIS layers of the sites, districts, roads, routes and each run's main plan."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from stationplan.arrays import Array
from stationplan.places.demand import locate
from stationplan.report.files.route_layer import route_layer
from stationplan.report.files.service_areas import RoadTimes
from stationplan.results.outcome import Outcome
from stationplan.roads.network import CLASSES, Network
from stationplan.store import atomic
from stationplan.travel.router import Router


def write_geopackage(outcome: Outcome, router: Router | None, path: Path) -> None:
    """Write the layers of a solved city to `path`.

    `router` is None for a city with no roads, which gets only the sites and the districts. A city
    with no coordinates gets those two tables with no geometry.
    """
    import geopandas

    layers = {"sites": _sites_layer(outcome), "districts": _districts_layer(outcome)}
    if outcome.network and router:
        layers |= _road_layers(outcome, outcome.network, router)
    if outcome.places.facts.candidates_spaced:
        layers["search_areas"] = _search_areas_layer(outcome)
    if outcome.exports.routes:
        layers["routes"] = route_layer(outcome)
    with atomic(path) as part:
        for name, (columns, geometry) in layers.items():
            frame = geopandas.GeoDataFrame(_typed(columns), geometry=geometry, crs=4326)
            # Version 1.2 opens without a warning in the older QGIS that many offices have.
            frame.to_file(
                part, layer=name, driver="GPKG", index=False, use_arrow=True, VERSION="1.2"
            )


Layer = tuple[dict[str, Any], Array]


def _typed(columns: dict[str, Any]) -> pd.DataFrame:
    """Return the columns as a frame, with infinite times empty, and with text columns as text."""
    frame = pd.DataFrame(columns)
    for name, column in frame.items():
        if column.dtype == object:
            frame[name] = column.astype("string")
        elif column.dtype == float:
            frame[name] = column.mask(np.isinf(column))
    return frame


def _points_or_none(lon: Any, lat: Any) -> Array:
    return np.where(np.isnan(lon), np.array(None), shapely.points(np.column_stack([lon, lat])))


def _sites_layer(outcome: Outcome) -> Layer:
    sites = outcome.places.sites
    columns = {key: values.array for key, values in sites.rename(columns={"id": "site_id"}).items()}
    for run in outcome.runs:
        plan = pd.DataFrame(
            outcome.main(run).sites, columns=["site_id", "role", "order", "units", "weight_served"]
        )
        plan = plan.set_index("site_id").reindex(sites["id"])
        columns[f"{run.name}_role"] = plan["role"].astype("string").array
        columns |= {
            f"{run.name}_{key}": plan[key].astype("Int64").array for key in ("order", "units")
        }
        columns[f"{run.name}_weight_served"] = plan["weight_served"].to_numpy(dtype=float)
    return columns, _points_or_none(sites["lon"], sites["lat"])


def _districts_layer(outcome: Outcome) -> Layer:
    districts = outcome.places.districts
    centre = outcome.city.centres[0]
    kept = [
        key
        for key in ("name", "weight", "zone", "suitability", f"{centre}_snap_m")
        if key in districts
    ]
    columns = {"district_id": districts["id"].array} | {key: districts[key].array for key in kept}
    site_ids = np.array([*outcome.places.sites["id"], None], dtype=object)
    for run in outcome.runs:
        case = outcome.main(run)
        columns[f"{run.name}_site_id"] = site_ids[case.nearest]
        columns[f"{run.name}_travel_minutes"] = case.travel_minutes
        columns[f"{run.name}_covered"] = case.covered
        if outcome.forecast:
            columns[f"{run.name}_chance_in_time"] = case.chance
        for name, per_cent in case.forces.items():
            columns[f"{run.name}_chance_{name}"] = np.array(per_cent) / 100
    if outcome.evidence:
        columns["timed_calls"] = outcome.evidence.calls_by_district
        columns["late_calls"] = outcome.evidence.late_by_district
    outlines = outcome.places.outlines()
    centres = _points_or_none(districts[f"{centre}_lon"], districts[f"{centre}_lat"])
    return columns, np.where(shapely.is_missing(outlines), centres, outlines)


def _search_areas_layer(outcome: Outcome) -> Layer:
    areas = [
        (run.name, site_id, land)
        for run in outcome.shown
        for site_id, land in outcome.main(run).search_land.items()
    ]
    table = pd.DataFrame(areas, columns=["run", "site_id", "shape"])
    shapes = table.pop("shape").to_numpy()
    return dict(table), shapes


def _road_layers(outcome: Outcome, network: Network, router: Router) -> dict[str, Layer]:
    roads: dict[str, Any] = {
        "name": pd.array(network.names, dtype="string").take(network.name),
        "highway": pd.array(CLASSES.tolist(), dtype="string").take(network.kind),
        "length_m": network.length_m.round(1),
        "speed_kmh": np.maximum(network.forward_kmh, network.backward_kmh).round(1),
        "oneway": (network.forward_kmh == 0) | (network.backward_kmh == 0),
        "closed": network.closed,
        "planned": network.planned,
        "not_public": network.restricted,
    }
    if curve := outcome.city.speeds.curve:  # with a curve, no road has a speed of its own
        roads["speed_kmh"] = np.nan
        roads["curve"] = curve
    times = RoadTimes(network, router, outcome.places.turnout)
    ids = outcome.places.sites["id"].to_numpy()
    areas = []
    district = _districts_of(outcome, network, times.xy)
    for run in outcome.runs:
        for minutes in run.standards:
            case = run.main_case(minutes)
            spread = times.spread(np.array(case.open, dtype=np.int64))
            if case is outcome.main(run):
                middles = np.arange(len(network.start)), network.length_m / 2
                roads[f"{run.name}_travel_minutes"] = times.to_points(spread, *middles)[0]
            areas += [
                (run.name, ids[site], minutes, shape)
                for site, shape in times.service_areas(spread, case.limit[district]).items()
            ]
    table = pd.DataFrame(areas, columns=["run", "site_id", "minutes", "shape"]).astype(
        {"minutes": float}
    )
    shapes = network.plane.unflatten(table.pop("shape").to_numpy())
    lines = shapely.linestrings(network.plane.degrees(network.xy), indices=network.point_link)
    layers = {"roads": (roads, lines), "service_areas": (dict(table), shapes)}
    if network.obstacles:
        layers["closed_roads"] = _closed_roads(network, roads, lines)
    return layers


def _closed_roads(network: Network, roads: dict[str, Any], lines: Array) -> Layer:
    """Return the road links that a limit or a barrier closes, and the links that those cut off."""
    reason = np.where(network.cut_off, "cut off", "").astype(object)
    for link, tag in network.obstacles:
        reason[link] = tag
    columns = {key: roads[key] for key in ("name", "highway", "length_m")}
    columns |= {"reason": reason, "cut_off": network.cut_off}
    return {key: values[reason != ""] for key, values in columns.items()}, lines[reason != ""]


def _districts_of(outcome: Outcome, network: Network, xy: Array) -> Array:
    """Return the district whose standard applies at each point.

    `xy` is in metres, and has the shape (points, 2).

    The shape is (points,). Without zones all districts have the same standard, so every point gets
    district 0.
    """
    if not outcome.city.zones:
        return np.zeros(len(xy), dtype=int)
    points = pd.DataFrame(network.plane.degrees(xy), columns=["lon", "lat"])
    return locate(points, outcome.places, shapely.from_wkb(network.area_wkb))[0]
