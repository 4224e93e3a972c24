"""Computes the matrix for `stationplan.travel_times`, on a caller's own places and OSMnx graph."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from stationplan import limits, warn
from stationplan.arrays import Array
from stationplan.config.stage_keys import PlaceKeys
from stationplan.errors import InputError
from stationplan.inputs.values.coordinates import inner_points
from stationplan.osm.graphml import ways_of_graph
from stationplan.osm.sources import OsmSources
from stationplan.places.given import distinct_ids
from stationplan.places.places import Places
from stationplan.roads import access
from stationplan.roads.build import network_of
from stationplan.roads.network import Network
from stationplan.travel.attach import attach
from stationplan.travel.matrix import route_part
from stationplan.words import listed


def times_on_graph(
    city: PlaceKeys, graph: Any, sites: Any, districts: Any
) -> tuple[Array, list[str]]:
    """Check the caller's arguments, and compute the travel times.

    Args:
        city: Holds the keys for roads, speeds and direction.
        graph: An OSMnx graph.
        sites: A GeoDataFrame or GeoSeries, indexed by id.
        districts: A GeoDataFrame or GeoSeries, indexed by id.

    Returns:
        (districts, sites) minutes, which are infinite where there is no route, and a list of
            warnings.
    """
    site_table = _table(sites, "`sites`", "").assign(existing=False)
    district_table = _table(districts, "`districts`", "geographic_").assign(weight=1.0)
    if len(site_table) * len(district_table) > limits.MATRIX_PAIRS:
        raise InputError(
            f"`sites` and `districts` make over {limits.MATRIX_PAIRS:,} pairs. Give fewer of them."
        )
    places = Places(site_table, district_table)
    # The minor warnings are dropped, as they name a study's keys.
    with warn.collected() as road_warnings:
        router = attach(city, places, _network(city, graph)).router
    # A site that is far from every road is an error, but such a district is only warned of.
    limit_m = city.roads.max_snap_m
    fix = "Check the coordinates and their CRS, or raise `max_snap_m`."
    if len(far := site_table["id"][site_table["snap_m"] > limit_m]):
        raise InputError(f"`sites`: {listed(far)} lies over {limit_m:g} m from any road. {fix}")
    warnings = road_warnings.alarms
    if len(far := district_table["id"][district_table["geographic_snap_m"] > limit_m]):
        warnings.append(
            f"`districts`: {listed(far)} lies over {limit_m:g} m from any road, and so has no "
            f"travel time. {fix}"
        )
    # Route all the sites as one part, in one process, and with no cut-off time.
    times = route_part(router, None, 0, 1, 1).times(None)["geographic"]
    return times.from_sites(np.arange(len(site_table))).T, warnings


def _network(city: PlaceKeys, graph: Any) -> Network:
    """Check a caller's OSMnx graph, and return it as a network."""
    import networkx
    import pyproj

    if not isinstance(graph, networkx.Graph):
        raise InputError(
            f"`graph` is a {type(graph).__name__}. Give an OSMnx graph, as from "
            "osmnx.graph_from_place or osmnx.load_graphml."
        )
    if not graph.is_directed() and any(one_way for *_, one_way in graph.edges(data="oneway")):
        raise InputError(
            "`graph` is undirected, so it does not say which way its one-way streets run. Give "
            "the directed graph, as OSMnx made it."
        )
    try:
        pyproj.CRS.from_user_input(graph.graph.get("crs"))
    except pyproj.exceptions.CRSError:
        raise InputError(
            "`graph` names no known CRS. Set it, as in graph.graph['crs'] = 4326."
        ) from None
    for axis in ("x", "y"):
        values = pd.to_numeric(pd.Series(dict(graph.nodes(data=axis))), errors="coerce")
        if values.isna().any():
            raise InputError(
                f"`graph`: the node {listed(values.index[values.isna()])} has no `{axis}`. Give "
                "each node its `x` and `y`, as OSMnx does."
            )
    ways = ways_of_graph(graph, access.road_class)
    if not ways.tags:
        raise InputError(
            "`graph` has no edge that can be driven. Each edge needs its road class in the "
            "attribute `highway`, such as 'residential'."
        )
    if not (np.abs(ways.degrees) <= (180, 90)).all():
        raise InputError(
            "`graph`: its nodes lie off the globe, outside the range of longitude and latitude. "
            "Check graph.graph['crs']."
        )
    return network_of(ways, city, OsmSources("`graph`", None, "the graph"))


def _table(places: Any, argument_name: str, prefix: str) -> pd.DataFrame:
    """Return a table of id, <prefix>lon and <prefix>lat. A polygon is reduced to an inner point."""
    import geopandas

    has_shapes = isinstance(places, geopandas.GeoSeries) or (
        isinstance(places, geopandas.GeoDataFrame) and places.active_geometry_name in places
    )
    if not has_shapes:
        raise InputError(
            f"{argument_name} must be a GeoDataFrame with a geometry, indexed by id. "
            "geopandas.points_from_xy(lon, lat) makes the points."
        )
    if places.empty:
        raise InputError(f"{argument_name} has no rows. Give at least one.")
    if places.crs is None:
        raise InputError(
            f"{argument_name} has no CRS. For longitude and latitude, use .set_crs(4326)."
        )
    ids = np.array(distinct_ids(places.index, argument_name), dtype=object)
    points = inner_points(places.geometry.to_crs(4326).to_numpy())
    lon = shapely.get_x(points)
    lat = shapely.get_y(points)
    if not (placed := (np.abs(lon) <= 180) & (np.abs(lat) <= 90)).all():
        raise InputError(
            f"{argument_name}: {listed(ids[~placed])} has no valid longitude and latitude. Check "
            "its geometry and the CRS."
        )
    return pd.DataFrame({"id": ids, f"{prefix}lon": lon, f"{prefix}lat": lat})
