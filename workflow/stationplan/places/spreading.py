"""Spreads demand that is given for whole areas over points inside them, keeping the total."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from stationplan.arrays import Array
from stationplan.places.demand import counts_of, road_demand
from stationplan.roads.network import Network

_RIM_DEGREES = 0.003
_POINTS_AN_AREA = 100


def spread_along_roads(
    demand: pd.DataFrame, network: Network, piece_m: float, known: Any
) -> pd.DataFrame:
    """Spread each area's demand along its streets, so that none lies on water or empty land.

    `area_with_roads` is the outline, in degrees, within which the network has every road. The
    streets are cut into pieces of up to `piece_m` metres.
    """
    # Find the pieces of street that lie in each area.
    streets = road_demand(network, piece_m)
    streets = streets[shapely.intersects_xy(known, streets["lon"], streets["lat"])]
    outlines = demand["outline"].to_numpy()
    points = shapely.points(streets[["lon", "lat"]].to_numpy())
    area, point = shapely.STRtree(points).query(outlines, predicate="contains")
    # Where an area's streets run up to the edge of what is known, its people go on beyond it.
    inner = known.buffer(-_RIM_DEGREES)
    shapely.prepare(inner)
    goes_on = np.unique(area[~shapely.contains(inner, points[point])])
    beyond = shapely.difference(outlines[goes_on], known)
    outside = np.zeros(len(demand))
    outside[goes_on] = shapely.area(beyond) / shapely.area(outlines[goes_on])
    lon = demand["lon"].to_numpy(copy=True)
    lat = demand["lat"].to_numpy(copy=True)
    far = shapely.point_on_surface(beyond[~shapely.is_empty(beyond)])
    lon[outside > 0], lat[outside > 0] = shapely.get_coordinates(far).T
    length = streets["weight"].to_numpy()[point]
    share = length / np.bincount(area, length, len(demand))[area] * (1 - outside[area])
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
