"""A city's own layer of street centre lines, as ways with the tags that OSM would give them."""

import re
from functools import partial

import numpy as np
import shapely

from stationplan.arrays import Array
from stationplan.config.city import Roads
from stationplan.errors import InputError
from stationplan.inputs.formats.cells import as_text
from stationplan.inputs.tables.filters import loose
from stationplan.inputs.tables.read_table import POSITION, Wanted
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.tables.rules import read_by_the_rules
from stationplan.inputs.values.columns import Names
from stationplan.inputs.values.table import Table
from stationplan.osm.ways import Ways
from stationplan.roads.access import road_class
from stationplan.roads.joining import Lines, join
from stationplan.roads.line_classes import line_classes
from stationplan.roads.line_directions import oneway_tags
from stationplan.roads.line_speeds import speed_tags
from stationplan.roads.line_tags import TAG_NAMES, is_from_osm, osm_tags
from stationplan.roads.overture import OVERTURE_NAMES, is_overture, names_of, pieces, rules_of
from stationplan.words import counted, listed

_NAMES: Names = {
    "class": (
        "mtfcc",
        "highway",
        "fclass",
        "class",
        "roadclass",
        "funcclass functionalclass",
        "roadtype",
    ),
    "speed": (
        "speed",
        "maxspeed",
        "speedlimit",
        "spdlimit spdlim",
        "postedspeed postedspee",
        "speedmph mph",
        "speedkmh speedkph kmh kph",
    ),
    "oneway": ("oneway", "trafdir", "onewaydir"),
    "name": ("name", "fullname", "streetname", "stname", "roadname", "street"),
    "level": ("level", "layer", "zlevel zlev", "grade"),
    "from_level": (
        "fromlevel",
        "felev fzlev fromelev fromz nodelevelf",
    ),
    "to_level": (
        "tolevel",
        "telev tzlev toelev toz nodelevelt",
    ),
    "bridge": ("bridge",),
    "tunnel": ("tunnel",),
}
_ALL_NAMES = _NAMES | TAG_NAMES | OVERTURE_NAMES | {"lat": (), "lon": ()}
_NEEDED = {"class", "speed", "oneway", "access_restrictions", "speed_limits"}
# Our name for a column of any layer, and the tag that it stands for.
_AS_TAG = {
    "class": "highway", "speed": "maxspeed", "oneway": "oneway", "name": "name", "level": "layer",
    "bridge": "bridge", "tunnel": "tunnel",
}  # fmt: skip
_OSM_ONEWAYS = {
    "",
    "yes",
    "no",
    "true",
    "false",
    "1",
    "0",
    "-1",
    "reverse",
    "reversible",
    "alternating",
}
_WEIGHTY_SHARE = 0.01
_LONGEST_STEP_DEGREES = 1
_SPIKE_DEGREES = 0.01  # about a kilometre


def read_centre_lines(source: Roads, notes: list[str], alarms: list[str]) -> Ways:
    reader = Reader(None, notes)
    lines = read_by_the_rules(reader, source, partial(_read, reader), _NEEDED)
    alarms += reader.alarms
    return join(lines)


def _read(reader: Reader, source: Roads) -> Lines:
    table = _only_lines(reader, source, reader.table(source, Wanted(_ALL_NAMES, POSITION)))
    tags = _tags(table, source)
    drivable = np.array([bool(of_line["highway"]) for of_line in tags])
    _check_vertices(table.only(drivable), reader.alarms)
    shapes, feature = shapely.get_parts(table.only(drivable).geometry, return_index=True)
    feature = np.flatnonzero(drivable)[feature]
    roads = [(shape, tags[row], row) for shape, row in zip(shapes, feature, strict=True)]
    if is_overture(table):
        rules = rules_of(table)
        roads = [
            (*piece, row)
            for shape, of_line, row in roads
            for piece in pieces(shape, of_line, rules[row])
        ]
    open_roads = [road for road in roads if road_class(road[1], source.bus_roads == "use")]
    if not open_roads:
        raise InputError(f"{source.path}: none of its classes is a road. Map them with `classes`.")
    if closed := len(roads) - len(open_roads):
        reader.notes.append(
            f"{source.path.name}: the rules of access close {counted(closed, 'line')}."
        )
    shapes, tags, feature = (list(column) for column in zip(*open_roads, strict=True))
    ends = None
    if {"from_level", "to_level"} <= table.columns.keys():
        ends = np.column_stack([_levels(table.texts(key)) for key in ("from_level", "to_level")])
    return Lines(
        np.array(shapes), tags, _line_levels(tags), None if ends is None else ends[feature]
    )


def _only_lines(reader: Reader, source: Roads, table: Table) -> Table:
    shapes = table.geometry if table.geometry is not None else np.full(len(table.rows), None)
    is_line = (shapely.get_dimensions(shapes) == 1) & ~shapely.is_empty(shapes)
    if not is_line.any():
        raise InputError(
            f"{source.path}: holds no lines. Give the streets' centre lines, or OSM data."
        )
    if not is_line.all():
        lost = shapely.is_missing(shapes) | shapely.is_empty(shapes)
        (reader.alarms if lost.mean() > _WEIGHTY_SHARE else reader.notes).append(
            f"{source.path.name}: left out for being no line: feature "
            f"{listed(table.rows[~is_line])}."
        )
    return table.only(is_line)


