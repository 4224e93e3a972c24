"""Joins places to the roads by straight ways that are timed, as on foot.

The nearest road is not always the quickest way in: a track may wind for miles to end beside a
village. So a place is joined to the nearest point of every road within `max_snap_m`, and the search
takes the quickest. A further road then only adds ways, and can slow no trip.

Nearly all of those ways are slower than driving round to the nearest road, and are left out.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from stationplan.arrays import Array
from stationplan.places.backdrop import Backdrop
from stationplan.roads.network import Network
from stationplan.travel.contract import cheapest_graph
from stationplan.travel.graph import Arcs, Walks, cut_open
from stationplan.travel.snap import Snaps, snap

_TILE_M = 1000  # places in one square share a search of the roads about it
_DETOUR_M = 300  # beyond `max_snap_m`, over which a way round is looked for


class _Ways(NamedTuple):
    """From places to points on roads. The arrays are (ways,)."""

    place: Array
    link: Array
    offset_m: Array
    metres: Array


@dataclass
class Joints:
    """Where a study's places meet the roads. They can then be timed at any speeds."""

    snaps: Snaps  # the nearest road of each
    xy: Array  # (places, 2) metres
    sets_out: Array  # (places,) whether trips begin there; at the others they end
    max_snap_m: float
    backdrop: Backdrop  # whose water no way crosses

    @classmethod
    def of(
        cls,
        network: Network,
        positions: tuple[Array, Array],
        sets_out: Array,
        max_snap_m: float,
        backdrop: Backdrop,
    ) -> "Joints":
        """`positions` are the places' longitudes and latitudes."""
        snaps = snap(network, *positions, max_snap_m)
        return cls(snaps, network.plane.metres(*positions), sets_out, max_snap_m, backdrop)

    def arcs(self, network: Network) -> tuple[Arcs, Array]:
        """Return the graph of the same roads at this network's speeds, and each place's node."""
        arcs, nodes = cut_open(network, self.snaps)
        if not network.timing["off_road_kmh"]:
            return arcs, nodes
        on_roads = np.flatnonzero(self.snaps.link >= 0)
        snaps = self.snaps
        nearest = _Ways(
            on_roads, snaps.link[on_roads], snaps.offset_m[on_roads], snaps.distance_m[on_roads]
        )
        others = _Shortcuts(self, network, arcs, nodes).of(on_roads)
        return self._with_walks(network, _together([nearest, self._over_land(network, others)]))

    def _over_land(self, network: Network, ways: _Ways) -> _Ways:
        water = network.plane.flatten(np.append(self.backdrop.water, self.backdrop.rivers))
        on_roads = shapely.line_interpolate_point(network.lines[ways.link], ways.offset_m)
        lines = shapely.shortest_line(shapely.points(self.xy[ways.place]), on_roads)
        _, wet = shapely.STRtree(lines).query(water, predicate="intersects")
        return _Ways(*(np.delete(column, wet) for column in ways))

    def _with_walks(self, network: Network, ways: _Ways) -> tuple[Arcs, Array]:
        """Give each place a node of its own. No way leads both in and out, so none is a passage."""
        is_not = np.zeros(len(ways.link), dtype=bool)
        arcs, on_road = cut_open(
            network, Snaps(ways.link, ways.offset_m, ways.metres, is_not, is_not)
        )
        # Two sites on one spot share a node, by which they are known as twins.
        spots = np.column_stack([np.nan_to_num(self.xy), self.sets_out])
        spot = np.unique(spots, axis=0, return_inverse=True)[1].ravel()
        first_own = arcs.nodes - 1
        no_road = first_own + spot.max() + 1
        node = np.where(self.snaps.link >= 0, first_own + spot, no_road)
        sets_out = self.sets_out[ways.place]
        walks = Walks(
            tail=np.where(sets_out, node[ways.place], on_road),
            head=np.where(sets_out, on_road, node[ways.place]),
            metres=ways.metres,
            cost=np.maximum(ways.metres * 3.6 / network.timing["off_road_kmh"], 1e-9),
        )
        return replace(arcs, nodes=int(no_road) + 1, walks=walks), node


