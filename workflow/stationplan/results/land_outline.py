"""Draws the outline of the land beside the pieces of street that form a search area.

A site is timed from its nearest road. So land that lies nearer to another road is left out, since
that road may be a slow side street, or the far side of a divided road.

A *search area* is the set of places at which a plan's new station would be nearly as good.
"""

from typing import Any

import numpy as np
import shapely

from stationplan.arrays import Array
from stationplan.places.pieces import Pieces
from stationplan.roads.network import Network

_LAND_M = 40  # the depth of land on either side of a street
_SQUARE_M = 2000  # the side of the squares in which nearby roads are gathered
_SAMPLE_M = 20  # the spacing of the points that represent the roads


def land_beside(network: Network, good_pieces: Pieces, site_xy: Array) -> Any:
    """Return the land beside some pieces of street, as a MultiPolygon in degrees.

    Args:
        network: The roads.
        good_pieces: The pieces of street on which a site would be good enough.
        site_xy: (sites, 2) the x and y, in metres, of sites that the land must include too.
    """
    good_xy = np.vstack([site_xy, good_pieces.xy])
    margin_m = good_pieces.length_m.max(initial=0) / 2 + 2 * _LAND_M
    # Separate areas may lie far apart, so the roads are gathered square by square.
    near = np.zeros(len(network.start), dtype=bool)
    for corner in np.unique(good_xy // _SQUARE_M, axis=0) * _SQUARE_M:
        near |= network.links_within(corner - margin_m, corner + _SQUARE_M + margin_m)
    # Represent those roads by closely spaced points, and mark the points on the good pieces.
    roads = Pieces(*network.pieces(near & network.stoppable, _SAMPLE_M))
    roads = roads.only(_distance_m(roads.xy, good_xy) <= margin_m)
    xy = np.vstack([site_xy, roads.xy])
    is_good = np.append(np.ones(len(site_xy), dtype=bool), _lie_on(network, roads, good_pieces))
    _, distinct = np.unique(xy.round(), axis=0, return_index=True)
    xy = xy[distinct]
    is_good = is_good[distinct]
    # Each point's Voronoi cell is the ground to which that point is the nearest. The land is a disc
    # around each good point, cut to that point's cell.
    frame = shapely.box(*xy.min(axis=0) - _LAND_M, *xy.max(axis=0) + _LAND_M)
    cells = shapely.voronoi_polygons(shapely.multipoints(xy), extend_to=frame, ordered=True)
    discs = shapely.buffer(shapely.points(xy[is_good]), _LAND_M, quad_segs=3)
    if len(xy) > 1:
        discs = shapely.intersection(discs, shapely.get_parts(cells)[is_good])
    land = shapely.union_all(np.append(discs, shapely.buffer(shapely.points(site_xy), 5)))
    return network.plane.unflatten(shapely.multipolygons(shapely.get_parts(land.simplify(2))))


def _distance_m(xy: Array, to_xy: Array) -> Array:
    from scipy.spatial import KDTree

    return KDTree(to_xy).query(xy)[0]


def _lie_on(network: Network, points: Pieces, good_pieces: Pieces) -> Array:
    """Return whether each point lies on one of the pieces `good_pieces`.

    The shape is (points,).
    """
    begins_m = network.along_m[network.first[:-1]]  # along all links, laid end to end
    middle_m = begins_m[good_pieces.link] + good_pieces.offset_m
    ends_m = np.sort(
        np.append(middle_m - good_pieces.length_m / 2, middle_m + good_pieces.length_m / 2)
    )
    # A point is on a piece if an odd number of the pieces' ends come before it.
    return np.searchsorted(ends_m, begins_m[points.link] + points.offset_m) % 2 == 1
