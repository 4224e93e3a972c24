"""Keeps running totals of coverage and of trip times, as sites open and close one at a time.

A local search tries many small changes. Updating the totals for one site is far quicker than
computing them again for the whole plan.
"""

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.solvers.problem import Problem


def entries(matrix: sparse.csr_array, rows: Array) -> tuple[Array, Array]:
    """Find the stored entries of some `rows` of a sparse matrix.

    Returns:
        Two (entries,) arrays: each entry's position in `matrix.data` and `matrix.indices`, and the
            position in `rows` of the row to which the entry belongs.
    """
    sizes = matrix.indptr[rows + 1] - matrix.indptr[rows]
    row_of_entry = np.repeat(np.arange(len(rows)), sizes)
    return np.arange(len(row_of_entry)) + (matrix.indptr[rows] - np.cumsum(sizes) + sizes)[
        row_of_entry
    ], row_of_entry


class Coverage:
    """A plan's objective, where a district that k units reach is worth weight × value_by_count[k].

    The default `value_by_count` is [0, 1], which makes the objective the covered weight. A count
    beyond the end of `value_by_count` has the last value.

    Attributes:
        count: (districts,) how many units reach each district in time.
        gain: (sites,) what one more unit at each site would add to the objective.
        increments: Entry k is what one more unit adds to a district that k units reach, per weight.
        tolerance: Two objectives that differ by less than this amount count as equal.
    """

    def __init__(
        self,
        cover: sparse.csr_array,
        weight: Array,
        sites: Array,
        value_by_count: Array | None = None,
    ) -> None:
        self.cover = cover
        self.by_district = cover.T.tocsr()
        self.weight = weight
        self.value_by_count = np.array([0.0, 1.0]) if value_by_count is None else value_by_count
        self.increments = np.append(np.diff(self.value_by_count), 0)
        self.count = np.bincount(cover[sites].indices, minlength=len(weight))
        self.gain = cover @ (weight * self.increments.take(self.count, mode="clip"))
        self.objective = float(weight @ self.value_by_count.take(self.count, mode="clip"))
        # The tolerance is larger than any rounding error, and smaller than any real weight.
        self.tolerance = 1e-11 * float(weight.sum())

    def change(self, site: int, units: int) -> None:
        """Add `units` units at `site`, or remove units if the number is negative."""
        # Update the counts and the objective, for the districts that this site reaches.
        districts = self.cover.indices[self.cover.indptr[site] : self.cover.indptr[site + 1]]
        before = self.count[districts]
        weight = self.weight[districts]
        after = before + units
        self.count[districts] = after
        self.objective += weight @ (
            self.value_by_count.take(after, mode="clip")
            - self.value_by_count.take(before, mode="clip")
        )
        # A further unit is now worth more or less to those districts. Pass that change on to the
        # gain of every site that reaches them.
        gain_change = weight * (
            self.increments.take(after, mode="clip") - self.increments.take(before, mode="clip")
        )
        changed = np.flatnonzero(gain_change)
        positions, row_of_entry = entries(self.by_district, districts[changed])
        np.add.at(
            self.gain, self.by_district.indices[positions], gain_change[changed][row_of_entry]
        )


class NearestTimes:
    """Each district's minutes from the nearest open site.

    A time beyond the matrix's cut-off time is not stored, and counts as `Times.ceiling`.

    Attributes:
        open: (sites,) the number of units at each site.
        minutes: (districts,) the time from the nearest site that has a unit.
    """

    def __init__(self, problem: Problem, sites: Array) -> None:
        self.times = problem.times
        self.weight = problem.weight
        self.open = np.bincount(sites, minlength=len(problem.ids))
        self.minutes = np.full(len(self.weight), self.times.ceiling)
        rows = self.times.stored[sites]
        np.minimum.at(self.minutes, rows.indices, rows.data)

    def change(self, site: int, units: int) -> None:
        """Add `units` units at `site`, or remove units if the number is negative."""
        stored = self.times.stored
        by_district = self.times.by_district
        span = slice(stored.indptr[site], stored.indptr[site + 1])
        districts = stored.indices[span]
        minutes = stored.data[span]
        self.open[site] += units
        if self.open[site]:
            self.minutes[districts] = np.minimum(self.minutes[districts], minutes)
            return
        # The site has closed. Each district for which it was nearest takes its time from the
        # nearest site that is still open.
        served = districts[self.minutes[districts] == minutes]
        self.minutes[served] = self.times.ceiling
        positions, row_of_entry = entries(by_district, served)
        is_open = self.open[by_district.indices[positions]] > 0
        np.minimum.at(
            self.minutes, served[row_of_entry[is_open]], by_district.data[positions[is_open]]
        )

    def savings(self, sites: Array) -> Array:
        """Return the weighted minutes that opening each of `sites` alone would save.

        The shape is (sites,).
        """
        stored = self.times.stored
        positions, row_of_entry = entries(stored, sites)
        districts = stored.indices[positions]
        saved = self.weight[districts] * np.maximum(
            self.minutes[districts] - stored.data[positions], 0
        )
        return np.bincount(row_of_entry, saved, len(sites)).round(9)

    def best(self, sites: Array) -> int:
        """Return the site of `sites`, (sites,), that saves the most minutes.

        A tie goes to the first.
        """
        return int(sites[0] if len(sites) == 1 else sites[self.savings(sites).argmax()])
