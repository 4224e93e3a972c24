"""Decides which OSM ways a fire engine can drive, and in which direction.

A "way" is OpenStreetMap's word for a line, such as a road. In this file, an argument `direction` is
the ending of a key: ":forward", ":backward", or "" for both. `bus_roads` says whether the city lets
engines use roads and lanes for buses.
"""

from collections.abc import Mapping

from stationplan.config.city import LineLayer
from stationplan.config.speeds import CLASS_KMH

Tags = Mapping[str, str]
OPEN = {"yes", "designated", "permissive", "destination", "delivery", "official", "emergency"}
_PRIVATE = {"private", "agricultural", "forestry", "permit", "military"}
_BARRED = {"no", "bus", "psv"}
_CLOSED_UNLESS_TAGGED_OPEN = {"pedestrian", "busway"}
_DIRECTIONS = (":forward", ":backward")
_GENERAL_ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
_ACCESS_KEYS = {
    direction: [kind + end for kind in _GENERAL_ACCESS_KEYS for end in (direction, "")]
    for direction in ("", *_DIRECTIONS)
}


def class_in(layer: LineLayer, tags: Tags) -> str | None:
    """Return a way's class of road, or None if the city's keys do not let an engine drive it."""
    kind = road_class(tags, layer.opens_bus_roads)
    if kind is None and layer.ignores_access:
        return road_class(without_bans(tags), layer.opens_bus_roads)
    return kind


def without_bans(tags: Tags) -> dict[str, str]:
    """Return the tags without those that close a road to the public in both directions."""
    return {
        key: value
        for key, value in tags.items()
        if key not in _GENERAL_ACCESS_KEYS or access_values({key: value}) - _BARRED
    }


def road_class(tags: Tags, bus_roads: bool = False) -> str | None:
    """Return the class of a way that an engine can drive, and None for any other."""
    kind = tags.get("highway", "").split(";")[0].strip()
    if (
        kind not in CLASS_KMH
        or tags.get("area") == "yes"
        or tags.get("route") == "ferry"
        or tags.get("emergency") == "no"
        or tags.get("smoothness") == "impassable"
        or tags.get("oneway") == "reversible"
    ):
        return None
    return kind if any(directions(tags, bus_roads)) else None


def is_private(tags: Tags, bus_roads: bool = False) -> bool:
    opened = for_emergencies(tags) or (bus_roads and _for_buses(tags, ""))
    return bool(access_values(tags) & _PRIVATE) and not opened


def directions(tags: Tags, bus_roads: bool = False) -> tuple[bool, bool]:
    """Return whether a way may be driven in the order of its nodes, and against it."""
    ahead, back = (
        _may_enter(tags, direction, bus_roads)
        and (has_traffic or (bus_roads and _is_contraflow(tags, direction)))
        for direction, has_traffic in zip(_DIRECTIONS, with_traffic(tags), strict=True)
    )
    return ahead, back


def with_traffic(tags: Tags) -> tuple[bool, bool]:
    """Return whether traffic runs in the order of a way's nodes, and against it."""
    keys = ("oneway:emergency", "oneway:motor_vehicle", "oneway:vehicle", "oneway")
    oneway = next(filter(None, map(tags.get, keys)), None)
    if oneway in ("-1", "reverse"):
        return False, True
    if oneway in ("no", "false", "0", "alternating"):
        return True, True
    circling = tags.get("junction") in ("roundabout", "circular")
    implied = circling or tags.get("highway") in ("motorway", "motorway_link")
    return True, not (implied or oneway in ("yes", "true", "1"))


def _may_enter(tags: Tags, direction: str, bus_roads: bool) -> bool:
    if for_emergencies(tags) or tags.get(f"emergency{direction}") in OPEN:
        return True
    if bus_roads and (_for_buses(tags, direction) or _is_contraflow(tags, direction)):
        return True
    access = access_values(tags, direction)
    kind = tags.get("highway", "").split(";")[0].strip()
    return bool(access & OPEN if kind in _CLOSED_UNLESS_TAGGED_OPEN else access - _BARRED)


def for_emergencies(tags: Tags) -> bool:
    return (
        tags.get("emergency") in OPEN
        or tags.get("service") == "emergency_access"
        or "emergency" in access_values(tags)
    )


def _for_buses(tags: Tags, direction: str) -> bool:
    keys = (f"bus{direction}", "bus", f"psv{direction}", "psv")
    named = next(filter(None, map(tags.get, keys)), None)
    if named:
        return named in OPEN
    return tags.get("highway") == "busway" or bool(access_values(tags, direction) & {"bus", "psv"})


def _is_contraflow(tags: Tags, direction: str) -> bool:
    """Return whether buses have a lane in this direction, against a one-way street."""
    lanes = (tags.get(f"lanes:{kind}{direction}", "0") for kind in ("bus", "psv"))
    sides = (tags.get(key, "") for key in ("busway", "busway:left", "busway:right"))
    return (
        "no" in (tags.get("oneway:bus"), tags.get("oneway:psv"))
        or any(count != "0" for count in lanes)
        or any(side.startswith("opposite") for side in sides)
        or any(tags.get(f"{kind}{direction}") in OPEN for kind in ("bus", "psv"))
    )


def access_values(tags: Tags, direction: str = "") -> set[str]:
    """Return the values of the most specific access tag that applies in this `direction`."""
    for key in _ACCESS_KEYS[direction]:
        if key in tags:
            return {value.strip() for value in tags[key].split(";") if value.strip()} or {""}
    return {""}
