"""A city's own layer of street centre lines, as ways with the tags that OSM would give them."""

import re
from collections import Counter

import numpy as np
import shapely

from stationplan.arrays import Array
from stationplan.config.city import Roads
from stationplan.config.speeds import CLASS_KMH
from stationplan.errors import InputError
from stationplan.inputs.tables.filters import loose
from stationplan.inputs.tables.read_table import POSITION, Wanted, read_table
from stationplan.inputs.values.columns import Names
from stationplan.inputs.values.table import Table
from stationplan.osm.ways import Ways
from stationplan.roads.joining import Lines, join
from stationplan.roads.line_directions import oneway_tags
from stationplan.roads.line_speeds import speed_tags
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
    "lat": (),
    "lon": (),
}
# The US Census Bureau's MTFCC. Walkways, stairs, paths and its internal lines are no roads.
_TIGER = {
    "S1100": "motorway", "S1200": "secondary", "S1400": "residential", "S1500": "track",
    "S1630": "motorway_link", "S1640": "unclassified", "S1730": "service", "S1740": "service",
    "S1780": "service",
}  # fmt: skip
_NO_ROADS = re.compile(
    r"[a-z]\d{4}|foot(way|path)?|path|steps|cycleway|bridleway|pedestrian|walkway|trail|ferry|"
    r"rail(way|road)?|construction|proposed|corridor|platform|paper( street)?"
)
_DEFAULT = "residential"
_WEIGHTY_SHARE = 0.01
_LONGEST_STEP_DEGREES = 1
_SPIKE_DEGREES = 0.01  # about a kilometre


def read_centre_lines(source: Roads, notes: list[str], alarms: list[str]) -> Ways:
    table = read_table(source, Wanted(_NAMES, POSITION), notes)
    alarms += table.alarms
    shapes = table.geometry if table.geometry is not None else np.full(len(table.rows), None)
    is_line = (shapely.get_dimensions(shapes) == 1) & ~shapely.is_empty(shapes)
    if not is_line.any():
        raise InputError(
            f"{source.path}: holds no lines. Give the streets' centre lines, or OSM data."
        )
    if not is_line.all():
        lost = shapely.is_missing(shapes) | shapely.is_empty(shapes)
        (alarms if lost.mean() > _WEIGHTY_SHARE else notes).append(
            f"{source.path.name}: left out for being no line: feature "
            f"{listed(table.rows[~is_line])}."
        )
    table = table.only(is_line)
    read = [
        f"'{table.headers[column]}' as {column}" for column in _NAMES if column in table.columns
    ]
    lacking = [column for column in ("class", "speed", "oneway") if column not in table.columns]
    notes.append(
        f"The streets are those of {source.path.name}, with {listed(read, 9) or 'no column'} read."
        + (f" It has no {listed(lacking)}; map any with `columns`." if lacking else "")
    )
    kinds, speeds = _classes(table, source), speed_tags(table, source.speed_unit)
    oneways = oneway_tags(table, source.directions)
    raised, sunk = (
        np.array([loose(text) in ("t", "yes", "y", "1", "true") for text in table.texts(key)])
        for key in ("bridge", "tunnel")
    )
    tags = [
        {"highway": kind, "oneway": oneway, "name": name, "maxspeed": speed}
        | {"bridge": "yes" if bridge else "no", "tunnel": "yes" if tunnel else "no"}
        | ({"emergency": "yes"} if kind in ("pedestrian", "busway") else {})
        for kind, oneway, name, speed, bridge, tunnel in zip(
            kinds, oneways, table.texts("name"), speeds, raised, sunk, strict=True
        )
    ]
    level = _levels(table, "level")
    level = np.where(level == 0, raised.astype(int) - sunk, level)
    ends = np.column_stack([_levels(table, key) for key in ("from_level", "to_level")])
    drivable = np.array(
        [bool(kind) and way != "closed" for kind, way in zip(kinds, oneways, strict=True)]
    )
    _check_vertices(table.only(drivable), alarms)
    parts, feature = shapely.get_parts(shapes[is_line][drivable], return_index=True)
    feature = np.flatnonzero(drivable)[feature]
    if not len(parts):
        raise InputError(f"{source.path}: none of its classes is a road. Map them with `classes`.")
    by_ends = {"from_level", "to_level"} <= table.columns.keys()
    lines = Lines(
        parts, [tags[i] for i in feature], level[feature], ends[feature] if by_ends else None
    )
    return join(lines)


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


def _classes(table: Table, source: Roads) -> list[str]:
    """Return each line's class, or '' if it is no road."""
    texts = table.texts("class")
    if source.classes and "class" not in table.columns:
        raise InputError(
            f"{source.path}: `classes` needs a column of classes. Map it with `columns: "
            f"{{class: ...}}`, from: {listed(table.unused, 20)}."
        )
    known: dict[str, str | None] = {kind: kind for kind in CLASS_KMH} | {
        "busway": None,
        "pedestrian": None,
    }
    if source.bus_roads == "use":
        known["busway"] = "busway"
    known |= {loose(theirs): ours for theirs, ours in (_TIGER | source.classes).items()}
    found, unknown = {}, []
    for text in dict.fromkeys(texts):
        key = loose(text).partition("_grade")[0]
        found[text] = known.get(key, None if _NO_ROADS.fullmatch(key) else _DEFAULT) or ""
        unknown += [repr(text)] if key not in known and found[text] else []
    if unknown and "class" in table.columns:
        table.notes.append(
            f"{source.path.name}: the class {listed(unknown, 12)} is not known, and counts as a "
            f"{_DEFAULT} street. Say what each is with `classes`, as in "
            f"`{{{unknown[0]}: primary}}`."
        )
    if dropped := Counter(text for text in texts if not found[text]):
        table.notes.append(
            f"{source.path.name}: {counted(dropped.total(), 'line')} of the class "
            f"{listed(dropped)} can't be driven."
        )
    return [found[text] for text in texts]


def _levels(table: Table, column: str) -> Array:
    """Return a number for each level, however it is written."""
    texts = [loose(text) or "0" for text in table.texts(column)]
    if column == "level" and not all(re.fullmatch(r"-?\d+", text) for text in texts):
        return np.zeros(len(texts), dtype=int)  # a `layer` of words is a drawing's, or a source's
    return np.array(
        [int(text) if re.fullmatch(r"-?\d+", text) else 1000 + ord(text[0]) for text in texts]
    )
