"""Forecasts single logged calls, given which units the log shows to have been busy at the time.

A *rank* is a unit's place in a district's list of units, which has the nearest unit first.
"""

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.calls.waits import jobs_under_way
from stationplan.places.zones import Limit, limit_at
from stationplan.simulation.arrivals import Arrivals
from stationplan.simulation.unavailability import Unavailability

_RANKS = 8  # only this many nearest units of each call are considered


def units_busy(rows: pd.DataFrame, calls: pd.DataFrame, today: Arrivals, district: Array) -> Array:
    """Return whether the log shows that each nearby unit was on another job.

    The shape is (calls, ranks).

    Args:
        rows: All the rows of the log.
        calls: The rows of the calls to examine.
        today: The arrivals with the log's own stations.
        district: (calls,) the position of each call's district in `today`.
    """
    unit = today.order.unit[:, :_RANKS][district]
    posts = today.order.posts
    first_sent = calls["call"].map(rows.groupby("call")["sent"].min()).to_numpy()
    jobs = rows.loc[rows["sender"] >= 0, ["sender", "sent", "busy_minutes"]]
    site = np.where(unit >= 0, posts[unit], -1)
    under_way = jobs_under_way(jobs, site, np.broadcast_to(first_sent[:, None], site.shape))
    # If a station had n jobs under way, its first n units are treated as busy.
    number_at_its_site = unit - np.searchsorted(posts, site)
    return (unit >= 0) & (number_at_its_site < under_way)


def chance_given_busy_units(
    today: Arrivals, unavailability: Unavailability, district: Array, busy: Array, limit: Limit
) -> Array:
    """Return each call's chance of being in time, given `busy` from `units_busy`.

    The shape is (calls,).
    """
    ranks = busy.shape[1]
    minutes = today.order.minutes[district, :ranks]
    free = ~busy & np.isfinite(minutes)
    # A busy unit is always passed over, and a free unit only if it is out of service. A unit is
    # sent if it is the first that is not passed over.
    passed_over = np.where(free, unavailability.at(today.order.site[district, :ranks]), 1)
    all_passed_over = np.cumprod(passed_over, axis=1)
    chance_sent = -np.diff(all_passed_over, axis=1, prepend=1)
    nearest_free = free & (np.cumsum(free, axis=1) == 1)
    # If all free units are out of service, the nearest free unit is recalled.
    chance_sent += nearest_free * all_passed_over[:, -1:]
    in_time = today.distribution.chance(minutes, limit_at(limit, district[:, None]))
    return (chance_sent * in_time).sum(axis=1)
