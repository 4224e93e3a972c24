"""Finds the routes between a city's sites and its district centres, with no cut-off time.

A route's *cost* is in seconds, or in metres under a distance curve. `Clock` converts it to minutes.

A district's *centre* is the point to which trips are timed. A study may use several kinds.

To *contract* a graph is to remove the nodes that no search needs, which makes many searches
quicker.
"""

from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from stationplan.arrays import Array, load_arrays, save_arrays
from stationplan.travel.contract import contract
from stationplan.travel.graph import Clock, no_road

_SITE_ARRAYS = ("site_nodes", "site_xy", "site_links", "site_offsets_m")
_SEARCHES_WORTH_CONTRACTING = 30


def costs_between(graph: sparse.csr_array, origins: Array, ends: Array) -> Array:
    """Return the cost of the cheapest route; infinite if there is no route.

    The shape is (origins, ends).

    Args:
        graph: (nodes, nodes) the cost of each arc.
        origins: (origins,) node numbers.
        ends: (ends,) node numbers.
    """
    has_no_road = origins == no_road(graph)
    if len(origins) >= _SEARCHES_WORTH_CONTRACTING:
        graph, number, _ = contract(graph, np.concatenate([origins, ends]))
        origins = number[origins]
        ends = number[ends]
    rows = [dijkstra(graph, indices=origin)[ends] for origin in origins]
    costs = np.array(rows).reshape(len(origins), len(ends))
    costs[has_no_road] = np.inf  # two places with no road are not joined
    return costs


class NearestSites(NamedTuple):
    """The result of one search from several sites at once."""

    sites: Array
    cost: Array  # (nodes,) the travel cost from the site whose unit arrives first
    origin: Array  # (nodes,) that site, or -1


