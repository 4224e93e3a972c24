"""What the log says happened: the rows of observed.csv."""

from typing import Any

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.inputs.log import Log
from stationplan.inputs.values.dates import DAY

UNKNOWN = "(not known)"


def observed_rows(
    log: Log, in_time: Array, sender: Array, ids: Array, units: Array
) -> list[dict[str, Any]]:
    """Return a row for the city, each station and each hour.

    `in_time` is by timed call, and `sender` by row of the log: the position of its station or -1.
    """
    timed = log.timed.assign(in_time=in_time, sender=sender[log.rows["timed"]])
    work = log.rows.assign(sender=sender)[sender >= 0]
    work["busy_minutes"] = work["busy_minutes"].fillna(work["busy_minutes"].median())
    on_duty = log.days * 1440 if log.tells_of_busy_crews else np.nan

    def row(
        scope: str, key: str, calls: pd.DataFrame, busy_share: float, sent: int
    ) -> dict[str, Any]:
        minutes, turnout = calls["minutes"], calls["turnout_minutes"]
        figures = {
            "share_in_time": calls["in_time"].mean(),
            "median_minutes": minutes.median(),
            "p90_minutes": minutes.quantile(0.9),
            "p90_turnout_minutes": turnout.quantile(0.9),
            "busy_share": busy_share,
            "median_turnout_minutes": turnout.quantile(0.5),
        }
        known = {
            name: float(value) if np.isfinite(value) else None for name, value in figures.items()
        }
        return {"scope": scope, "key": key, "calls": len(calls), **known, "units_sent": sent}

    fleet_minutes = on_duty * units.sum()
    rows = [row("all", "", timed, work["busy_minutes"].sum() / fleet_minutes, len(log.rows))]
    busy = np.bincount(work["sender"], work["busy_minutes"], len(ids)) / (on_duty * units)
    sent = np.bincount(sender + 1, minlength=len(ids) + 1)
    by_station = dict(list(timed.groupby("sender")))
    for station, station_id in enumerate(ids):
        rows.append(
            row(
                "station",
                station_id,
                by_station.get(station, timed[:0]),
                busy[station],
                sent[station + 1],
            )
        )
    if -1 in by_station:
        rows.append(row("station", UNKNOWN, by_station[-1], np.nan, sent[0]))
    begins = work["sent"].to_numpy()
    ends = begins + 60 * work["busy_minutes"].to_numpy()
    for hour, calls in timed.groupby("hour"):
        seconds = np.nansum(_spent_in(hour, ends) - _spent_in(hour, begins))
        share = seconds / 60 / (fleet_minutes / 24)
        rows.append(row("hour", f"{hour:.0f}", calls, share, int((log.rows["hour"] == hour).sum())))
    return rows


def _spent_in(hour: float, moments: Array) -> Array:
    """Return the seconds of that hour of the day that had passed, over all days, by each moment."""
    return moments // DAY * 3600 + np.clip(moments % DAY - hour * 3600, 0, 3600)
