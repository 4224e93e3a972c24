"""What the log says happened: the rows of observed.csv, and when calls come."""

from itertools import pairwise

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.calls.evidence import Row
from stationplan.calls.forces import ObservedForce
from stationplan.inputs.log import Log, arrivals_of
from stationplan.inputs.values.dates import DAY
from stationplan.simulation.units import Units
from stationplan.travel.times import SLACK

UNKNOWN = "(not known)"
OTHERS = "(others)"
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
# A rare type of call is not named, since its text may tell of one call.
_MOST_TYPES = 40
_FEWEST_OF_A_TYPE = 5
_MOST_UNITS = 1000
_LONGEST_LULL_DAYS = 28


def observed_rows(log: Log, rows: pd.DataFrame, forces: list[ObservedForce]) -> list[Row]:
    """Return a row for the city, and for each station, hour, zone, type, unit and target.

    `rows` have the further columns limit (the call's standard), zone, and sender as it is counted.
    """
    rows = rows.assign(
        busy_minutes=rows["busy_minutes"].fillna(rows["busy_minutes"][rows["sender"] >= 0].median())
    )
    rows["handling_minutes"] = rows.groupby("call")["handling_minutes"].transform("min")
    timed = rows[rows["timed"]]
    work = rows[rows["sender"] >= 0]
    day_minutes = log.days * 1440 if log.tells_of_busy_crews else np.nan
    fleet = Units.counted(log.stations["units"], log.roster)
    ids = log.stations["id"]
    on_duty = np.bincount(fleet.site, fleet.shift[:, 1] / 24) * day_minutes
    found = [_row("all", "", timed, len(rows), work["busy_minutes"].sum() / on_duty.sum())]
    busy = np.bincount(work["sender"], work["busy_minutes"], len(ids)) / on_duty
    sent = np.bincount(rows["sender"] + 1, minlength=len(ids) + 1)
    by_station = dict(list(timed.groupby("sender")))
    for station, key in enumerate(ids):
        found.append(
            _row(
                "station", key, by_station.get(station, timed[:0]), sent[station + 1], busy[station]
            )
        )
    if -1 in by_station:
        found.append(_row("station", UNKNOWN, by_station[-1], sent[0]))
    begins = work["sent"].to_numpy()
    ends = begins + 60 * work["busy_minutes"].to_numpy()
    for hour, calls in timed.groupby("hour"):
        seconds = np.nansum(_spent_in(hour, ends) - _spent_in(hour, begins))
        found.append(
            _row(
                "hour",
                f"{hour:.0f}",
                calls,
                int((rows["hour"] == hour).sum()),
                seconds / 60 / (on_duty.sum() / 24),
            )
        )
    found += _by("zone", rows["zone"], timed) + _by("type", _common_types(rows), timed)
    return found + _of_units(rows, day_minutes) + [_of_force(seen) for seen in forces]


def _row(
    scope: str, key: str, calls: pd.DataFrame, sent: int | None, busy_share: float = np.nan
) -> Row:
    minutes, turnout, handling = (calls[f"{step}minutes"] for step in ("", "turnout_", "handling_"))
    figures = {
        "share_in_time": (minutes <= calls["limit"] + SLACK).mean(),
        "median_minutes": minutes.median(),
        "p90_minutes": minutes.quantile(0.9),
        "p90_turnout_minutes": turnout.quantile(0.9),
        "busy_share": busy_share,
        "median_turnout_minutes": turnout.quantile(0.5),
        "units_sent": sent,
        "mean_minutes": minutes.mean(),
        "median_handling_minutes": handling.quantile(0.5),
        "p90_handling_minutes": handling.quantile(0.9),
    }
    known = {name: None if pd.isna(value) else float(value) for name, value in figures.items()}
    return {"scope": scope, "key": key, "calls": len(calls), **known, "units_sent": sent}


def _by(scope: str, keys: pd.Series, timed: pd.DataFrame) -> list[Row]:
    sent = keys.value_counts()
    return [_row(scope, key, calls, int(sent[key])) for key, calls in timed.groupby(keys) if key]


