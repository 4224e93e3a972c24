"""Chooses sites one after another, each where a unit adds most to the chance of being in time."""

import heapq
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.travel.times import entry_excess, row_sums

_NEARLY_THE_BEST = 0.98  # a site is taken if it gains this share of the next site's last known gain


def greedy_sites(
    trip_chances: sparse.csr_array, weight: Array, chance: Array, room: Array, free_share: float = 1
) -> Iterator[tuple[int, float]]:
    """Yield one site after another, each with the share of all demand that a unit there adds.

    Args:
        trip_chances: (sites, districts) the chance that a free unit of the site arrives in time.
        weight: (districts,) the demand.
        chance: (districts,) the chance of being in time before any unit is added.
        room: (sites,) how many more units each site may take.
        free_share: The share of the time that an added unit is free.
    """
    weight = weight / weight.sum()
    chance = chance.copy()
    room = room.astype(int)
    by_site = row_sums(trip_chances, entry_excess(trip_chances, trip_chances.data, chance), weight)
    useful = np.flatnonzero((room > 0) & (by_site > 0)).tolist()
    queue = sorted((-by_site[site], site) for site in useful)
    # A site's gain can only fall, so only the site that seems best needs to be recomputed. The heap
    # holds negated gains, so that its first entry is the best.
    while queue:
        _, site = heapq.heappop(queue)
        entries = slice(*trip_chances.indptr[site : site + 2])
        districts = trip_chances.indices[entries].astype(np.intp)  # converted once, for speed
        added_chance = np.maximum(trip_chances.data[entries] - chance[districts], 0)
        gain = float(weight[districts] @ added_chance)
        if queue and gain < -_NEARLY_THE_BEST * queue[0][0]:
            heapq.heappush(queue, (-gain, site))
        elif gain > 1e-6:
            # The new unit improves a district's chance only while that unit is free.
            chance[districts] += free_share * added_chance
            room[site] -= 1
            if room[site]:
                heapq.heappush(queue, (-gain, site))
            yield site, free_share * gain
