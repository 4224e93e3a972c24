"""Decides which OSM tags stop a vehicle: fixed barriers, and limits of height, width and weight."""

import re

from stationplan.config.city import Vehicle
from stationplan.roads.access import OPEN, Tags, access_values, for_emergencies

# Barriers that a crew can open or drive over. By OSM's wiki, any other barrier stops traffic.
_PASSABLE = re.compile(
    r"(lift_|swing_|sliding_|hampshire_|bump_)?gate|sliding_beam|bar|chain|rope|wedge|spikes|"
    r"toll_booth|border_control|checkpoint|entrance|sally_port|arch|coupure|height_restrictor|"
    r"security_control|cattle_grid|bus_trap|sump_buster|kerb|no"
)
# Barriers that are built to let only walkers or cycles through, whatever the access tags say.
_TOO_NARROW = re.compile(
    r"kissing_gate|wicket_gate|(horse_)?stile|(full-height_)?turnstile|(motor)?cycle_barrier"
)
_MOVABLE = {"removable", "rising", "foldable", "flexible", "openable", "retractable"}
_CAR_WIDTH_M = 1.8
LORRY_T = 3.5  # limits for heavy goods vehicles apply above this weight, in tonnes
_LENGTH_M = {"": 1, "m": 1, "cm": 0.01, "ft": 0.3048}
_POUND_T = 0.00045359
_WEIGHT_T = {"": 1, "t": 1, "kg": 0.001, "st": 0.90718, "lt": 1.01605}
_WEIGHT_T |= {"lbs": _POUND_T, "lb": _POUND_T}
# A width limit with exceptions is only a traffic rule, so the road is wide enough for an engine.
_WAIVED = re.compile(r"(none|no)\s*@.*(destination|delivery|emergency|private|permit|psv|bus)")


def node_obstacle(tags: Tags, vehicle: Vehicle) -> str:
    """Return the tag that stops the vehicle at a node, or '' if it can pass."""
    kind = tags.get("barrier", "")
    parts = [part.strip() for part in kind.split(";")]
    if kind and tags.get("emergency") == "no":
        return f"barrier={kind}"
    if not kind or all(map(_PASSABLE.fullmatch, parts)):
        return way_obstacle(tags, vehicle, "forward")
    if {tags.get("bollard"), tags.get("cycle_barrier:installation")} & _MOVABLE:
        return ""  # the barrier can be moved, so its width limit does not apply
    if any(map(_TOO_NARROW.fullmatch, parts)):
        is_opened = for_emergencies(tags) and kind.endswith("cycle_barrier")
        return "" if is_opened else f"barrier={kind}"
    # Any other barrier stops the vehicle, unless its tags show that a crew or a car can pass.
    if for_emergencies(tags) or _is_opened_with_a_key(tags):
        return ""
    if tags.get("bollard") in ("fixed", "irremovable") and not _gap_m(tags):
        return f"barrier={kind}"
    if not _lets_motors_through(tags):
        return f"barrier={kind}"
    if 0 < _gap_m(tags) < _CAR_WIDTH_M:  # cars may pass, so the barrier must be movable
        return ""
    return way_obstacle(tags, vehicle, "forward")


def _is_opened_with_a_key(tags: Tags) -> bool:
    is_bollard_of_unknown_kind = tags["barrier"] == "bollard" and "bollard" not in tags
    return is_bollard_of_unknown_kind and bool(access_values(tags) & {"private", "permit"})


def _lets_motors_through(tags: Tags) -> bool:
    """Return whether the tags admit motor vehicles. A plain access=yes may mean only walkers."""
    motors = (tags.get(key, "") for key in ("motorcar", "motor_vehicle", "bus", "psv", "hgv"))
    values = {value.strip() for text in motors for value in text.split(";")}
    return bool(values & OPEN or access_values(tags) & {"destination", "delivery"})


def _gap_m(tags: Tags) -> float:
    """Return the width of the opening at a barrier, or 0 if the tags do not give it."""
    return parse_limit(tags.get("maxwidth:physical") or tags.get("maxwidth", ""), _LENGTH_M)


def way_obstacle(tags: Tags, vehicle: Vehicle, direction: str) -> str:
    """Return the limit that stops the vehicle going 'forward' or 'backward', or '' if none does."""
    height = ["maxheight:physical", _most_specific_key(tags, "maxheight", direction)]
    width = ["maxwidth:physical"]
    if "maxwidth:emergency" in tags or not _width_is_waived(tags):
        width.append(_most_specific_key(tags, "maxwidth", direction))
    for keys, size, units in (
        (height, vehicle.height_m, _LENGTH_M),
        (width, vehicle.width_m, _LENGTH_M),
        (_weight_keys(tags, vehicle, direction), vehicle.weight_t, _WEIGHT_T),
    ):
        for key in keys:
            if key in tags and 0 < parse_limit(tags[key], units) < size:
                return f"{key}={tags[key]}"
    return ""


def _most_specific_key(tags: Tags, key: str, direction: str) -> str:
    """Return the most specific key that the way has for a limit, such as maxheight:emergency."""
    return next((k for k in (f"{key}:emergency", f"{key}:{direction}") if k in tags), key)


def _width_is_waived(tags: Tags) -> bool:
    waived = (tags.get(f"maxwidth:{who}") == "none" for who in ("destination", "bus", "psv"))
    return (
        for_emergencies(tags)
        or any(waived)
        or bool(_WAIVED.search(tags.get("maxwidth:conditional", "")))
    )


def _weight_keys(tags: Tags, vehicle: Vehicle, direction: str) -> list[str]:
    """Return the keys of the weight limits that apply to the vehicle.

    Away from a bridge, a signed weight limit is only a traffic rule, which an engine may ignore.
    """
    keys = ["maxweight:physical"]
    if own := [key for key in ("maxweight:emergency", "maxweightrating:emergency") if key in tags]:
        return keys + own
    if tags.get("bridge", "no") != "no":
        for key in ("maxweight", "maxweightrating"):
            keys.append(_most_specific_key(tags, key, direction))
            if vehicle.weight_t > LORRY_T:
                keys.append(_most_specific_key(tags, f"{key}:hgv", direction))
    return keys


def parse_limit(text: str, units: dict[str, float]) -> float:
    """Return the lowest limit of a tag in metres or tonnes; 0 if it gives no figure."""
    limits = []
    # 80,000 lbs and 3.500 kg have marks of thousands; 3,5 has a decimal comma.
    text = re.sub(r"(?<=\d)[,. ](?=\d{3} ?(lbs?|kg)\b)", "", text.lower())
    for part in text.replace(",", ".").split(";"):
        feet = re.fullmatch(
            r"""(\d+) ?(?:['’′]|ft) ?(\d+(?:\.\d+)?)? ?(?:"|”|″|''|in)?""", part.strip()
        )
        plain = re.fullmatch(r"(\d+(?:\.\d+)?) ?([a-z]*)", part.strip())
        if feet and "ft" in units:
            limits.append((int(feet[1]) + float(feet[2] or 0) / 12) * units["ft"])
        elif plain and plain[2] in units:
            limits.append(float(plain[1]) * units[plain[2]])
    return min(limits, default=0)