def _common_types(rows: pd.DataFrame) -> pd.Series:
    types = rows["type"].astype(str)
    counts = types[rows["timed"] & (types != "")].value_counts()
    common = counts.index[counts >= _FEWEST_OF_A_TYPE][:_MOST_TYPES]
    return types.where(types.isin(common), OTHERS if len(common) else "")


def _of_units(rows: pd.DataFrame, day_minutes: float) -> list[Row]:
    """Return the first unit of each type at a call, and all of each unit's own timed trips."""
    arrived = arrivals_of(rows)
    found = []
    if rows["unit_type"].nunique() > 1:
        found = _by("unit_type", rows["unit_type"], arrived.drop_duplicates(["call", "unit_type"]))
    jobs = (
        rows[rows["unit"] != ""].groupby("unit", observed=True)["busy_minutes"].agg(["size", "sum"])
    )
    trips = dict(list(arrived.groupby("unit", observed=True)))
    for unit, (sent, busy_minutes) in (
        jobs.nlargest(_MOST_UNITS, "size")
        .sort_index(key=lambda units: units.astype(str))
        .iterrows()
    ):
        found.append(
            _row(
                "unit",
                str(unit),
                trips.get(unit, arrived[:0]),
                int(sent),
                busy_minutes / day_minutes,
            )
        )
    return found


def _of_force(seen: ObservedForce) -> Row:
    calls = seen.arrived.assign(
        limit=seen.force.minutes, turnout_minutes=np.nan, handling_minutes=np.nan
    )
    return _row("target", seen.force.name, calls, None) | {"calls_incomplete": seen.incomplete}


def _spent_in(hour: float, moments: Array) -> Array:
    """Return the seconds of that hour of the day that had passed, over all days, by each moment."""
    return moments // DAY * 3600 + np.clip(moments % DAY - hour * 3600, 0, 3600)


def calls_by_hour_and_weekday(log: Log) -> list[Row]:
    """Return a row for each hour: all its calls, and their mean on each day of the week."""
    calls = log.calls.dropna(subset=["hour", "sent"])
    if not log.dated or calls.empty:
        return []
    day = (calls["sent"].to_numpy() // DAY).astype(int) + 3  # 1 January 1970 was a Thursday
    counts = np.bincount(7 * calls["hour"].astype(int) + day % 7, minlength=7 * 24).reshape(24, 7)
    # A log of ten days has some weekdays twice. A month with no call at all is no part of it.
    seen = np.unique(day)
    between = [np.arange(a, b) for a, b in pairwise(seen) if b - a <= _LONGEST_LULL_DAYS]
    days = np.bincount(np.unique(np.concatenate([seen, *between])) % 7, minlength=7)
    means = (counts / np.maximum(days, 1)).round(3).tolist()
    return [
        {"hour": hour, "calls": int(counts[hour].sum())}
        | {name: means[hour][i] if days[i] else None for i, name in enumerate(WEEKDAYS)}
        for hour in range(24)
    ]


def overlaps(log: Log) -> list[Row]:
    """Return how many calls began while none, one, two or more others were under way."""
    if not log.tells_of_busy_crews:
        return []
    jobs = log.rows.dropna(subset=["sent"])
    ends = jobs["sent"] + 60 * jobs["busy_minutes"].fillna(jobs["busy_minutes"].median())
    begins = np.sort(jobs.groupby("call")["sent"].min())
    ends = np.sort(ends.groupby(jobs["call"]).max())
    counts = np.bincount(
        np.maximum(np.arange(len(begins)) - np.searchsorted(ends, begins, "right"), 0)
    )
    at_least = np.cumsum(counts[::-1])[::-1] / counts.sum()
    return [
        {"others_under_way": others, "calls": int(count), "share_with_at_least": float(share)}
        for others, (count, share) in enumerate(zip(counts, at_least, strict=True))
    ]
