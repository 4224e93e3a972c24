"""Chooses between two sets of columns that could each hold a table's positions.

A loose header such as `Coord X` or `Länge` often holds metres, or the size of a plot. So loose
headers are used only if they put more rows near the study area than the other columns do.
"""

from dataclasses import replace

import numpy as np
import shapely

from stationplan import warn
from stationplan.arrays import Array
from stationplan.errors import InputError
from stationplan.inputs.values.coordinates import Bounds, likely_bounds, positions
from stationplan.inputs.values.table import Table
from stationplan.words import as_yaml

_NEAR_THE_AREA_DEGREES = 1  # a row within this distance of the study area counts as well placed
_SAME_PLACE_DEGREES = 0.002  # about 200 m; two positions that are closer than this agree
_MOST_ROWS_APART = 0.1  # warn if the two readings disagree on more than this share of the rows


def loose_reading_wins(loose: Table, other: Table, expected_bounds: Bounds | None) -> bool:
    """Return whether the loose headers place more rows. Warn if both work and they disagree.

    Args:
        loose: the table with its positions from the loose headers.
        other: the same table with its positions from other columns.
        expected_bounds: the study area's box, if it is known.
    """
    loose_xy = _degrees(loose)
    other_xy = _degrees(other)
    if np.isnan(other_xy).all():
        return True
    west, south, east, north = expected_bounds or likely_bounds(*other_xy.T)
    nearby = shapely.box(west, south, east, north).buffer(_NEAR_THE_AREA_DEGREES)
    loose_is_near = shapely.intersects_xy(nearby, loose_xy)
    other_is_near = shapely.intersects_xy(nearby, other_xy)
    loose_wins = bool(loose_is_near.sum() > other_is_near.sum())
    if len(loose.rows) == len(other.rows) and (both := loose_is_near & other_is_near).any():
        shapes = shapely.points(other_xy[both]) if other.geometry is None else other.geometry[both]
        is_apart = shapely.distance(shapes, shapely.points(loose_xy[both])) > _SAME_PLACE_DEGREES
        if is_apart.mean() > _MOST_ROWS_APART:
            used, unused = (loose, other) if loose_wins else (other, loose)
            _warn_of_two_places(used, unused)
    return loose_wins


def _degrees(table: Table) -> Array:
    """Return longitude and latitude, with NaN wherever they can't be read.

    The shape is (rows, 2).
    """
    try:
        with warn.silenced():
            lenient = replace(table, excuse=lambda text: True, unreadable={})
            return np.column_stack(positions(lenient))
    except InputError:
        return np.full((len(table.rows), 2), np.nan)


def _mapping(table: Table) -> dict[str, str]:
    """Return the entry of `columns` that asks for this table's reading of the positions."""
    names = ["point"] if "point" in table.headers else ["lat", "lon"]
    return {name: table.headers[name] for name in names}


def _warn_of_two_places(used: Table, unused: Table) -> None:
    def headers(table: Table) -> str:
        return " and ".join(map(repr, _mapping(table).values()))

    warn.alarm(
        f"{used.source.path.name} gives two different positions for its rows. The position under "
        f"{headers(used)} is used, and the position under {headers(unused)} is not. If that is "
        f"right, add `columns: {as_yaml(_mapping(used))}` beside `file:`. If not, add "
        f"`columns: {as_yaml(_mapping(unused))}`."
    )
