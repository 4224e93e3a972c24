"""Chooses sites greedily, by the weight that each site newly covers for its cost."""

import heapq

import numpy as np
from scipy import sparse

from stationplan.arrays import Array


def greedy_cover(
    cover: sparse.csr_array,
    weight: Array,
    cost: Array,
    enough: float = np.inf,
    budget: float = np.inf,
    most: float = np.inf,
) -> Array:
    """Return sites in the order in which a greedy search chooses them.

    Each next site is the one with the lowest ratio of its cost to the weight that it newly covers.

    Args:
        cover: (sites, districts) 1 where a site reaches a district in time.
        weight: (districts,) the demand.
        cost: (sites,) the cost of each site.
        enough: The covered weight at which to stop.
        budget: The most that the sites may cost together.
        most: The most sites to return.
    """
    uncovered = weight.astype(float)
    gains = cover @ uncovered
    # A site's ratio can only rise as other sites are chosen. So the heap may hold old ratios, and
    # only the site at its top needs to be computed again.
    queue = [(cost[site] / gains[site], site) for site in np.flatnonzero(gains > 0)]
    heapq.heapify(queue)
    chosen: list[int] = []
    while queue and enough > 1e-12 * weight.sum() and len(chosen) < most:
        _, site = heapq.heappop(queue)
        districts = cover.indices[cover.indptr[site] : cover.indptr[site + 1]]
        gain = uncovered[districts].sum()
        if gain <= 0 or cost[site] > budget + 1e-9:
            continue
        if queue and (cost[site] / gain, site) > queue[0]:  # its gain has fallen, so queue it again
            heapq.heappush(queue, (cost[site] / gain, site))
            continue
        chosen.append(int(site))
        uncovered[districts] = 0
        enough = enough - gain
        budget = budget - cost[site]
    return np.array(chosen, dtype=np.int64)
