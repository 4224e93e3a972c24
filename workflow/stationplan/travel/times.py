"""Gives the models their travel times, from the stored matrix or, beyond it, from the roads.

The *horizon* is the matrix's cut-off time: longer times are not stored. An *entry* is a stored
value of a sparse matrix. This file also has helpers that work on those entries.

A *turnout* is the time from the dispatch until a unit leaves its station. A district's *centre* is
the point to which trips are timed.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.travel.router import Router

SLACK = 1e-9  # minutes; a time that equals the standard is within it, whatever the rounding
# The cache of routed rows is emptied when it holds more times than this.
_MOST_CACHED_TIMES = 10_000_000
_BLOCK_ENTRIES = 1_000_000


def time_for_share(minutes: Array, weight: Array, share: float) -> float:
    """Return the least time, in minutes, within which a share of the weight is reached.

    Args:
        minutes: (districts,) each district's time; infinite for no route.
        weight: (districts,) the demand.
        share: From 0 to 1.
    """
    order = np.argsort(minutes, kind="stable")
    cumulative_weight = np.cumsum(weight[order])
    return float(
        minutes[order][
            np.searchsorted(cumulative_weight, share * cumulative_weight[-1] * (1 - 1e-12))
        ]
    )


def keep_entries(matrix: sparse.csr_array, keep: Array) -> sparse.csr_array:
    """Return `matrix` with only the entries that are True in `keep`, (entries,).

    A stored 0 is an entry like any other.
    """
    at = np.flatnonzero(keep)
    indptr = np.searchsorted(at, matrix.indptr).astype(matrix.indices.dtype)
    return sparse.csr_array((matrix.data[at], matrix.indices[at], indptr), shape=matrix.shape)


def row_blocks(matrix: sparse.csr_array) -> Iterator[sparse.csr_array]:
    """Yield `matrix` in blocks of consecutive rows, so that work on entries needs little memory.

    A block may share its arrays with the matrix, and so must not be changed.
    """
    blocks = matrix.nnz // _BLOCK_ENTRIES + 1
    rows = max(matrix.shape[0] // blocks, 1)
    for first in range(0, max(matrix.shape[0], 1), rows):
        # Slicing the matrix would test and copy every entry.
        starts = matrix.indptr[first : first + rows + 1]
        entries = slice(starts[0], starts[-1])
        parts = (matrix.data[entries], matrix.indices[entries], starts - starts[0])
        yield sparse.csr_array(parts, shape=(len(starts) - 1, matrix.shape[1]))


def entry_rows(matrix: sparse.csr_array) -> Array:
    """Return the row of each stored entry of `matrix`. The shape is (entries,)."""
    return np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr))


def entry_excess(matrix: sparse.csr_array, values: Array, level: Array) -> Array:
    """Return max(value - level of the entry's column, 0). The shape is (entries,).

    Args:
        matrix: Gives the column of each entry.
        values: (entries,) a value for each entry.
        level: (columns,) a level for each column.
    """
    excess = level.astype(np.result_type(values, level), copy=False)[matrix.indices]
    np.subtract(values, excess, out=excess)  # in place: a large city has millions of entries
    return np.maximum(excess, 0, out=excess)


def row_sums(matrix: sparse.csr_array, values: Array, weight: Array | None = None) -> Array:
    """Return the sum, over each row's entries, of value × weight of the entry's column.

    The shape is (rows,).

    Args:
        matrix: Gives the row and the column of each entry.
        values: (entries,) a value for each entry.
        weight: (columns,) a weight for each column; 1 by default.
    """
    table = sparse.csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)
    return table @ (np.ones(matrix.shape[1]) if weight is None else weight)


def sparse_minutes(dense: Array) -> sparse.csr_array:
    """Return the finite entries of `dense`, (sites, districts), as a sparse matrix."""
    at = np.nonzero(np.isfinite(dense))
    return sparse.csr_array((dense[at], tuple(a.astype(np.int32) for a in at)), shape=dense.shape)


def delayed(
    stored: sparse.csr_array, turnout: Array, horizon: float = np.inf
) -> tuple[sparse.csr_array, float]:
    """Return the times with each site's `turnout`, (sites,), added, and their new horizon."""
    minutes = _plus_turnout(stored.data, np.repeat(turnout, np.diff(stored.indptr)))
    later = sparse.csr_array((minutes, stored.indices, stored.indptr), shape=stored.shape)
    # The times are complete only up to the old horizon plus the shortest turnout.
    horizon += float(turnout.min())
    return keep_entries(later, minutes <= horizon + SLACK), horizon


def _plus_turnout(travel: Array, turnout: Any) -> Array:
    total = travel + turnout
    return total.round(10, out=total)  # so that 0.1 + 0.2 ties with 0.3


@dataclass(eq=False)
class Times:
    """The minutes from each site to each district, for one kind of centre.

    `stored` is (sites, districts). A pair that it lacks takes longer than `horizon` or, if the
    horizon is infinite, has no route. The methods give true times, and ask the router for any times
    that are not stored.
    """

    stored: sparse.csr_array
    horizon: float = np.inf
    router: Router | None = None
    centre: str = "geographic"
    speed: float = 1.0  # the router's times are divided by this factor
    turnout: Array | None = None  # (sites,) minutes of turnout, which `stored` includes
    travel: "Times | None" = None  # if there is a turnout, these times without the turnout
    _covers: dict[bytes, sparse.csr_array] = field(default_factory=dict, init=False)
    _rows: dict[int, Array] = field(default_factory=dict, init=False)  # cached routed rows
    # The last matrix that was routed beyond the horizon, with the minutes up to which it goes.
    _beyond_horizon: tuple[float, sparse.csr_array] | None = field(default=None, init=False)

    @property
    def _roads(self) -> Router | None:
        """The router, if some times are not stored and must be routed; otherwise None."""
        return self.router if np.isfinite(self.horizon) else None

    @cached_property
    def by_district(self) -> sparse.csr_array:
        """The stored times as (districts, sites)."""
        return self.stored.T.tocsr()

    @cached_property
    def ceiling(self) -> float:
        """A time above every stored time.

        A solver that only compares times can use it for every time that is not stored.
        """
        if np.isfinite(self.horizon):
            return 1.25 * self.horizon
        return 2 * float(self.stored.data.max(initial=0)) + 1

    @cached_property
    def first_twin(self) -> Array:
        """The first site with exactly the same travel times as each site; often itself.

        The shape is (sites,).
        """
        if self.travel:
            return self.travel.first_twin
        rows = self.stored
        # Sites that join the roads at the same node have equal times. Without roads, equal rows of
        # times are found by a weighted sum of each row, with random weights.
        fingerprints = (
            self.router.site_nodes
            if self.router
            else rows @ np.random.default_rng(0).random(rows.shape[1])
        )
        _, first, which = np.unique(fingerprints, return_index=True, return_inverse=True)
        return first[which]

    def after_turnout(self, turnout: Array) -> "Times":
        """Return the times with `turnout` added to each site's trips.

        `turnout` is in minutes, and has the shape (sites,).
        """
        stored, horizon = delayed(self.stored, turnout, self.horizon)
        return replace(self, stored=stored, horizon=horizon, turnout=turnout, travel=self)

    def at_speed(self, factor: float) -> "Times":
        """Return the times with all speeds multiplied by `factor`. Turnout does not change."""
        if self.travel and self.turnout is not None:  # traffic does not slow the turnout
            return self.travel.at_speed(factor).after_turnout(self.turnout)
        stored = self.stored.copy()
        stored.data /= factor
        return replace(
            self, stored=stored, horizon=self.horizon / factor, speed=self.speed * factor
        )

    def short_trips_at_speed(self, factor: float, minutes: float) -> "Times":
        """Return `at_speed` for `factor`, with only the trips of up to `minutes`, to save memory.

        The result gives true coverage up to those minutes. A longer trip seems to have no route.
        """
        stored = (self.travel or self).within(minutes * factor + SLACK)
        stored.data /= factor
        short = Times(stored, centre=self.centre)
        return short if self.turnout is None else short.after_turnout(self.turnout)

    def within(self, minutes: float) -> sparse.csr_array:
        """Return the times of up to `minutes`, as a sparse matrix.

        The shape is (sites, districts).
        """
        # Times beyond the horizon are not stored, so they must be routed. With a turnout, route the
        # travel times and then add the turnout.
        matrix = self.stored
        if minutes > self.horizon and self.travel and self.turnout is not None:
            matrix, _ = delayed(self.travel.within(minutes - self.turnout.min()), self.turnout)
        elif minutes > self.horizon and self._roads:
            if self._beyond_horizon is None or self._beyond_horizon[0] < minutes:
                from stationplan.travel.tiles import route

                router = replace(
                    self._roads, centre_nodes={"": self._roads.centre_nodes[self.centre]}
                )
                routed = route(router, np.arange(matrix.shape[0]), minutes * self.speed + SLACK)[""]
                routed.data /= self.speed
                self._beyond_horizon = (minutes, routed)
            matrix = self._beyond_horizon[1]
        return keep_entries(matrix, matrix.data <= minutes + SLACK)

    def cover(self, limit: float | Array) -> sparse.csr_array:
        """Return a sparse (sites, districts) matrix with 1 where a site reaches a district in time.

        `limit` is in minutes: one number, or (districts,). The result is cached, so do not change
        it.
        """
        key = np.asarray(limit, dtype=float).tobytes()
        if key not in self._covers:
            if len(self._covers) > 2:
                self._covers.clear()
            cover = self.within(float(np.max(limit)))
            if isinstance(limit, np.ndarray):
                cover = keep_entries(cover, cover.data <= limit[cover.indices] + SLACK)
            cover.data[:] = 1
            self._covers[key] = cover
        return self._covers[key]

    def from_sites(self, sites: Array) -> Array:
        """Return the minutes from a few `sites` to all districts, with infinity for no route.

        The result is a dense array of shape (those sites, districts).
        """
        if self.travel and self.turnout is not None:
            return _plus_turnout(self.travel.from_sites(sites), self.turnout[sites, None])
        if self._roads:
            # Route only the sites whose rows are not yet cached.
            if len(self._rows) * self.stored.shape[1] > _MOST_CACHED_TIMES:
                self._rows.clear()
            new = np.setdiff1d(sites, list(self._rows)).astype(int)
            self._rows |= zip(
                new, self._roads.from_sites(new, self.centre) / self.speed, strict=True
            )
            return np.array([self._rows[site] for site in sites]).reshape(
                len(sites), self.stored.shape[1]
            )
        return _dense(self.stored[sites])

    def to_districts(self, districts: Array, most: float = np.inf) -> Array:
        """Return the minutes to a few `districts` from all sites, with infinity for no route.

        The result is a dense array of shape (those districts, sites).

        A time of more than `most` minutes may also be reported as infinite.
        """
        if self.travel and self.turnout is not None:
            return _plus_turnout(self.travel.to_districts(districts, most), self.turnout)
        if self._roads:
            return self._roads.to_districts(districts, self.centre, most * self.speed) / self.speed
        return _dense(self.by_district[districts])

    def nearest(self, sites: Array, wanted: Array | None = None) -> tuple[Array, Array]:
        """Find the nearest of some sites for each district.

        Args:
            sites: The numbers of the open sites.
            wanted: (districts,) a mask. If it is given, the result is valid only where it is True.

        Returns:
            (districts,) the minutes from the nearest site, and (districts,) that site. They are
                infinite and -1 for a district with no route.
        """
        sites = np.sort(sites)
        minutes = np.full(self.stored.shape[1], np.inf)
        site = np.full(len(minutes), self.stored.shape[0])
        rows = self.stored
        # First take each district's shortest stored time.
        rows = (rows if wanted is None else keep_entries(rows, wanted[rows.indices]))[sites]
        np.minimum.at(minutes, rows.indices, rows.data)
        best = rows.data == minutes[rows.indices]
        # A tie goes to the first site.
        np.minimum.at(site, rows.indices[best], sites[entry_rows(rows)[best]])
        needs_routing = np.isinf(minutes)
        site[needs_routing] = -1
        # A district with no stored time may lie beyond the horizon, so route to it on the roads.
        needs_routing &= True if wanted is None else wanted
        if self._roads and needs_routing.any() and self.travel and self.turnout is not None:
            nodes = self._roads.centre_nodes[self.centre]
            for search in self._roads.spreads(sites, self.turnout * self.travel.speed):
                travel = self._roads.clock.minutes(search.cost[nodes]) / self.travel.speed
                total = _plus_turnout(travel, self.turnout[search.origin[nodes]])
                sooner = needs_routing & (total < minutes)
                minutes[sooner] = total[sooner]
                site[sooner] = search.origin[nodes][sooner]
        elif self._roads and needs_routing.any():
            cost, origin = self._roads.spread(sites)
            nodes = self._roads.centre_nodes[self.centre][needs_routing]
            minutes[needs_routing] = self._roads.clock.minutes(cost[nodes]) / self.speed
            site[needs_routing] = origin[nodes]
        return minutes, site

    @cached_property
    def regions(self) -> tuple[Array, Array]:
        """Each district's region, and a mask of the sites that have a route to each region.

        The shapes are (districts,) and (regions, sites).

        A region is a group of districts to which the same sites have a route.
        """
        if self._roads:
            return self._roads.regions(self.centre)
        routed = np.zeros(self.by_district.shape, dtype=bool)
        routed[entry_rows(self.by_district), self.by_district.indices] = True
        _, one_district_each, region = np.unique(
            np.packbits(routed, axis=1), axis=0, return_index=True, return_inverse=True
        )
        return region.ravel(), routed[one_district_each]


def _dense(rows: sparse.csr_array) -> Array:
    dense = np.full(rows.shape, np.inf)
    dense[entry_rows(rows), rows.indices] = rows.data
    return dense
