"""Times the trips between the districts and a station on any *plot*: a short piece of street.

Plots are used to draw the search area: the other places at which a new station is nearly as good.

A *link* is a road between two junctions. An *arc* is a piece of a link in one direction, from its
*tail* node to its *head* node. A *cost* is in seconds, or in metres under a distance curve.
"""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra

from stationplan.arrays import Array, load_arrays, save_arrays
from stationplan.places.pieces import Pieces
from stationplan.roads.network import Network
from stationplan.travel.graph import Arcs, no_road
from stationplan.travel.router import Router


@dataclass(frozen=True)
class Plots:
    """Where each plot joins the router's graph.

    A plot is not a node. It lies on one arc for each direction in which its street can be driven.

    Attributes:
        pieces: The piece of street of each plot.
        node: (plots, 2) the node at which a search from the plot enters the router's graph, for
            each direction of the street.
        cost: (plots, 2) the cost between the plot and that node; infinite if that direction cannot
            be driven.
    """

    pieces: Pieces
    node: Array
    cost: Array

    @classmethod
    def of(cls, pieces: Pieces, network: Network, arcs: Arcs, to_site: bool) -> "Plots":
        """Join the pieces to the router's `arcs`. `to_site` says whether trips run to the plots."""
        node = np.full((len(pieces.link), 2), arcs.nodes - 1, dtype=np.int32)
        cost = np.full(node.shape, np.inf)
        # Lay all links end to end, 1 m apart. One sorted search then finds the arc of every plot.
        begins_m = network.along_m[network.first[:-1]] + np.arange(len(network.start))
        plot_m = begins_m[pieces.link] + pieces.offset_m  # each plot's position on that line
        directions = (arcs.head_m > arcs.tail_m, arcs.head_m < arcs.tail_m)
        for direction, kmh in enumerate((network.forward_kmh, network.backward_kmh)):
            its_arcs = np.flatnonzero(directions[direction])  # these are in order along the links
            if not len(its_arcs):
                continue
            arc_m = (begins_m[arcs.link] + np.minimum(arcs.tail_m, arcs.head_m))[its_arcs]
            arc = its_arcs[np.searchsorted(arc_m, plot_m, "right") - 1]
            is_on = arcs.link[arc] == pieces.link
            arc = arc[is_on]
            # A trip from a plot drives on to the arc's head. A trip to a plot comes from its tail.
            cost_a_metre = 1 if network.timing["curve"] else 3.6 / kmh[arcs.link[arc]]
            from_tail = cost_a_metre * np.abs(pieces.offset_m[is_on] - arcs.tail_m[arc])
            node[is_on, direction] = arcs.tail[arc] if to_site else arcs.head[arc]
            cost[is_on, direction] = (
                from_tail if to_site else np.maximum(arcs.cost[arc] - from_tail, 0)
            )
        return cls(pieces, node, cost)

    @cached_property
    def tree(self) -> Any:
        """A KD-tree of the plots' x and y, in metres."""
        from scipy.spatial import KDTree

        return KDTree(self.pieces.xy, balanced_tree=False, compact_nodes=False)

    def save(self, path: Path) -> None:
        """Write the plots as an .npz file."""
        save_arrays(path, {}, self.pieces._asdict() | {"node": self.node, "cost": self.cost})

    @classmethod
    def load(cls, path: Path) -> "Plots":
        """Return the plots that `save` wrote."""
        _, arrays = load_arrays(path)
        node = arrays.pop("node")
        cost = arrays.pop("cost")
        return cls(Pieces(**arrays), node, cost)


class PlotTrips:
    """Times the trips from plots to some districts.

    Neighbouring plots share nodes, so the result of each node's search is cached.
    """

    def __init__(self, plots: Plots, router: Router, ends: Array, most_minutes: float) -> None:
        """Prepare the searches.

        Args:
            plots: All the plots of the city.
            router: The router to whose graph the plots were joined.
            ends: (districts,) the node of each district that matters.
            most_minutes: A trip that is longer than this may be reported as infinite.
        """
        self._plots = plots
        self._router = router
        self._ends = ends
        self._most_cost = router.clock.cost_beyond(most_minutes)
        # For each searched node: the positions in `ends` of the nearby districts, and their costs.
        self._searched: dict[int, tuple[Array, Array]] = {}

    def minutes(self, plots: Array) -> tuple[Array, Array]:
        """Return the districts near some plots, and the travel times to those districts.

        Args:
            plots: (plots,) the numbers of the plots.

        Returns:
            (near,) the positions in `ends` of the nearby districts, and (plots, near) minutes.
        """
        starts, start_of = np.unique(self._plots.node[plots], return_inverse=True)
        if new := [node for node in starts.tolist() if node not in self._searched]:
            self._search_from(np.array(new))
        rows = [self._searched[node] for node in starts.tolist()]
        # Combine the cached results into one table, with a column for each district that is
        # reached.
        is_reached = np.zeros(len(self._ends), dtype=bool)
        for districts, _ in rows:
            is_reached[districts] = True
        column_of = np.cumsum(is_reached) - 1
        costs = np.full((len(starts), is_reached.sum()), np.inf)
        for row, (districts, its_costs) in enumerate(rows):
            costs[row, column_of[districts]] = its_costs
        # Add the cost between each plot and its two nodes, and take the quicker direction.
        by_direction = costs[start_of.reshape(-1, 2)] + self._plots.cost[plots, :, None]
        return np.flatnonzero(is_reached), self._router.clock.minutes(by_direction.min(axis=1))

    def _search_from(self, starts: Array) -> None:
        """Find and cache the costs from each of the nodes `starts` to the nearby districts."""
        graph = self._router.graph
        limit = self._most_cost
        # One search from all the nodes finds the few roads that the other searches need.
        is_near = np.isfinite(dijkstra(graph, indices=starts, min_only=True, limit=limit))
        near = np.flatnonzero(is_near)
        districts = np.flatnonzero(is_near[self._ends] & (self._ends != no_road(graph)))
        graph = graph[near][:, near]
        origins = np.searchsorted(near, starts)
        ends = np.searchsorted(near, self._ends[districts])
        # Search from whichever side has fewer nodes.
        if len(origins) <= len(ends):
            costs = dijkstra(graph, indices=origins, limit=limit)[:, ends]
        else:
            costs = dijkstra(graph.T, indices=ends, limit=limit)[:, origins].T
        for node, row in zip(starts.tolist(), costs, strict=True):
            self._searched[node] = (districts, row)
