"""A dispatch log, reduced to what a study needs. No address or text of a call is kept."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow

from stationplan.store import atomic, load_json, save_json

# A call's period. The check is fitted on the earlier ones.
EARLIER = 0
LATER = 1
UNDATED = -1
_FEWEST_TAKEN = 8
_FRAMES = {"rows": ".parquet", "stations": ".stations.parquet"}


@dataclass
class Log:
    """`rows` has one for each unit sent, in order of dispatch. What the log lacks is NaN or ''.

    row, call (numbered from 0), unit, station, lon, lat, urgent, period; sent (seconds since 1970,
    as written) and hour; minutes (of the measure), turnout_minutes, busy_minutes; and timed, which
    marks the row that gives its call's time. Also type (of call), unit_type, handling_minutes,
    arrived (which orders a call's units), fate (its line of the account), and a `target_column`
    for each target with a filter. And hospital, lead_minutes, way_minutes, scene_minutes and
    door_minutes, as in call_times.Timeline.

    calls/cleaning.py adds `stations`, those of the log's own time: id, name, lon, lat,
    opened and closed (days since 1970), units and turnout_minutes (as stated). It adds to the rows
    sender (a position in `stations`, or -1), mutual_aid (the unit is of no listed station) and
    outside (the call lay beyond the study area); and the columns of calls/waits.py.
    """

    rows: pd.DataFrame
    file: str  # its name
    account: dict[str, int]  # what became of every row of the file
    headers: dict[str, str]  # the columns that were read
    dated: bool
    rounding: str = ""  # what is given in whole minutes: 'lengths' or 'stamps'
    stations: pd.DataFrame = field(default_factory=pd.DataFrame)
    roster: dict[str, list[Any]] = field(default_factory=dict)  # of their units, as in Units
    unstationed: list[str] = field(default_factory=list)  # types of unit that are not forecast
    counts_wait: bool = False  # its times are measured from the call
    notes: list[str] = field(default_factory=list)
    alarms: list[str] = field(default_factory=list)  # doubts that could overturn the study

    @property
    def calls(self) -> pd.DataFrame:
        """The first row of each call."""
        return self.rows.drop_duplicates("call")

    @property
    def timed(self) -> pd.DataFrame:
        """A row for each urgent call whose time is known. It is a copy, too large to be kept."""
        return self.rows[self.rows["timed"]]

    @property
    def tells_of_busy_crews(self) -> bool:
        return self.dated and self.rows["busy_minutes"].notna().mean() > 0.5

    @property
    def tells_of_hospitals(self) -> bool:
        """Whether it shows patients being taken to hospital, and for how long units are out."""
        return self.tells_of_busy_crews and self.rows["door_minutes"].notna().sum() >= _FEWEST_TAKEN

    @property
    def days(self) -> float:
        """From the first call to the last; NaN with no dates."""
        return span_days(self.rows) if self.dated else np.nan

    def with_columns(self, **columns: Any) -> "Log":
        """Return the log with these columns of its rows set."""
        return replace(self, rows=self.rows.assign(**columns))

    def save(self, path: Path) -> None:
        for name, ending in _FRAMES.items():
            with atomic(path.with_suffix(ending)) as part:
                getattr(self, name).to_parquet(part, index=False)
        keys = (key for key in self.__dataclass_fields__ if key not in _FRAMES)
        save_json(path, {key: getattr(self, key) for key in keys})

    @classmethod
    def load(cls, path: Path) -> "Log":
        frames = {name: pd.read_parquet(path.with_suffix(end)) for name, end in _FRAMES.items()}
        pyarrow.default_memory_pool().release_unused()  # as much again as a long log takes
        return cls(**frames, **load_json(path))


def count_fates(rows: pd.DataFrame) -> dict[str, int]:
    """Return how many of a log's rows met each fate, for its account."""
    return {fate: int(count) for fate, count in rows["fate"].value_counts(sort=False).items()}


def target_column(name: str) -> str:
    """Return the column of a log's rows that marks the calls for which a target holds."""
    return f"target: {name}"


def in_order_of_arrival(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.sort_values(["arrived", "minutes"], kind="stable")


def arrivals_of(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of urgent calls whose unit has a time, in order of arrival."""
    return in_order_of_arrival(rows[rows["urgent"] & (rows["minutes"] > 0)])


def span_days(rows: pd.DataFrame) -> float:
    """Return the days that these rows' calls took to come, without any long gap in the log."""
    moments = np.unique(rows["sent"].dropna())
    gaps = np.diff(moments)
    if not len(gaps):
        return np.nan
    # A mistyped year, or a month that was not exported, is no time in which nothing happened.
    usual = gaps[gaps < max(3 * 86_400, 20 * np.quantile(gaps, 0.9))]
    return float(usual.mean() * len(moments) / 86_400)
