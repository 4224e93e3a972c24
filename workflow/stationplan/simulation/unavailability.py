"""How often a unit that has no call is passed over: it is out of service, as for training."""

from dataclasses import dataclass, field

import numpy as np

from stationplan.arrays import Array


def _none() -> Array:
    return np.empty(0)


@dataclass(frozen=True)
class Unavailability:
    """An array that is empty stands for the same value everywhere."""

    usual: float = 0  # the chance of being out of service
    by_site: Array = field(default_factory=_none)  # (sites,) likewise
    by_period: Array = field(default_factory=_none)  # (periods,) how many times as often
    # (sites,) the logged station whose luck each site shares, and how far off that is. So a station
    # that is rebuilt next door is out of service at the very same moments.
    home: Array = field(default_factory=_none)
    home_m: Array = field(default_factory=_none)
    # (districts,) the least minutes that a unit takes if it must go though it is out of service
    recall_minutes: Array = field(default_factory=_none)
    tie_minutes: float = 0  # the doubt in which of two stations a dispatcher takes for the nearer

    def at(self, sites: Array) -> Array:
        """Return the chance of being out of service for a unit at each of these sites."""
        if len(self.by_site):
            return self.by_site[sites]
        return np.full(np.shape(sites), self.usual)
