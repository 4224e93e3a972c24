"""What the page's map and the printed maps share: colours, and shapes as plain arrays.

A map sorts the districts into a few bands, such as 'up to 4 min', and gives each band a colour.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from stationplan.arrays import Array
from stationplan.places.places import Places
from stationplan.results.case import Case
from stationplan.roads.network import Network
from stationplan.travel.times import SLACK
from stationplan.words import counted, percent

INK = "#1c2733"
GREY = "#4b5561"
# Blue is within the standard, and orange is beyond it. Colour-blind readers can tell them apart.
TIME_BREAKS = (0.5, 1, 1.5, 2)  # the edges of the bands, as multiples of the standard
TIME_COLOURS = ("#5b9bd0", "#b5d7ec", "#fee0a8", "#f7a957", "#c9622a")
# For print, each band is darker than the one before, so that a copy in grey can still be read.
PRINT_COLOURS = ("#c6e0f4", "#80b8e2", "#dc7c22", "#a94b1a", "#642809")
_WITH_NO_ROUTE = (*PRINT_COLOURS, "#ffffff")
CHANCE_BREAKS = (0.9, 0.8, 0.65, 0.5)
CHANCE_LABELS = ("90% or more in time", "80 to 90%", "65 to 80%", "50 to 65%", "under 50%")
NO_ROUTE_COLOUR = "#9a9a9a"
# Paler and greener than any district, so that water is never read as a time.
WATER_COLOUR = "#dfeceb"
SHORE_COLOUR = "#8fb3b3"
ZONE_LABELS = (
    "within half its standard",
    "within its standard",
    "up to 1.5 times its standard",
    "up to twice its standard",
    "over twice its standard",
)
SEARCH_AREA_COLOUR = "#c2185b"
MAIN_ROADS = ("motorway", "trunk", "primary", "secondary")


@dataclass
class Rings:
    """Many outlines or lines, with all their points in one array."""

    degrees: Array  # (points, 2) longitude and latitude, one ring after another
    first: Array  # (rings + 1,) where each ring starts in `degrees`, and then the end
    district: Array  # (rings,) the district, or other shape, to which each ring belongs


def _rings(polygons: Array) -> Rings:
    """Return the rings of the polygons. A hole runs in the opposite direction to its outer ring."""
    parts, owner = shapely.get_parts(polygons, return_index=True)
    rings, part = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
    return _rings_of_lines(rings, owner[part])


def _rings_of_lines(lines: Array, owner: Array) -> Rings:
    first = np.append(0, np.cumsum(shapely.get_num_coordinates(lines)))
    return Rings(shapely.get_coordinates(lines), first, owner)


def district_rings(places: Places) -> Rings:
    return _rings(places.outlines())


def search_area_rings(case: Case) -> Rings:
    return _rings(np.array([*case.search_land.values()], dtype=object))


def backdrop_lines(places: Places, network: Network) -> dict[str, Rings]:
    """Return the water's shores, the rivers, and the outline of the study's area."""
    rivers = places.backdrop.rivers
    area = shapely.from_wkb(network.area_wkb).simplify(2e-5)
    return {
        "water": _rings(places.backdrop.water),
        "river": _rings_of_lines(rivers, np.arange(len(rivers))),
        "area": _rings(np.array([area])),
    }


@dataclass(frozen=True)
class Colouring:
    """The bands into which a map sorts the districts, with each band's colour and label."""

    band: Array  # (districts,) the band of each district
    colours: tuple[str, ...]  # by band; the last band is hatched, and only listed if it is used
    labels: list[str]


def by_time(travel: Array, limit: Array) -> Colouring:
    """Return the bands of map time by which the districts are coloured.

    `travel` holds the map times, and `limit` the standards. Both are in minutes, and have the shape
    (districts,).
    """
    breaks = limit[:, None] * np.array(TIME_BREAKS)
    labels = [*(f"up to {top:g} min" for top in breaks[0]), f"over {breaks[0, -1]:g} min"]
    if np.ptp(limit):
        labels = list(ZONE_LABELS)
    band = (travel[:, None] > breaks + SLACK).sum(axis=1) + np.isinf(travel)
    return Colouring(band, _WITH_NO_ROUTE, [*labels, "no route"])


