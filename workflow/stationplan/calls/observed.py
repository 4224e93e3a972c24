"""Builds the rows of observed.csv, which give the times and the workloads that the log records.

A *timed* call is an urgent call whose time is known. A row's *sender* is the station that sent its
unit, or -1 if that is not known. The class `Log` (inputs/log.py) describes the columns of the log's
rows.

Each row of the file has a *scope*, which is a way of grouping the calls ('station'), and a *key*,
which names one group. A *force* is all the units that one call needs.
"""

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.calls.evidence import Row
from stationplan.calls.observed_forces import ObservedForce
from stationplan.calls.roster import duty_hours
from stationplan.inputs.log import Log, arrivals_of
from stationplan.inputs.values.dates import DAY
from stationplan.travel.times import SLACK

UNKNOWN = "(not known)"
OTHERS = "(others)"
# A rare type of call is not named, since its text could identify a single call.
_MOST_TYPES = 40
_FEWEST_OF_A_TYPE = 5
# Only these columns are kept. Each selection of rows copies its columns, and all the columns of a
# log of a million rows would fill the memory.
_COLUMNS_READ = [
    "call", "unit", "unit_type", "type", "zone", "sender", "timed", "urgent", "sent", "hour",
    "arrived", "minutes", "limit", "turnout_minutes", "handling_minutes", "busy_minutes",
]  # fmt: skip
_MOST_UNITS = 1000


def observed_rows(log: Log, rows: pd.DataFrame, forces: list[ObservedForce]) -> list[Row]:
    """Return a row for the city, and for each station, hour, zone, type, unit and target.

    Args:
        log: The cleaned log.
        rows: The log's rows, with the columns `limit` (the call's standard), `zone` and `sender`
            (the station under which the call is counted).
        forces: What the log shows of the targets that need several units.
    """
    usual_busy_minutes = rows["busy_minutes"][rows["sender"] >= 0].median()
    rows = rows[_COLUMNS_READ].assign(
        busy_minutes=rows["busy_minutes"].fillna(usual_busy_minutes),
        handling_minutes=rows.groupby("call")["handling_minutes"].transform("min"),
    )
    timed = rows[rows["timed"]]
    log_minutes = log.days * 1440 if log.tells_of_busy_crews else np.nan
    duty_minutes = duty_hours(log) / 24 * log_minutes
    busy_share = rows["busy_minutes"][rows["sender"] >= 0].sum() / duty_minutes.sum()
    return [
        _row("all", "", timed, len(rows), busy_share),
        *_by_station(rows, log.stations["id"], duty_minutes),
        *_by_hour(rows, duty_minutes.sum()),
        *_by_key("zone", rows["zone"], timed),
        *_by_key("type", _common_types(rows), timed),
        *_by_unit(rows, log_minutes),
        *map(_of_force, forces),
    ]


def _row(
    scope: str, key: str, calls: pd.DataFrame, sent: int | None, busy_share: float = np.nan
) -> Row:
    """Return the row for one group of timed `calls`. `sent` is the number of units sent."""
    minutes = calls["minutes"]
    figures = {
        "share_in_time": (minutes <= calls["limit"] + SLACK).mean(),
        "median_minutes": minutes.median(),
        "p90_minutes": minutes.quantile(0.9),
        "p90_turnout_minutes": calls["turnout_minutes"].quantile(0.9),
        "busy_share": busy_share,
        "median_turnout_minutes": calls["turnout_minutes"].quantile(0.5),
        "units_sent": sent,
        "mean_minutes": minutes.mean(),
        "median_handling_minutes": calls["handling_minutes"].quantile(0.5),
        "p90_handling_minutes": calls["handling_minutes"].quantile(0.9),
    }
    known = {name: None if pd.isna(value) else float(value) for name, value in figures.items()}
    return {"scope": scope, "key": key, "calls": len(calls), **known, "units_sent": sent}


def _by_station(rows: pd.DataFrame, ids: pd.Series, duty_minutes: Array) -> list[Row]:
    timed = rows[rows["timed"]]
    work = rows[rows["sender"] >= 0]
    busy_share = np.bincount(work["sender"], work["busy_minutes"], len(ids)) / duty_minutes
    sent = np.bincount(work["sender"], minlength=len(ids))
    calls = dict(list(timed.groupby("sender")))
    table = [
        _row("station", key, calls.get(station, timed[:0]), sent[station], busy_share[station])
        for station, key in enumerate(ids)
    ]
    if -1 in calls:
        table.append(_row("station", UNKNOWN, calls[-1], len(rows) - len(work)))
    return table


def _by_hour(rows: pd.DataFrame, duty_minutes: float) -> list[Row]:
    work = rows[rows["sender"] >= 0]
    begins = work["sent"].to_numpy()
    ends = begins + 60 * work["busy_minutes"].to_numpy()
    table = []
    for hour, calls in rows[rows["timed"]].groupby("hour"):
        busy_minutes = np.nansum(_seconds_in_hour(hour, ends) - _seconds_in_hour(hour, begins)) / 60
        sent = int((rows["hour"] == hour).sum())
        table.append(_row("hour", f"{hour:.0f}", calls, sent, busy_minutes / (duty_minutes / 24)))
    return table


def _seconds_in_hour(hour: float, moments: Array) -> Array:
    """Return how many seconds between 1970 and each timestamp fall within this hour of any day.

    The value at a job's end, minus the value at its start, is the job's seconds in that hour.
    """
    return moments // DAY * 3600 + np.clip(moments % DAY - hour * 3600, 0, 3600)


def _by_key(scope: str, keys: pd.Series, timed: pd.DataFrame) -> list[Row]:
    """Return a row for each value of `keys`, which is (rows,). The value '' gets no row."""
    sent = keys.value_counts()
    return [_row(scope, key, calls, int(sent[key])) for key, calls in timed.groupby(keys) if key]


def _common_types(rows: pd.DataFrame) -> pd.Series:
    """Return each row's type of call, with the rare types replaced by OTHERS.

    The shape is (rows,).
    """
    types = rows["type"].astype(str)
    counts = types[rows["timed"] & (types != "")].value_counts()
    common = counts.index[counts >= _FEWEST_OF_A_TYPE][:_MOST_TYPES]
    return types.where(types.isin(common), OTHERS if len(common) else "")


def _by_unit(rows: pd.DataFrame, log_minutes: float) -> list[Row]:
    """Return a row for each unit type (its first arrival at each call), and a row for each unit."""
    arrived = arrivals_of(rows)
    table = []
    if rows["unit_type"].nunique() > 1:
        table = _by_key(
            "unit_type", rows["unit_type"], arrived.drop_duplicates(["call", "unit_type"])
        )
    named = rows[rows["unit"] != ""]
    jobs = named.groupby("unit", observed=True)["busy_minutes"].agg(["size", "sum"])
    jobs = jobs.nlargest(_MOST_UNITS, "size").sort_index(key=lambda units: units.astype(str))
    trips = dict(list(arrived.groupby("unit", observed=True)))
    for unit, (sent, busy_minutes) in jobs.iterrows():
        own_trips = trips.get(unit, arrived[:0])
        table.append(_row("unit", str(unit), own_trips, int(sent), busy_minutes / log_minutes))
    return table


def _of_force(observed: ObservedForce) -> Row:
    force = observed.force
    calls = observed.arrived.assign(
        limit=force.minutes, turnout_minutes=np.nan, handling_minutes=np.nan
    )
    return _row("target", force.name, calls, None) | {"calls_incomplete": observed.incomplete}
