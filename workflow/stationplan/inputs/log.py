"""A dispatch log, reduced to what a study needs. No address or text of a call is kept."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from stationplan.store import atomic, load_json, save_json

EARLIER, LATER, UNDATED = 0, 1, -1  # a call's period: the check is fitted on the earlier ones


@dataclass
class Log:
    """`rows` has one for each unit sent, in order of dispatch. What the log lacks is NaN or ''.

    row, call (numbered from 0), unit, station, lon, lat, urgent, period; sent (seconds since 1970,
    as written) and hour; minutes (of the measure), turnout_minutes, busy_minutes; and timed, which
    marks the row that gives its call's time.
    """

    rows: pd.DataFrame
    file: str  # its name
    account: dict[str, int]  # what became of every row of the file
    headers: dict[str, str]  # the columns that were read
    dated: bool
    notes: list[str]

    @cached_property
    def calls(self) -> pd.DataFrame:
        """The first row of each call."""
        return self.rows.drop_duplicates("call")

    @cached_property
    def timed(self) -> pd.DataFrame:
        """A row for each urgent call whose time is known."""
        return self.rows[self.rows["timed"]]

    @property
    def tells_of_busy_crews(self) -> bool:
        return self.dated and self.rows["busy_minutes"].notna().mean() > 0.5

    @property
    def days(self) -> float:
        """From the first call to the last; NaN with no dates."""
        return span_days(self.rows) if self.dated else np.nan

    def save(self, path: Path) -> list[Path]:
        with atomic(path.with_suffix(".parquet")) as part:
            self.rows.to_parquet(part, index=False)
        save_json(
            path, {key: getattr(self, key) for key in self.__dataclass_fields__ if key != "rows"}
        )
        return [path, path.with_suffix(".parquet")]

    @classmethod
    def load(cls, path: Path) -> "Log":
        return cls(pd.read_parquet(path.with_suffix(".parquet")), **load_json(path))


def span_days(rows: pd.DataFrame) -> float:
    """Return the days that these rows' calls took to come, without any long gap in the log."""
    moments = np.unique(rows["sent"].dropna())
    gaps = np.diff(moments)
    if not len(gaps):
        return np.nan
    # A mistyped year, or a month that was not exported, is no time in which nothing happened.
    usual = gaps[gaps < max(3 * 86_400, 20 * np.quantile(gaps, 0.9))]
    return float(usual.mean() * len(moments) / 86_400)
