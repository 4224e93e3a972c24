"""Estimates demand from the density of streets, and smooths incidents over nearby streets."""

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.places.demand import counts_of
from stationplan.plane import Plane

BUILT_UP_M = 1000  # the radius within which the density of streets is measured
_CELLS_A_RADIUS = 8
_MOST_CELLS_A_SIDE = 3000
# The radius in standard deviations of the Gaussian kernel. It holds half of the kernel's weight.
_SDS_A_RADIUS = 1.2


class _Neighbourhoods:
    """Computes Gaussian-weighted sums around points, approximately, on a grid."""

    def __init__(self, xy: Array, radius_m: float) -> None:
        """`xy` holds all the points to be asked about, in metres. Its shape is (points, 2)."""
        cell_m = max(radius_m / _CELLS_A_RADIUS, np.ptp(xy, axis=0).max() / _MOST_CELLS_A_SIDE)
        column, row = ((xy - xy.min(axis=0)) // cell_m).astype(int).T
        self._shape = (int(column.max()) + 1, int(row.max()) + 1)
        self._cell = np.ravel_multi_index((column, row), self._shape)
        self._sd_cells = radius_m / _SDS_A_RADIUS / cell_m

    def sums(self, values: Array) -> Array:
        """Return the sum of `values` around each point. Nearer values count more.

        The shape is (points,).
        """
        from scipy.ndimage import gaussian_filter

        by_cell = np.bincount(self._cell, values, np.prod(self._shape)).reshape(self._shape)
        blurred = gaussian_filter(by_cell, self._sd_cells, mode="constant", truncate=3)
        return blurred.ravel()[self._cell]


def built_up(streets: pd.DataFrame, plane: Plane) -> pd.DataFrame:
    """Weight each piece of street by its km multiplied by the density of streets around it.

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
        radius_m: the rough radius of spreading. An incident with no street near is not moved.
    """
    if incidents.empty or streets.empty:
        return incidents
    points = pd.concat([incidents, streets], ignore_index=True)
    is_incident = np.arange(len(points)) < len(incidents)
    near = _Neighbourhoods(plane.metres(points["lon"], points["lat"]), radius_m)
    # Divide each incident's count by the km of street around it. Each piece of street then gets its
    # own km, multiplied by the sum of those counts per km around it.
    km = np.where(is_incident, 0, points["weight"])
    km_nearby = near.sums(km)
    is_spread = is_incident & (km_nearby > 0)
    for column in counts_of(incidents):
        count = np.where(is_incident, points[column], 0)
        count_per_km = np.divide(count, km_nearby, out=np.zeros(len(km)), where=is_spread)
        points[column] = km * near.sums(count_per_km) + count * ~is_spread
    return points[(points[counts_of(incidents)] > 0).any(axis=1)].reset_index(drop=True)