class _Shortcuts:
    """Finds the ways to other roads that may be quicker than going by the nearest one."""

    def __init__(self, joints: Joints, network: Network, arcs: Arcs, nodes: Array) -> None:
        """`arcs` and `nodes` are as `cut_open` gives them for the nearest roads."""
        self.joints = joints
        self.network = network
        self.arcs = arcs
        self.nodes = nodes
        self.seconds_a_metre = 3.6 / network.timing["off_road_kmh"]
        self.tree = shapely.STRtree(network.lines)
        self.is_open = network.stoppable & ~network.closed
        self.middles = network.plane.metres(*network.middles.T)

    def of(self, places: Array) -> _Ways:
        joints = self.joints
        tiles = pd.DataFrame(joints.xy[places] // _TILE_M).assign(out=joints.sets_out[places])
        groups = tiles.groupby(list(tiles.columns)).indices.values()
        return _together([self._of_a_tile(places[members]) for members in groups])

    @cached_property
    def _arcs_of_links(self) -> sparse.csr_array:
        count = len(self.arcs.link)
        entries = (np.ones(count), (self.arcs.link, np.arange(count)))
        return sparse.csr_array(entries, shape=(len(self.network.start), count))

    def _of_a_tile(self, places: Array) -> _Ways:
        """All of these places lie close together, and trips either begin or end at them all."""
        joints = self.joints
        network = self.network
        xy = joints.xy[places]
        sets_out = bool(joints.sets_out[places[0]])
        margin_m = joints.max_snap_m + _DETOUR_M
        about = self.tree.query(shapely.box(*xy.min(axis=0) - margin_m, *xy.max(axis=0) + margin_m))
        links = about[self.is_open[about]]
        by_start, by_end = self._by_the_nearest_road(places, about, links, sets_out)
        # The seconds for a metre along each link: between its start and a point, and its end.
        with np.errstate(divide="ignore"):
            paces = [3.6 / network.forward_kmh[links], 3.6 / network.backward_kmh[links]]
        start_pace, end_pace = paces if sets_out else paces[::-1]
        length_m = network.length_m[links] + 1e-6

        # First by bounds, which are quick to work out for every pair.
        least_m = np.linalg.norm(xy[:, None] - self.middles[links], axis=2) - length_m / 2
        most_seconds = np.minimum(by_start + start_pace * length_m, by_end + end_pace * length_m)
        may_help = (least_m <= joints.max_snap_m) & (least_m * self.seconds_a_metre < most_seconds)
        row, column = np.nonzero(may_help & (links != joints.snaps.link[places, None]))

        points = shapely.points(xy)[row]
        metres = shapely.distance(network.lines[links[column]], points)
        offset_m = shapely.line_locate_point(network.lines[links[column]], points)
        driving_round = np.minimum(
            by_start[row, column] + start_pace[column] * (offset_m + 1e-9),
            by_end[row, column] + end_pace[column] * (length_m[column] - offset_m),
        )
        helps = (metres <= joints.max_snap_m) & (metres * self.seconds_a_metre < driving_round)
        return _Ways(places[row[helps]], links[column[helps]], offset_m[helps], metres[helps])

    def _by_the_nearest_road(
        self, places: Array, about: Array, links: Array, sets_out: bool
    ) -> tuple[Array, Array]:
        """Return (places, links) at most how many seconds lie between each place and each link.

        The first array is for the link's start, and the second for its end. Only the links `about`
        the places are searched, so the true time may be less.
        """
        arcs = self.arcs
        network = self.network
        arc = self._arcs_of_links[about].indices
        wanted = [self.nodes[places], network.start[links], network.end[links]]
        nodes = np.unique(np.concatenate([arcs.tail[arc], arcs.head[arc], *wanted]))
        tail, head = np.searchsorted(nodes, [arcs.tail[arc], arcs.head[arc]])
        origins, starts, ends = (np.searchsorted(nodes, some) for some in wanted)
        graph = cheapest_graph(tail, head, arcs.cost[arc], len(nodes))
        longest_walk = self.joints.max_snap_m * self.seconds_a_metre
        seconds = dijkstra(graph if sets_out else graph.T, indices=origins, limit=longest_walk)
        seconds += self.joints.snaps.distance_m[places, None] * self.seconds_a_metre
        seconds += network.timing["signal_seconds"]  # which a link's own end may add
        return seconds[:, starts], seconds[:, ends]


def _together(parts: list[_Ways]) -> _Ways:
    none = _Ways(np.empty(0, dtype=int), np.empty(0, dtype=int), np.empty(0), np.empty(0))
    return _Ways(*map(np.concatenate, zip(none, *parts, strict=True)))
