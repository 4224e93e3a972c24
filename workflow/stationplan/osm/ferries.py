"""Reads ferry routes and their durations, following the OSM wiki's page Tag:route=ferry."""

import re
from dataclasses import dataclass, field
from typing import Any

import pyproj

FERRY_TAG = "route=ferry"
_NUMBER = r"(\d+(?:\.\d+)?)"
_CLOCK = re.compile(r"(\d+):(\d\d?)(?::(\d\d?))?")
_WITH_UNITS = re.compile(
    rf"(?:p(?:{_NUMBER}d)?t?)?(?:{_NUMBER}h(?:ours?|rs?)?)?"
    rf"(?:{_NUMBER}(?:m|mins?|minutes?)?)??(?:{_NUMBER}s)?"
)


@dataclass
class Ferry:
    """One way of a route."""

    tags: dict[str, str]
    line: Any  # in degrees
    relations: set[int] = field(default_factory=set)  # the indexes of the routes that include it

    @property
    def name(self) -> str:
        middle = self.line.interpolate(0.5, normalized=True)
        return self.tags.get("name") or f"Ferry at {middle.y:.3f}, {middle.x:.3f}"

    @property
    def length_m(self) -> float:
        return pyproj.Geod(ellps="WGS84").geometry_length(self.line)

    @property
    def seconds(self) -> float | None:
        """The duration of the crossing by its `duration` tag, or None."""
        return parse_duration(self.tags.get("duration", ""))


def is_ferry(tags: dict[str, str]) -> bool:
    """Return whether a way's `tags` mark it as a ferry route."""
    return "ferry" in (tags.get("route"), tags.get("highway"))


def parse_duration(text: str) -> float | None:
    """Return the seconds in `hh:mm`, `hh:mm:ss`, bare minutes, or `PT1H30M`; or else None."""
    text = text.lower().replace(" ", "")
    if clock := _CLOCK.fullmatch(text):
        parts = ("0", *clock.groups("0"))
    # in ISO 8601, an M before the T means months
    elif (with_units := _WITH_UNITS.fullmatch(text)) and not re.match(r"p[^t]*m", text):
        parts = with_units.groups("0")
    else:
        return None
    days, hours, minutes, seconds = map(float, parts)
    return ((24 * days + hours) * 60 + minutes) * 60 + seconds or None


def inherit(relation: int, route_tags: dict[str, str], members: list[Ferry]) -> None:
    """Give each way of a relation the tags that it lacks, and its share of the route's duration."""
    untimed = [ferry for ferry in members if not ferry.seconds]
    seconds_left = parse_duration(route_tags.get("duration", "")) or 0
    seconds_left -= sum(ferry.seconds or 0 for ferry in members)
    untimed_m = sum(ferry.length_m for ferry in untimed)
    for ferry in members:
        ferry.relations.add(relation)
        ferry.tags = {
            key: value for key, value in route_tags.items() if key != "duration"
        } | ferry.tags
    if seconds_left > 0 and untimed_m > 0:
        for ferry in untimed:
            ferry.tags["duration"] = f"PT{seconds_left * ferry.length_m / untimed_m:.3f}S"
