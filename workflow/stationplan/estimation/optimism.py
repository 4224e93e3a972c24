"""Estimates how much of a gain is luck, when sites are chosen and measured on the same calls.

The calls are resampled several times, and sites are chosen greedily on each resample. The sites'
gain on that resample, minus their gain on the original calls, is the bootstrap's estimate of
*optimism* (Efron, 1983).
"""

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.travel.times import entry_excess, entry_rows, keep_entries

_RESAMPLES = 12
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
        # (resamples, districts) each resample's calls, drawn around the logged counts.
        self.resampled = np.random.default_rng(0).poisson(calls, (_RESAMPLES, len(calls)))
        # (resamples, districts) the gain in chance from the sites that are chosen so far.
        self.gained = np.zeros(self.resampled.shape)
        self.by_site_count = [0.0]  # the optimism with 0, 1, 2, ... sites

    def of(self, sites: int) -> float:
        """Return the share by which the gain is overstated, for this number of chosen `sites`."""
        if not self.gains.nnz:
            return 0
        while len(self.by_site_count) <= min(sites, _MOST_SITES):
            self.by_site_count.append(self._add_one_site())
        # Beyond _MOST_SITES, the optimism is assumed to grow in proportion to the number of sites.
        return max(self.by_site_count[min(sites, _MOST_SITES)] * max(sites / _MOST_SITES, 1), 0)

    def _add_one_site(self) -> float:
        """Choose the best further site on each resample, and return the mean optimism."""
        site = entry_rows(self.gains)
        district = self.gains.indices
        for resampled, gained in zip(self.resampled, self.gained, strict=True):
            # A site adds only the amount by which it beats the sites that are already chosen.
            extra_gain = entry_excess(self.gains, self.gains.data, gained)
            is_best: Array = site == np.bincount(site, extra_gain * resampled[district]).argmax()
            gained[district[is_best]] += extra_gain[is_best]
        on_resamples = (self.gained * self.resampled).sum(axis=1) / np.maximum(
            self.resampled.sum(axis=1), 1
        )
        on_calls = self.gained @ self.calls / self.calls.sum()
        return float(np.mean(on_resamples - on_calls))
