"""Works out the speed of a way from its class, its tagged limit and its surface."""

import re

from stationplan.config.speeds import CLASS_KMH, FASTEST_KMH, KM_A_MILE, SLOWEST_KMH, Speeds
from stationplan.roads.access import Tags, is_private
from stationplan.roads.surfaces import is_unpaved, surface_cap_kmh

PRIVATE_KMH = 10  # the highest speed on a private road
_ZONE_KMH = {"urban": 50, "rural": 80, "trunk": 90, "motorway": 110, "living_street": 15, "walk": 6}
_UNIT_KMH = {"mph": KM_A_MILE, "knots": 1.852}
_CAPS_KMH = {
    "smoothness": {"bad": 30, "very_bad": 15, "horrible": 8, "very_horrible": 5},
    "tracktype": {"grade2": 30, "grade3": 20, "grade4": 10, "grade5": 5},
}


def parse_maxspeed(text: str) -> float | None:
    """Return the lowest limit in a maxspeed tag in km/h, or None if it names no credible one."""
    limits = []
    for part in re.split(r"[;|]|,(?=\s|\d\d)", text.lower()):
        word = re.sub(r"^[a-z]{2}(-[a-z]+)?:", "", part.strip())
        number = re.fullmatch(
            r"(?:zone:?)?(\d{1,3}(?:[.,]\d+)?) ?(mph|knots|km/h|kmh|kph)?", word, re.ASCII
        )
        if number:
            limits.append(float(number[1].replace(",", ".")) * _UNIT_KMH.get(number[2], 1))
        elif word in _ZONE_KMH:
            limits.append(_ZONE_KMH[word])
    return min((kmh for kmh in limits if 5 <= kmh <= 160), default=None)


def speed_factor(tags: Tags, speeds: Speeds) -> float:
    """Return what the city's keys multiply a way's speed by."""
    return speeds.factor * (speeds.unpaved_factor if is_unpaved(tags) else 1)


def way_speed(
    tags: Tags, kind: str, direction: str, speeds: Speeds, bus_roads: bool = False
) -> tuple[float, bool]:
    """Return the km/h going 'forward' or 'backward', and whether a tagged limit was used."""
    if speeds.all_kmh:
        return speeds.all_kmh * speed_factor(tags, speeds), False
    kmh = speeds.kmh.get(kind, CLASS_KMH[kind])
    text = tags.get(f"maxspeed:{direction}") or tags.get("maxspeed")
    limit = parse_maxspeed(text) if text else None
    if limit and speeds.maxspeed_share:
        tagged_kmh = limit * speeds.maxspeed_share
        # The legal limit of a farm track says nothing of how fast it can be driven.
        kmh = min(kmh, tagged_kmh) if kind in ("track", "pedestrian") else tagged_kmh
    kmh = min(kmh, surface_cap_kmh(tags))
    for key, caps in _CAPS_KMH.items():
        kmh = min(kmh, caps.get(tags.get(key, ""), kmh))
    if is_private(tags, bus_roads):
        kmh = min(kmh, PRIVATE_KMH)
    kmh = min(max(kmh, SLOWEST_KMH), FASTEST_KMH) * speed_factor(tags, speeds)
    return kmh, bool(limit and speeds.maxspeed_share)
