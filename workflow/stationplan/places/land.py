"""Moves the centre of a district that is mostly water to the centre of its land."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from stationplan import warn
from stationplan.arrays import Array
from stationplan.inputs.values.coordinates import inner_points
from stationplan.roads.network import Network
from stationplan.words import counted, listed

# About 10 m. A centre further than this from its district's middle was set by the user, and stays.
_SAME_POINT_DEGREES = 1e-4


def move_centres_to_land(districts: pd.DataFrame, water: Array, network: Network) -> None:
    """Change `lon` and `lat` where a district's centre, or most of its outline, is water.

    Args:
        districts: with id, lon, lat and outline, in degrees. A district with no outline keeps its
            centre. So does one whose file puts its centre somewhere else than in its middle.
        water: the polygons of the sea and the lakes, in degrees.
        network: the roads. Land with no road is ignored, unless the district has no other.
    """
    outlines = districts["outline"].to_numpy()
    centres = shapely.points(districts[["lon", "lat"]].to_numpy(dtype=float))
    # Subtract the water from each district that touches water.
    body, district = shapely.STRtree(outlines).query(water, predicate="intersects")
    land_of: dict[int, Any] = {}
    for water_body, number in zip(water[body], district.tolist(), strict=True):
        # The sea may have many thousand corners, so it is first cut to the district's box.
        nearby = shapely.clip_by_rect(water_body, *outlines[number].bounds)
        nearby = nearby if nearby.is_valid else shapely.make_valid(nearby).buffer(0)
        land_of[number] = land_of.get(number, outlines[number]).difference(nearby)
    # Move the centres that are in the water, or whose district is mostly water.
    moved = []
    for number, land in sorted(land_of.items()):
        is_dry = land.intersects(centres[number]) and 2 * land.area >= outlines[number].area
        if is_dry or not land.area:
            continue
        if centres[number].distance(_middle(outlines[number])) < _SAME_POINT_DEGREES:
            centres[number] = _middle(_with_roads(land, network))
            moved.append(number)
    if moved:
        districts[["lon", "lat"]] = shapely.get_coordinates(centres)
        warn.note(
            f"Water covers the middle, or the greater part, of {counted(len(moved), 'district')}: "
            f"{listed(districts['id'].iloc[moved])}. The geographic centre of such a district is "
            "the centre of its land."
        )


def _middle(shape: Any) -> Any:
    return inner_points(np.array([shape]))[0]


def _with_roads(land: Any, network: Network) -> Any:
    """Return the parts of the land that have a road; all of the land, if none has."""
    parts = shapely.get_parts(land)
    if len(parts) == 1:
        return land
    part, link = network.tree.query(network.plane.flatten(parts), predicate="intersects")
    part = part[network.mapped[link]]
    return shapely.union_all(parts[np.unique(part)]) if len(part) else land
