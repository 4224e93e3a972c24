"""Estimates how much of a gain is luck, when sites are chosen and measured on the same calls.

The calls are resampled several times, and sites are chosen greedily on each resample. The sites'
gain on that resample, minus their gain on the original calls, is the bootstrap's estimate of
*optimism* (Efron, 1983).
"""

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.travel.times import entry_excess, entry_rows, keep_entries

_DRAWS = 12
_MOST_SITES = 10
_MOST_PAIRS = 150_000  # with more pairs of a site and a district, only every n-th site is used
_LEAST_GAIN = 0.02  # a smaller gain in a district's chance is ignored


class Optimism:
    """Estimates the optimism for 1, 2, 3, ... chosen sites, as each count is first needed."""

    def __init__(self, gains: sparse.csr_array, calls: Array) -> None:
        """Draw the resamples.

        Args:
            gains: (sites, districts) what each site would add to the chance of being in time.
            calls: (districts,) the number of logged calls.
        """
        gains = keep_entries(gains, (gains.data > _LEAST_GAIN) & (calls[gains.indices] > 0))
        self.gains = gains[:: gains.nnz // _MOST_PAIRS + 1]
        self.calls = calls
        self.drawn = np.random.default_rng(0).poisson(calls, (_DRAWS, len(calls)))
        self.gained = np.zeros(self.drawn.shape)  # by each draw's sites so far
        self.by_count = [0.0]

    def of(self, sites: int) -> float:
        """Return the share by which the gain is overstated, for this number of chosen `sites`."""
        if not self.gains.nnz:
            return 0
        while len(self.by_count) <= min(sites, _MOST_SITES):
            self.by_count.append(self._with_one_more())
        # The luck of further sites is taken to be like that of the first.
        return max(self.by_count[min(sites, _MOST_SITES)] * max(sites / _MOST_SITES, 1), 0)

    def _with_one_more(self) -> float:
        site = entry_rows(self.gains)
        district = self.gains.indices
        for drawn, gained in zip(self.drawn, self.gained, strict=True):
            more = entry_excess(self.gains, self.gains.data, gained)
            of_best: Array = site == np.bincount(site, more * drawn[district]).argmax()
            gained[district[of_best]] += more[of_best]
        on_draws = (self.gained * self.drawn).sum(axis=1) / np.maximum(self.drawn.sum(axis=1), 1)
        on_calls = self.gained @ self.calls / self.calls.sum()
        return float(np.mean(on_draws - on_calls))
