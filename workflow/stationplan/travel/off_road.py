"""Joins places to the roads. With `speeds.off_road_kmh`, the straight path to a road is timed.

The nearest road is not always the quickest approach: a track may wind for miles before it ends
beside a village. So a place is joined to the nearest point of every road within `max_snap_m`, and
the route search takes the quickest approach. Adding a road to the map then only adds approaches,
and can never slow a trip.

Nearly all of those approaches are slower than driving round to the nearest road, and are left out.

Terms:
    link: A road between two junctions.
    node: A junction, or a point at which a place meets a link.
    arc: A piece of a link in one direction, from its *tail* node to its *head* node.
    approach: The straight path between a place and one link.
    walk: An approach that has been added to the graph, with its time.
"""

from collections.abc import Sequence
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
from stationplan.travel.graph import Arcs, Clock, Walks, cut_open
from stationplan.travel.router import Router
from stationplan.travel.snap import Snaps, snap

_TILE_M = 1000  # the places in one square of this size share a search of the nearby roads
_TINY_M = 1e-6  # keeps a length above 0, since 0 metres × infinite seconds per metre is NaN
_DETOUR_M = 300  # a route round to the nearest road is sought this far beyond `max_snap_m`


class _Approaches(NamedTuple):
    """Straight paths from places to points on roads. The arrays are (approaches,)."""

    place: Array
    link: Array
    offset_m: Array
    metres: Array