def _tags(table: Table, source: Roads) -> list[dict[str, str]]:
    """Return the tags that OSM would give each line. `highway` is '' if it is no road."""
    from_osm = is_from_osm(table)
    given = osm_tags(table)
    if from_osm:
        _lift_from_other_tags(table, given)
    _say_what_is_read(table, from_osm)
    kinds = line_classes(table, source, given, from_osm)
    speeds = speed_tags(table, source.speed_unit, from_osm)
    oneways = [loose(text) for text in table.texts("oneway")]
    if not from_osm or source.directions or not _OSM_ONEWAYS.issuperset(oneways):
        oneways = oneway_tags(table, source.directions)
    names = names_of(table) if "name" not in table.columns else table.texts("name")
    columns = {"highway": kinds, "maxspeed": speeds, "oneway": oneways, "name": names}
    columns["layer"] = table.texts("level")
    for key in ("bridge", "tunnel"):
        columns[key] = [_yes_or_no(text, from_osm) for text in table.texts(key)]
    found = []
    for row, own in enumerate(given):
        tags = own if from_osm else {"surface": own.get("surface", "")}
        tags |= {key: column[row] for key, column in columns.items()}
        if tags["oneway"] == "closed":
            tags["highway"] = ""
        if tags["highway"] in ("pedestrian", "busway") and _is_opened(table, source, row, from_osm):
            tags["emergency"] = "yes"
        found.append(tags)
    return found


def _is_opened(table: Table, source: Roads, row: int, from_osm: bool) -> bool:
    """Return whether the user has made a line a road, where OSM's rules would ask for a permit."""
    return not from_osm or as_text(table.columns["class"][row]) in source.classes


def _lift_from_other_tags(table: Table, tags: list[dict[str, str]]) -> None:
    """Give the table a column for each usual tag that it has only among its `other_tags`."""
    for column, key in _AS_TAG.items():
        if column not in table.columns and any(key in of_line for of_line in tags):
            table.columns[column] = [of_line.get(key, "") for of_line in tags]
            table.headers[column] = key


def _say_what_is_read(table: Table, from_osm: bool) -> None:
    usual = [column for column in (*_NAMES, "surface") if column in table.columns]
    read = listed((f"'{table.headers[column]}' as {column}" for column in usual), 10)
    text = f"The streets are those of {table.source.path.name}, with {read or 'no column'} read."
    lacking = [column for column in ("class", "speed", "oneway") if column not in table.columns]
    if from_osm:
        text += " Its columns are taken as OpenStreetMap's tags."
    if is_overture(table) and {"access_restrictions", "speed_limits"} & table.columns.keys():
        text += " One-ways, limits and access follow Overture's rules."
    elif lacking:
        text += f" It has no {listed(lacking)}; map any with `columns`."
    table.notes.append(text)


def _yes_or_no(text: str, from_osm: bool) -> str:
    word = loose(text)
    if from_osm:  # which has kinds of bridge, such as viaduct
        return "no" if word in ("", "no", "f", "false", "0") else "yes"
    return "yes" if word in ("t", "yes", "y", "1", "true") else "no"


def _check_vertices(table: Table, alarms: list[str]) -> None:
    """Refuse a line with a vertex that can't be right, and warn of one that darts out and back."""
    parts, feature = shapely.get_parts(table.geometry, return_index=True)
    xy, part = shapely.get_coordinates(parts, return_index=True)
    step = np.where(np.diff(part) == 0, np.hypot(*np.diff(xy, axis=0).T), 0)
    if len(far := np.unique(feature[part[:-1][step > _LONGEST_STEP_DEGREES]])):
        table.refuse(far, "has a vertex far from the next, as at 0,0. Mend it in a GIS.")
    detour, chord = np.minimum(step[:-1], step[1:]), np.hypot(*(xy[2:] - xy[:-2]).T)
    darts = (detour > _SPIKE_DEGREES) & (detour > 5 * chord)
    if len(spiked := np.unique(feature[part[1:-1][darts]])):
        alarms.append(
            f"{table.source.path.name}: feature {listed(table.rows[spiked])} darts far out and "
            "straight back, which looks like a mistyped vertex. It is timed as it is drawn."
        )


def _line_levels(tags: list[dict[str, str]]) -> Array:
    """Return each line's level: as it is given, or else above for a bridge, below for a tunnel."""
    texts = [of_line["layer"] for of_line in tags]
    raised = np.array([of_line["bridge"] == "yes" for of_line in tags], dtype=int)
    sunk = np.array([of_line["tunnel"] == "yes" for of_line in tags], dtype=int)
    if not all(re.fullmatch(r"(-?\d+)?", loose(text)) for text in texts):
        return raised - sunk  # a `layer` of words is a drawing's, or a source's
    level = _levels(texts)
    return np.where(level == 0, raised - sunk, level)


def _levels(texts: list[str]) -> Array:
    """Return a number for each level, however it is written."""
    texts = [loose(text) or "0" for text in texts]
    return np.array(
        [int(text) if re.fullmatch(r"-?\d+", text) else 1000 + ord(text[0]) for text in texts]
    )
