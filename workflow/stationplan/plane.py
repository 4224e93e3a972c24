"""A flat map in metres about one point, on which all lengths are measured."""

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
        west, south, east, north = shapely.total_bounds(shape)
        return cls(round(float(west + east) / 2, 2), round(float(south + north) / 2, 2))

    @cached_property
    def _projection(self) -> Any:
        import pyproj

        return pyproj.Proj(proj="tmerc", lon_0=self.lon, lat_0=self.lat, ellps="WGS84")

    def metres(self, lon: Any, lat: Any) -> Array:
        """Return a row of x and y for each position."""
        return self._project(lon, lat, inverse=False)

    def degrees(self, xy: Array) -> Array:
        """Return a row of longitude and latitude for each point."""
        return self._project(xy[:, 0], xy[:, 1], inverse=True)

    def _project(self, first: Any, second: Any, inverse: bool) -> Array:
        # One point more, because pyproj takes an array of one for a scalar.
        padded = (np.append(np.asarray(axis, dtype=float), 0.0) for axis in (first, second))
        return np.column_stack(self._projection(*padded, inverse=inverse))[:-1]

    def flatten(self, shape: Any) -> Any:
        return shapely.transform(shape, lambda points: self.metres(points[:, 0], points[:, 1]))

    def unflatten(self, shape: Any) -> Any:
        return shapely.transform(shape, self.degrees)


def buffered(outline: Any, metres: float) -> Any:
    """Return an outline, in degrees, widened by so many metres."""
    plane = Plane.about(outline)
    # Extra corners keep a long straight side in its place when it is projected.
    return plane.unflatten(plane.flatten(shapely.segmentize(outline, 0.02)).buffer(metres))


def area_km2(outline: Any) -> float:
    """Return the area of an outline that is in degrees."""
    return Plane.about(outline).flatten(outline).area / 1e6
