"""Describes how often a unit that has no job is out of service, for example for training.

The simulation draws random numbers to decide when each unit is out of service. If every free unit
is out of service when a call comes, one of them is *recalled*: it is sent anyway, but arrives late.
"""

from dataclasses import dataclass, field

import numpy as np

from stationplan.arrays import Array


def _none() -> Array:
    return np.empty(0)


@dataclass(frozen=True)
class Unavailability:
    """The chances of being out of service.

    If `by_site` is empty, every site has the chance `usual`. If `by_period` is empty, the chance is
    the same at every hour.
    """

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
        """Return the chance of being out of service at each of `sites`, in the shape of `sites`."""
        if len(self.by_site):
            return self.by_site[sites]
        return np.full(np.shape(sites), self.usual)
