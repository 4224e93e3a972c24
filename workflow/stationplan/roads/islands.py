"""Which parts of a network are real islands, and which are scraps of the map."""

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from stationplan.roads.network import Network
from stationplan.store import Array

ALWAYS_REAL_M = 20_000
SHORTEST_ISLAND_M = 500
STRAIT_M = 200
SMALL_ISLAND_M = 3000
SMALL_STRAIT_M = 1000  # a small one must lie this far out


def find_islands(network: Network) -> Array:
    """Return each link's island, the longest being 0, and -1 for a scrap.

    An island is a part in which every road leads to every other. A short one is real only if no
    road joins it to a longer one and it lies apart; one that lies close is a gap in the map.
    Closures are ignored, so that a place cut off by one is not moved to the other bank.
    """
    ahead, back = network.forward_kmh > 0, network.backward_kmh > 0
    tails = np.append(network.start[ahead], network.end[back])
    heads = np.append(network.end[ahead], network.start[back])
    graph = sparse.csr_array(
        (np.ones(len(tails)), (tails, heads)), shape=(len(network.signal),) * 2
    )
    count, strong = connected_components(graph, connection="strong")
    _, weak = connected_components(graph, connection="weak")
    part = np.where(strong[network.start] == strong[network.end], strong[network.start], count)
    length_m = np.bincount(part, network.length_m, minlength=count + 1)[:count]
    weak_of = np.zeros(count, dtype=np.int64)
    weak_of[strong] = weak
    number = np.full(count + 1, -1)
    point_part = part[network.point_link]
    kept: list[int] = []
    for candidate in np.argsort(-length_m, kind="stable"):
        if kept and length_m[candidate] < SHORTEST_ISLAND_M:
            break
        strait_m = SMALL_STRAIT_M if length_m[candidate] < SMALL_ISLAND_M else STRAIT_M
        if (
            not kept
            or length_m[candidate] >= ALWAYS_REAL_M
            or (
                weak_of[candidate] not in weak_of[kept]
                and _lies_apart(network, point_part == candidate, number[point_part] >= 0, strait_m)
            )
        ):
            number[candidate] = len(kept)
            kept.append(candidate)
    return number[part]


def _lies_apart(network: Network, own: Array, others: Array, strait_m: float) -> bool:
    xy = network.xy
    low, high = xy[own].min(axis=0) - 2 * strait_m, xy[own].max(axis=0) + 2 * strait_m
    x, y = xy.T
    close = others & (x > low[0]) & (x < high[0]) & (y > low[1]) & (y < high[1])
    mine, theirs = (
        shapely.multilinestrings(network.lines[np.unique(network.point_link[points])])
        for points in (own, close)
    )
    shapely.prepare(mine)
    return not shapely.dwithin(mine, theirs, strait_m)
