"""Reads a city's own GIS layer of street centre lines, as ways with OpenStreetMap's tags."""

import re
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np
import shapely

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.city import LineLayer, PlannedRoads
from stationplan.errors import InputError
from stationplan.inputs.tables.filters import loose
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.tables.rules import read_by_the_rules
from stationplan.inputs.tables.wanted import POSITION, Wanted
from stationplan.inputs.values.columns import YES_WORDS, fold
from stationplan.inputs.values.table import Table
from stationplan.osm.ferries import Ferry, is_ferry
from stationplan.osm.ways import Ways
from stationplan.roads.access import class_in
from stationplan.roads.joining import Lines, join
from stationplan.roads.line_columns import ROAD_NAMES, tags_of_lines
from stationplan.roads.line_tags import osm_tags
from stationplan.roads.overture import is_overture, pieces, rules_of
from stationplan.words import listed

_NEEDED = {"class", "speed", "oneway", "access_restrictions", "speed_limits"}
_SHAPELESS_SHARE_FOR_MAJOR_WARNING = (
    0.01  # if over this share of the features have no shape, the warning is major
)
_LONGEST_STEP_DEGREES = 1  # a longer step between two vertices is refused as a mistake
_SPIKE_DEGREES = 0.01  # about 1 km; a vertex that sticks out further than this raises a warning


class _Piece(NamedTuple):
    """A single line with one set of tags. A feature may have several."""

    shape: shapely.LineString
    tags: dict[str, str]
    row: int  # the feature's position in the table


def read_centre_lines(source: LineLayer) -> Ways:
    """Return the drivable lines of a layer, joined, and its ferries."""
    lines, ferries = read_lines(source)
    return replace(join(lines), ferries=ferries)


def read_lines(source: LineLayer) -> tuple[Lines, list[Ferry]]:
    """Return the drivable lines of a layer as they are drawn, and its ferries."""
    reader = Reader(None)
    return read_by_the_rules(reader, source, partial(_read, reader), _NEEDED)


def _read(reader: Reader, source: LineLayer) -> tuple[Lines, list[Ferry]]:
    closing_keys = source.closing_keys
    asked = {key: (fold(key), fold(key[:10])) for key in closing_keys if key not in ROAD_NAMES}
    # The places of a layer are its shapes.
    table = reader.table(source, Wanted(ROAD_NAMES | asked | {"lat": (), "lon": ()}, POSITION))
    table = _only_lines(reader, source, table)
    of_lines = tags_of_lines(table, source)
    # Copy the columns that `roads.closed` names, such as `ford`, into the lines' tags.
    for key in (table.columns.keys() & set(closing_keys)) - {"class", "speed", "oneway", "name"}:
        for line_tags, text in zip(of_lines, table.texts(key), strict=True):
            line_tags[key] = (
                "yes" if text.casefold() in YES_WORDS else text or line_tags.get(key, "")
            )
    roads = _only_open(reader, source, table, _pieces(table, of_lines))
    tags = [road.tags for road in roads]
    end_levels = None
    if {"from_level", "to_level"} <= table.columns.keys():
        of_rows = np.column_stack([_levels(table.texts(key)) for key in ("from_level", "to_level")])
        end_levels = of_rows[[road.row for road in roads]]
    shapes = np.array([road.shape for road in roads])
    features = table.rows[[road.row for road in roads]]
    if isinstance(source, PlannedRoads) and len(left_out := np.setdiff1d(table.rows, features)):
        warn.alarm(
            f"{source.path.name}, feature {listed(left_out)}: its class or its tags say that it "
            "is not a road, so it is not added to the network. If it is a planned road, give its "
            "class with `classes`."
        )
    return Lines(shapes, tags, _line_levels(tags), end_levels, features), _ferries(table)


def _ferries(table: Table) -> list[Ferry]:
    """Return the lines that are ferries, with their tags. A column may stand for any tag."""
    all_tags = osm_tags(table)
    classes = [text.casefold() for text in table.texts("class")]
    rows = [row for row, tags in enumerate(all_tags) if is_ferry(tags | {"highway": classes[row]})]
    if not rows:
        return []
    cells_by_key = {"name": table.texts("name"), "oneway": table.texts("oneway")}
    for header in table.unused:
        if fold(header) in ("duration", "hgv", "ferry"):
            cells_by_key[fold(header)] = table.unused_cells(header) or table.texts(header)
    assert table.geometry is not None
    return [
        Ferry(
            all_tags[row] | {key: cells[row] for key, cells in cells_by_key.items() if cells[row]},
            line,
        )
        for row in rows
        for line in shapely.get_parts(shapely.line_merge(table.geometry[row], directed=True))
    ]


