"""Works out the OpenStreetMap class of road for each line of a GIS layer."""

import re
from collections import Counter

from stationplan import warn
from stationplan.config.city import LineLayer
from stationplan.config.speeds import CLASS_KMH
from stationplan.errors import InputError
from stationplan.inputs.tables.filters import loose
from stationplan.inputs.values.table import Table
from stationplan.roads.line_tags import NON_ROAD_KEYS
from stationplan.roads.overture import as_link, is_overture
from stationplan.words import counted, listed

# The US Census Bureau's MTFCC codes. Its other codes, such as walkways and stairs, are not roads.
_US_CENSUS_CLASSES = {
    "S1100": "motorway", "S1200": "secondary", "S1400": "residential", "S1500": "track",
    "S1630": "motorway_link", "S1640": "unclassified", "S1730": "service", "S1740": "service",
    "S1780": "service",
}  # fmt: skip
_NO_ROADS = re.compile(
    r"[a-z]\d{4}|foot(way|path)?|path|steps|cycleway|bridleway|pedestrian|walkway|trail|ferry|"
    r"rail(way|road)?|construction|proposed|corridor|platform|paper( street)?"
)
_DEFAULT = "residential"


def line_classes(
    table: Table, source: LineLayer, tags: list[dict[str, str]], from_osm: bool
) -> list[str]:
    """Return each line's class, or '' if the line is not a road."""
    texts = table.texts("class")
    non_road_kinds = _non_road_kinds(table, tags)
    if "class" in table.columns or is_overture(table):
        texts = [thing or text for thing, text in zip(non_road_kinds, texts, strict=True)]
    if is_overture(table):
        texts = [
            as_link(text) if subclass == "link" else text
            for text, subclass in zip(texts, table.texts("subclass"), strict=True)
        ]
    if source.classes and "class" not in table.columns:
        raise InputError(
            f"{source.path}: `classes` needs a column of classes. Name that column with `columns: "
            f"{{class: ...}}`. The unused headers are: {listed(table.unused, 20)}."
        )
    # Build the table from a layer's class to ours, in which None means "not a road". Later entries
    # override earlier ones, so the user's `classes` come last.
    known: dict[str, str | None] = {kind: kind for kind in CLASS_KMH} | {
        "busway": None,
        "pedestrian": None,
    }
    if source.opens_bus_roads:
        known["busway"] = "busway"
    if from_osm:  # OSM's access tags then decide whether these are open
        known |= {"busway": "busway", "pedestrian": "pedestrian"}
    known |= dict.fromkeys(filter(None, non_road_kinds))
    known |= {loose(theirs): ours for theirs, ours in (_US_CENSUS_CLASSES | source.classes).items()}
    # Look up each distinct class. One that is not in the table is a residential street, unless its
    # name shows that it is not a road, or the layer is OSM data.
    class_of = {}
    unknown = []
    for text in dict.fromkeys(texts):
        key = loose(text).partition("_grade")[0]
        if from_osm:  # a way may have several, and OSMnx writes them as a list
            key = re.split("[;,]", key)[0].strip("[]'\" ")
        is_no_road = _NO_ROADS.fullmatch(key) or (from_osm and key)
        class_of[text] = known.get(key, None if is_no_road else _DEFAULT) or ""
        unknown += [text] if text and key not in known and class_of[text] else []
    if "class" in table.columns and "" not in known and (unclassed := texts.count("")):
        warn.note(
            f"{source.path.name} gives no class for {counted(unclassed, 'line')}; each counts as "
            f"a {_DEFAULT} street. If those lines are not roads, leave them out with `where`."
        )
    if unknown:
        warn.note(
            f"{source.path.name}: the class {listed(map(repr, unknown), 12)} is not known, and "
            f"counts as a {_DEFAULT} street. To say what each class means, use `classes`, as in "
            f"`{{{unknown[0]!r}: ...}}`. Each value there is an OSM class, or null for a line "
            "that is not a road."
        )
    if dropped := Counter(text for text in texts if not class_of[text]):
        warn.note(
            f"{source.path.name}: {counted(dropped.total(), 'line')} of the class "
            f"{listed(dropped)} can't be driven."
        )
    return [class_of[text] for text in texts]


def _non_road_kinds(table: Table, tags: list[dict[str, str]]) -> list[str]:
    """Return what each line is if it is not a road, such as 'waterway'; or else ''."""
    if is_overture(table):
        return [kind if kind in ("rail", "water") else "" for kind in table.texts("subtype")]
    return [
        "" if kind else next((key for key in NON_ROAD_KEYS if key in of_line), "")
        for kind, of_line in zip(table.texts("class"), tags, strict=True)
    ]
