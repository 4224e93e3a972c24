"""Represents demand as weighted points, and assigns each point to a district."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from stationplan.arrays import Array
from stationplan.errors import InputError
from stationplan.inputs.log import Log
from stationplan.inputs.tables.groups import group_column
from stationplan.inputs.values.coordinates import inner_points
from stationplan.inputs.values.dates import DAY, months_since_1970
from stationplan.osm.features import read_features
from stationplan.places.places import PlaceFacts, Places
from stationplan.plane import Plane
from stationplan.roads.network import Network

_FEWEST_PLACES = 5  # a district with calls at fewer places has no centre of demand, for privacy


def counts_of(frame: pd.DataFrame) -> list[str]:
    """Return the columns that are summed: the weight, and each group's count."""
    return ["weight", *(column for column in frame if column.startswith(group_column("")))]


def road_demand(network: Network, piece_m: float) -> pd.DataFrame:
    """Return a point for each short piece of street, with its length in km as its weight."""
    _, _, length_m, xy = network.pieces(network.streets, piece_m)
    lon, lat = network.plane.degrees(xy).T
    return pd.DataFrame({"lon": lon, "lat": lat, "weight": length_m / 1000})


def building_demand(path: Path) -> pd.DataFrame:
    shapes = read_features(path, ["building"])["shape"].to_numpy()
    if not len(shapes):
        raise InputError(f"`demand.osm`: {path} holds no buildings. Use another kind of demand.")
    points = inner_points(shapes)
    return pd.DataFrame({"lon": shapely.get_x(points), "lat": shapely.get_y(points), "weight": 1.0})


def assign(demand: pd.DataFrame, districts: pd.DataFrame, area: Any) -> Array:
    """Return the index of each point's district, or -1. The shape is (points,).

    A point on a border goes to the first district. A district with no outline takes the demand
    nearest to it, within `area` (in degrees). A point with a district's index under `in_district`
    belongs to that district, wherever it lies.
    """
    lon = demand["lon"].to_numpy()
    lat = demand["lat"].to_numpy()
    # First use the outlines. Until the end, the index len(districts) means "in no district".
    placed = np.flatnonzero(~np.isnan(lon))
    district_of_point = np.full(len(demand), len(districts))
    outlines = districts["outline"].to_numpy()
    tree = shapely.STRtree(shapely.points(lon[placed], lat[placed]))
    district, point = tree.query(outlines, predicate="intersects")
    np.minimum.at(district_of_point, placed[point], district)
    if "in_district" in demand:
        district_of_point = (
            demand["in_district"]
            .fillna(pd.Series(district_of_point, demand.index))
            .to_numpy(int, copy=True)
        )
    # Give each remaining point to the nearest district that has no outline.
    without_outline = np.flatnonzero(shapely.is_missing(outlines))
    unassigned = placed[district_of_point[placed] == len(districts)]
    if len(without_outline) and len(unassigned):
        from scipy.spatial import KDTree

        centres = districts[["lon", "lat"]].to_numpy()[without_outline]
        area = area or shapely.multipoints(centres).convex_hull.buffer(0.05)
        unassigned = unassigned[shapely.intersects_xy(area, lon[unassigned], lat[unassigned])]
        plane = Plane.about(area)
        nearest = KDTree(plane.metres(*centres.T)).query(
            plane.metres(lon[unassigned], lat[unassigned])
        )[1]
        district_of_point[unassigned] = without_outline[nearest]
    return np.where(district_of_point < len(districts), district_of_point, -1)


def sum_demand(
    districts: pd.DataFrame, demand: pd.DataFrame, district_of_point: Array
) -> PlaceFacts:
    """Set each district's weight and mean position of demand, in place.

    `district_of_point` is the result of `assign`. The returned facts give the total demand, and how
    much of it is outside the districts or has no position.
    """
    inside = district_of_point >= 0
    weight = demand["weight"].to_numpy()
    total = np.bincount(district_of_point[inside], weight[inside], len(districts))
    if not total.any():
        raise InputError(
            "`demand`: none of the demand lies in a district. Check that the data is for this "
            "area, and check its CRS."
        )
    for column in counts_of(demand):
        districts[column] = np.bincount(
            district_of_point[inside], demand[column][inside], len(total)
        ).round(6)
    for axis in ("lon", "lat"):
        weighted_sum = np.bincount(
            district_of_point[inside], (weight * demand[axis].to_numpy())[inside], len(total)
        )
        districts[f"demand_{axis}"] = weighted_sum / np.where(total > 0, total, np.nan)
    has_no_position = demand["lon"].isna().to_numpy() & ~inside
    return PlaceFacts(
        demand_total=round(float(weight.sum()), 6),
        demand_outside=round(float(weight[~inside & ~has_no_position].sum()), 6),
        demand_without_place=round(float(weight[has_no_position].sum()), 6),
    )


def call_demand(log: Log) -> pd.DataFrame:
    """Return a point for each urgent call, with its year and month if the log has dates."""
    urgent = log.calls.query("urgent")
    points = urgent[["lon", "lat"]].assign(weight=1.0).reset_index(drop=True)
    if log.dated:
        months = months_since_1970(urgent["sent"].to_numpy() // DAY)
        points["year"] = 1970 + months // 12
        points["month"] = 1 + months % 12
    return points


def hide_single_places(districts: pd.DataFrame, demand: pd.DataFrame, member: Array) -> None:
    """Drop a district's centre of demand if it would reveal the addresses of a few calls."""
    places = demand.assign(member=member)[member >= 0].drop_duplicates(["lon", "lat"])
    has_few_places = np.bincount(places["member"], minlength=len(districts)) < _FEWEST_PLACES
    districts.loc[has_few_places, ["demand_lon", "demand_lat"]] = np.nan


def locate(points: pd.DataFrame, places: Places, area: Any) -> tuple[Array, Array]:
    """Assign every point to a district, using the nearest district for a point outside them all.

    A point with no position gets the district of an earlier point, so that the work of its call
    still counts.

    Args:
        points: with the columns lon and lat.
        places: holds the districts.
        area: the study's outline in degrees, or None for a city with a supplied matrix.

    Returns:
        The index of each point's district, and whether the point lies in the study. Both have
        shape (points,).
    """
    from scipy.spatial import KDTree

    # Handle each distinct position once. A complex number packs lon and lat into one value.
    position_of_point, distinct = pd.factorize(points["lon"] + 1j * points["lat"])
    lon = distinct.to_numpy().real
    lat = distinct.to_numpy().imag
    shapes = places.district_shapes()
    centres = shapes[["lon", "lat"]]
    district_at = assign(pd.DataFrame({"lon": lon, "lat": lat}), shapes, area)
    inside = district_at >= 0
    is_unassigned = district_at < 0
    # Give each position outside all districts to the district with the nearest centre.
    plane = Plane(*centres.median())
    xy = np.nan_to_num(
        plane.metres(lon[is_unassigned], lat[is_unassigned]), posinf=1e9, neginf=-1e9
    )
    district_at[is_unassigned] = KDTree(plane.metres(centres["lon"], centres["lat"])).query(xy)[1]
    if places.facts.gridded:  # a square with no demand is in the study, but not a district
        inside[is_unassigned] = shapely.intersects_xy(area, lon[is_unassigned], lat[is_unassigned])
    district = (
        pd.Series(district_at[position_of_point]).where(position_of_point >= 0).ffill().bfill()
    )
    return district.to_numpy(dtype=int), inside[position_of_point] & (position_of_point >= 0)
