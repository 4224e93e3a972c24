"""Converts the segments of Overture Maps to pieces of road with OpenStreetMap's tags.

A segment has lists of rules. A rule may apply only `between` two shares of the segment's length, or
only `when` a vehicle has some heading or is of some kind. If two rules apply, the later wins.
"""

import json
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from stationplan.config.speeds import CLASS_KMH
from stationplan.inputs.values.columns import Names, fold
from stationplan.inputs.values.table import Table

Rule = dict[str, Any]
_RULE_COLUMNS = (
    "access_restrictions", "speed_limits", "road_surface", "road_flags", "level_rules",
    "subclass_rules",
)  # fmt: skip
OVERTURE_NAMES: Names = {
    key: (fold(key),) for key in ("subtype", "subclass", "names", *_RULE_COLUMNS)
}
_DIRECTIONS = ("forward", "backward")
# OSM's key for each of Overture's modes. Rules for lorries do not apply to an engine, and rules for
# buses matter only if the city opens bus roads.
_KEY_OF_MODE = {
    "vehicle": "access", "motor_vehicle": "access", "car": "access", "emergency": "emergency",
    "bus": "bus",
}  # fmt: skip
_LIMIT_OF = {"height": "maxheight", "width": "maxwidth", "weight": "maxweight"}
_SAME_VERTEX_DEGREES = 1e-5  # about a metre; a cut this near a vertex is made at the vertex


def is_overture(table: Table) -> bool:
    return "subtype" in table.columns and "road" in table.texts("subtype")


def as_link(kind: str) -> str:
    """Return the class of a ramp of this class, where OSM has one."""
    return f"{kind}_link" if f"{kind}_link" in CLASS_KMH else kind


def rules_of(table: Table) -> list[dict[str, list[Rule]]]:
    """Return each segment's rules, by column."""
    by_segment: list[dict[str, list[Rule]]] = [{} for _ in table.rows]
    for column in _RULE_COLUMNS:
        for row, text in enumerate(table.texts(column)):
            rules = _parsed(text) if text else []
            if not isinstance(rules, list) or not all(isinstance(rule, dict) for rule in rules):
                table.refuse(
                    [row],
                    "the cell is not a list of Overture's rules. Save the layer as GeoParquet.",
                    column,
                )
            by_segment[row][column] = rules
    return by_segment


def names_of(table: Table) -> list[str]:
    names = [_parsed(text) if text else None for text in table.texts("names")]
    return [(name.get("primary") or "") if isinstance(name, dict) else "" for name in names]


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return None


def pieces(
    line: Any, tags: dict[str, str], rules: dict[str, list[Rule]]
) -> Iterator[tuple[Any, dict[str, str]]]:
    """Yield the line and the tags of each stretch of a segment along which no rule changes."""
    spans = (rule.get("between") or () for of_column in rules.values() for rule in of_column)
    cuts = sorted({0.0, 1.0, *(share for span in spans for share in span)})
    for start, end in pairwise(cuts):
        holding = {
            column: [rule for rule in of_column if _holds_at(rule, (start + end) / 2)]
            for column, of_column in rules.items()
        }
        shape = line if len(cuts) == 2 else _stretch(line, start, end)
        yield shape, tags | _as_tags(tags["highway"], holding)


def _holds_at(rule: Rule, share: float) -> bool:
    """Return whether a rule applies at this share of the length, and at all times of day."""
    start, end = rule.get("between") or (0, 1)
    return start <= share <= end and not (rule.get("when") or {}).get("during")


def _stretch(line: Any, start: float, end: float) -> Any:
    """Return a line between two shares of its length. A cut beside a vertex is made at it."""
    degrees = shapely.get_coordinates(line)
    steps = np.diff(degrees, axis=0) * (np.cos(np.radians(degrees[0, 1])), 1)
    along = np.append(0, np.cumsum(np.hypot(*steps.T)))
    ends = []
    for at in (start * along[-1], end * along[-1]):
        nearest = along[np.abs(along - at).argmin()]
        ends.append(nearest if abs(nearest - at) < _SAME_VERTEX_DEGREES else at)
    stops = [ends[0], *along[(along > ends[0]) & (along < ends[1])], ends[1]]
    return shapely.LineString(
        np.column_stack([np.interp(stops, along, axis) for axis in degrees.T])
    )


def _as_tags(kind: str, rules: dict[str, list[Rule]]) -> dict[str, str]:
    """Return OSM's tags for the rules that apply to one stretch of a road of the class `kind`."""
    flags = {flag for rule in rules["road_flags"] for flag in rule.get("values") or ()}
    tags = {key: "yes" for key in ("bridge", "tunnel") if f"is_{key}" in flags}
    is_link = "is_link" in flags or any(r.get("value") == "link" for r in rules["subclass_rules"])
    if is_link:
        tags["highway"] = as_link(kind)
    if flags & {"is_under_construction", "is_abandoned"}:
        tags["highway"] = "construction"
    for key, column in (("surface", "road_surface"), ("layer", "level_rules")):
        if rules[column]:
            tags[key] = str(rules[column][-1].get("value") or "")
    for rule in rules["speed_limits"]:
        when = rule.get("when") or {}
        is_for_all = not (when.get("vehicle") or when.get("using")) and "access" in _keys(when)
        if is_for_all and (speed := rule.get("max_speed")):
            for direction in _directions(when):
                tags[f"maxspeed:{direction}"] = (
                    f"{speed.get('value')} {speed.get('unit') or 'km/h'}"
                )
    for rule in rules["access_restrictions"]:
        tags |= _access_tags(rule)
    # A ban in one direction makes a one-way street, and a ban in both closes the road.
    denied = [
        direction for direction in _DIRECTIONS if tags.pop(f"one_way_denied:{direction}", None)
    ]
    if len(denied) == 2:
        tags["access"] = "no"
    elif denied:
        tags["oneway"] = "yes" if denied == ["backward"] else "-1"
    return tags


def _directions(when: Rule) -> tuple[str, ...]:
    return (when["heading"],) if when.get("heading") else _DIRECTIONS


def _keys(when: Rule) -> set[str]:
    """Return OSM's keys for those modes of a rule that matter to an engine."""
    return {_KEY_OF_MODE[mode] for mode in when.get("mode") or ["car"] if mode in _KEY_OF_MODE}


def _access_tags(rule: Rule) -> dict[str, str]:
    """Return OSM's tags for one access rule. `one_way_denied` is a temporary tag of our own."""
    when = rule.get("when") or {}
    is_denied = rule.get("access_type") == "denied"
    if when.get("vehicle"):
        return _size_limits(when) if is_denied else {}
    is_for_certain_users = when.get("using") or when.get("recognized")
    if is_for_certain_users and is_denied:
        return {}
    if is_denied and when.get("heading") and "access" in _keys(when):
        return {f"one_way_denied:{when['heading']}": "yes"}
    value = "no" if is_denied else "yes"
    if is_for_certain_users:
        value = "private" if when.get("recognized") else "destination"
    return {
        key if len(_directions(when)) > 1 else f"{key}:{when['heading']}": value
        for key in _keys(when)
    }


def _size_limits(when: Rule) -> dict[str, str]:
    tags = {}
    for size in when["vehicle"]:
        key = _LIMIT_OF.get(size.get("dimension"))
        if key and str(size.get("comparison")).startswith("greater_than"):
            for direction in _directions(when):
                tags[f"{key}:{direction}"] = f"{size.get('value')} {size.get('unit') or ''}".strip()
    return tags
