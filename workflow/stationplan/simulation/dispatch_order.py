"""For each district, a plan's units from the nearest to the farthest."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.travel.times import Times, entry_rows

_BLOCK = 64  # units whose dense times are held at once


@dataclass(frozen=True)
class DispatchOrder:
    posts: Array  # (units,) each one's site, in rising order
    unit: Array  # (districts, ranks); -1 past the last that has a route
    minutes: Array  # (districts, ranks) typical times; infinite there
    shift: Array | None = None  # (units, 2) as in Units; None if all work all day
    type: Array | None = None  # (units,) likewise

    @cached_property
    def site(self) -> Array:
        """(districts, ranks)"""
        return np.append(self.posts, -1)[self.unit]

    @classmethod
    def of(cls, minutes: Array, posts: Array, depth: int) -> "DispatchOrder":
        """Return the ranking of dense times, which are (units, districts). Of equals, the first."""
        if not len(posts):
            minutes = np.full((1, minutes.shape[1]), np.inf)
        return cls(posts, *_nearest_first(np.arange(len(minutes)), minutes.T, depth))

    def without(self, barred: Array, trimmed: bool = False) -> "DispatchOrder":
        """Return the ranking less the entries that `barred`, (districts, ranks), marks."""
        minutes = np.where(barred, np.inf, self.minutes)
        depth = max(int(np.isfinite(minutes).sum(axis=1).max()), 1) if trimmed else minutes.shape[1]
        unit, minutes = _nearest_first(self.unit, minutes, depth)
        return replace(self, unit=unit, minutes=minutes)


def dispatch_order(times: Times, posts: Array, depth: int) -> DispatchOrder:
    """Return the nearest `depth` of the units at these sites, whatever the horizon."""
    depth = min(depth, len(posts))
    if depth <= 1:
        minutes, site = times.nearest(np.unique(posts))
        first = np.where(site >= 0, np.searchsorted(posts, site), -1)
        return DispatchOrder(posts, first[:, None], minutes[:, None])
    # Ties go by this order, in which a site on a station's very spot takes that station's place.
    order = np.argsort(times.first_twin[posts], kind="stable")
    unit, minutes = _ranked_as_stored(times.stored[posts[order]], depth)
    if np.isfinite(times.horizon) and len(short := np.flatnonzero(unit[:, -1] < 0)):
        found = np.empty((len(short), 0), dtype=int), np.empty((len(short), 0))
        for units, block in _routed(times, posts[order], short):
            so_far = np.hstack([found[0], np.broadcast_to(units, block.shape)])
            found = _nearest_first(so_far, np.hstack([found[1], block]), depth)
        unit[short], minutes[short] = found
    return DispatchOrder(posts, np.append(order, -1)[unit], minutes)


def _nearest_first(unit: Array, minutes: Array, depth: int) -> tuple[Array, Array]:
    """Sort each row of `minutes`, and of `unit` with it, and keep the first `depth`."""
    order = np.argsort(minutes, axis=1, kind="stable")[:, :depth]
    unit = np.take_along_axis(np.broadcast_to(unit, minutes.shape), order, axis=1)
    minutes = np.take_along_axis(minutes, order, axis=1)
    return np.where(np.isfinite(minutes), unit, -1), minutes


def _ranked_as_stored(stored: sparse.csr_array, depth: int) -> tuple[Array, Array]:
    rows = stored.T.tocsr()
    district = entry_rows(rows)
    order = np.lexsort((rows.indices, rows.data, district))
    rank = np.arange(len(order)) - rows.indptr[district]
    unit = np.full((rows.shape[0], depth), -1)
    minutes = np.full((rows.shape[0], depth), np.inf)
    at = (district[rank < depth], rank[rank < depth])
    order = order[rank < depth]
    unit[at] = rows.indices[order]
    minutes[at] = rows.data[order]
    return unit, minutes


def _routed(times: Times, posts: Array, districts: Array) -> Iterator[tuple[Array, Array]]:
    """Yield some units, and their times as (districts, units), by as few searches as may be."""
    units = np.arange(len(posts))
    if len(districts) < min(len(np.unique(posts)), _BLOCK):
        yield units, times.to_districts(districts)[:, posts]
        return
    for block in np.array_split(units, len(units) // _BLOCK + 1):
        sites, which = np.unique(posts[block], return_inverse=True)
        yield block, times.from_sites(sites)[:, districts][which].T
