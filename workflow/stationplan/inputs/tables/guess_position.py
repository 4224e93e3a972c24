"""Guesses which columns hold a table's coordinates, when their headers are unfamiliar.

`expected_bounds` is the box (west, south, east, north), in degrees, in which the rows should lie.
It is the study area's box, or else a box around the first table that was read.
"""

import re
from collections.abc import Callable
from itertools import product

import numpy as np

from stationplan.arrays import Array
from stationplan.inputs.formats.cells import Cell, as_text
from stationplan.inputs.formats.gis_layers import named_crs
from stationplan.inputs.formats.sheets import Rows
from stationplan.inputs.tables.guess import Guess, numbers_in
from stationplan.inputs.values.columns import words_of
from stationplan.inputs.values.coordinates import Bounds
from stationplan.inputs.values.table import Table
from stationplan.words import listed

# Patterns for headers that suggest a longitude, and for headers that suggest a latitude.
_HINTS = (
    r"\b((geo|map|gis|gps|coord|utm)?(x|lon|lng)(coord\w*|pos)?|long|east)\b|longitud|easting",
    r"\b((geo|map|gis|gps|coord|utm)?(y|lat)(coord\w*|pos)?|north)\b|latitud|northing",
)
# In a dispatch log, coordinates under such a header are probably those of a station, a vehicle or a
# hospital, and not those of the call.
_HEADER_OF_ANOTHER_POSITION = r"station|unit|vehicle|from|origin|start|hospital|dest"
_MARGIN_DEGREES = 0.1  # a position this far outside the study area still counts as inside


def guess_position(sample: Table, expected_bounds: Bounds | None, is_log: bool) -> Guess:
    """Guess the latitude and longitude columns.

    The guess is sure if only one pair of columns fits. Pairs whose values lie inside the box are
    preferred, and then pairs whose headers suggest coordinates. In a log, a pair that is named
    after a station, a unit or a hospital is only offered to the user.
    """
    # Keep the columns that could be coordinates: degrees have decimals, and metres are large.
    read = {header: numbers_in(sample, header) for header in sample.columns}
    numbers = {header: values[np.isfinite(values)] for header, values in read.items()}
    numbers = {
        header: values
        for header, values in numbers.items()
        if (values % 1 != 0).any() or (np.abs(values) > 360).any()
    }
    # Find the (x, y) pairs of columns that fit by their headers, and those that fit by their
    # values.
    xs, ys = ([h for h in numbers if re.search(hint, words_of(h))] for hint in _HINTS)
    pairs_by_header = [(x, y) for x, y in product(xs, ys) if x != y]
    pairs_by_value = []
    if expected_bounds:
        west, south, east, north = _bounds_in_table_crs(sample, expected_bounds)
        xs = [header for header, values in numbers.items() if _within(values, west, east)]
        ys = [header for header, values in numbers.items() if _within(values, south, north)]
        pairs_by_value = [(x, y) for x, y in product(xs, ys) if x != y]
    pairs = (
        [pair for pair in pairs_by_value if pair in pairs_by_header]
        or pairs_by_value
        or pairs_by_header
    )
    if not pairs:
        return Guess()
    if len(pairs) > 1:
        readings = listed((f"'{y}' and '{x}'" for x, y in pairs), 6, "; ")
        return Guess(doubt=f"Its latitude and longitude could be: {readings}.")
    ((x, y),) = pairs
    if is_log and re.search(_HEADER_OF_ANOTHER_POSITION, words_of(x)):
        return Guess(likely={"lat": y, "lon": x})
    return Guess({"lat": y, "lon": x})


def _within(values: Array, low: float, high: float) -> bool:
    """Return whether at least 80% of the values lie from `low` to `high`."""
    return bool(((values >= low) & (values <= high)).mean() >= 0.8)


def _bounds_in_table_crs(sample: Table, expected_bounds: Bounds) -> Bounds:
    """Return the box with a margin, in the coordinate system that the table's `crs` names."""
    west, south, east, north = np.add(expected_bounds, _MARGIN_DEGREES * np.array([-1, -1, 1, 1]))
    if not sample.source.crs:
        return west, south, east, north
    import pyproj

    to_crs = pyproj.Transformer.from_crs(4326, named_crs(sample.source), always_xy=True)
    return to_crs.transform_bounds(west, south, east, north)


def headers_of_position_cells(rows: Rows, is_place: Callable[[Cell], bool]) -> list[str]:
    """Return the headers of the columns that give a whole position in one cell.

    `is_place` tells whether a cell is a position, such as "(6.69, -1.62)". The header row is taken
    to be the fullest row above the first such cell.
    """
    first = next((i for i, (_, row) in enumerate(rows) if any(map(is_place, row))), 0)
    above = [row for _, row in rows[:first]]
    header = max(above, key=lambda row: len(row) - row.count(""), default=[])
    columns = {i for _, row in rows[first:] for i, cell in enumerate(row) if is_place(cell)}
    return [as_text(header[i]) for i in sorted(columns) if i < len(header) and header[i]]
