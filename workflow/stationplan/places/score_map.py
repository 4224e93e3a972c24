"""Holds the suitability score of the whole study area on a fine grid, for the printed maps."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict

import numpy as np
import shapely

from stationplan.arrays import Array, load_arrays, save_arrays
from stationplan.plane import Plane

_CELLS = 20_000  # in the area's bounding box


class MappedLayer(TypedDict):
    name: str  # as in Suitability.layer_names
    label: str
    share: float  # the layer's weight, as a share of all layers' weights
    meanings: list[list[Any]]  # each class's score, and its range of distances or its names
    places: list[list[float]]  # the longitude and latitude of each feature that is not a line


@dataclass
class ScoreMap:
    """Scores on a grid, with NaN outside the area. Rows run north, and columns run east."""

    lon_edges: Array  # (columns + 1,)
    lat_edges: Array  # (rows + 1,)
    score: Array  # (rows, columns) from 0 to 10
    classes: Array  # (layers, rows, columns) each layer's own score
    layers: list[MappedLayer]

    def save(self, path: Path) -> None:
        """Write the map to an .npz file."""
        arrays = {key: value for key, value in vars(self).items() if key != "layers"}
        save_arrays(path, {"layers": self.layers}, arrays)

    @classmethod
    def load(cls, path: Path) -> "ScoreMap":
        """Read a file that `save` wrote."""
        meta, arrays = load_arrays(path)
        return cls(**arrays, layers=meta["layers"])


class Cells:
    """Nearly square cells over an area that is given in degrees."""

    def __init__(self, area: Any, plane: Plane) -> None:
        west, south, east, north = area.bounds
        width_m, height_m = np.ptp(plane.metres([west, east], [south, north]), axis=0)
        side_m = max(np.sqrt(width_m * height_m / _CELLS), max(width_m, height_m) / 1000)
        self.lon_edges = np.linspace(west, east, int(width_m / side_m) + 2)
        self.lat_edges = np.linspace(south, north, int(height_m / side_m) + 2)
        middles = ((edges[:-1] + edges[1:]) / 2 for edges in (self.lon_edges, self.lat_edges))
        lon, lat = np.meshgrid(*middles)
        self._is_inside = shapely.intersects_xy(area, lon, lat)
        self.xy = plane.metres(lon[self._is_inside], lat[self._is_inside])  # (cells inside, 2)

    def as_grid(self, values: Array) -> Array:
        """Lay out `values`, one for each cell inside the area, as a grid with NaN outside it.

        The result has shape (rows, columns).
        """
        grid = np.full(self._is_inside.shape, np.nan, dtype=np.float32)
        grid[self._is_inside] = values
        return grid
