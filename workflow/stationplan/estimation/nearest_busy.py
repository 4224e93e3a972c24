"""The forecast of calls for which a log shows which units were on other calls."""

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.calls.waits import jobs_under_way
from stationplan.places.zones import Limit, limit_at
from stationplan.simulation.arrivals import Arrivals
from stationplan.simulation.unavailability import Unavailability

_RANKS = 8


def units_busy(rows: pd.DataFrame, calls: pd.DataFrame, today: Arrivals, district: Array) -> Array:
    """Return (calls, ranks) whether the log shows that unit on another call at the time.

    Args:
        rows: all of the log's.
        calls: some of them.
        today: the arrivals under the log's own stations.
        district: (calls,) each one's, in those arrivals.
    """
    unit = today.order.unit[:, :_RANKS][district]
    posts = today.order.posts
    opened = calls["call"].map(rows.groupby("call")["sent"].min()).to_numpy()
    jobs = rows.loc[rows["sender"] >= 0, ["sender", "sent", "busy_minutes"]]
    site = np.where(unit >= 0, posts[unit], -1)
    under_way = jobs_under_way(jobs, site, np.broadcast_to(opened[:, None], site.shape))
    turn_at_its_site = unit - np.searchsorted(posts, site)
    return (unit >= 0) & (turn_at_its_site < under_way)


def chance_given_the_busy(
    today: Arrivals, unavailability: Unavailability, district: Array, busy: Array, limit: Limit
) -> Array:
    """Return (calls,) each one's chance of being in time, given what `units_busy` returns."""
    ranks = busy.shape[1]
    minutes = today.order.minutes[district, :ranks]
    free = ~busy & np.isfinite(minutes)
    passed_over = np.where(free, unavailability.at(today.order.site[district, :ranks]), 1)
    all_so_far = np.cumprod(passed_over, axis=1)
    goes = -np.diff(all_so_far, axis=1, prepend=1)
    nearest_free = free & (np.cumsum(free, axis=1) == 1)
    goes += nearest_free * all_so_far[:, -1:]  # where all that are free are out of service
    in_time = today.distribution.chance(minutes, limit_at(limit, district[:, None]))
    return (goes * in_time).sum(axis=1)
