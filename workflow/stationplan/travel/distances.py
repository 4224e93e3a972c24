"""Measures distances along the shortest route by road, which is often not the quickest route.

A district's *centre* is the point to which trips are timed. A study may use several kinds.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.config.stage_keys import ForecastKeys
from stationplan.places.places import Places
from stationplan.roads.network import Network
from stationplan.travel.attach import positions, split_nodes
from stationplan.travel.graph import cut_open, no_road
from stationplan.travel.router import Router
from stationplan.travel.snap import snap
from stationplan.travel.times import Times

_SLACK_KM = 1e-6


@dataclass(frozen=True)
class RoadDistances:
    """The road graph in metres, with the nodes of the sites and of the districts."""

    graph: sparse.csr_array  # in metres
    site_nodes: Array
    district_nodes: Array

    def stations_within(self, sites: Array, km: float) -> Array:
        """Return how many of `sites` lie within `km` of each district.

        The shape is (districts,).
        """
        from scipy.sparse.csgraph import dijkstra

        count = np.zeros(len(self.district_nodes), dtype=int)
        limit_m = 1000 * (km + _SLACK_KM)
        for node in self.site_nodes[sites]:
            if node != no_road(self.graph):
                metres = dijkstra(self.graph, indices=node, limit=limit_m)
                count += np.isfinite(metres[self.district_nodes])
        return count


@dataclass(frozen=True)
class MatrixDistances:
    """The distances of a supplied matrix, which was converted to times at the speed `kmh`."""

    travel: Times
    kmh: float

    def stations_within(self, sites: Array, km: float) -> Array:
        """Return how many of `sites` lie within `km` of each district.

        The shape is (districts,).
        """
        return (self.travel.from_sites(sites) * self.kmh / 60 <= km + _SLACK_KM).sum(axis=0)


Distances = RoadDistances | MatrixDistances


def _on_roads(network: Network, places: Places, router: Router) -> dict[str, Distances]:
    """Return the road distances between the points at which the router joins places to roads."""
    centres = list(router.centre_nodes)
    # Snap with no limit on the distance, and then leave out the places that the router left out.
    snaps = snap(network, *positions(places, centres), np.inf)
    nodes = np.concatenate([router.site_nodes, *router.centre_nodes.values()])
    snaps.link[nodes == no_road(router.graph)] = -1
    # With a distance curve set, an arc's cost is its length in metres.
    arcs, nodes = cut_open(replace(network, timing=network.timing | {"curve": "rand"}), snaps)
    graph = arcs.graph(backwards=router.to_site)
    site_nodes, *centre_nodes = split_nodes(nodes, places, centres)
    return {
        centre: RoadDistances(graph, site_nodes, destinations)
        for centre, destinations in zip(centres, centre_nodes, strict=True)
    }


def distances_of(
    city: ForecastKeys, places: Places, times: dict[str, Times], network: Network | None
) -> dict[str, Distances] | None:
    """Return the distances for each kind of centre, or None if no target is set by distance.

    `times` holds the travel times for each kind of centre.
    """
    if not (city.standards and city.standards.go_by_distance):
        return None
    if network and (router := next(iter(times.values())).router):
        return _on_roads(network, places, router)
    assert city.first_matrix and city.first_matrix.kmh
    kmh = city.first_matrix.kmh
    return {
        centre: MatrixDistances(of_centre.travel or of_centre, kmh)
        for centre, of_centre in times.items()
    }
