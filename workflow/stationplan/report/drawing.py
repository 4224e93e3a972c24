"""What the page's map and the printed map share: colours, and shapes as plain arrays."""

from dataclasses import dataclass

import numpy as np
import shapely

from stationplan.arrays import Array
from stationplan.places.places import Places
from stationplan.travel.times import SLACK

# Blue within the standard and orange beyond it: apart for every common colour blindness.
TIME_BREAKS = (0.5, 1, 1.5, 2)  # times the standard
TIME_COLOURS = ("#5b9bd0", "#b5d7ec", "#fee0a8", "#f7a957", "#c9622a")
CHANCE_BREAKS = (0.9, 0.8, 0.65, 0.5)
CHANCE_LABELS = ("90% or more in time", "80 to 90%", "65 to 80%", "50 to 65%", "under 50%")
NO_ROUTE_COLOUR = "#9a9a9a"
MAIN_ROADS = ("motorway", "trunk", "primary", "secondary")


@dataclass
class Rings:
    degrees: Array  # the corners of all rings, one ring after another
    first: Array  # where each ring begins, and one more entry for the end
    district: Array  # of each ring


def district_rings(places: Places) -> Rings:
    """Return the outlines' rings; holes wind against the outer rings."""
    parts, district = shapely.get_parts(places.outlines(), return_index=True)
    rings, part = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
    first = np.append(0, np.cumsum(shapely.get_num_coordinates(rings)))
    return Rings(shapely.get_coordinates(rings), first, district[part])


@dataclass(frozen=True)
class Colouring:
    band: Array  # by district
    colours: tuple[str, ...]  # by band; the last is shown only where a district has it
    labels: list[str]


def by_time(travel: Array, standard: float) -> Colouring:
    breaks = standard * np.array(TIME_BREAKS)
    labels = [f"up to {limit:g} min" for limit in breaks] + [f"over {breaks[-1]:g} min", "no route"]
    band = np.searchsorted(breaks + SLACK, travel) + np.isinf(travel)
    return Colouring(band, (*TIME_COLOURS, NO_ROUTE_COLOUR), labels)


def by_chance(chance: Array, travel: Array) -> Colouring:
    band = (chance[:, None] < CHANCE_BREAKS).sum(axis=1) + np.isinf(travel)
    return Colouring(band, (*TIME_COLOURS, NO_ROUTE_COLOUR), [*CHANCE_LABELS, "no route"])


def by_late_calls(calls: Array, late: Array) -> Colouring:
    step = max(1, round(np.quantile(late[late > 0], 0.95) / 5)) if late.any() else 1
    tops = [step, 2 * step, 4 * step]
    spans = zip([1, *(top + 1 for top in tops)], tops, strict=False)
    labels = [f"{low} late" if low == top else f"{low} to {top} late" for low, top in spans]
    band = np.where(calls > 0, np.searchsorted([0, *tops], late), 5)
    colours = ("#dcebf5", "#fee0a8", "#f7a957", "#c9622a", "#7a2e0e", "#f1f1f1")
    return Colouring(
        band, colours, ["none late", *labels, f"over {tops[-1]} late", "no timed call"]
    )
