"""Which OSM tags stop a heavy vehicle: fixed barriers, and limits of height, width and weight."""

import re

from stationplan.config.city import Vehicle
from stationplan.roads.access import OPEN, Tags, access_values, for_emergencies

# What a crew can open, or an engine drives over. By OSM's wiki, any other barrier stops traffic.
_PASSABLE = re.compile(
    r"(lift_|swing_|sliding_|hampshire_|bump_)?gate|sliding_beam|bar|chain|rope|wedge|spikes|"
    r"toll_booth|border_control|checkpoint|entrance|sally_port|arch|coupure|height_restrictor|"
    r"security_control|cattle_grid|bus_trap|sump_buster|kerb|no"
)
_MOVABLE = {"removable", "rising", "foldable", "flexible", "openable", "retractable"}
_LENGTH_M = {"": 1, "m": 1, "cm": 0.01, "ft": 0.3048}
_WEIGHT_T = {"": 1, "t": 1, "kg": 0.001, "st": 0.90718, "lt": 1.01605, "lbs": 0.00045359}
# A limit that is waived for some is a rule of traffic, and no weakness of the road.
_WAIVED = re.compile(r"(none|no)\s*@.*(destination|delivery|emergency|private|permit|psv|bus)")


def node_obstacle(tags: Tags, vehicle: Vehicle) -> str:
    """Return the tag by which a point of a road can't be passed, or ''."""
    if for_emergencies(tags):
        return ""
    if kind := tags.get("barrier"):
        if tags.get("emergency") == "no":
            return f"barrier={kind}"
        if not all(_PASSABLE.fullmatch(part.strip()) for part in kind.split(";")):
            # The width of a barrier that gives way is that of the gap beside it.
            return "" if _gives_way(tags) else f"barrier={kind}"
    return way_obstacle(tags, vehicle, "forward")


def _gives_way(tags: Tags) -> bool:
    if {tags.get("bollard"), tags.get("cycle_barrier:installation")} & _MOVABLE:
        return True
    if tags.get("bollard") in ("fixed", "irremovable"):
        return False
    keyholders = {"private", "permit"} if tags["barrier"] == "bollard" else set()
    large = {tags.get(key, "") for key in ("bus", "psv", "hgv")}
    return bool((access_values(tags) | large) & (OPEN | keyholders))


def way_obstacle(tags: Tags, vehicle: Vehicle, direction: str) -> str:
    """Return the limit by which a road can't be driven 'forward' or 'backward', or ''."""
    for key, size, units in (
        ("maxheight", vehicle.height_m, _LENGTH_M),
        ("maxwidth", vehicle.width_m, _LENGTH_M),
        ("maxweight", vehicle.weight_t, _WEIGHT_T),
    ):
        signed = next((k for k in (f"{key}:emergency", f"{key}:{direction}") if k in tags), key)
        # No one is exempt from a low bridge.
        exempt = signed != f"{key}:emergency" and key != "maxheight" and _is_exempt(tags, key)
        for tag in [f"{key}:physical"] + ([] if exempt else [signed]):
            if tag in tags and 0 < parse_limit(tags[tag], units) < size:
                return f"{tag}={tags[tag]}"
    return ""


def _is_exempt(tags: Tags, key: str) -> bool:
    waived = (tags.get(f"{key}:{who}") == "none" for who in ("destination", "bus", "psv"))
    return (
        for_emergencies(tags)
        or any(waived)
        or bool(_WAIVED.search(tags.get(f"{key}:conditional", "")))
    )


def parse_limit(text: str, units: dict[str, float]) -> float:
    """Return the lowest limit of a tag in metres or tonnes; 0 if it gives no figure."""
    limits = []
    for part in text.lower().replace(",", ".").split(";"):
        feet = re.fullmatch(
            r"""(\d+) ?(?:['’′]|ft) ?(\d+(?:\.\d+)?)? ?(?:"|”|″|''|in)?""", part.strip()
        )
        plain = re.fullmatch(r"(\d+(?:\.\d+)?) ?([a-z]*)", part.strip())
        if feet and "ft" in units:
            limits.append((int(feet[1]) + float(feet[2] or 0) / 12) * units["ft"])
        elif plain and plain[2] in units:
            limits.append(float(plain[1]) * units[plain[2]])
    return min(limits, default=0)
