"""Sites one after another, each where a unit adds most to the chance of being in time."""

import heapq
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.travel.times import entry_excess, row_sums

_NEARLY_THE_BEST = 0.98  # of the next site's last known gain; such a site is taken at once


def greedy_sites(
    offers: sparse.csr_array, weight: Array, chance: Array, room: Array, free_share: float = 1
) -> Iterator[tuple[int, float]]:
    """Yield site after site, with the share of all demand that a unit there adds.

    Args:
        offers: (sites, districts) the chance that a free unit of that site is in time.
        weight: (districts,) their demand.
        chance: (districts,) of being in time so far.
        room: (sites,) how many further units each may have.
        free_share: of its time, that a further unit is free.
    """
    weight = weight / weight.sum()
    chance = chance.copy()
    room = room.astype(int)
    by_site = row_sums(offers, entry_excess(offers, offers.data, chance), weight)
    useful = np.flatnonzero((room > 0) & (by_site > 0)).tolist()
    queue = sorted((-by_site[site], site) for site in useful)
    # A site's gain only ever falls, so only the one that seems best need be worked out again.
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
