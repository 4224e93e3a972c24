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
        pieces = []
        for start in range(0, len(wider), _BATCH):
            if not solve_limits.seconds_left:
                break
            batch = wider[start : start + _BATCH]
            rows = self.times.to_districts(batch, float(wanted[batch].max()) + SLACK)
            row, site = np.nonzero(rows <= wanted[batch, None] + SLACK)
            pieces.append((rows[row, site], site.astype(np.int32), batch[row].astype(np.int32)))
            self.radius[batch] = wanted[batch]
        if pieces:
            kept = keep_entries(self.minutes, (self.radius == before)[self.minutes.indices]).tocoo()
            pieces.append((kept.data, kept.row, kept.col))
            minutes, site, district = map(np.concatenate, zip(*pieces, strict=True))
            self.minutes = sparse.csr_array((minutes, (site, district)), shape=kept.shape)
        return bool(pieces)

    def _affordable(self, wanted: Array, solve_limits: SolveLimits) -> Array:
        """Return the radii, cut to a common most if their pairs would be too many."""
        most = min(_MOST_PAIRS, self.minutes.nnz + solve_limits.seconds_left * _PAIRS_A_SECOND)
        known = np.bincount(self.minutes.indices, minlength=len(wanted)) + 1
        top = float(wanted.max(initial=0))
        while top > self.radius.min():
            growth = np.maximum(np.minimum(wanted, top) / self.radius, 1) ** 2.5
            if np.minimum(known * growth, self.minutes.shape[0]).sum() <= most:
                break
            top /= 1.1
        return np.minimum(wanted, top)
