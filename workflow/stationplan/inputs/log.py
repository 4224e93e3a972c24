"""Defines `Log`, the part of a dispatch log that a study needs. No address or free text is kept."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow

from stationplan.store import atomic, load_json, save_json

# The values of the column `period`. The check on held-out calls fits the forecast to the earlier
# calls, and tests it on the later calls.
EARLIER = 0
LATER = 1
UNDATED = -1
_FEWEST_HOSPITAL_TRIPS = 8  # a log with fewer trips to hospital is treated as showing none
_FRAMES = {"rows": ".parquet", "stations": ".stations.parquet"}


@dataclass
class Log:
    """A dispatch log. `rows` has one row for each unit that was sent, in order of dispatch.

    A value that the log lacks is NaN or ''. The columns of `rows` are:
        row: the row's number in the file.
        call: the index of its call, from 0.
        unit, unit_type, station, type, hospital: labels from the log. `type` is the call's type.
        lon, lat: the call's position.
        urgent: whether the call passes the filter `urgent`.
        period: EARLIER, LATER or UNDATED.
        sent, hour: the dispatch in seconds since 1970 on the log's clock, and its hour of the day.
        minutes: the time that the city's `measure` counts.
        timed: marks the row that gives its call's time, which is the first unit on scene.
        fate: how the row was used, as a key of `account`.
        arrived, handling_minutes, lead_minutes, turnout_minutes, way_minutes, scene_minutes,
            door_minutes, busy_minutes: see call_times.Timeline.
        `target_column(name)`: for each target with a filter, whether the row passes that filter.

    calls/cleaning.py adds the columns of calls/waits.py, and these:
        sender: the index of the unit's station in `stations`, or -1.
        mutual_aid: whether the unit belongs to no listed station.
        outside: whether the call lay outside the study area.

    It also fills `stations` with the stations of the log's own period. Their columns are id, name,
    lon, lat, opened and closed (days since 1970), units, and turnout_minutes (as stated).
    """

    rows: pd.DataFrame
    file: str  # the file's name
    account: dict[str, int]  # the number of the file's rows with each fate
    headers: dict[str, str]  # the header of each column that was read, by our name
    dated: bool
    # Whether the log gives only whole minutes: 'lengths' for rounded durations, 'stamps' for
    # rounded timestamps, or '' if nothing is rounded.
    rounding: str = ""
    stations: pd.DataFrame = field(default_factory=pd.DataFrame)
    # the stations' units, with the fields of `Units`
    roster: dict[str, list[Any]] = field(default_factory=dict)
    unstationed: list[str] = field(default_factory=list)  # types of unit that are not forecast
    counts_wait: bool = False  # whether times are measured from the call, and so include waiting
    notes: list[str] = field(default_factory=list)
    alarms: list[str] = field(default_factory=list)  # major warnings

    @property
    def calls(self) -> pd.DataFrame:
        """The first row of each call."""
        return self.rows.drop_duplicates("call")

    @property
    def timed(self) -> pd.DataFrame:
        """One row for each urgent call with a known time. This large copy is not cached."""
        return self.rows[self.rows["timed"]]

    @property
    def tells_of_busy_crews(self) -> bool:
        """Whether the log has dates, and says for most rows how long the unit was busy."""
        return self.dated and self.rows["busy_minutes"].notna().mean() > 0.5

    @property
    def tells_of_hospitals(self) -> bool:
        """Whether the log gives both the units' busy times and their arrivals at hospital."""
        return (
            self.tells_of_busy_crews
            and self.rows["door_minutes"].notna().sum() >= _FEWEST_HOSPITAL_TRIPS
        )

    @property
    def days(self) -> float:
        """The log's length in days, without long gaps. It is NaN if the log has no dates."""
        return span_days(self.rows) if self.dated else np.nan

    def with_columns(self, **columns: Any) -> "Log":
        """Return the log with these columns of its rows set."""
        return replace(self, rows=self.rows.assign(**columns))

    def save(self, path: Path) -> None:
        """Write the log as JSON at `path`, with two Parquet files beside it."""
        for name, ending in _FRAMES.items():
            with atomic(path.with_suffix(ending)) as part:
                getattr(self, name).to_parquet(part, index=False)
        keys = (key for key in self.__dataclass_fields__ if key not in _FRAMES)
        save_json(path, {key: getattr(self, key) for key in keys})

    @classmethod
    def load(cls, path: Path) -> "Log":
        """Read a log that `save` wrote at `path`."""
        frames = {name: pd.read_parquet(path.with_suffix(end)) for name, end in _FRAMES.items()}
        pyarrow.default_memory_pool().release_unused()  # Arrow would otherwise hold a second copy
        return cls(**frames, **load_json(path))


def count_fates(rows: pd.DataFrame) -> dict[str, int]:
    """Return how many of a log's `rows` have each value in the column `fate`."""
    return {fate: int(count) for fate, count in rows["fate"].value_counts(sort=False).items()}


def target_column(name: str) -> str:
    """Return the column of a log's rows that marks the calls to which the target `name` applies."""
    return f"target: {name}"


def in_order_of_arrival(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.sort_values(["arrived", "minutes"], kind="stable")


def arrivals_of(rows: pd.DataFrame) -> pd.DataFrame:
    """Return those of a log's `rows` that are urgent and have a time, in order of arrival."""
    return in_order_of_arrival(rows[rows["urgent"] & (rows["minutes"] > 0)])


def span_days(rows: pd.DataFrame) -> float:
    """Return the number of days that a log's `rows` cover, leaving out any long gap."""
    dispatch_times = np.unique(rows["sent"].dropna())
    gaps = np.diff(dispatch_times)
    if not len(gaps):
        return np.nan
    # A long gap comes from a mistyped year or a missing month, and is not a time with no calls.
    usual_gaps = gaps[gaps < max(3 * 86_400, 20 * np.quantile(gaps, 0.9))]
    return float(usual_gaps.mean() * len(dispatch_times) / 86_400)
