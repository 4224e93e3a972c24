"""Holds the totals that the report shows about a log. It holds no data on any single call.

A *timed* call is an urgent call whose time is known. The *held-out* calls are the log's later
calls. The forecast is fitted without them, and *the check* then compares it with them.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from stationplan.store import load_json, save_json

Row = dict[str, Any]


@dataclass(frozen=True)
class Evidence:
    """What was observed in a log, and how well the forecast did on the held-out calls."""

    file: str
    account: dict[str, int]  # the number of rows that were used or left out, by reason
    timed_account: dict[str, int]  # the number of timed calls, by what they were used for
    headers: dict[str, str]  # the columns that were read
    observed: list[Row]  # the rows of observed.csv
    validation: list[Row]  # the rows of the check on held-out calls
    tested_on: str  # the held-out calls in words, such as 'the last 4 days'
    calls_by_district: list[int]  # (districts,) timed calls only
    late_by_district: list[int]  # (districts,) the timed calls that were not reached in time
    from_nearest: float | None  # the share of first units that came from the nearest station
    minutes: float | None  # the standard; None where each zone has its own
    by_period: dict[str, float]  # the share in time, in each period of the day
    by_hour_and_weekday: list[Row]  # the number of calls, with a row for each hour of the day
    overlaps: list[Row]  # how many calls began while 0, 1, 2, ... other calls were under way
    rounded: bool  # the log's times are whole minutes
    period: str = ""  # in words, such as '9 days, from 1 May 2025 to 9 May 2025'; or ''
    days: float | None = None  # the days that the log spans, less long gaps; None without dates
    shows_waits: bool = True  # the log gives the times of receipt and clearing, and the station
    season: str = ""  # if a season explains why the check failed, that explanation in words
    stations_changed: bool = False  # a station changed during the log or after its end
    # The problems with the log that withhold the advice, by name.
    doubts: dict[str, str] = field(default_factory=dict)
    alarms: list[str] = field(default_factory=list)  # major warnings, which are shown first
    notes: list[str] = field(default_factory=list)

    @property
    def check(self) -> Row | None:
        """The row of the check for all the held-out calls at the standard, if there is one."""
        rows = (row for row in self.validation if row["scope"] == "all")
        return next((row for row in rows if row["minutes"] == self.minutes), None)

    def save(self, path: Path) -> None:
        """Write the evidence as JSON."""
        save_json(path, vars(self))

    @classmethod
    def load(cls, path: Path) -> "Evidence":
        """Return the evidence that `save` wrote."""
        return cls(**load_json(path))
