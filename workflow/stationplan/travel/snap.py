"""The nearest point along a road, for each site and district centre."""

from dataclasses import dataclass

import numpy as np
import shapely

from stationplan.arrays import Array
from stationplan.errors import InputError
from stationplan.roads.network import Network


@dataclass
class Snaps:
    link: Array  # -1 where no road is near enough
    offset_m: Array  # along the link
    distance_m: Array  # to the nearest road, however far


def snap(network: Network, lon: Array, lat: Array, max_snap_m: float) -> Snaps:
    """Return where each point meets a road on which a trip can begin or end."""
    links = np.flatnonzero(network.stoppable)
    if not len(links):
        raise InputError(
            "`roads`: there is no street that can be both entered and left. Widen the area, or "
            "set `roads.oneway: ignore`."
        )
    xy = network.plane.metres(lon, lat)
    points = shapely.points(np.where(np.isfinite(xy), xy, 1e9))  # the far side of the earth
    tree = shapely.STRtree(network.lines[links])
    (point, found), distances = tree.query_nearest(points, return_distance=True)
    link = np.full(len(points), len(network.start))
    np.minimum.at(link, point, links[found])  # of equally near links, always the first
    distance_m = np.empty(len(points))
    distance_m[point] = distances
    offset_m = shapely.line_locate_point(network.lines[link], points)
    return Snaps(np.where(distance_m <= max_snap_m, link, -1), offset_m, distance_m)
