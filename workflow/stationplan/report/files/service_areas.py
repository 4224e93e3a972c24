"""Service areas: the ground beside the roads that each station reaches first, and in time.

The roads are cut into short pieces, and each piece is timed from its nearest open site. The ground
around the pieces that a site reaches in time is marked on a raster, and is then turned into a
polygon. That is much quicker than buffering the roads.
"""

from typing import Any

import contourpy
import numpy as np
import shapely

from stationplan.arrays import Array
from stationplan.roads.network import Network
from stationplan.travel.router import NearestSites, Router
from stationplan.travel.times import SLACK

_CELLS_WIDE = 3  # how many raster cells the area extends on each side of a road
_STEPS = np.indices((2 * _CELLS_WIDE + 1,) * 2).reshape(2, -1).T - _CELLS_WIDE
_DISC = _STEPS[np.hypot(*_STEPS.T) <= _CELLS_WIDE - 0.3]


class RoadTimes:
    """Times any points along the roads from the nearest of a set of open sites.

    `link`, `offset_m` and `xy` locate the pieces of road from which service areas are drawn. A link
    is a road between two junctions, and an offset is the distance from its start.
    """

    def __init__(self, network: Network, router: Router, turnout: Array | None) -> None:
        """Cut the roads into pieces.

        `turnout` is in minutes, and has the shape (sites,). It is None if turnout is not counted.
        """
        self.network = network
        self.router = router
        self.turnout = np.zeros(len(router.site_nodes)) if turnout is None else turnout
        extent_m = np.sqrt(network.area.area)
        self.cell_m = float(np.clip(5 * round(extent_m / 2500), 10, 30))
        is_open_road = ~network.closed & ~network.ferry
        self.link, self.offset_m, _, self.xy = network.pieces(is_open_road, 1.5 * self.cell_m)

    def spread(self, sites: Array) -> list[NearestSites]:
        """Search the roads from the open `sites`.

        `sites` has the shape (open sites,), and holds positions in the table of sites.

        Return the results of the searches, for `to_points` and `service_areas`.
        """
        return self.router.spreads(sites, self.turnout)

    def to_points(
        self, spreads: list[NearestSites], link: Array, offset_m: Array
    ) -> tuple[Array, Array]:
        """Return the time to each point on the roads, and the site that gets there first.

        Args:
            spreads: The searches from the open sites, from `spread`.
            link: (points,) the link of each point, in ascending order.
            offset_m: (points,) each point's distance from the start of its link.

        Returns:
            (points,) minutes including turnout, and (points,) the site. A point with no route has
                an infinite time, and the site -1.
        """
        best = np.full(len(link), np.inf)
        site = np.full(len(link), -1)
        for spread in spreads:
            minutes, origin = self._travel(spread, link, offset_m)
            minutes += self.turnout[origin]
            site = np.where(minutes < best, origin, site)
            best = np.minimum(minutes, best)
        return best, site

    def _travel(self, spread: NearestSites, link: Array, offset_m: Array) -> tuple[Array, Array]:
        """Return each point's minutes of travel, without turnout, and its site, for one search.

        Both results have the shape (points,).
        """
        network = self.network
        router = self.router
        sites, cost, origin = spread
        # A trip enters a point's link at one of its ends, or starts from a site on that link. Each
        # entry has the node, the metres ahead to each point, and the slice of the points that it
        # serves.
        on_links = sites[router.site_links[sites] >= 0]
        entries: list[tuple[Any, Array, slice]] = [
            (network.start[link], offset_m, slice(None)),
            (network.end[link], offset_m - network.length_m[link], slice(None)),
        ]
        firsts = np.searchsorted(link, router.site_links[on_links], "left")
        lasts = np.searchsorted(link, router.site_links[on_links], "right")
        best = np.full(len(link), np.inf)
        site = np.full(len(link), -1)
        wait = np.zeros(len(self.turnout)) if router.clock.curve else 60 * self.turnout
        for at, first, last in zip(on_links, firsts, lasts, strict=True):
            span = slice(first, last)
            entries.append(
                (router.site_nodes[at], offset_m[span] - router.site_offsets_m[at], span)
            )
        for node, ahead_m, span in entries:
            forward = ahead_m <= 0 if router.to_site else ahead_m >= 0
            kmh = np.where(
                forward, network.forward_kmh[link[span]], network.backward_kmh[link[span]]
            )
            rate = 1 if router.clock.curve else 3.6 / np.maximum(kmh, 1e-9)
            total = np.where(
                (kmh > 0) & ~network.closed[link[span]], cost[node] + np.abs(ahead_m) * rate, np.inf
            )
            total += network.wait_seconds[link[span]]
            sooner = total + wait[origin[node]] < best[span] + wait[site[span]]
            site[span] = np.where(sooner, origin[node], site[span])
            best[span] = np.where(sooner, total, best[span])
        return router.clock.minutes(best), site

    def service_areas(self, spreads: list[NearestSites], minutes: float | Array) -> dict[int, Any]:
        """Return the service area of each open site, as a polygon in metres.

        The keys are positions in the table of sites.

        Args:
            spreads: The searches from the open sites, from `spread`.
            minutes: The standard: one number, or (pieces,) a standard for each point of `xy`.
        """
        travel, site = self.to_points(spreads, self.link, self.offset_m)
        reached = np.flatnonzero(travel <= minutes + SLACK)
        reached = reached[np.argsort(site[reached], kind="stable")]
        owners, starts = np.unique(site[reached], return_index=True)
        return {
            int(owner): _ground_around(self.xy[points], self.cell_m)
            for owner, points in zip(owners, np.split(reached, starts[1:]), strict=False)
        }


def _ground_around(xy: Array, cell_m: float) -> Any:
    """Return a polygon of the raster cells that lie near some points.

    `xy` is in metres, and has the shape (points, 2). Each cell is `cell_m` metres wide.
    """
    cell = np.floor(xy / cell_m).astype(int)
    corner = cell.min(axis=0) - _CELLS_WIDE
    ground = np.zeros(np.ptp(cell, axis=0)[::-1] + 2 * _CELLS_WIDE + 1)
    ground.ravel()[
        ((cell - corner) @ [1, ground.shape[1]])[:, None] + _DISC @ [1, ground.shape[1]]
    ] = 1
    contours = contourpy.contour_generator(z=ground, fill_type="ChunkCombinedOffsetOffset")
    filled: Any = contours.filled(0.5, 2)
    (points,), (rings,), (outlines,) = filled
    # the contour has a point on every cell; keep only its corners
    bends = np.ones(len(points), dtype=bool)
    bends[1:-1] = np.diff(points, 2, axis=0).any(axis=1)
    bends[rings[:-1]] = bends[rings[1:] - 1] = True
    ends = (np.append(0, np.cumsum(bends))[rings], outlines, [0, len(outlines) - 1])
    return shapely.from_ragged_array(
        shapely.GeometryType.MULTIPOLYGON,
        (points[bends] + corner + 0.5) * cell_m,
        tuple(np.asarray(offsets, dtype=np.int64) for offsets in ends),
    )[0]
