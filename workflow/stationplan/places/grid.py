"""Generates districts as the squares of a grid.

A square is identified by its column and row, which count from the grid's origin and may be
negative.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from stationplan import limits, warn
from stationplan.arrays import Array
from stationplan.config.city import Districts
from stationplan.errors import InputError
from stationplan.inputs.values.coordinates import inner_points
from stationplan.places.places import EmptySquares
from stationplan.plane import Plane
from stationplan.roads.network import Network
from stationplan.words import counted


def check_cells(area: Any, side_m: float, key: str) -> None:
    """Refuse a grid of `side_m` that has too many squares over `area`, which is in metres.

    `key` names the setting in the error.
    """
    west, south, east, north = area.bounds
    cells = (east - west) * (north - south) / side_m**2
    if cells > limits.GRID_CELLS:
        enough = 10 * np.ceil(side_m * (cells / limits.GRID_CELLS) ** 0.5 / 10)
        raise InputError(
            f"`{key}`: {side_m:g} makes {cells:,.0f} squares over the area, and the limit is "
            f"{limits.GRID_CELLS:,}. Use at least {enough:g} metres (a few hundred is usual), or "
            "a smaller area."
        )


class DistrictGrid(NamedTuple):
    districts: pd.DataFrame
    member: Array  # (demand points,) the index of each point's district, or -1
    left_out: EmptySquares | None


def grid_districts(
    network: Network,
    wanted: Districts,
    demand: pd.DataFrame,
    demand_is_streets: bool,
    other_demand: Iterable[pd.DataFrame] = (),
) -> DistrictGrid:
    """Return the squares that hold demand, cut to the area.

    A square that holds only the points of some `other_demand` is a district too. With
    `wanted.keep_empty`, so is a square that holds only streets.
    """
    side = wanted.grid_m or 0
    plane = Plane(wanted.origin.lon, wanted.origin.lat) if wanted.origin else network.plane
    area = plane.flatten(network.plane.unflatten(network.area))
    shapely.prepare(area)
    # Collect, in metres, the points of demand, of other demand and of streets in the area.
    inside, demand_xy = _in_the_area(demand, plane, area)
    other_xy = np.vstack(
        [np.empty((0, 2)), *(_in_the_area(points, plane, area)[1] for points in other_demand)]
    )
    street_xy = np.empty((0, 2))
    street_m = np.empty(0)
    if not demand_is_streets:
        street_xy, street_m = _streets(network, plane, side)

    # Number the squares from north to south, and then from west to east.
    column, row = np.floor(np.vstack([demand_xy, other_xy, street_xy]) / side).astype(np.int64).T
    _, first, square = np.unique(-row * 2**32 + column, return_index=True, return_inverse=True)
    ends = np.cumsum([len(demand_xy), len(other_xy)])
    square_of_demand, square_of_other, square_of_street = np.split(square, ends)
    # Choose the squares that become districts.
    is_kept = np.bincount(square_of_demand, minlength=len(first)) > 0
    if wanted.keep_empty:
        is_kept[square_of_street] = True
    if added := len(np.unique(square_of_other[~is_kept[square_of_other]])):
        warn.note(
            f"`other_demand` adds {counted(added, 'square')} to the grid, where the city's own "
            "demand is 0. Those squares change no share of demand, but `lscp` must cover them "
            "too."
        )
    is_kept[square_of_other] = True
    if is_kept.sum() > limits.DISTRICTS:
        raise InputError(
            f"`districts.grid_m`: {side:g} makes {is_kept.sum():,} districts, and the limit is "
            f"{limits.DISTRICTS:,}. Use a coarser grid or a smaller area."
        )
    # Give those squares their ids, outlines and centres.
    column = column[first]
    row = row[first]
    if wanted.labels == "quadrants":
        ids = np.array(_quadrant_labels(column, row, area, side), dtype=object)
    else:
        ids = np.array(_cell_labels(column, row), dtype=object)

    outline = _cut_to(area, _squares(column[is_kept], row[is_kept], side))
    lon, lat = plane.degrees(shapely.get_coordinates(inner_points(outline))).T
    districts = pd.DataFrame({"id": list(ids[is_kept]), "name": "", "lon": lon, "lat": lat})
    districts["outline"] = plane.unflatten(outline)
    member = np.full(len(demand), -1)
    member[inside] = (np.cumsum(is_kept) - 1)[square_of_demand]
    metres_in_square = np.bincount(square_of_street, street_m, len(first))
    return DistrictGrid(districts, member, _left_out(ids, metres_in_square, ~is_kept))


def _in_the_area(demand: pd.DataFrame, plane: Plane, area: Any) -> tuple[Array, Array]:
    """Return which points have a weight and lie in the area, and the x and y of those points."""
    xy = plane.metres(demand["lon"], demand["lat"])
    inside = shapely.intersects_xy(area, *xy.T) & (demand["weight"].to_numpy() > 0)
    return inside, xy[inside]


def _streets(network: Network, plane: Plane, side: float) -> tuple[Array, Array]:
    """Return the middle and the length, in metres, of each piece of street in the area.

    The shapes are (pieces, 2) and (pieces,).
    """
    _, _, length_m, xy = network.pieces(network.streets, np.clip(side / 3, 5, 100))
    inside = shapely.intersects_xy(network.area, *xy.T)
    xy = xy[inside]
    if plane != network.plane:
        xy = plane.metres(*network.plane.degrees(xy).T)
    return xy, length_m[inside]


def _left_out(ids: Array, street_m: Array, is_left_out: Array) -> EmptySquares | None:
    """Describe the squares that have streets but are not districts. Each array is (squares,)."""
    if not is_left_out.any():
        return None
    metres = street_m[is_left_out]
    return EmptySquares(
        count=len(metres),
        street_km=round(float(metres.sum()) / 1000, 1),
        share_of_streets=round(float(metres.sum() / street_m.sum()), 4),
        with_most_streets=list(ids[is_left_out][np.argsort(-metres, kind="stable")[:3]]),
    )


def _cut_to(area: Any, squares: Array) -> Array:
    edge = np.flatnonzero(~shapely.contains(area, squares))
    cut = shapely.intersection(squares[edge], area).copy()
    cut = shapely.buffer(cut, 0)  # drops the lines and points that a cut can leave
    squares[edge] = np.where(shapely.is_empty(cut), squares[edge], cut)
    return squares


def _cell_labels(column: Array, row: Array) -> list[str]:
    """Return ids such as N2E3: the second row north and the third column east of the origin."""
    return [
        f"{'N' if r >= 0 else 'S'}{_outward(r) + 1}{'E' if c >= 0 else 'W'}{_outward(c) + 1}"
        for c, r in zip(column.tolist(), row.tolist(), strict=True)
    ]


def _squares(column: Array, row: Array, side: float) -> Array:
    return shapely.box(column * side, row * side, (column + 1) * side, (row + 1) * side)


def _outward(index: int) -> int:
    """Return how many squares lie between the origin and a row or column: 0 for 0 and -1."""
    return index if index >= 0 else -index - 1


def _quadrant_labels(column: Array, row: Array, area: Any, side: float) -> list[str]:
    """Return ids such as A12, as in Kuma's study (2016).

    The letter is the quadrant: A to D, anticlockwise from the north-east. The number counts the
    quadrant's squares outward from the origin, row by row.

    Every square of the area is counted, so that labels do not move when demand does.
    """
    west, south, east, north = (int(edge // side) for edge in area.bounds)
    columns = np.array(sorted(range(west, east + 1), key=_outward))
    wanted = list(zip(column.tolist(), row.tolist(), strict=True))
    labels = dict.fromkeys(wanted, "")
    counts = dict.fromkeys("ABCD", 0)
    for r in sorted(range(south, north + 1), key=_outward):
        squares = _squares(columns, np.full(len(columns), r), side)
        # Shrink each square by 1 mm, so that a square which only touches the area is left out.
        hit = shapely.intersects(area, shapely.buffer(squares, -1e-3, join_style="mitre"))
        for c, in_area in zip(columns.tolist(), hit, strict=True):
            if in_area or (c, r) in labels:
                letter = ("AB" if r >= 0 else "DC")[c < 0]
                counts[letter] += 1
                if (c, r) in labels:
                    labels[c, r] = f"{letter}{counts[letter]}"
    return [labels[square] for square in wanted]
