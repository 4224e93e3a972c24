"""The calls that units of no listed station answer, such as a neighbouring service's.

They are taken to go on doing so under every plan. So a new station gains only what it would reach
sooner than they do, and not all that today's listed stations are far from. Where they come although
a listed station is quicker, as an ambulance does, a plan gains only what it is quicker than today.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from stationplan.arrays import Array

_CALLS_FOR_SHARE = 20
_CALLS_FOR_TIME = 9


@dataclass(frozen=True)
class MutualAid:
    share: Array  # (districts,) of the calls
    minutes: Array  # (districts,) their typical time
    lag: Array  # (districts,) the minutes by which that is longer than the listed stations', or 0


def learn_neighbours(
    centres_m: Array, ours: Array, calls_m: Array, minutes: Array, theirs: Array
) -> MutualAid | None:
    """Return each district's figures from the calls nearest to it; None if they answer too few.

    Args:
        centres_m: (districts, 2).
        ours: (districts,) the typical minutes from the nearest listed station.
        calls_m: (calls, 2).
        minutes: (calls,) as observed.
        theirs: (calls,) whether such a unit came first.
    """
    if theirs.sum() < _CALLS_FOR_TIME:
        return None
    # In a district with many calls, the nearest few would all be those of one address.
    count = min(max(_CALLS_FOR_SHARE, len(theirs) // len(centres_m)), len(theirs), 200)
    share = theirs[KDTree(calls_m).query(centres_m, count)[1]].mean(axis=1)
    nearest = KDTree(calls_m[theirs]).query(centres_m, _CALLS_FOR_TIME)[1]
    typical = np.median(minutes[theirs][nearest], axis=1)
    return MutualAid(share, typical, np.maximum(typical - ours, 0))
