"""Extracts the position from a pasted link to a web map. The link is never opened.

The report's search box reads the same links, in report/page/assets/coordinates.js.
"""

import re
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import unquote_plus

from stationplan.inputs.formats.cells import Cell
from stationplan.inputs.values.numbers import parse_degrees

LINK = r"(?i)^(https?://|geo:|www\.|maps\.)"
NO_COORDINATES = (
    "holds no coordinates, and links are never opened. Open a short link in your browser, and "
    "paste the long address that it leads to."
)
_LONGEST_LINK = 4000
_NUMBER = r"(-?\d+(?:\.\d+)?)"
_PAIR = rf"{_NUMBER} ?[,~_] ?{_NUMBER}"
_MARKED_PLACE = (
    rf"^.*!3d{_NUMBER}!4d{_NUMBER}",  # Google Maps; the last place is the one that is open
    rf"[?&]mlat={_NUMBER}&mlon={_NUMBER}",  # OpenStreetMap
    rf"[?&](?:q|query|destination|daddr|coordinate|pt)=(?:loc: ?)?{_PAIR}",
    rf"^geo:(?!0,0){_PAIR}",
)
_MIDDLE_OF_THE_VIEW = (
    rf"@{_PAIR}",
    rf"[#&]map=[\d.]+/{_NUMBER}/{_NUMBER}",
    rf"[?&](?:ll|cp|center)={_PAIR}",
)
# Google Maps may also give the place, or the end of a route, as the last part of its path.
_END_OF_THE_PATH = r"/(?:place|search|dir)/(?:[^@?]*/)?([^/@?, ]+[.°][^/@?, ]+)[, ]+([^/@?]+)"


class LinkedPlace(NamedTuple):
    lat: float
    lon: float
    is_view: bool = False  # the link marks no place, so this is only the middle of its map


def place_in_link(text: str) -> LinkedPlace | None:
    """Return the position that a link holds. A marked place wins over the middle of the view."""
    if not re.match(LINK, text) or len(text) > _LONGEST_LINK:
        return None
    link = unquote_plus(text)
    if place := _first_match(_MARKED_PLACE, link):
        return place
    if in_path := re.search(_END_OF_THE_PATH, link):
        with suppress(ValueError):
            return LinkedPlace(parse_degrees(in_path[1], "lat"), parse_degrees(in_path[2], "lon"))
    view = _first_match(_MIDDLE_OF_THE_VIEW, link)
    return view._replace(is_view=True) if view else None


def is_link_to_a_place(cell: Cell) -> bool:
    return isinstance(cell, str) and place_in_link(cell) is not None


def _first_match(patterns: tuple[str, ...], link: str) -> LinkedPlace | None:
    for pattern in patterns:
        if match := re.search(pattern, link, re.IGNORECASE):
            first, second = map(float, match.groups())
            gives_longitude_first = re.match(r"[^?]*yandex\.", link)
            return (
                LinkedPlace(second, first) if gives_longitude_first else LinkedPlace(first, second)
            )
    return None
