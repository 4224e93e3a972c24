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

_RANKS = 4  # of each district's nearest units, among which one goes
_PACES = (1, 0.9, 0.8, 0.7, 0.6, 0.5)  # among which the pace that keeps today's share is sought


def more_gain_if_busy(after: FirstArrival, before: FirstArrival, times: Times) -> float:
    """Return the gain in a busy service minus the gain in an idle service, as a share of demand.

    A call whose nearest unit is busy gets a farther unit, by the approximate hypercube model. The
    published figures already include such trips. So all trips are made quicker by the factor that
    keeps the share of the plan `before` unchanged.
    """
    load = priors.UNKNOWN_BUSY_SHARE * len(before.posts)
    idle_before, busy_before = _share_by_pace(before, times, load)
    idle_after, busy_after = _share_by_pace(after, times, load)
    pace = float(np.interp(idle_before, list(map(busy_before, _PACES)), _PACES))
    return (busy_after(pace) - busy_before(pace)) - (idle_after - idle_before)


def _share_by_pace(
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

    def share_if_busy(pace: float) -> float:
        return float((calls * plan.distribution.chance(order.minutes, limit / pace)).sum())

    share_if_idle = plan.part @ plan.distribution.chance(order.minutes[:, 0], plan.limit)
    return float(share_if_idle), share_if_busy
