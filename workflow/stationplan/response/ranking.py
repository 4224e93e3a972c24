"""For each district, a plan's units from the nearest to the farthest."""

from dataclasses import dataclass

import numpy as np

from stationplan.arrays import Array
from stationplan.travel.times import Times, entry_rows

DEEPEST = 64  # a call never waits for a unit beyond so many nearer ones
_ROUTED_SITES = 64  # for more, times beyond the matrix's horizon are not routed


@dataclass(frozen=True)
class Ranking:
    posts: Array  # each unit's site
    unit: Array  # by district and rank; -1 past the last that has a route
    minutes: Array  # likewise; infinite there

    @property
    def site(self) -> Array:
        return np.append(self.posts, -1)[self.unit]

    @classmethod
    def of(cls, minutes: Array, posts: Array, depth: int = DEEPEST) -> "Ranking":
        """Return the ranking of dense times with a row for each unit. Of equals, the first."""
        if not len(posts):
            return cls(
                posts, np.full((minutes.shape[1], 1), -1), np.full((minutes.shape[1], 1), np.inf)
            )
        order = np.argsort(minutes.T, axis=1, kind="stable")[:, :depth]
        ranked = np.take_along_axis(minutes.T, order, axis=1)
        return cls(posts, np.where(np.isfinite(ranked), order, -1), ranked)


def rank_units(times: Times, posts: Array, depth: int = DEEPEST) -> Ranking:
    """Return the ranking of units that stand at these sites, which are in order."""
    sites, which = np.unique(posts, return_inverse=True)
    if depth > 1 and len(sites) <= _ROUTED_SITES:
        return Ranking.of(times.from_sites(sites)[which], posts, depth)
    nearest_minutes, nearest = times.nearest(sites)
    first = np.where(nearest >= 0, np.searchsorted(posts, nearest), -1)
    if depth == 1:
        return Ranking(posts, first[:, None], nearest_minutes[:, None])
    rows = times.stored[posts].T.tocsr()
    district = entry_rows(rows)
    order = np.lexsort((rows.indices, rows.data, district))
    rank = np.arange(len(order)) - rows.indptr[district]
    depth = int(min(depth, rank.max(initial=0) + 1))
    unit, minutes = np.full((len(first), depth), -1), np.full((len(first), depth), np.inf)
    at, order = (district[rank < depth], rank[rank < depth]), order[rank < depth]
    unit[at], minutes[at] = rows.indices[order], rows.data[order]
    unit[:, 0], minutes[:, 0] = first, nearest_minutes
    return Ranking(posts, unit, minutes)