@dataclass
class Joints:
    """The points at which a study's places meet the roads. They do not depend on the speeds."""

    snaps: Snaps  # each place's nearest road
    xy: Array  # (places, 2) metres
    sets_out: Array  # (places,) True where trips begin, and False where they end
    max_snap_m: float
    backdrop: Backdrop  # the map's water, which only the path to the nearest road may cross

    @classmethod
    def of(
        cls,
        network: Network,
        positions: tuple[Array, Array],
        sets_out: Array,
        max_snap_m: float,
        backdrop: Backdrop,
    ) -> "Joints":
        """Snap places to their nearest roads.

        Args:
            network: The roads.
            positions: Two (places,) arrays: the longitudes and the latitudes.
            sets_out: (places,) True where trips begin, and False where they end.
            max_snap_m: How far a place may lie from a road, in metres.
            backdrop: The map's water.
        """
        snaps = snap(network, *positions, max_snap_m)
        return cls(snaps, network.plane.metres(*positions), sets_out, max_snap_m, backdrop)

    def only(self, is_kept: Array) -> "Joints":
        """Return the joints of the places that are True in `is_kept`, (places,)."""
        snaps = Snaps(**{name: values[is_kept] for name, values in vars(self.snaps).items()})
        return replace(self, snaps=snaps, xy=self.xy[is_kept], sets_out=self.sets_out[is_kept])

    def router(
        self, network: Network, sites: int, kinds: Sequence[str], to_site: bool
    ) -> tuple[Router, Arcs]:
        """Return a router between the sites and the other places, and the arcs of its graph.

        Args:
            network: The roads.
            sites: The number of sites. The sites come first among the places.
            kinds: The names of the groups of places that follow the sites. The groups are equally
                long.
            to_site: Whether trips run towards the sites.
        """
        arcs, nodes = self.arcs(network)
        router = Router(
            arcs.graph(backwards=to_site),
            Clock(**network.timing),
            nodes[:sites],
            self.xy[:sites],
            self.snaps.link[:sites],
            self.snaps.offset_m[:sites],
            dict(zip(kinds, np.split(nodes[sites:], len(kinds)), strict=True)),
            to_site,
        )
        return router, arcs

    def arcs(self, network: Network) -> tuple[Arcs, Array]:
        """Return the arcs at this network's speeds, and each place's node.

        The nodes have the shape (places,).
        """
        arcs, nodes = cut_open(network, self.snaps)
        if not network.timing["off_road_kmh"]:
            return arcs, nodes
        nearest = self._nearest_approaches()
        others = _OtherApproaches(self, network, arcs, nodes).of(nearest.place)
        is_dry = ~self._crosses_water(network, others)
        # The path to the nearest road is kept even across water, or the place might have no road.
        others = _Approaches(*(column[is_dry] for column in others))
        return self._with_walks(network, _concatenated([nearest, others]))

    def across_water(self, network: Network) -> Array:
        """Return whether water lies between each place and its nearest road.

        The shape is (places,).
        """
        nearest = self._nearest_approaches()
        return np.isin(
            np.arange(len(self.xy)), nearest.place[self._crosses_water(network, nearest)]
        )

    def _nearest_approaches(self) -> _Approaches:
        snaps = self.snaps
        place = np.flatnonzero(snaps.link >= 0)
        return _Approaches(place, snaps.link[place], snaps.offset_m[place], snaps.distance_m[place])

    def _crosses_water(self, network: Network, approaches: _Approaches) -> Array:
        """Return whether each approach crosses a body of water or a river.

        The shape is (approaches,).
        """
        water = network.plane.flatten(np.append(self.backdrop.water, self.backdrop.rivers))
        ends = shapely.line_interpolate_point(network.lines[approaches.link], approaches.offset_m)
        lines = shapely.shortest_line(shapely.points(self.xy[approaches.place]), ends)
        _, wet = shapely.STRtree(lines).query(water, predicate="intersects")
        return np.isin(np.arange(len(lines)), wet)

    def _with_walks(self, network: Network, approaches: _Approaches) -> tuple[Arcs, Array]:
        """Give each place its own node, at which routes may begin or end but not pass."""
        none = np.zeros(len(approaches.link), dtype=bool)
        _, link, offset_m, metres = approaches
        stops = Snaps(link, offset_m, metres, hemmed=none, stranded=none)
        arcs, road_node = cut_open(network, stops)
        # Two sites on one spot share a node, which is how `Times.first_twin` recognises them.
        spots = np.column_stack([np.nan_to_num(self.xy), self.sets_out])
        spot = np.unique(spots, axis=0, return_inverse=True)[1].ravel()
        first_place_node = (
            arcs.nodes - 1
        )  # the node for "no road" is renumbered, so that it stays last
        no_road = first_place_node + spot.max() + 1
        node = np.where(self.snaps.link >= 0, first_place_node + spot, no_road)
        sets_out = self.sets_out[approaches.place]
        walks = Walks(
            tail=np.where(sets_out, node[approaches.place], road_node),
            head=np.where(sets_out, road_node, node[approaches.place]),
            metres=approaches.metres,
            cost=np.maximum(approaches.metres * 3.6 / network.timing["off_road_kmh"], 1e-9),
        )
        return replace(arcs, nodes=int(no_road) + 1, walks=walks), node


