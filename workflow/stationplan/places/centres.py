"""Computes a district's geographic, demand and weighted centres, following Kuma (2016)."""

import numpy as np
import pandas as pd
import shapely

from stationplan.arrays import Array


def with_centres(districts: pd.DataFrame) -> pd.DataFrame:
    """Return the districts with <centre>_lon and <centre>_lat, each inside its own outline.

    The weighted centre is (1 - P) * geographic + P * demand, for a share P of all demand.
    """
    outlines = districts["outline"].to_numpy()
    geographic = districts[["lon", "lat"]].to_numpy(dtype=float)
    demand = districts[["demand_lon", "demand_lat"]].to_numpy(dtype=float)
    demand = _moved_inside(np.where(np.isnan(demand), geographic, demand), outlines)
    share = (districts["weight"] / districts["weight"].sum()).to_numpy()[:, None]
    weighted = _moved_inside((1 - share) * geographic + share * demand, outlines)
    centres = {"geographic": geographic, "demand": demand, "weighted": weighted}
    columns = {
        f"{centre}_{axis}": points[:, i]
        for centre, points in centres.items()
        for i, axis in enumerate(("lon", "lat"))
    }
    return districts.drop(columns=["lon", "lat"]).assign(**columns)


def with_new_weights(districts: pd.DataFrame, outlines: Array, weight: Array) -> pd.DataFrame:
    """Give the districts a new `weight`, of shape (districts,), and recompute their centres.

    `outlines` holds each district's polygon, or None.
    """
    before_centres = districts.assign(
        lon=districts["geographic_lon"], lat=districts["geographic_lat"], outline=outlines
    )
    return with_centres(before_centres.assign(weight=weight)).assign(outline=districts["outline"])


def _moved_inside(points: Array, outlines: Array) -> Array:
    """Return the points, with each one that lies outside its outline moved to just inside it."""
    points = points.copy()
    outside = ~shapely.is_missing(outlines) & ~shapely.intersects_xy(outlines, *points.T)
    for i in np.flatnonzero(outside):
        core = outlines[i].buffer(-1e-5)  # about a metre
        core = outlines[i].point_on_surface() if core.is_empty else core
        points[i] = shapely.shortest_line(core, shapely.Point(points[i])).coords[0]
    return points
