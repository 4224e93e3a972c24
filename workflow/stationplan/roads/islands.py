"""Tells the real islands of a network from small pieces that the map leaves disconnected.

An "island" is a part of the network in which every road leads to every other road. The mainland is
island 0. Sites and districts are snapped only to roads on an island.
"""

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from stationplan.arrays import Array
from stationplan.roads.network import Network

ALWAYS_REAL_M = 20_000  # a part with this much road is always an island
SHORTEST_ISLAND_M = 500  # a part with less road is not an island, unless it is the largest
STRAIT_M = 200  # any other part must lie this far from every larger island
SMALL_ISLAND_M = 3000  # a part with less road than this is small
SMALL_STRAIT_M = 1000  # a small part must lie this far from every larger island


def strong_parts(network: Network) -> tuple[Array, Array]:
    """Find the network's strongly connected parts, in which every link leads to every other.

    Returns:
        Two arrays. The first gives each link's part, or -1 if it is in none, and has shape
            (links,). The second gives each part's weakly connected component, which ignores the
            direction of roads, and has shape (parts,).
    """
    ahead = network.forward_kmh > 0
    back = network.backward_kmh > 0
    tails = np.append(network.start[ahead], network.end[back])
    heads = np.append(network.end[ahead], network.start[back])
    graph = sparse.csr_array(
        (np.ones(len(tails)), (tails, heads)), shape=(len(network.signal),) * 2
    )
    count, strong = connected_components(graph, connection="strong")
    weak_of = np.zeros(count, dtype=np.int64)
    weak_of[strong] = connected_components(graph, connection="weak")[1]
    within = (strong[network.start] == strong[network.end]) & (ahead | back)
    return np.where(within, strong[network.start], -1), weak_of


def find_islands(network: Network) -> Array:
    """Return each link's island, or -1. The island with the most road is 0.

    The shape is (links,). A short part is an island only if no road joins it to a larger island and
    it lies well apart. A part that lies close is more likely a gap in the map. Closures are
    ignored, so that a place which a closed bridge cuts off is not snapped to the other bank.
    """
    part, component_of_part = strong_parts(network)
    length_m = np.bincount(part + 1, network.length_m, minlength=len(component_of_part) + 1)[1:]
    # The last entry is for links that are in no part.
    island_of_part = np.full(len(component_of_part) + 1, -1)
    tree = shapely.STRtree(network.lines)

    def lies_apart(candidate: int) -> bool:
        least_gap_m = SMALL_STRAIT_M if length_m[candidate] < SMALL_ISLAND_M else STRAIT_M
        near = tree.query(
            shapely.multilinestrings(network.lines[part == candidate]), "dwithin", least_gap_m
        )
        return bool((island_of_part[part[near]] < 0).all())

    # Go through the parts from the longest to the shortest, and number those that are islands.
    kept: list[int] = []
    for candidate in np.argsort(-length_m, kind="stable"):
        if kept and length_m[candidate] < SHORTEST_ISLAND_M:
            break
        large = not kept or length_m[candidate] >= ALWAYS_REAL_M
        if large or (
            component_of_part[candidate] not in component_of_part[kept] and lies_apart(candidate)
        ):
            island_of_part[candidate] = len(kept)
            kept.append(candidate)
    return island_of_part[part]


def count_separate_networks(network: Network) -> int:
    """Return how many islands there are. Two that a planned road or a ferry joins are one."""
    if network.mapped.all():
        return int(network.island.max()) + 1
    part, _ = strong_parts(network)
    return len(np.unique(part[network.island >= 0]))
