"""Finds which calls of a log waited for a unit, and which got a unit that was still on the road.

A row's *lead* is the time from the receipt of the call to the dispatch.

The class `Log` (inputs/log.py) describes the columns of the log's rows.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.arrays import Array
from stationplan.calls import thresholds
from stationplan.calls.hidden_queue import inferred_wait_minutes
from stationplan.calls.idle_times import minutes_idle, queue_window_minutes
from stationplan.config.response import Measure
from stationplan.inputs.log import Log
from stationplan.words import percent


def with_waits(log: Log, measure: Measure) -> Log:
    """Return the log with the columns `wait_minutes` and `on_the_road`.

    Under `measure: call`, two more columns change. The wait is subtracted from `minutes`, because
    the simulation adds its own waits. All the other time before a unit leaves is counted in
    `turnout_minutes`. `as_measured` undoes both changes.
    """
    rows = log.rows
    idle_minutes = minutes_idle(rows)
    # With times of receipt, the waits can be measured. Otherwise they are inferred.
    if rows["lead_minutes"].notna().any() or measure == "call":
        waits = _wait_minutes(rows, idle_minutes)
    elif (waits := inferred_wait_minutes(rows, idle_minutes)).any():
        share = rows["call"][waits > 0].nunique() / rows["call"].nunique()
        warn.alarm_or_note(
            share >= thresholds.QUEUE_ALARM_SHARE,
            f"{log.file} has no times of receipt, but {percent(share)} of its calls got a crew "
            "just as that crew finished another call, so those calls had probably waited. The "
            "length of the waits is estimated. If the log has the time at which each call came, "
            "name that column with `columns: {received: your header}`.",
        )
    # An ambulance that cleared a short while ago may not yet be back at its station.
    on_the_road = (idle_minutes < thresholds.WAY_HOME_MINUTES) & log.tells_of_hospitals
    on_the_road &= rows["unit"] != ""
    log = log.with_columns(wait_minutes=waits, on_the_road=on_the_road)
    if measure != "call":
        return log
    # In a log with no time of dispatch, the lead already includes the turnout.
    after_the_lead = rows["turnout_minutes"] if "dispatched" in log.headers else 0
    log = log.with_columns(
        minutes=rows["minutes"] - waits,
        turnout_minutes=rows["lead_minutes"] - waits + after_the_lead,
        crews_turnout_minutes=rows["turnout_minutes"],
    )
    return replace(log, counts_wait=True)


def as_measured(log: Log, rows: pd.DataFrame) -> pd.DataFrame:
    """Return some `rows` of a log with their observed times, undoing `with_waits`."""
    if not log.counts_wait:
        return rows
    return rows.assign(
        minutes=rows["minutes"] + rows["wait_minutes"],
        turnout_minutes=rows["crews_turnout_minutes"],
    )


def _wait_minutes(rows: pd.DataFrame, idle_minutes: pd.Series) -> Array:
    """Return each call's wait in minutes; 0 if it did not wait or the log cannot tell.

    The shape is (rows,). A call has waited if its unit was on another job when the call was
    received, and was sent straight after that job. The wait is the call's lead minus the median
    lead of the other calls.
    """
    lead = rows["lead_minutes"]
    is_first_of_its_type = ~rows.duplicated(["call", "unit_type"])
    sent_just_after_clearing = idle_minutes.abs() <= queue_window_minutes(idle_minutes)
    queued = sent_just_after_clearing & (idle_minutes < lead) & is_first_of_its_type
    usual_lead = np.nan_to_num(lead[is_first_of_its_type & ~queued].dropna().quantile(0.5))
    return np.where(queued, np.maximum(lead - usual_lead, 0), 0)


def jobs_under_way(
    jobs: pd.DataFrame, station: Array, moments: Array, extra_minutes: float = 0
) -> Array:
    """Count the jobs that a station had under way at a given time, for many stations and times.

    Args:
        jobs: Rows of the log, with `sender`, `sent` and `busy_minutes`.
        station: Positions among the log's stations, in any shape. The result has the same shape.
        moments: The timestamps, in seconds like `sent`, in the same shape as `station`.
        extra_minutes: Minutes that are added to the length of every job.
    """
    under_way = np.zeros(station.shape, dtype=int)
    for sender, own in jobs.dropna(subset=["sent", "busy_minutes"]).groupby("sender"):
        now = moments[station == sender]
        ends = own["sent"] + 60 * (own["busy_minutes"] + extra_minutes)
        begun = np.searchsorted(np.sort(own["sent"]), now)
        under_way[station == sender] = begun - np.searchsorted(np.sort(ends), now, "right")
    return under_way
