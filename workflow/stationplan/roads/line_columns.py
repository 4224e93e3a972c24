"""Converts the columns of a GIS layer of streets to the tags that OpenStreetMap would use.

A tag is a key with a value, such as `oneway=yes`. The layer is either a city's own, or an export of
OpenStreetMap (OSM). An export may pack the tags that have no column into one column, `other_tags`.
"""

from stationplan import warn
from stationplan.config.city import LineLayer, PlannedRoads
from stationplan.inputs.tables.filters import loose
from stationplan.inputs.values.columns import NO_WORDS, YES_WORDS, Names
from stationplan.inputs.values.table import Table
from stationplan.roads.line_classes import line_classes
from stationplan.roads.line_directions import CLOSED, oneway_tags
from stationplan.roads.line_speeds import speed_tags
from stationplan.roads.line_tags import NON_ROAD_KEYS, TAG_NAMES, is_from_osm, osm_tags
from stationplan.roads.overture import OVERTURE_NAMES, is_overture, names_of
from stationplan.words import listed, sentences

# The headers that are accepted for each of our columns, from the most certain to the least. Headers
# are compared in lower case, without punctuation. A string with spaces lists equally good headers,
# so "funcclass functionalclass" accepts both FUNC_CLASS and FunctionalClass.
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
ROAD_NAMES = _NAMES | TAG_NAMES | OVERTURE_NAMES
# Our name for a column of any layer, and the tag that it stands for.
_AS_TAG = {
    "class": "highway", "speed": "maxspeed", "oneway": "oneway", "name": "name", "level": "layer",
    "bridge": "bridge", "tunnel": "tunnel",
}  # fmt: skip
_OSM_ONEWAYS = {
    "", "yes", "no", "true", "false", "1", "0", "-1", "reverse", "reversible", "alternating",
}  # fmt: skip


def tags_of_lines(table: Table, source: LineLayer) -> list[dict[str, str]]:
    """Return each line's tags. `highway` is '' if the line is not a road."""
    from_osm = is_from_osm(table)
    other_tags_of_lines = osm_tags(table)
    if from_osm:
        _add_columns_from_other_tags(table, other_tags_of_lines)
    if not isinstance(source, PlannedRoads):  # planned.py reports on those itself
        _say_what_is_read(table, from_osm)
    # Convert each main column to the values of its tag.
    by_key = {
        "highway": line_classes(table, source, other_tags_of_lines, from_osm),
        "maxspeed": speed_tags(table, source.speed_unit, from_osm),
        "oneway": _oneways(table, source, from_osm),
        "name": table.texts("name") if "name" in table.columns else names_of(table),
        "layer": table.texts("level"),
        "bridge": _yes_or_no(table, "bridge", from_osm),
        "tunnel": _yes_or_no(table, "tunnel", from_osm),
    }
    # Combine those main tags with each line's other tags.
    lines = []
    for row, (other_tags, given_class) in enumerate(
        zip(other_tags_of_lines, table.texts("class"), strict=True)
    ):
        if not from_osm:  # a city's own `access` or `area` need not mean what OSM's do
            other_tags = {"surface": other_tags.get("surface", "")}
        tags = other_tags | {key: values[row] for key, values in by_key.items()}
        if tags["oneway"] == CLOSED:
            tags["highway"] = ""
        # OSM's rules close these two classes to a fire engine. Open the line if it got its class
        # from the user's `classes`, or from a layer that is not OSM data.
        if tags["highway"] in ("pedestrian", "busway") and (
            not from_osm or given_class in source.classes
        ):
            tags["emergency"] = "yes"
        lines.append(tags)
    return lines


def _add_columns_from_other_tags(table: Table, tags: list[dict[str, str]]) -> None:
    """Add a column for each main tag, such as maxspeed, that appears only inside `other_tags`."""
    for column, key in _AS_TAG.items():
        if column not in table.columns and any(key in of_line for of_line in tags):
            table.columns[column] = [of_line.get(key, "") for of_line in tags]
            table.headers[column] = key


def _oneways(table: Table, source: LineLayer, from_osm: bool) -> list[str]:
    """Return each line's oneway tag. OSM's values are kept, and other codes are translated."""
    # `loose` ignores capitals, and writes 1.0 as 1.
    words = [loose(text) for text in table.texts("oneway")]
    # OSM data has a few odd values, such as yes;no. Many odd values mean the layer has its own
    # codes.
    unknown_values = [word for word in words if word not in _OSM_ONEWAYS]
    is_own_coding = any(word.isalpha() and len(word) <= 2 for word in unknown_values) or len(
        unknown_values
    ) > max(1, len(words) / 10)
    if from_osm and not source.directions and not is_own_coding:
        return words
    return oneway_tags(table, source.directions)


def _yes_or_no(table: Table, column: str, from_osm: bool) -> list[str]:
    words = [loose(text) for text in table.texts(column)]
    if from_osm:  # OSM has kinds of bridge, such as viaduct
        return ["no" if word in NO_WORDS or not word else "yes" for word in words]
    if unknown := sorted(set(words) - YES_WORDS - NO_WORDS - {""}):
        warn.note(
            f"{table.source.path.name}: {listed(map(repr, unknown))} under "
            f"'{table.headers[column]}' was read as 'not a {column}'. If the line is a {column}, "
            "write yes."
        )
    return ["yes" if word in YES_WORDS else "no" for word in words]


def _say_what_is_read(table: Table, from_osm: bool) -> None:
    usual = [column for column in (*_NAMES, "surface") if column in table.columns]
    read = listed((f"'{table.headers[column]}' as {column}" for column in usual), 10)
    parts = [
        f"The streets come from {table.source.path.name}. These columns were read: "
        f"{read or 'none'}."
    ]
    lacking = [column for column in ("class", "speed", "oneway") if column not in table.columns]
    unused = list(table.unused)
    if from_osm:
        parts.append("Its other columns are read as OpenStreetMap's tags.")
    else:
        unapplied = table.columns.keys() & TAG_NAMES.keys() - {"surface", *NON_ROAD_KEYS}
        unused = [*sorted(table.headers[column] for column in unapplied), *unused]
    if is_overture(table) and {"access_restrictions", "speed_limits"} & table.columns.keys():
        parts.append("One-ways, limits and access follow Overture's rules.")
    elif lacking:
        parts.append(
            f"No column was found for {listed(lacking)}. If the layer has such a column, name it "
            "under `columns`."
        )
    if unused:
        parts.append(f"Not used: {listed(unused, 15)}.")
    warn.note(sentences(*parts, "A layer of lines has no traffic signals and no barriers."))
