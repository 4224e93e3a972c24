"""Snaps each site and district centre to the nearest point on a road.

A *link* is a road between two junctions. An *obstacle* is a barrier, or a limit on height or
weight, that the vehicle cannot pass.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from stationplan.arrays import Array
from stationplan.errors import InputError
from stationplan.roads.network import Network

FAR_M = 250  # the farthest that a crew is assumed to go on foot


@dataclass
class Snaps:
    """Where each point meets the roads. The arrays are (points,)."""

    link: Array  # -1 where no road is near enough
    offset_m: Array  # the distance from the start of the link
    distance_m: Array  # to the nearest road, however far
    hemmed: Array  # an obstacle that the vehicle cannot pass cuts off the point's nearest road
    stranded: Array  # the point is hemmed, and no open road is near enough to use instead


def snap(network: Network, lon: Array, lat: Array, max_snap_m: float) -> Snaps:
    """Return where each point meets a road on which a trip can begin or end.

    Args:
        network: The roads.
        lon: (points,) longitudes in degrees.
        lat: (points,) latitudes in degrees.
        max_snap_m: How far a point may lie from its road, in metres.
    """
    links = np.flatnonzero(network.joinable)
    if not len(links):
        raise InputError(
            "`roads`: the one-way streets leave no road that a vehicle can drive into and out of "
            "again. Widen the area, or set `roads.oneway: ignore`."
        )
    xy = network.plane.metres(lon, lat)
    # A point that cannot be projected is put far away.
    points = shapely.points(np.where(np.isfinite(xy), xy, 1e9))
    link, distance_m = _nearest(network, links, points)
    hemmed = network.cut_off[link]  # some cut-off parts are large enough to be joinable themselves
    stranded = hemmed.copy()
    if len(blocked_links := np.flatnonzero(network.behind_a_barrier)):
        # The slow search is needed only for a point that is nearer to a road behind a barrier than
        # to an open road.
        near = np.unique(
            shapely.STRtree(network.lines[blocked_links]).query(points, "dwithin", distance_m)[0]
        )
        blocked_link = link.copy()
        blocked_m = np.full(len(points), np.inf)
        blocked_link[near], blocked_m[near] = _nearest(
            network, blocked_links, points[near], max_snap_m
        )
        # A point whose nearest road is blocked still uses an open road, unless that road is more
        # than FAR_M farther away.
        hemmed |= blocked_m < distance_m - 1
        uses_blocked_road = blocked_m < distance_m - FAR_M
        link[uses_blocked_road] = blocked_link[uses_blocked_road]
        distance_m[uses_blocked_road] = blocked_m[uses_blocked_road]
        stranded[uses_blocked_road] = True
    offset_m = shapely.line_locate_point(network.lines[link], points)
    link = np.where(distance_m <= max_snap_m, link, -1)
    return Snaps(link, offset_m, distance_m, hemmed & (link >= 0), stranded & (link >= 0))


def _nearest(
    network: Network, links: Array, points: Array, within_m: float = np.inf
) -> tuple[Array, Array]:
    """Return each point's nearest link and its distance in metres; infinite beyond `within_m`."""
    tree = shapely.STRtree(network.lines[links])
    (point, nearest_link), distances = tree.query_nearest(
        points, within_m if np.isfinite(within_m) else None, return_distance=True
    )
    link = np.full(len(points), len(network.start))
    np.minimum.at(link, point, links[nearest_link])  # of equally near links, always the first
    distance_m = np.full(len(points), np.inf)
    distance_m[point] = distances
    return link, distance_m
