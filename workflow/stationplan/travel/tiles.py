"""All times up to a horizon, with igraph, one tile of sites at a time.

igraph's search has no cut-off. But a route within the horizon passes only nodes within the horizon,
so searching the subgraph of the nodes that any site of a tile reaches in time gives the same times.
Sites are halved again and again, each half searching only its parent's subgraph, so the work grows
with the city and not with its square.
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
_BLOCK_SITES = 250  # what one process takes at a time
Pairs = tuple[Array, Array, Array]  # site, target and cost


@dataclass
class _Tile:
    graph: sparse.csr_array
    sites: Array
    xy: Array
    origins: Array  # each site's node in this graph
    legs: sparse.csr_array  # from its nodes to the targets, as `contract` gives them
    limit: float

    def part(self, members: Array) -> "_Tile":
        """Return some of the sites, with as much of the graph as they reach."""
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
        if len(self.sites) <= most:
            yield self
            return
        for half in halves(self.xy):
            yield from self.part(half).split(most)


def halves(xy: Array, parts: int = 2) -> list[Array]:
    """Return the points' indices in equal strips, cut across the longer side."""
    along = xy[:, np.ptp(xy, axis=0).argmax()]
    return np.array_split(np.argsort(along, kind="stable"), parts)


def route(
    router: Router, sites: Array, horizon: float, threads: int = 1
) -> dict[str, sparse.csr_array]:
    """Return, for each centre, the minutes up to the horizon: a row a site, a column a district."""
    ends = np.concatenate(list(router.centre_nodes.values()))
    sites = sites[router.site_nodes[sites] != no_road(router.graph)]
    graph, number, legs = contract(router.graph, router.site_nodes, ends)
    origins = number[router.site_nodes[sites]]
    limit = router.clock.cost_beyond(horizon)
    whole = _Tile(graph, sites, router.site_xy[sites], origins, legs, limit)
    pairs_by_tile: list[Pairs] = [(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))]
    import_igraph()
    many = threads > 1 and len(sites) > _BLOCK_SITES and sys.platform == "linux"
    pool = ProcessPoolExecutor(threads, multiprocessing.get_context("fork")) if many else None
    last_logged = time.monotonic()
    with pool or nullcontext():
        blocks = list(whole.split(_BLOCK_SITES)) if len(sites) else []
        for done, (site, end, cost) in enumerate(
            (pool.map if pool else map)(_route_block, blocks), 1
        ):
            minutes = router.clock.minutes(cost)
            keep = minutes <= horizon
            pairs_by_tile.append((site[keep], end[keep], minutes[keep]))
            if time.monotonic() - last_logged > 3:
                last_logged = time.monotonic()
                log.info("routed %d%% of %s sites", 100 * done // len(blocks), f"{len(sites):,}")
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
    site, end, cost = zip(*map(_route_tile, block.split(_TILE_SITES)), strict=True)
    return np.concatenate(site), np.concatenate(end), np.concatenate(cost)


def _route_tile(tile: _Tile) -> Pairs:
    arcs = tile.graph.tocoo()
    legs = tile.legs.tocoo()
    edges = zip(arcs.row.tolist(), arcs.col.tolist(), strict=True)
    graph = import_igraph().Graph(arcs.shape[0], edges, directed=True)
    # Without `weights`, igraph would count hops.
    rows = graph.distances(tile.origins.tolist(), weights=arcs.data.tolist(), algorithm="dijkstra")
    ends, end_of = np.unique(legs.col, return_inverse=True)
    costs = np.full((len(rows), len(ends)), np.inf)
    for row, row_costs in zip(rows, costs, strict=True):
        np.minimum.at(row_costs, end_of, np.fromiter(row, float, len(row))[legs.row] + legs.data)
    site, end = np.nonzero(costs < tile.limit)
    return tile.sites[site].astype(np.int32), ends[end].astype(np.int32), costs[site, end]


def import_igraph() -> Any:
    """Return igraph, imported without pyplot, which it would spend most of a second on."""
    hide = "igraph" not in sys.modules and "matplotlib" not in sys.modules
    if hide:
        sys.modules["matplotlib"] = None  # type: ignore[assignment]
    try:
        import igraph
    finally:
        if hide:
            del sys.modules["matplotlib"]
    return igraph
