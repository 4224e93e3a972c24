"""Projects longitude and latitude onto a flat map in metres, on which all lengths are measured."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from stationplan.arrays import Array


@dataclass(frozen=True)
class Plane:
    """A transverse Mercator projection. Lengths are true to 0.1% within 280 km of its origin."""

    lon: float
    lat: float

    @classmethod
    def about(cls, shape: Any) -> "Plane":
        """Return the projection whose origin is the middle of `shape`, which is in degrees."""
        west, south, east, north = shapely.total_bounds(shape)
        return cls(round(float(west + east) / 2, 2), round(float(south + north) / 2, 2))

    @cached_property
    def _projection(self) -> Any:
        import pyproj

        return pyproj.Proj(proj="tmerc", lon_0=self.lon, lat_0=self.lat, ellps="WGS84")

    def metres(self, lon: Any, lat: Any) -> Array:
        """Return x and y in metres, for `lon` and `lat` of shape (points,).

        The shape is (points, 2).
        """
        return self._project(lon, lat, inverse=False)

    def degrees(self, xy: Array) -> Array:
        """Return longitude and latitude, for `xy` of shape (points, 2) in metres.

        The shape is (points, 2).
        """
        return self._project(xy[:, 0], xy[:, 1], inverse=True)

    def _project(self, first: Any, second: Any, inverse: bool) -> Array:
        # Add a dummy point, because pyproj treats an array of length one as a scalar.
        padded = (np.append(np.asarray(axis, dtype=float), 0.0) for axis in (first, second))
        return np.column_stack(self._projection(*padded, inverse=inverse))[:-1]

    def flatten(self, shape: Any) -> Any:
        """Convert `shape`, a geometry or an array of geometries, from degrees to metres."""
        return shapely.transform(shape, lambda points: self.metres(points[:, 0], points[:, 1]))

    def unflatten(self, shape: Any) -> Any:
        """Convert `shape`, a geometry or an array of geometries, from metres to degrees."""
        return shapely.transform(shape, self.degrees)


def buffered(outline: Any, metres: float) -> Any:
    """Return `outline` widened by `metres` on every side. Both outlines are in degrees."""
    plane = Plane.about(outline)
    # Extra corners keep a long straight side in its place when it is projected.
    return plane.unflatten(plane.flatten(shapely.segmentize(outline, 0.02)).buffer(metres))


def area_km2(outline: Any) -> float:
    """Return the area of `outline`, which is in degrees, in square kilometres."""
    return Plane.about(outline).flatten(outline).area / 1e6
