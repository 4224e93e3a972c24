"""Describes how often a unit that has no job is out of service, for example for training.

The simulation draws random numbers to decide when each unit is out of service. If every free unit
is out of service when a call comes, one of them is *recalled*: it is sent anyway, but arrives late.
"""

from dataclasses import dataclass, field

import numpy as np

from stationplan.arrays import Array


def _empty_array() -> Array:
    return np.empty(0)


@dataclass(frozen=True)
class Unavailability:
    """The chances of being out of service.

    If `by_site` is empty, every site has the chance `usual`. If `by_period` is empty, the chance is
    the same at every hour.
    """

    usual: float = 0  # the chance of being out of service
    by_site: Array = field(default_factory=_empty_array)  # (sites,) the chance at each site
    by_period: Array = field(default_factory=_empty_array)  # (periods,) a factor on the chance
    # (sites,) `home` is the nearest station of the log to each site, and `home_m` is the distance
    # to that station in metres. A site near a station uses that station's random numbers. So a
    # station that is rebuilt next door is out of service at exactly the same moments, and gains
    # nothing by luck.
    home: Array = field(default_factory=_empty_array)
    home_m: Array = field(default_factory=_empty_array)
    # (districts,) the shortest time in minutes that a recalled unit takes to reach each district
    recall_minutes: Array = field(default_factory=_empty_array)
    # The standard deviation of a dispatcher's error in judging which of two stations is nearer.
    tie_minutes: float = 0

    def at(self, sites: Array) -> Array:
        """Return the chance of being out of service at each of `sites`, in the shape of `sites`."""
        if len(self.by_site):
            return self.by_site[sites]
        return np.full(np.shape(sites), self.usual)
