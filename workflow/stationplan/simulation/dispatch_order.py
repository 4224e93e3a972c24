"""Lists a plan's units for each district, from the nearest unit to the farthest.

A *post* is the site at which a unit is based. A *rank* is a place in a district's list, and the
*depth* is the length of that list. A very large matrix stores only the times up to a *cut-off time*
(`Times.horizon`). Longer times are found by routing when they are needed.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.travel.times import Times, entry_rows

_BLOCK = 64  # the number of units whose times to all districts are held in memory at once


@dataclass(frozen=True)
class DispatchOrder:
    """Each district's nearest units, with their map times."""

    posts: Array  # (units,) each unit's site, in rising order
    unit: Array  # (districts, ranks) unit numbers; -1 after the last unit that has a route
    minutes: Array  # (districts, ranks) map times; infinite where `unit` is -1
    shift: Array | None = None  # (units, 2) as in Units; None if all units work all day
    type: Array | None = None  # (units,) as in Units
    crew_site: Array | None = None  # (units,) as in Units

    @property
    def crew_sites(self) -> Array:
        """The site from which each unit takes its chance of being out of service.

        The shape is (units,).
        """
        return self.posts if self.crew_site is None else self.crew_site

    @cached_property
    def site(self) -> Array:
        """The site of each entry of `unit`, or -1. The shape is (districts, ranks)."""
        return np.append(self.posts, -1)[self.unit]

    @cached_property
    def by_unit(self) -> Array:
        """The map times; infinite where a unit is not listed.

        The shape is (districts, units + 1).
        """
        minutes = np.full((len(self.unit), len(self.posts) + 1), np.inf)
        np.put_along_axis(minutes, self.unit, self.minutes, axis=1)
        return minutes

    @classmethod
    def of(cls, minutes: Array, posts: Array, depth: int) -> "DispatchOrder":
        """Return the order that follows from a dense table of times. Ties go to the earlier unit.

        Args:
            minutes: (units, districts) map times.
            posts: (units,) each unit's site, in rising order.
            depth: How many units to list for each district.
        """
        if not len(posts):
            minutes = np.full((1, minutes.shape[1]), np.inf)
        return cls(posts, *_nearest_first(np.arange(len(minutes)), minutes.T, depth))

    def delayed(self, extra_minutes: Array) -> "DispatchOrder":
        """Add `extra_minutes`, (units,), to each listed unit's times, and sort the lists again."""
        if not extra_minutes.any():
            return self
        minutes = self.minutes + np.append(extra_minutes, 0)[self.unit]
        unit, minutes = _nearest_first(self.unit, minutes, minutes.shape[1])
        return replace(self, unit=unit, minutes=minutes)

    def without(self, removed: Array, trimmed: bool = False) -> "DispatchOrder":
        """Return the order without the entries that are True in `removed`, (districts, ranks).

        With `trimmed`, the ranks that are then empty in every district are dropped.
        """
        minutes = np.where(removed, np.inf, self.minutes)
        depth = minutes.shape[1]
        if trimmed:
            depth = max(int(np.isfinite(minutes).sum(axis=1).max()), 1)
        unit, minutes = _nearest_first(self.unit, minutes, depth)
        return replace(self, unit=unit, minutes=minutes)


def dispatch_order(times: Times, posts: Array, depth: int) -> DispatchOrder:
    """Return each district's nearest units, including any beyond the matrix's cut-off time.

    Args:
        times: The minutes from every site to every district.
        posts: (units,) each unit's site, in rising order.
        depth: How many units to list for each district.
    """
    depth = min(depth, len(posts))
    if depth <= 1:
        minutes, site = times.nearest(np.unique(posts))
        first = np.where(site >= 0, np.searchsorted(posts, site), -1)
        return DispatchOrder(posts, first[:, None], minutes[:, None])
    # Of two units with equal times, the unit that is earlier in `tie_order` is ranked first. A site
    # at exactly the same spot as a station (its twin) takes that station's place in `tie_order`.
    tie_order = np.argsort(times.first_twin[posts], kind="stable")
    unit, minutes = _order_as_stored(times.stored[posts[tie_order]], depth)
    # A district may have fewer than `depth` units within the cut-off time. Complete its list.
    short_lists = np.flatnonzero(unit[:, -1] < 0)
    if np.isfinite(times.horizon) and len(short_lists):
        unit[short_lists], minutes[short_lists] = _order_by_roads(
            times, posts[tie_order], short_lists, depth
        )
    return DispatchOrder(posts, np.append(tie_order, -1)[unit], minutes)


def _nearest_first(unit: Array, minutes: Array, depth: int) -> tuple[Array, Array]:
    """Sort each row of `minutes`, and of `unit` with it, and keep the first `depth`."""
    by_time = np.argsort(minutes, axis=1, kind="stable")[:, :depth]
    unit = np.take_along_axis(np.broadcast_to(unit, minutes.shape), by_time, axis=1)
    minutes = np.take_along_axis(minutes, by_time, axis=1)
    return np.where(np.isfinite(minutes), unit, -1), minutes


def _order_as_stored(stored: sparse.csr_array, depth: int) -> tuple[Array, Array]:
    """Return `unit` and `minutes` from the stored times alone, which are (units, districts)."""
    rows = stored.T.tocsr()
    district = entry_rows(rows)
    # Copy each district's stored times into the first columns of a dense table.
    column = np.arange(rows.nnz) - rows.indptr[district]
    shape = (rows.shape[0], max(depth, int(column.max(initial=0)) + 1))
    unit = np.full(shape, -1)
    minutes = np.full(shape, np.inf)
    unit[district, column] = rows.indices
    minutes[district, column] = rows.data
    return _nearest_first(unit, minutes, depth)


def _order_by_roads(
    times: Times, posts: Array, districts: Array, depth: int
) -> tuple[Array, Array]:
    """Return `unit` and `minutes` for these districts, by routing beyond the cut-off time."""
    unit = np.empty((len(districts), 0), dtype=int)
    minutes = np.empty((len(districts), 0))
    for more_units, more_minutes in _routed(times, posts, districts):
        unit = np.hstack([unit, np.broadcast_to(more_units, more_minutes.shape)])
        unit, minutes = _nearest_first(unit, np.hstack([minutes, more_minutes]), depth)
    return unit, minutes


def _routed(times: Times, posts: Array, districts: Array) -> Iterator[tuple[Array, Array]]:
    """Yield blocks of units with their times as (districts, units), using few route searches."""
    units = np.arange(len(posts))
    # Search once from each district or once from each site, whichever takes fewer searches.
    if len(districts) < min(len(np.unique(posts)), _BLOCK):
        yield units, times.to_districts(districts)[:, posts]
        return
    for block in np.array_split(units, len(units) // _BLOCK + 1):
        sites, site_of_unit = np.unique(posts[block], return_inverse=True)
        yield block, times.from_sites(sites)[:, districts][site_of_unit].T
