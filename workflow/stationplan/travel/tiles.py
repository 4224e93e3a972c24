"""Computes all travel times up to the cut-off time (`horizon`) with igraph, one tile at a time.

A *tile* is a group of nearby sites, with the part of the graph that they reach within the cut-off
time. igraph's search has no cut-off. But a route within the cut-off time passes only nodes within
that time, so a search of the tile's subgraph gives the same times.

The sites are halved repeatedly, and each half searches only its parent's subgraph. So the work
grows in proportion to the city's size, and not to its square.
"""

import multiprocessing
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from stationplan.arrays import Array
from stationplan.logs import log
from stationplan.travel.contract import contract
from stationplan.travel.graph import no_road
from stationplan.travel.router import Router

_TILE_SITES = 40
_BLOCK_SITES = 250  # the number of sites that one process handles at a time
Pairs = tuple[Array, Array, Array]  # three (pairs,) arrays: the site, the end and the cost


@dataclass
class _Tile:
    """Some nearby sites, with the part of the graph that they reach within the cost `limit`."""

    graph: sparse.csr_array
    sites: Array
    xy: Array
    origins: Array  # (sites,) each site's node in this graph
    # (nodes, ends) the cost of the last leg to each district centre (an end), from `contract`.
    legs: sparse.csr_array
    limit: float

    def part(self, members: Array) -> "_Tile":
        """Return the tile of some of these sites, with the part of the graph that they reach."""
        graph = self.graph
        origins = self.origins[members]
        legs = self.legs
        if np.isfinite(self.limit):
            near = np.isfinite(dijkstra(graph, indices=origins, limit=self.limit, min_only=True))
            graph = graph[near][:, near]
            origins = (np.cumsum(near) - 1)[origins]
            legs = legs[near]
        return _Tile(graph, self.sites[members], self.xy[members], origins, legs, self.limit)

    def split(self, most: int) -> Iterator["_Tile"]:
        """Yield tiles of at most `most` sites, by halving this tile repeatedly."""
        if len(self.sites) <= most:
            yield self
            return
        for half in halves(self.xy):
            yield from self.part(half).split(most)


def halves(xy: Array, parts: int = 2) -> list[Array]:
    """Split the points `xy`, (points, 2), into equal strips across the longer side, as indices."""
    along = xy[:, np.ptp(xy, axis=0).argmax()]
    return np.array_split(np.argsort(along, kind="stable"), parts)


def route(
    router: Router, sites: Array, horizon: float, threads: int = 1
) -> dict[str, sparse.csr_array]:
    """Return the minutes of the trips up to `horizon`, for each kind of centre.

    Each matrix has the shape (all sites, districts).

    Only the rows of `sites` are filled.
    """
    # Shrink the graph once for the whole city. The ends are the centres of every kind.
    ends = np.concatenate(list(router.centre_nodes.values()))
    sites = sites[router.site_nodes[sites] != no_road(router.graph)]
    graph, number, legs = contract(router.graph, router.site_nodes, ends)
    origins = number[router.site_nodes[sites]]
    limit = router.clock.cost_beyond(horizon)
    whole_city = _Tile(graph, sites, router.site_xy[sites], origins, legs, limit)
    # Route the blocks of sites, in several processes if there are enough sites.
    pairs_by_tile: list[Pairs] = [(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))]
    import_igraph()
    use_processes = threads > 1 and len(sites) > _BLOCK_SITES and sys.platform == "linux"
    pool = (
        ProcessPoolExecutor(threads, multiprocessing.get_context("fork")) if use_processes else None
    )
    last_logged = time.monotonic()
    with pool or nullcontext():
        blocks = list(whole_city.split(_BLOCK_SITES)) if len(sites) else []
        for done, (site, end, cost) in enumerate(
            (pool.map if pool else map)(_route_block, blocks), 1
        ):
            minutes = router.clock.minutes(cost)
            keep = minutes <= horizon
            pairs_by_tile.append((site[keep], end[keep], minutes[keep]))
            if time.monotonic() - last_logged > 3:
                last_logged = time.monotonic()
                log.info("routed %d%% of %s sites", 100 * done // len(blocks), f"{len(sites):,}")
    # Join the results into one matrix, and split its columns by the kind of centre.
    site, end, minutes = map(np.concatenate, zip(*pairs_by_tile, strict=True))
    del pairs_by_tile
    by_end = sparse.csr_array((minutes, (site, end)), shape=(len(router.site_nodes), len(ends)))
    del site, end, minutes
    count = len(ends) // len(router.centre_nodes)
    return {
        centre: by_end[:, i * count : (i + 1) * count] if count < len(ends) else by_end
        for i, centre in enumerate(router.centre_nodes)
    }


def _route_block(block: _Tile) -> Pairs:
    """Return the pairs within the cut-off time for a block of sites, one small tile at a time."""
    site, end, cost = zip(*map(_route_tile, block.split(_TILE_SITES)), strict=True)
    return np.concatenate(site), np.concatenate(end), np.concatenate(cost)


def _route_tile(tile: _Tile) -> Pairs:
    """Return the pairs of a site and an end whose cost is below the tile's limit."""
    arcs = tile.graph.tocoo()
    legs = tile.legs.tocoo()
    edges = zip(arcs.row.tolist(), arcs.col.tolist(), strict=True)
    graph = import_igraph().Graph(arcs.shape[0], edges, directed=True)
    # Without `weights`, igraph would count hops.
    rows = graph.distances(tile.origins.tolist(), weights=arcs.data.tolist(), algorithm="dijkstra")
    # The cost to an end is the least, over its legs, of the cost to the leg's node plus the leg.
    ends, end_of = np.unique(legs.col, return_inverse=True)
    costs = np.full((len(rows), len(ends)), np.inf)
    for row, row_costs in zip(rows, costs, strict=True):
        np.minimum.at(row_costs, end_of, np.fromiter(row, float, len(row))[legs.row] + legs.data)
    site, end = np.nonzero(costs < tile.limit)
    return tile.sites[site].astype(np.int32), ends[end].astype(np.int32), costs[site, end]


def import_igraph() -> Any:
    """Import igraph without letting it import matplotlib, which would take most of a second."""
    hide = "igraph" not in sys.modules and "matplotlib" not in sys.modules
    if hide:
        sys.modules["matplotlib"] = None  # type: ignore[assignment]
    try:
        import igraph
    finally:
        if hide:
            del sys.modules["matplotlib"]
    return igraph