def by_chance(chance: Array, travel: Array) -> Colouring:
    """Return bands of the forecast chance of arriving in time.

    Args:
        chance: (districts,) from 0 to 1.
        travel: (districts,) map time in minutes; infinite if there is no route.
    """
    band = (chance[:, None] < CHANCE_BREAKS).sum(axis=1) + np.isinf(travel)
    return Colouring(band, _WITH_NO_ROUTE, [*CHANCE_LABELS, "no route"])


def in_plain_words(case: Case, limit: Array) -> Colouring:
    """Return the few bands of the brief's maps.

    `limit` holds each district's standard in minutes, and has the shape (districts,).
    """
    has_no_route = np.isinf(case.travel_minutes)
    if case.summary["share_expected"] is None:
        band = (case.travel_minutes[:, None] > limit[:, None] * [1, 2] + SLACK).sum(axis=1)
        labels = ["reached in time", "late", "over twice the time"]
        colours = ["#a9d0ee", "#f6c58a", "#c9733a"]
    else:
        band = (case.chance[:, None] < (0.8, 0.5, 0.2)).sum(axis=1)
        labels = [f"{part} in time" for part in ("over 80%", "50 to 80%", "20 to 50%", "under 20%")]
        colours = ["#7db7e3", "#cfe4f5", "#f6c58a", "#c9733a"]
    band[has_no_route] = len(labels)
    return Colouring(band, (*colours, "#ffffff"), [*labels, "no route"])


def by_units_in_reach(units: Array, busy: float, travel: Array) -> Colouring:
    """Return bands of 4 or more units in reach, 3, 2, 1 and none, with the chance of a free unit.

    Args:
        units: (districts,) the number of units that reach each district in time.
        busy: The share of time that a unit is busy.
        travel: (districts,) map time in minutes; infinite if there is no route.
    """
    most = len(PRINT_COLOURS) - 1
    chances = [percent(1 - busy**count) for count in range(most + 1)]
    labels = [f"{counted(count, 'unit')} in reach: {chances[count]}" for count in range(1, most)]
    labels = [f"{most} or more: {chances[most]} or more", *labels[::-1], "no unit in reach: 0%"]
    band = most - np.minimum(units, most) + np.isinf(travel)
    colours = ("#d0e5f6", "#9cc8ea", "#66a3d4", "#3579b3", PRINT_COLOURS[-1], "#ffffff")
    return Colouring(band, colours, [*labels, "no route"])


def by_late_calls(calls: Array, late: Array) -> Colouring:
    """Return bands of the number of late calls.

    `calls` and `late` are counts, and have the shape (districts,).
    """
    step = max(1, round(np.quantile(late[late > 0], 0.95) / 5)) if late.any() else 1
    tops = [step, 2 * step, 4 * step]
    spans = zip([1, *(top + 1 for top in tops)], tops, strict=False)
    labels = [f"{low} late" if low == top else f"{low} to {top} late" for low, top in spans]
    band = np.where(calls > 0, np.searchsorted([0, *tops], late), 5)
    colours = ("#d0e5f6", "#f0b553", *PRINT_COLOURS[2:], "#ffffff")
    return Colouring(
        band, colours, ["none late", *labels, f"over {tops[-1]} late", "no timed call"]
    )


def by_minutes(minutes: Array, weight: Array) -> Colouring:
    """Return bands of whole minutes, over the range in which most districts with demand lie.

    `minutes` and `weight` are (districts,). A district with no route has no finite time.
    """
    known = np.isfinite(minutes)
    low, high = np.quantile(minutes[known & (weight > 0)], [0.05, 0.95])
    bands = len(PRINT_COLOURS)
    step = max(round((high - low) / bands), 1)
    breaks = np.floor(low) + step * np.arange(1, bands)
    labels = [*(f"up to {top:g} min" for top in breaks), f"over {breaks[-1]:g} min", "no route"]
    band = np.where(known, np.searchsorted(breaks, minutes), bands)
    return Colouring(band, _WITH_NO_ROUTE, labels)


def shortened(name: str) -> str:
    return name if len(name) <= 28 else f"{name[:27].rstrip()}…"
