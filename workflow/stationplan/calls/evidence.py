"""All that a log shows and teaches, for the report. Nothing here is of a single call."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from stationplan.store import load_json, save_json

Row = dict[str, Any]


@dataclass(frozen=True)
class Evidence:
    file: str
    account: dict[str, int]  # what became of each row
    timed_account: dict[str, int]  # and what each timed call served for
    headers: dict[str, str]  # the columns that were read
    observed: list[Row]
    validation: list[Row]
    tested_on: str  # the later calls, in words
    calls_by_district: list[int]  # timed ones
    late_by_district: list[int]
    from_nearest: float | None  # the share of first units that came from the nearest station
    minutes: float | None  # the standard; None where each zone has its own
    by_period: dict[str, float]  # the share in time, in each period of the day
    by_hour_and_weekday: list[Row]
    overlaps: list[Row]
    rounded: bool  # the log's times are whole minutes
    period: str = ""  # in words, such as '9 days, from 1 May 2025 to 9 May 2025'; or ''
    days: float | None = None  # on which the log was kept, without any long gap; None with no dates
    shows_waits: bool = True  # the log has receipts, cleared times, and who went
    season: str = ""  # why the check missed, in words, if a season explains it
    stations_changed: bool = False  # during the log or since, so that today's are others
    doubts: dict[str, str] = field(default_factory=dict)  # that hold back the advice, by name
    alarms: list[str] = field(default_factory=list)  # which come before every other warning
    notes: list[str] = field(default_factory=list)

    @property
    def check(self) -> Row | None:
        """The check of all the later calls, against the standard."""
        rows = (row for row in self.validation if row["scope"] == "all")
        return next((row for row in rows if row["minutes"] == self.minutes), None)

    def save(self, path: Path) -> None:
        save_json(path, vars(self))

    @classmethod
    def load(cls, path: Path) -> "Evidence":
        return cls(**load_json(path))
