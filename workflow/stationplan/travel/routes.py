"""Traces the route of a trip with networkx, on the same graph on which the matrix is computed.

A link is a road between two junctions. A node is a junction, or the point where a place meets a
link. An arc leads one way from a node, its tail, to the next node, its head.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from stationplan.arrays import Array
from stationplan.config.stage_keys import PlaceKeys
from stationplan.places.places import Places
from stationplan.roads.network import Network
from stationplan.travel.attach import joints_of, split_nodes
from stationplan.travel.contract import cheapest_arcs
from stationplan.travel.graph import Arcs, Clock
from stationplan.travel.router import costs_between

# Far too small to make a slower route the cheapest, and far above the rounding of a route's cost.
_COST_OF_A_METRE = 1e-7


@dataclass(frozen=True)
class Route:
    """The quickest route between one site and one district."""

    arcs: Array  # the arcs' numbers in driving order; empty if both ends meet the road at one point
    minutes: float  # as in the matrix
    km: float  # by road
    off_road_m: tuple[float, ...] = ()  # the walks at the start and the end, if those are timed


@dataclass
class RoadGraph:
    """The directed roads, with a node wherever a site or a district's centre meets them."""

    network: Network
    arcs: Arcs
    site_nodes: Array  # (sites,)
    centre_nodes: dict[str, Array]  # (districts,) for each kind of centre
    to_site: bool

    @classmethod
    def of(cls, city: PlaceKeys, places: Places, network: Network) -> "RoadGraph":
        """Join the city's sites and district centres to its roads."""
        arcs, nodes = joints_of(city, places, network).arcs(network)
        parts = split_nodes(nodes, places, city.centres)
        site_nodes = parts[0]
        centre_nodes: dict[str, Array] = dict(zip(city.centres, parts[1:], strict=True))
        return cls(network, arcs, site_nodes, centre_nodes, city.direction == "to_site")

    @property
    def no_road(self) -> int:
        """The node of every place that lies too far from a road. `cut_open` puts it last."""
        return self.arcs.nodes - 1

    @cached_property
    def clock(self) -> Clock:
        return Clock(**self.network.timing)

    @cached_property
    def length_m(self) -> Array:
        """Each arc's length in metres. The shape is (arcs,)."""
        return np.abs(self.arcs.head_m - self.arcs.tail_m)

    @cached_property
    def kmh(self) -> Array:
        """The speed in each arc's direction. The shape is (arcs,)."""
        link = self.arcs.link
        forward = self.arcs.head_m >= self.arcs.tail_m
        return np.where(forward, self.network.forward_kmh[link], self.network.backward_kmh[link])

    def routes(
        self, site: int, districts: Sequence[int], centre: str, most_minutes: float = np.inf
    ) -> Iterator[Route | None]:
        """Yield the quickest route between a site and each of some districts; None for no route.

        Args:
            site: The site's position among the sites.
            districts: The districts' positions among the districts.
            centre: The kind of centre at which a district is reached.
            most_minutes: The search stops at this time, which makes it quicker.
        """
        import networkx

        start = int(self.site_nodes[site])
        # A cost is seconds, or metres under a distance curve; the clock turns it into minutes.
        predecessors, costs = networkx.dijkstra_predecessor_and_distance(
            self._from_the_sites, start, cutoff=self.clock.cost_beyond(most_minutes)
        )
        # For each node, find the arc by which its quickest route arrives.
        arc_into = {
            node: self._from_the_sites[earlier[0]][node]["arc"]
            for node, earlier in predecessors.items()
            if earlier
        }
        for end in self.centre_nodes[centre][list(districts)].tolist():
            if end == self.no_road or end not in costs:
                yield None
                continue
            towards_the_site = []
            node = end
            while node != start:
                towards_the_site.append(arc_into[node])
                node = predecessors[node][0]
            # The arcs were collected from the district back to the site. Put them in driving order.
            driven = np.array(towards_the_site if self.to_site else towards_the_site[::-1], int)
            # The off-road walks between a place and its road are numbered after the roads' arcs.
            is_a_walk = driven >= len(self.arcs.tail)
            walks = driven[is_a_walk] - len(self.arcs.tail)
            driven = driven[~is_a_walk]
            yield Route(
                arcs=driven,
                minutes=float(self.clock.minutes(costs[end])),
                km=float(self.length_m[driven].sum() / 1000),
                off_road_m=tuple(self.arcs.walks.metres[walks].tolist()),
            )

    def km(self) -> dict[str, Array]:
        """Return the km by road of each quickest route, for each kind of centre.

        Each array has the shape (districts, sites).

        No route is traced. The search is made twice, and the second search adds a tiny cost for
        each metre. The difference between the two results then gives the metres. A pair with no
        route is NaN.
        """
        arcs = self.arcs
        with_metres = replace(arcs, cost=arcs.cost + _COST_OF_A_METRE * self.length_m)
        ends = np.concatenate(list(self.centre_nodes.values()))

        def costs(searched: Arcs) -> Array:
            """Return (ends, sites), searching from whichever are fewer."""
            if len(ends) < len(self.site_nodes):
                return costs_between(searched.graph(not self.to_site), ends, self.site_nodes)
            return costs_between(searched.graph(self.to_site), self.site_nodes, ends).T

        with np.errstate(invalid="ignore"):
            km = ((costs(with_metres) - costs(arcs)) / _COST_OF_A_METRE / 1000).round(3)
        return dict(zip(self.centre_nodes, np.split(km, len(self.centre_nodes)), strict=True))

    @cached_property
    def _from_the_sites(self) -> Any:
        """A networkx graph for searches from the sites.

        It is reversed if trips run to the sites.
        """
        import networkx

        arcs = self.arcs
        tail, head, costs = arcs.with_walks()
        used = cheapest_arcs(tail, head, costs, arcs.nodes)
        tails = (head if self.to_site else tail)[used].tolist()
        heads = (tail if self.to_site else head)[used].tolist()
        graph = networkx.DiGraph()
        graph.add_nodes_from(range(arcs.nodes))
        graph.add_edges_from(
            (tail, head, {"weight": cost, "arc": arc})
            for tail, head, cost, arc in zip(
                tails, heads, costs[used].tolist(), used.tolist(), strict=True
            )
        )
        return graph

    def points(self, arc: int) -> Array:
        """Return the x and y, in metres, along `arc` from tail to head.

        The shape is (points, 2).
        """
        network = self.network
        link = self.arcs.link[arc]
        of_link = slice(network.first[link], network.first[link + 1])  # its points, in `xy`
        xy = network.xy[of_link]
        tail_m = self.arcs.tail_m[arc]
        head_m = self.arcs.head_m[arc]
        if self.length_m[arc] < network.length_m[link]:  # a place has cut the link
            along_m = network.along_m[of_link] - network.along_m[of_link.start]
            low_m, high_m = sorted((tail_m, head_m))
            between_m = along_m[(along_m > low_m) & (along_m < high_m)]
            at_m = [low_m, *between_m, high_m]
            xy = np.column_stack([np.interp(at_m, along_m, xy[:, axis]) for axis in (0, 1)])
        return xy if head_m >= tail_m else xy[::-1]
