"""Spreads demand that is given for whole areas over points inside them, keeping the total."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from stationplan.arrays import Array
from stationplan.places.demand import counts_of, road_demand
from stationplan.roads.network import Network

_NEAR_THE_EDGE_DEGREES = (
    0.003  # a street this near the edge of the known roads probably goes on beyond it
)
_POINTS_AN_AREA = 100  # about this many points are used where there are no roads


def spread_along_roads(
    demand: pd.DataFrame, network: Network, piece_m: float, area_with_roads: Any
) -> pd.DataFrame:
    """Spread each area's demand along its streets, so that none lies on water or empty land.

    `area_with_roads` is the outline, in degrees, within which the network has every road. The
    streets are cut into pieces of up to `piece_m` metres.
    """
    # Find the pieces of street that lie in each area.
    streets = road_demand(network, piece_m)
    streets = streets[shapely.intersects_xy(area_with_roads, streets["lon"], streets["lat"])]
    outlines = demand["outline"].to_numpy()
    points = shapely.points(streets[["lon", "lat"]].to_numpy())
    area, point = shapely.STRtree(points).query(outlines, predicate="contains")
    # If an area's streets reach the edge of `area_with_roads`, some of its people live beyond that
    # edge. Their share is the share of the area that lies outside.
    inner = area_with_roads.buffer(-_NEAR_THE_EDGE_DEGREES)
    shapely.prepare(inner)
    areas_at_edge = np.unique(area[~shapely.contains(inner, points[point])])
    beyond = shapely.difference(outlines[areas_at_edge], area_with_roads)
    share_outside = np.zeros(len(demand))
    share_outside[areas_at_edge] = shapely.area(beyond) / shapely.area(outlines[areas_at_edge])
    # Put that outside share at a point in the area's outside part.
    lon = demand["lon"].to_numpy(copy=True)
    lat = demand["lat"].to_numpy(copy=True)
    far = shapely.point_on_surface(beyond[~shapely.is_empty(beyond)])
    lon[share_outside > 0], lat[share_outside > 0] = shapely.get_coordinates(far).T
    # Share the rest among the area's pieces of street, by their lengths.
    length = streets["weight"].to_numpy()[point]
    share = length / np.bincount(area, length, len(demand))[area] * (1 - share_outside[area])
    return _shared_out(
        demand.assign(lon=lon, lat=lat), area, share, streets[["lon", "lat"]].to_numpy()[point]
    )


def spread_evenly(demand: pd.DataFrame) -> pd.DataFrame:
    """Spread each area's demand evenly over a fine grid, for a city that has no roads."""
    areas = [np.empty(0, dtype=int)]
    xy = [np.empty((0, 2))]
    for number, outline in demand["outline"].dropna().items():
        west, south, east, north = outline.bounds
        step = max(np.sqrt(outline.area / _POINTS_AN_AREA), (east - west + north - south) / 400)
        x, y = np.meshgrid(
            np.arange(west + step / 2, east, step), np.arange(south + step / 2, north, step)
        )
        inside = shapely.contains_xy(outline, x, y)
        areas.append(np.full(inside.sum(), number))
        xy.append(np.column_stack([x[inside], y[inside]]))
    area = np.concatenate(areas)
    return _shared_out(
        demand, area, 1 / np.bincount(area, minlength=len(demand))[area], np.vstack(xy)
    )


def _shared_out(demand: pd.DataFrame, area: Array, share: Array, xy: Array) -> pd.DataFrame:
    """Return points at `xy`, each with its `share` of the row `area` of the demand.

    Any part of a row that is not shared out stays at the row's own position.
    """
    left = 1 - np.bincount(area, share, len(demand))
    rest = np.flatnonzero(left > 1e-9)
    area = np.append(area, rest)
    share = np.append(share, left[rest])
    lon, lat = np.vstack([xy, demand[["lon", "lat"]].to_numpy()[rest]]).T
    counts = {column: demand[column].to_numpy()[area] * share for column in counts_of(demand)}
    return pd.DataFrame({"lon": lon, "lat": lat, **counts})
