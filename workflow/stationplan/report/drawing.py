"""What the page's map and the printed map share: colours, and shapes as plain arrays."""

from dataclasses import dataclass

import numpy as np
import shapely

from stationplan.arrays import Array
from stationplan.places.places import Places

# Blue within the standard and orange beyond it: apart for every common colour blindness.
TIME_BREAKS = (0.5, 1, 1.5, 2)  # times the standard
TIME_COLOURS = ("#5b9bd0", "#b5d7ec", "#fee0a8", "#f7a957", "#c9622a")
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
