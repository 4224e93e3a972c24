"""Estimates how often, and how quickly, units of no listed station answer each district.

Such an answer is called *mutual aid*. A neighbouring service's engine is an example.
"""

import numpy as np
from scipy.spatial import KDTree

from stationplan.arrays import Array
from stationplan.estimation import priors
from stationplan.simulation.mutual_aid import MutualAid


def fit_mutual_aid(
    centres_m: Array, own_minutes: Array, calls_m: Array, minutes: Array, aided: Array
) -> MutualAid | None:
    """Estimate each district's mutual aid from its nearest calls; None if there is too little.

    Args:
        centres_m: (districts, 2) each district's x and y, in metres.
        own_minutes: (districts,) the map time from the nearest listed station.
        calls_m: (calls, 2) each call's x and y, in metres.
        minutes: (calls,) the observed times.
        aided: (calls,) whether a unit of no listed station came first.
    """
    if aided.sum() < priors.CALLS_FOR_AID_MINUTES:
        return None
    # Use more neighbours where districts have many calls. Otherwise the nearest few calls could all
    # come from one address.
    fewest, most = priors.CALLS_FOR_AID_SHARE
    count = min(max(fewest, len(aided) // len(centres_m)), len(aided), most)
    # The share of aid comes from each district's nearest calls, and the time of the aid from its
    # nearest aided calls.
    _, nearby = KDTree(calls_m).query(centres_m, count)
    _, nearby_aided = KDTree(calls_m[aided]).query(centres_m, priors.CALLS_FOR_AID_MINUTES)
    aid_minutes = np.median(minutes[aided][nearby_aided], axis=1)
    return MutualAid(
        share=aided[nearby].mean(axis=1),
        minutes=aid_minutes,
        lag_minutes=np.maximum(aid_minutes - own_minutes, 0),
    )
