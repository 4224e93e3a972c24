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
    minutes: Array  # (districts, ranks) map times; infinite there
    shift: Array | None = None  # (units, 2) as in Units; None if all work all day
    type: Array | None = None  # (units,) likewise
    crew_site: Array | None = None  # (units,) likewise

    @property
    def crew_sites(self) -> Array:
        """(units,) the site whose habits each one's crew has."""
        return self.posts if self.crew_site is None else self.crew_site

    @cached_property
    def site(self) -> Array:
        """(districts, ranks) the site of each entry of `unit`, or -1."""
        return np.append(self.posts, -1)[self.unit]

    @cached_property
    def by_unit(self) -> Array:
        """(districts, units + 1) the map times; infinite where a unit is not listed."""
        minutes = np.full((len(self.unit), len(self.posts) + 1), np.inf)
        np.put_along_axis(minutes, self.unit, self.minutes, axis=1)
        return minutes

    @classmethod
    def of(cls, minutes: Array, posts: Array, depth: int) -> "DispatchOrder":
        """Return the order by dense times, which are (units, districts). Of equals, the first."""
        if not len(posts):
            minutes = np.full((1, minutes.shape[1]), np.inf)
        return cls(posts, *_nearest_first(np.arange(len(minutes)), minutes.T, depth))

    def delayed(self, extra_minutes: Array) -> "DispatchOrder":
        """Return the order of the units that are listed, if each took (units,) so much longer."""
        if not extra_minutes.any():
            return self
        minutes = self.minutes + np.append(extra_minutes, 0)[self.unit]
        unit, minutes = _nearest_first(self.unit, minutes, minutes.shape[1])
        return replace(self, unit=unit, minutes=minutes)

    def without(self, barred: Array, trimmed: bool = False) -> "DispatchOrder":
        """Return the order less the entries that `barred`, (districts, ranks), marks.

        With `trimmed`, the ranks that are then empty in every district are dropped.
        """
        minutes = np.where(barred, np.inf, self.minutes)
        depth = minutes.shape[1]
        if trimmed:
            depth = max(int(np.isfinite(minutes).sum(axis=1).max()), 1)
        unit, minutes = _nearest_first(self.unit, minutes, depth)
        return replace(self, unit=unit, minutes=minutes)


def dispatch_order(times: Times, posts: Array, depth: int) -> DispatchOrder:
    """Return each district's nearest units, whatever the matrix's horizon.

    Args:
        times: minutes from every site to every district.
        posts: (units,) each one's site, in rising order.
        depth: how many units to list for a district.
    """
    depth = min(depth, len(posts))
    if depth <= 1:
        minutes, site = times.nearest(np.unique(posts))
        first = np.where(site >= 0, np.searchsorted(posts, site), -1)
        return DispatchOrder(posts, first[:, None], minutes[:, None])
    # Ties go by this order, in which a site on a station's very spot takes that station's place.
    tie_order = np.argsort(times.first_twin[posts], kind="stable")
    unit, minutes = _order_as_stored(times.stored[posts[tie_order]], depth)
    too_short = np.flatnonzero(unit[:, -1] < 0)
    if np.isfinite(times.horizon) and len(too_short):
        unit[too_short], minutes[too_short] = _order_by_roads(
            times, posts[tie_order], too_short, depth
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
    place = np.arange(rows.nnz) - rows.indptr[district]
    shape = (rows.shape[0], max(depth, int(place.max(initial=0)) + 1))
    unit = np.full(shape, -1)
    minutes = np.full(shape, np.inf)
    unit[district, place] = rows.indices
    minutes[district, place] = rows.data
    return _nearest_first(unit, minutes, depth)


def _order_by_roads(
    times: Times, posts: Array, districts: Array, depth: int
) -> tuple[Array, Array]:
    """Return `unit` and `minutes` for these districts, routed beyond the horizon."""
    unit = np.empty((len(districts), 0), dtype=int)
    minutes = np.empty((len(districts), 0))
    for more_units, more_minutes in _routed(times, posts, districts):
        unit = np.hstack([unit, np.broadcast_to(more_units, more_minutes.shape)])
        unit, minutes = _nearest_first(unit, np.hstack([minutes, more_minutes]), depth)
    return unit, minutes


def _routed(times: Times, posts: Array, districts: Array) -> Iterator[tuple[Array, Array]]:
    """Yield some units, and their times as (districts, units), by as few searches as may be."""
    units = np.arange(len(posts))
    if len(districts) < min(len(np.unique(posts)), _BLOCK):
        yield units, times.to_districts(districts)[:, posts]
        return
    for block in np.array_split(units, len(units) // _BLOCK + 1):
        sites, site_of_unit = np.unique(posts[block], return_inverse=True)
        yield block, times.from_sites(sites)[:, districts][site_of_unit].T
