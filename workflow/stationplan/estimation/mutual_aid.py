"""How often, and how soon, units of no listed station come to each district."""

import numpy as np
from scipy.spatial import KDTree

from stationplan.arrays import Array
from stationplan.estimation import priors
from stationplan.simulation.mutual_aid import MutualAid


def fit_mutual_aid(
    centres_m: Array, own_minutes: Array, calls_m: Array, minutes: Array, aided: Array
) -> MutualAid | None:
    """Return each district's figures from the calls nearest to it; None if too few were aided.

    Args:
        centres_m: (districts, 2).
        own_minutes: (districts,) the map time from the nearest listed station.
        calls_m: (calls, 2).
        minutes: (calls,) as observed.
        aided: (calls,) whether such a unit came first.
    """
    if aided.sum() < priors.CALLS_FOR_AID_MINUTES:
        return None
    # In a district with many calls, the nearest few would all be those of one address.
    fewest, most = priors.CALLS_FOR_AID_SHARE
    count = min(max(fewest, len(aided) // len(centres_m)), len(aided), most)
    _, nearby = KDTree(calls_m).query(centres_m, count)
    _, nearby_aided = KDTree(calls_m[aided]).query(centres_m, priors.CALLS_FOR_AID_MINUTES)
    aid_minutes = np.median(minutes[aided][nearby_aided], axis=1)
    return MutualAid(
        share=aided[nearby].mean(axis=1),
        minutes=aid_minutes,
        lag_minutes=np.maximum(aid_minutes - own_minutes, 0),
    )