class _OtherApproaches:
    """Finds the approaches to other roads that may be quicker than going by the nearest road."""

    def __init__(self, joints: Joints, network: Network, arcs: Arcs, nodes: Array) -> None:
        """`arcs` and `nodes` are as `cut_open` gives them for the nearest roads."""
        self.joints = joints
        self.network = network
        self.arcs = arcs
        self.nodes = nodes
        self.seconds_a_metre = 3.6 / network.timing["off_road_kmh"]
        self.is_open = network.stoppable & ~network.closed
        self.middles = network.plane.metres(*network.middles.T)

    def of(self, places: Array) -> _Approaches:
        """Return the useful approaches of these places.

        The places are handled one square of the map at a time.
        """
        joints = self.joints
        tiles = pd.DataFrame(joints.xy[places] // _TILE_M).assign(out=joints.sets_out[places])
        groups = tiles.groupby(list(tiles.columns)).indices.values()
        return _concatenated([self._of_a_tile(places[members]) for members in groups])

    @cached_property
    def _arcs_of_links(self) -> sparse.csr_array:
        """A sparse (links, arcs) matrix with 1 where an arc lies on a link."""
        count = len(self.arcs.link)
        entries = (np.ones(count), (self.arcs.link, np.arange(count)))
        return sparse.csr_array(entries, shape=(len(self.network.start), count))

    def _of_a_tile(self, places: Array) -> _Approaches:
        """Return the useful approaches of nearby places that have the same value of `sets_out`."""
        joints = self.joints
        network = self.network
        xy = joints.xy[places]
        sets_out = bool(joints.sets_out[places[0]])
        margin_m = joints.max_snap_m + _DETOUR_M
        nearby = network.tree.query(
            shapely.box(*xy.min(axis=0) - margin_m, *xy.max(axis=0) + margin_m)
        )
        links = nearby[self.is_open[nearby]]
        start_seconds, end_seconds = self._seconds_via_nearest_road(places, nearby, links, sets_out)
        # Seconds a metre. A trip that sets out drives forward from a link's start to a point on it,
        # and backward from its end. A trip that ends here drives the other way in both cases.
        with np.errstate(divide="ignore"):
            paces = [3.6 / network.forward_kmh[links], 3.6 / network.backward_kmh[links]]
        start_pace, end_pace = paces if sets_out else paces[::-1]
        length_m = network.length_m[links] + 2 * _TINY_M

        # First use bounds, which are quick to compute for every pair of a place and a link. An
        # approach cannot help if its shortest possible walk takes longer than the longest drive
        # round.
        least_m = np.linalg.norm(xy[:, None] - self.middles[links], axis=2) - length_m / 2
        most_seconds = np.minimum(
            start_seconds + start_pace * length_m, end_seconds + end_pace * length_m
        )
        may_help = (least_m <= joints.max_snap_m) & (least_m * self.seconds_a_metre < most_seconds)
        place, link = np.nonzero(may_help & (links != joints.snaps.link[places, None]))

        # For the remaining pairs, compare the exact walk with the exact drive round.
        points = shapely.points(xy)[place]
        metres = shapely.distance(network.lines[links[link]], points)
        offset_m = shapely.line_locate_point(network.lines[links[link]], points)
        seconds_driving_round = np.minimum(
            start_seconds[place, link] + start_pace[link] * (offset_m + _TINY_M),
            end_seconds[place, link] + end_pace[link] * (length_m[link] - offset_m),
        )
        helps = (metres <= joints.max_snap_m) & (
            metres * self.seconds_a_metre < seconds_driving_round
        )
        return _Approaches(places[place[helps]], links[link[helps]], offset_m[helps], metres[helps])

    def _seconds_via_nearest_road(
        self, places: Array, nearby: Array, links: Array, sets_out: bool
    ) -> tuple[Array, Array]:
        """Return the seconds between each place and each link's start, and each link's end.

        The trips go by the place's nearest road. Both arrays are (places, links). Only the `nearby`
        links are searched, so the true time may be less.
        """
        arcs = self.arcs
        network = self.network
        # Build a small graph of the nearby links, with its nodes numbered from 0.
        arc = self._arcs_of_links[nearby].indices
        wanted = [self.nodes[places], network.start[links], network.end[links]]
        nodes = np.unique(np.concatenate([arcs.tail[arc], arcs.head[arc], *wanted]))
        tail, head = np.searchsorted(nodes, [arcs.tail[arc], arcs.head[arc]])
        origins, starts, ends = (np.searchsorted(nodes, some) for some in wanted)
        graph = cheapest_graph(tail, head, arcs.cost[arc], len(nodes))
        longest_walk = self.joints.max_snap_m * self.seconds_a_metre
        seconds = dijkstra(graph if sets_out else graph.T, indices=origins, limit=longest_walk)
        seconds += self.joints.snaps.distance_m[places, None] * self.seconds_a_metre
        seconds += network.timing["signal_seconds"]  # a signal at the link's end may add this
        return seconds[:, starts], seconds[:, ends]


def _concatenated(parts: list[_Approaches]) -> _Approaches:
    none = _Approaches(np.empty(0, dtype=int), np.empty(0, dtype=int), np.empty(0), np.empty(0))
    return _Approaches(*map(np.concatenate, zip(none, *parts, strict=True)))
