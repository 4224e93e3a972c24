"""Chooses sites one after another, each where a unit adds most to the chance of being in time."""

import heapq
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.travel.times import entry_excess, row_sums

_NEARLY_THE_BEST = 0.98  # a site is taken if it gains this share of the next site's last known gain


def greedy_sites(
    offers: sparse.csr_array, weight: Array, chance: Array, room: Array, free_share: float = 1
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
    by_site = row_sums(offers, entry_excess(offers, offers.data, chance), weight)
    useful = np.flatnonzero((room > 0) & (by_site > 0)).tolist()
    queue = sorted((-by_site[site], site) for site in useful)
    # A site's gain can only fall, so only the site that seems best needs to be recomputed. The heap
    # holds negated gains, so that its first entry is the best.
    while queue:
        _, site = heapq.heappop(queue)
        entries = slice(*offers.indptr[site : site + 2])
        districts = offers.indices[entries].astype(np.intp)  # or each look-up converts them
        more = np.maximum(offers.data[entries] - chance[districts], 0)
        gain = float(weight[districts] @ more)
        if queue and gain < -_NEARLY_THE_BEST * queue[0][0]:
            heapq.heappush(queue, (-gain, site))
        elif gain > 1e-6:
            chance[districts] += free_share * more
            room[site] -= 1
            if room[site]:
                heapq.heappush(queue, (-gain, site))
            yield site, free_share * gain
