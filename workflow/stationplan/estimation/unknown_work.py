"""Estimates how much a gain would change if crews were busy, for a city with no workload data.

A *gain* is the rise in the share of demand that is reached in time. A *time factor* multiplies all
trip times: 0.8 makes every trip 20% quicker.
"""

from collections.abc import Callable

import numpy as np

from stationplan.estimation import priors
from stationplan.estimation.attainment import FirstArrival
from stationplan.simulation.dispatch_order import dispatch_order
from stationplan.simulation.hypercube import chance_of_being_sent
from stationplan.travel.times import Times

_RANKS = 4  # a call is answered by one of this many nearest units
# The time factors that are tried, to find the factor that keeps today's share.
_TIME_FACTORS = (1, 0.9, 0.8, 0.7, 0.6, 0.5)


def more_gain_if_busy(after: FirstArrival, before: FirstArrival, times: Times) -> float:
    """Return the gain in a busy service minus the gain in an idle service, as a share of demand.

    A call whose nearest unit is busy gets a farther unit, by the approximate hypercube model. The
    published figures already include such trips. So all trips are made quicker by the factor that
    keeps the share of the plan `before` unchanged.
    """
    load = priors.UNKNOWN_BUSY_SHARE * len(before.posts)
    idle_before, busy_before = _idle_and_busy_shares(before, times, load)
    idle_after, busy_after = _idle_and_busy_shares(after, times, load)
    time_factor = float(
        np.interp(idle_before, list(map(busy_before, _TIME_FACTORS)), _TIME_FACTORS)
    )
    return (busy_after(time_factor) - busy_before(time_factor)) - (idle_after - idle_before)


def _idle_and_busy_shares(
    plan: FirstArrival, times: Times, load: float
) -> tuple[float, Callable[[float], float]]:
    """Return a plan's share with idle crews, and a function that gives its share with busy crews.

    The function takes a time factor. `load` is the busy crews' workload, in Erlangs.
    """
    order = dispatch_order(times, plan.posts, _RANKS)
    sent = chance_of_being_sent(order, load * plan.part, out_of_service=0, lost=True)
    # (districts, ranks) the share of all calls that come from each district and get each unit.
    calls = plan.part[:, None] * sent / np.maximum(sent.sum(axis=1, keepdims=True), 1e-9)
    limit = np.reshape(plan.limit, (-1, 1))

    def share_if_busy(time_factor: float) -> float:
        return float((calls * plan.distribution.chance(order.minutes, limit / time_factor)).sum())

    share_if_idle = plan.part @ plan.distribution.chance(order.minutes[:, 0], plan.limit)
    return float(share_if_idle), share_if_busy