def _pieces(table: Table, tags: list[dict[str, str]]) -> list[_Piece]:
    """Return the roads as single lines. Overture's are cut wherever one of their rules changes."""
    is_road = np.array([bool(of_line["highway"]) for of_line in tags])
    roads = table.only(is_road)
    _check_vertices(roads)
    shapes, road_numbers = shapely.get_parts(roads.geometry, return_index=True)
    rows = np.flatnonzero(is_road)[road_numbers]
    whole = [_Piece(shape, tags[row], row) for shape, row in zip(shapes, rows, strict=True)]
    if not is_overture(table):
        return whole
    rules = rules_of(table)
    return [
        _Piece(shape, its_tags, line.row)
        for line in whole
        for shape, its_tags in pieces(line.shape, line.tags, rules[line.row])
    ]


def _only_open(
    reader: Reader, source: LineLayer, table: Table, roads: list[_Piece]
) -> list[_Piece]:
    is_open = [class_in(source, road.tags) is not None for road in roads]
    if not any(is_open):
        raise InputError(
            f"{source.path}: none of the layer's classes is a road. Say what each class means "
            "under `classes`."
        )
    closed = sorted({road.row for road, opens in zip(roads, is_open, strict=True) if not opens})
    if closed:
        warn.note(
            f"{source.path.name}: according to its tags, feature {listed(table.rows[closed])} is "
            "wholly or partly closed to vehicles. The closed parts are left out of the road "
            "network."
        )
    return list(compress(roads, is_open))


def _only_lines(reader: Reader, source: LineLayer, table: Table) -> Table:
    shapes = table.geometry if table.geometry is not None else np.full(len(table.rows), None)
    is_line = (shapely.get_dimensions(shapes) == 1) & ~shapely.is_empty(shapes)
    if not is_line.any():
        raise InputError(
            f"{source.path}: the file holds no lines. Give the streets' centre lines, or OSM data."
        )
    if not is_line.all():
        lost = shapely.is_missing(shapes) | shapely.is_empty(shapes)
        warn.alarm_or_note(
            lost.mean() > _SHAPELESS_SHARE_FOR_MAJOR_WARNING,
            f"{source.path.name}: features that are not lines were left out (feature "
            f"{listed(table.rows[~is_line])}).",
        )
    return table.only(is_line)


def _check_vertices(table: Table) -> None:
    """Refuse a line with an impossible vertex, and warn of a line with a long, narrow spike."""
    parts, feature = shapely.get_parts(table.geometry, return_index=True)
    xy, part = shapely.get_coordinates(parts, return_index=True)
    step = np.where(np.diff(part) == 0, np.hypot(*np.diff(xy, axis=0).T), 0)
    if len(far := np.unique(feature[part[:-1][step > _LONGEST_STEP_DEGREES]])):
        table.refuse(
            far, "the line has a vertex far from the next one, such as at 0,0. Fix it in a GIS."
        )
    shorter_step = np.minimum(step[:-1], step[1:])
    between_neighbours = np.hypot(*(xy[2:] - xy[:-2]).T)
    # Both steps at a vertex are long, and its neighbours lie far nearer to each other than to it.
    is_spike = (shorter_step > _SPIKE_DEGREES) & (shorter_step > 5 * between_neighbours)
    if len(spiked := np.unique(feature[part[1:-1][is_spike]])):
        warn.alarm(
            f"{table.source.path.name}: feature {listed(table.rows[spiked])} runs far out and "
            "straight back, which looks like a mistyped vertex. Travel times use the line as it "
            "is drawn."
        )


def _line_levels(tags: list[dict[str, str]]) -> Array:
    """Return each line's level: as it is given, or else above for a bridge, below for a tunnel."""
    texts = [of_line["layer"] for of_line in tags]
    raised = np.array([of_line["bridge"] == "yes" for of_line in tags], dtype=int)
    sunk = np.array([of_line["tunnel"] == "yes" for of_line in tags], dtype=int)
    if not all(re.fullmatch(r"(-?\d+)?", loose(text)) for text in texts):
        return raised - sunk  # a `layer` of words names a drawing layer, and not a level
    level = _levels(texts)
    return np.where(level == 0, raised - sunk, level)


def _levels(texts: list[str]) -> Array:
    """Return a number for each level. A level in words gets a number from its first letter."""
    texts = [loose(text) or "0" for text in texts]
    return np.array(
        [int(text) if re.fullmatch(r"-?\d+", text) else 1000 + ord(text[0]) for text in texts]
    )
