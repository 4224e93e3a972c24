"""Districts as the squares of a grid."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from stationplan import limits
from stationplan.arrays import Array
from stationplan.config.city import Districts
from stationplan.errors import InputError
from stationplan.inputs.values.coordinates import inner_points
from stationplan.plane import Plane
from stationplan.roads.network import Network


def check_cells(area: Any, side_m: float, key: str) -> None:
    west, south, east, north = area.bounds
    cells = (east - west) * (north - south) / side_m**2
    if cells > limits.GRID_CELLS:
        enough = 10 * np.ceil(side_m * (cells / limits.GRID_CELLS) ** 0.5 / 10)
        raise InputError(
            f"`{key}`: {side_m:g} makes {cells:,.0f} squares over the area, and the limit is "
            f"{limits.GRID_CELLS:,}. Use at least {enough:g} (a few hundred is usual), or a "
            "smaller area."
        )


def grid_districts(
    network: Network, wanted: Districts, demand: pd.DataFrame
) -> tuple[pd.DataFrame, Array]:
    """Return the squares that hold demand, cut to the area, and the square of each demand point."""
    side = wanted.grid_m or 0
    plane = Plane(wanted.origin.lon, wanted.origin.lat) if wanted.origin else network.plane
    area = plane.flatten(network.plane.unflatten(network.area))
    shapely.prepare(area)
    xy = plane.metres(demand["lon"], demand["lat"])
    inside = shapely.intersects_xy(area, *xy.T) & (demand["weight"].to_numpy() > 0)
    column, row = np.floor(xy[inside] / side).astype(np.int64).T
    _, first, square = np.unique(-row * 2**32 + column, return_index=True, return_inverse=True)
    if len(first) > limits.DISTRICTS:
        raise InputError(
            f"`districts.grid_m`: {side:g} makes {len(first):,} districts, and the limit is "
            f"{limits.DISTRICTS:,}. Use a coarser grid or a smaller area."
        )
    column = column[first]
    row = row[first]
    outline = _squares(column, row, side)
    edge = np.flatnonzero(~shapely.contains(area, outline))
    cut = shapely.intersection(outline[edge], area).copy()
    cut = shapely.buffer(cut, 0)  # drops the lines and points that a cut can leave
    outline[edge] = np.where(shapely.is_empty(cut), outline[edge], cut)
    lon, lat = plane.degrees(shapely.get_coordinates(inner_points(outline))).T
    if wanted.labels == "quadrants":
        ids = _quadrant_labels(column, row, area, side)
    else:
        ids = [
            f"{'N' if r >= 0 else 'S'}{_outward(r) + 1}{'E' if c >= 0 else 'W'}{_outward(c) + 1}"
            for c, r in zip(column.tolist(), row.tolist(), strict=True)
        ]
    districts = pd.DataFrame({"id": ids, "name": "", "lon": lon, "lat": lat})
    districts["outline"] = plane.unflatten(outline)
    member = np.full(len(xy), -1)
    member[inside] = square
    return districts, member


def _squares(column: Array, row: Array, side: float) -> Array:
    return shapely.box(column * side, row * side, (column + 1) * side, (row + 1) * side)


def _outward(index: int) -> int:
    return index if index >= 0 else -index - 1


def _quadrant_labels(column: Array, row: Array, area: Any, side: float) -> list[str]:
    """Return Kuma's labels: A to D anticlockwise from the north-east, counted outward by rows.

    Every square of the area is counted, so that labels do not move when demand does.
    """
    west, south, east, north = (int(edge // side) for edge in area.bounds)
    columns = np.array(sorted(range(west, east + 1), key=_outward))
    wanted = list(zip(column.tolist(), row.tolist(), strict=True))
    labels = dict.fromkeys(wanted, "")
    counts = dict.fromkeys("ABCD", 0)
    for r in sorted(range(south, north + 1), key=_outward):
        squares = _squares(columns, np.full(len(columns), r), side)
        # A hair's breadth inside, so that a square which only touches the area is left out.
        hit = shapely.intersects(area, shapely.buffer(squares, -1e-3, join_style="mitre"))
        for c, in_area in zip(columns.tolist(), hit, strict=True):
            if in_area or (c, r) in labels:
                letter = ("AB" if r >= 0 else "DC")[c < 0]
                counts[letter] += 1
                if (c, r) in labels:
                    labels[c, r] = f"{letter}{counts[letter]}"
    return [labels[square] for square in wanted]
