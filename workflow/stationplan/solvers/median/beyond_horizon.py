"""Routes the times beyond the matrix's cut-off time, but only for the districts that need them.

A large matrix stores only the times up to its cut-off time, which the code calls `horizon`. A
district's *radius* is the number of minutes up to which its times from all sites are known.
"""

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.solvers.limits import SolveLimits
from stationplan.travel.times import SLACK, Times, keep_entries

_MOST_PAIRS = 30_000_000  # the most site-district times that are kept in memory
_PAIRS_A_SECOND = 500_000  # the assumed speed of routing
_BATCH = 64  # the number of districts that are routed at once
_MARGIN = 1.5  # route up to this multiple of a plan's trip, to allow for other plans' longer trips


class Radii:
    """The known times, which are complete up to each district's own radius.

    `minutes` is a sparse (sites, districts) matrix, and `radius` is (districts,) minutes.
    """

    def __init__(self, times: Times) -> None:
        self.times = times
        self.minutes = times.stored
        self.radius = np.full(times.stored.shape[1], float(times.horizon))

    def widen(self, trips: Array, solve_limits: SolveLimits) -> bool:
        """Extend the radii well beyond `trips`, as far as memory and time allow.

        `trips` is in minutes, and has the shape (districts,).

        Return whether any radius grew.
        """
        # A district needs a larger radius if its trip is near its present radius, or beyond it.
        wanted = self._affordable(
            np.where(1.15 * trips > self.radius, _MARGIN * trips, 0), solve_limits
        )
        wider = np.flatnonzero(wanted > 1.05 * self.radius)
        wider = wider[np.argsort(-wanted[wider], kind="stable")]
        before = self.radius.copy()
        new_entries = []
        # Route those districts, the largest radii first.
        for start in range(0, len(wider), _BATCH):
            if not solve_limits.seconds_left:
                break
            batch = wider[start : start + _BATCH]
            rows = self.times.to_districts(batch, float(wanted[batch].max()) + SLACK)
            row, site = np.nonzero(rows <= wanted[batch, None] + SLACK)
            new_entries.append(
                (rows[row, site], site.astype(np.int32), batch[row].astype(np.int32))
            )
            self.radius[batch] = wanted[batch]
        # Join the new times to the old times of the districts whose radius has not changed.
        if new_entries:
            kept = keep_entries(self.minutes, (self.radius == before)[self.minutes.indices]).tocoo()
            new_entries.append((kept.data, kept.row, kept.col))
            minutes, site, district = map(np.concatenate, zip(*new_entries, strict=True))
            self.minutes = sparse.csr_array((minutes, (site, district)), shape=kept.shape)
        return bool(new_entries)

    def _affordable(self, wanted: Array, solve_limits: SolveLimits) -> Array:
        """Return the wanted radii, with a common cap if they would need too many pairs."""
        most_pairs = min(
            _MOST_PAIRS, self.minutes.nnz + solve_limits.seconds_left * _PAIRS_A_SECOND
        )
        pairs_known = np.bincount(self.minutes.indices, minlength=len(wanted)) + 1
        cap = float(wanted.max(initial=0))
        # Lower the cap until the pairs fit. A district's pairs are assumed to grow with its radius
        # to the power of 2.5.
        while cap > self.radius.min():
            growth = np.maximum(np.minimum(wanted, cap) / self.radius, 1) ** 2.5
            if np.minimum(pairs_known * growth, self.minutes.shape[0]).sum() <= most_pairs:
                break
            cap /= 1.1
        return np.minimum(wanted, cap)
