"""Demand that follows the streets: their built-up length, and incidents spread over them."""

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.places.demand import counts_of
from stationplan.plane import Plane

BUILT_UP_M = 1000  # within about which a street's neighbours count
_CELLS_A_RADIUS = 8
_MOST_CELLS_A_SIDE = 3000
# A radius is so many standard deviations of the Gaussian kernel, and holds half its weight.
_SDS_A_RADIUS = 1.2


class _Neighbourhoods:
    """Sums over what lies near a point, worked out on a grid."""

    def __init__(self, xy: Array, radius_m: float) -> None:
        """`xy` is (points, 2) in metres: all the points that will be asked about."""
        cell_m = max(radius_m / _CELLS_A_RADIUS, np.ptp(xy, axis=0).max() / _MOST_CELLS_A_SIDE)
        column, row = ((xy - xy.min(axis=0)) // cell_m).astype(int).T
        self._shape = (int(column.max()) + 1, int(row.max()) + 1)
        self._cell = np.ravel_multi_index((column, row), self._shape)
        self._sd_cells = radius_m / _SDS_A_RADIUS / cell_m

    def sums(self, values: Array) -> Array:
        """Return (points,) the sum of the values about each, the nearer ones counting more."""
        from scipy.ndimage import gaussian_filter

        by_cell = np.bincount(self._cell, values, np.prod(self._shape)).reshape(self._shape)
        blurred = gaussian_filter(by_cell, self._sd_cells, mode="constant", truncate=3)
        return blurred.ravel()[self._cell]


def built_up(streets: pd.DataFrame, plane: Plane) -> pd.DataFrame:
    """Return the pieces of street, each one's km times the density of streets about it.

    The weights are scaled to add up to the same km as before.
    """
    if streets.empty:
        return streets
    km = streets["weight"].to_numpy()
    density = _Neighbourhoods(plane.metres(streets["lon"], streets["lat"]), BUILT_UP_M).sums(km)
    return streets.assign(weight=km * density / np.average(density, weights=km))


def smoothed(
    incidents: pd.DataFrame, streets: pd.DataFrame, plane: Plane, radius_m: float
) -> pd.DataFrame:
    """Return the incidents shared out over the streets near each. Every total is kept.

    Args:
        incidents: with lon, lat, weight, and any counts of groups.
        streets: pieces of street, with lon, lat, and their km as the weight.
        plane: on which distances are measured.
        radius_m: within about which an incident is spread. One with no street near stays put.
    """
    if incidents.empty or streets.empty:
        return incidents
    points = pd.concat([incidents, streets], ignore_index=True)
    is_incident = np.arange(len(points)) < len(incidents)
    near = _Neighbourhoods(plane.metres(points["lon"], points["lat"]), radius_m)
    km = np.where(is_incident, 0, points["weight"])
    km_about = near.sums(km)
    is_spread = is_incident & (km_about > 0)
    for column in counts_of(incidents):
        count = np.where(is_incident, points[column], 0)
        for_each_km = np.divide(count, km_about, out=np.zeros(len(km)), where=is_spread)
        points[column] = km * near.sums(for_each_km) + count * ~is_spread
    return points[(points[counts_of(incidents)] > 0).any(axis=1)].reset_index(drop=True)
