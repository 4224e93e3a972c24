"""Times beyond the matrix's horizon, routed only for the districts that need them."""

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.solvers.limits import SolveLimits
from stationplan.travel.times import SLACK, Times, keep_entries

_MOST_PAIRS = 30_000_000
_PAIRS_A_SECOND = 500_000
_BATCH = 64
_MARGIN = 1.5  # beyond a plan's trip, for a rival plan's


class Radii:
    """`minutes` holds every time of up to each district's own `radius`: a row a site."""

    def __init__(self, times: Times) -> None:
        self.times = times
        self.minutes = times.stored
        self.radius = np.full(times.stored.shape[1], float(times.horizon))

    def widen(self, trips: Array, solve_limits: SolveLimits) -> bool:
        """Route well beyond these trips, as far as memory and time allow. False: no farther."""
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
