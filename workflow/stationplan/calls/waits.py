"""What a log's units had just been doing: which calls waited, and which met one on the road."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.arrays import Array
from stationplan.calls import thresholds
from stationplan.calls.hidden_queue import inferred_wait_minutes
from stationplan.calls.idle_times import minutes_idle, straight_on_minutes
from stationplan.config.response import Measure
from stationplan.inputs.log import Log
from stationplan.words import percent


def with_waits(log: Log, measure: Measure) -> Log:
    """Return the log with the columns wait_minutes and on_the_road.

    Under `measure: call`, a wait is no part of a trip, and the simulation adds its own. So it is
    taken out of `minutes`; and all that passes before a unit sets off counts as its turnout.
    `as_measured` undoes both.
    """
    rows = log.rows
    idle_minutes = minutes_idle(rows)
    if rows["lead_minutes"].notna().any() or measure == "call":
        waits = _wait_minutes(rows, idle_minutes)
    elif (waits := inferred_wait_minutes(rows, idle_minutes)).any():
        share = rows["call"][waits > 0].nunique() / rows["call"].nunique()
        warn.alarm_or_note(
            share >= thresholds.QUEUE_ALARM_SHARE,
            f"{log.file} has no times of receipt. But {percent(share)} of its calls got a crew "
            "just as that crew finished another call, so they had probably waited. The "
            "length of those waits is estimated. If the log has the time at which each call came, "
            "map it with `columns: {received: your header}`.",
        )
    on_the_road = (idle_minutes < thresholds.WAY_HOME_MINUTES) & log.tells_of_hospitals
    on_the_road &= rows["unit"] != ""
    log = log.with_columns(wait_minutes=waits, on_the_road=on_the_road)
    if measure != "call":
        return log
    # A log with no time of dispatch has the turnout in its lead.
    after_the_lead = rows["turnout_minutes"] if "dispatched" in log.headers else 0
    log = log.with_columns(
        minutes=rows["minutes"] - waits,
        turnout_minutes=rows["lead_minutes"] - waits + after_the_lead,
        crews_turnout_minutes=rows["turnout_minutes"],
    )
    return replace(log, counts_wait=True)


def as_measured(log: Log, rows: pd.DataFrame) -> pd.DataFrame:
    """Return some of a log's rows with their times as they were observed."""
    if not log.counts_wait:
        return rows
    return rows.assign(
        minutes=rows["minutes"] + rows["wait_minutes"],
        turnout_minutes=rows["crews_turnout_minutes"],
    )


def _wait_minutes(rows: pd.DataFrame, idle_minutes: pd.Series) -> Array:
    """Return (rows,) the minutes; 0 where a call did not wait, or the log can't tell.

    A call has waited if its unit was still on another when it was received, and was sent to it
    straight after. What passed from receipt to dispatch beyond the usual handling is its wait.
    """
    lead = rows["lead_minutes"]
    is_first_of_its_type = ~rows.duplicated(["call", "unit_type"])
    went_straight_on = idle_minutes.abs() <= straight_on_minutes(idle_minutes)
    queued = went_straight_on & (idle_minutes < lead) & is_first_of_its_type
    usual_lead = np.nan_to_num(lead[is_first_of_its_type & ~queued].dropna().quantile(0.5))
    return np.where(queued, np.maximum(lead - usual_lead, 0), 0)


def jobs_under_way(
    jobs: pd.DataFrame, station: Array, moments: Array, extra_minutes: float = 0
) -> Array:
    """Return how many jobs of a station had begun by a moment, and had not ended.

    Args:
        jobs: rows of the log.
        station: any shape; positions among the log's stations.
        moments: the same shape; in seconds, as `sent`.
        extra_minutes: by which every job is taken to be longer.
    """
    under_way = np.zeros(station.shape, dtype=int)
    for sender, own in jobs.dropna(subset=["sent", "busy_minutes"]).groupby("sender"):
        now = moments[station == sender]
        ends = own["sent"] + 60 * (own["busy_minutes"] + extra_minutes)
        begun = np.searchsorted(np.sort(own["sent"]), now)
        under_way[station == sender] = begun - np.searchsorted(np.sort(ends), now, "right")
    return under_way