@dataclass
class Router:
    """The road graph, with the nodes of the sites and of the district centres.

    Searches always start at the sites. If trips run to the sites, every arc of `graph` is reversed.
    """

    graph: sparse.csr_array
    clock: Clock
    site_nodes: Array  # (sites,)
    site_xy: Array  # (sites, 2) metres
    site_links: Array  # (sites,) the link at which each site meets the network, or -1
    site_offsets_m: Array  # (sites,) how far along that link
    centre_nodes: dict[str, Array]  # (districts,) for each kind of centre
    to_site: bool = False

    def from_sites(self, sites: Array, centre: str) -> Array:
        """Return the minutes from the site numbers `sites` to each `centre`.

        The shape is (sites, districts).
        """
        return self._search(self.graph, self.site_nodes[sites], self.centre_nodes[centre])

    def to_districts(self, districts: Array, centre: str, most: float = np.inf) -> Array:
        """Return the minutes from every site to some districts.

        The shape is (districts, all sites).

        Args:
            districts: The numbers of the districts.
            centre: The kind of centre.
            most: A time of more minutes than this may be reported as infinite.
        """
        ends = self.centre_nodes[centre][districts]
        if np.isinf(most):
            return self._search(self._reversed, ends, self.site_nodes)
        graph, number = self._contracted
        costs = dijkstra(graph, indices=number[ends], limit=self.clock.cost_beyond(most))
        costs = costs[:, number[self.site_nodes]]
        costs[ends == no_road(self.graph)] = np.inf
        return self.clock.minutes(costs)

    def _search(self, graph: sparse.csr_array, origins: Array, ends: Array) -> Array:
        return self.clock.minutes(costs_between(graph, origins, ends))

    @cached_property
    def _reversed(self) -> sparse.csr_array:
        return self.graph.T.tocsr()

    @cached_property
    def _contracted(self) -> tuple[sparse.csr_array, Array]:
        """The contracted and reversed graph, and each original node's number in that graph."""
        graph, number, _ = contract(
            self.graph, np.concatenate([self.site_nodes, *self.centre_nodes.values()])
        )
        return graph.T.tocsr(), number

    def spread(self, sites: Array, most_cost: float = np.inf) -> tuple[Array, Array]:
        """Search outwards from several sites at once.

        Args:
            sites: The numbers of the sites.
            most_cost: The search stops at this cost. A node beyond it counts as having no route.

        Returns:
            (nodes,) the cost from the nearest site, and (nodes,) that site, or -1 for no route.
        """
        nodes = self.graph.shape[0]
        sites = np.sort(sites[self.site_nodes[sites] != no_road(self.graph)])
        if not len(sites):
            return np.full(nodes, np.inf), np.full(nodes, -1)
        origins, first = np.unique(self.site_nodes[sites], return_index=True)
        cost, _, origin = dijkstra(
            self.graph, indices=origins, min_only=True, return_predecessors=True, limit=most_cost
        )
        return cost, np.where(origin >= 0, sites[first][np.searchsorted(origins, origin)], -1)

    def spread_after(self, sites: Array, head_start: Array) -> tuple[Array, Array]:
        """Search like `spread`, with each site starting at its own cost in `head_start`.

        `head_start` has one entry for each of `sites`. The costs that are returned include it.
        """
        nodes = self.graph.shape[0]
        # Leave out the sites with no road. Of several sites on one node, keep the one that starts
        # first.
        order = np.lexsort((sites, head_start))
        order = order[self.site_nodes[sites[order]] != no_road(self.graph)]
        order = order[np.sort(np.unique(self.site_nodes[sites[order]], return_index=True)[1])]
        if not len(order):
            return np.full(nodes, np.inf), np.full(nodes, -1)
        # Each site gets an extra node, with one arc to the site's real node that costs its head
        # start.
        graph = self.graph
        count = len(order)
        parts = (
            np.append(graph.data, np.maximum(head_start[order], 1e-9)),
            np.append(graph.indices, self.site_nodes[sites[order]]).astype(np.int32),
            np.append(graph.indptr, graph.nnz + 1 + np.arange(count)).astype(np.int32),
        )
        cost, _, origin = dijkstra(
            sparse.csr_array(parts, shape=(nodes + count,) * 2),
            indices=nodes + np.arange(count),
            min_only=True,
            return_predecessors=True,
        )
        origin = origin[:nodes]
        return cost[:nodes], np.where(origin >= 0, sites[order][np.maximum(origin - nodes, 0)], -1)

    def spreads(self, sites: Array, turnout: Array) -> list["NearestSites"]:
        """Return searches that together find the quickest site for every node, turnout included.

        If costs are seconds, one search is enough. Under a distance curve, each group of sites with
        the same turnout needs its own search.

        Args:
            sites: The numbers of the sites.
            turnout: (all sites,) each site's turnout in minutes.
        """
        distinct_turnouts = np.unique(turnout[sites])
        if len(distinct_turnouts) > 1 and not self.clock.curve:
            cost, origin = self.spread_after(sites, 60 * turnout[sites])
            return [NearestSites(sites, np.maximum(cost - 60 * turnout[origin], 0), origin)]
        groups = (sites[turnout[sites] == minutes] for minutes in distinct_turnouts)
        return [NearestSites(group, *self.spread(group)) for group in groups]

    def regions(self, centre: str) -> tuple[Array, Array]:
        """Group the districts into regions, in which the same sites have a route to each district.

        Returns:
            (districts,) each district's region, and (regions, sites) whether each site has a route.
        """
        # Within a strongly connected component, every node has a route to every other node. So the
        # districts of one component are reached by the same sites.
        _, component = connected_components(self.graph, connection="strong")
        nodes = self.centre_nodes[centre]
        fingerprint = component[nodes].astype(float)
        if self.clock.off_road_kmh:
            # With timed walks from the road, a district's node is a dead end. Its region then
            # follows from the set of components that lead to it. A sum of random numbers, one for
            # each component, identifies that set.
            arcs_in = self._reversed[nodes].tocoo()
            district, from_component = np.unique([arcs_in.row, component[arcs_in.col]], axis=1)
            component_fingerprint = np.random.default_rng(0).random(len(component))
            fingerprint = np.bincount(district, component_fingerprint[from_component], len(nodes))
        _, one_district_each, region = np.unique(
            fingerprint, return_index=True, return_inverse=True
        )
        return region, np.isfinite(self.to_districts(one_district_each, centre))

    def save(self, path: Path) -> None:
        """Write the router as an .npz file."""
        graph = {key: getattr(self.graph, key) for key in ("data", "indices", "indptr")}
        sites = {key: getattr(self, key) for key in _SITE_ARRAYS}
        meta = {"clock": asdict(self.clock), "to_site": self.to_site}
        save_arrays(path, meta, graph | sites | self.centre_nodes)

    @classmethod
    def load(cls, path: Path) -> "Router":
        """Return the router that `save` wrote."""
        meta, arrays = load_arrays(path)
        parts: Any = tuple(arrays.pop(key) for key in ("data", "indices", "indptr"))
        graph = sparse.csr_array(parts, shape=(len(parts[2]) - 1,) * 2)
        sites = {key: arrays.pop(key) for key in _SITE_ARRAYS}
        clock = Clock(**meta["clock"])
        return cls(graph, clock, **sites, centre_nodes=arrays, to_site=meta["to_site"])
