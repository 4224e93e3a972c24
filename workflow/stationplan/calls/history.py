"""Finds which stations were open on each day of a log, from their dates or else from their calls.

Days are counted from 1 January 1970.

A row's *sender* is the station that sent its unit, or -1 if that is not known.

An *era* is a part of the log in which no station opened or closed.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import xlogy

from stationplan import warn
from stationplan.arrays import Array
from stationplan.calls import thresholds
from stationplan.calls.straight_lines import StraightLines
from stationplan.inputs.log import Log
from stationplan.inputs.values.dates import DAY, day_text, today
from stationplan.words import by_number, counted, listed

NEVER = -1e6  # the closing day of a station that answered no calls, or almost none
_UNDATED_CHANGES = {
    "opened": ("start", "Today's figures include every station that is listed"),
    "closed": ("stop", "Today's figures still include every station that is listed"),
}


class History(NamedTuple):
    """The open stations in each *era*: a part of the log in which none opened or closed."""

    changes: Array  # (eras - 1,) the first day of each era but the first
    is_open: Array  # (eras, stations)

    @classmethod
    def of(cls, log: Log) -> "History":
        """Return the eras of a log, from the dates `opened` and `closed` of its stations."""
        opened = log.stations["opened"].to_numpy()
        closed = log.stations["closed"].to_numpy()
        days = log.rows["sent"].dropna() // DAY
        if not (log.dated and len(days)):
            days = pd.Series([today()])
        dates = np.unique(np.append(opened, closed))
        changes = dates[(dates > days.min()) & (dates <= days.max())]
        starts = np.append(days.min(), changes)[:, None]
        # The comparisons are negated so that a station with no date (NaN) counts as open.
        return cls(changes, ~(opened > starts) & ~(closed <= starts))

    def era(self, rows: pd.DataFrame) -> Array:
        """Return the era of each of a log's `rows`. The shape is (rows,).

        A row with no date is in the last era.
        """
        return np.searchsorted(self.changes, rows["sent"].to_numpy() // DAY, "right")


def with_inferred_dates(log: Log, lines: StraightLines | None) -> pd.DataFrame:
    """Return the log's stations with opening and closing dates inferred from their calls.

    Each inferred date raises a major warning.
    """
    stations = log.stations.copy()
    rows = log.rows[log.rows["sender"] >= 0]
    if len(rows) < thresholds.DATE_FEWEST_CALLS:
        return stations
    # A station that answered almost none of its nearest calls is treated as closed throughout.
    stations.loc[_stations_not_in_use(log, lines), "closed"] = NEVER
    calls = rows[rows["sent"].notna()].drop_duplicates(["call", "sender"])
    if not log.dated or calls.empty:
        return stations
    days, day = np.unique(calls["sent"] // DAY, return_inverse=True)
    sent_by_all = np.bincount(day)
    inferred: dict[str, list[str]] = {"opened": [], "closed": []}
    for number, station in enumerate(stations.itertuples()):
        sent = np.bincount(day[calls["sender"] == number], minlength=len(days))
        is_open = ~(days < station.opened) & ~(days >= station.closed)
        if station.closed != NEVER:
            _warn_of_calls_while_closed(log.file, station.id, sent, is_open)
        # Where the user gave no date, look for quiet days at the start of the log (an opening).
        # Then look at the days in reverse order, for quiet days at the end (a closure).
        for change, direction in (("opened", 1), ("closed", -1)):
            if not np.isnan(getattr(station, change)):
                continue
            span = np.flatnonzero(is_open)[::direction]
            if quiet_days := _days_before_first_work(sent[span], sent_by_all[span]):
                date = days[span[quiet_days]] + (change == "closed")
                stations.loc[number, change] = date
                is_open[span[:quiet_days]] = False
                inferred[change].append(f"{station.id} ({day_text(date)})")
    for change, (verb, effect) in _UNDATED_CHANGES.items():
        if inferred[change]:
            warn.alarm(
                f"In {log.file}, the calls of {listed(inferred[change], 12)} {verb} part way "
                f"through the log, so each such station seems to have {change} at that time. The "
                "forecast is fitted with the stations that were working at the time of each "
                f"call. {effect}. To confirm or change the dates, add a column `{change}` to the "
                "stations' file."
            )
    return stations


def _warn_of_calls_while_closed(file: str, station_id: str, sent: Array, is_open: Array) -> None:
    calls_while_closed = int(sent[~is_open].sum())
    if calls_while_closed > max(3, thresholds.DATE_STRAY_SHARE * sent.sum()):
        warn.alarm(
            f"{file} has {counted(calls_while_closed, 'call')} from {station_id} on days when the "
            "station was not open, according to its dates. Check the station's `opened` and "
            "`closed`."
        )


def _stations_not_in_use(log: Log, lines: StraightLines | None) -> Array:
    """Return whether a station sent almost no units, though many calls were nearest.

    The shape is (stations,).
    """
    ids = log.stations["id"].to_numpy()
    history = History.of(log)
    sent = np.bincount(log.rows["sender"] + 1, minlength=len(ids) + 1)[1:]
    nearest_calls = np.zeros(len(ids), dtype=int)
    if lines:
        timed = log.timed.dropna(subset="lon")
        nearest = lines.nearest(timed)
        nearest_calls = np.bincount(
            nearest[history.is_open[history.era(timed), nearest]], minlength=len(ids)
        )
    not_in_use = (nearest_calls >= thresholds.DATE_FEWEST_CALLS / 2) & (
        sent <= thresholds.DATE_STRAY_SHARE * nearest_calls
    )
    if not_in_use.any():
        they_are = by_number(not_in_use.sum(), "it is", "they are")
        warn.alarm(
            f"{log.file} has no calls, or next to none, from {listed(ids[not_in_use], 12)}, "
            f"though {they_are} the nearest to "
            f"{counted(nearest_calls[not_in_use].sum(), 'call')}. The forecast is fitted without "
            f"{by_number(not_in_use.sum(), 'that station', 'those stations')}, but today's "
            "figures include every station that is listed. Give the date `opened` or `closed`, "
            "or check how the log spells the station and its units."
        )
    has_no_calls = (sent == 0) & ~not_in_use & history.is_open.any(axis=0)
    if has_no_calls.any():
        warn.note(
            f"{log.file} has no call from {listed(ids[has_no_calls], 12)}, so the log tells "
            f"nothing about {by_number(has_no_calls.sum(), 'that station', 'those stations')}. "
            "Check that every listed station is in use."
        )
    return not_in_use


def _days_before_first_work(sent: Array, sent_by_all: Array) -> int:
    """Return for how many days at the start a station was clearly not working, or 0.

    The days are split into an early and a late part, with a separate share of the calls for the
    station in each part. The split with the highest likelihood is tested against the thresholds.

    Args:
        sent: (days,) the calls that the station answered.
        sent_by_all: (days,) the calls that all stations answered.
    """
    if len(sent) <= thresholds.DATE_FEWEST_DAYS:
        return 0

    def log_likelihood(part: Array, whole: Array) -> Array:
        return xlogy(part, part / whole) + xlogy(whole - part, 1 - part / whole)

    # For every possible split, compare two separate shares with one share for all days. Keep only
    # the splits in which the station's early share is far below its late share.
    early = np.cumsum(sent)[:-1]
    all_early = np.cumsum(sent_by_all)[:-1]
    late = sent.sum() - early
    all_late = sent_by_all.sum() - all_early
    evidence = log_likelihood(early, all_early) + log_likelihood(late, all_late)
    evidence -= log_likelihood(sent.sum(), sent_by_all.sum())
    was_quiet = early / all_early < thresholds.DATE_QUIET_SHARE * late / all_late
    evidence *= was_quiet & (late >= thresholds.DATE_FEWEST_CALLS / 2)
    days = int(evidence.argmax()) + 1
    is_clear = days >= thresholds.DATE_FEWEST_DAYS and evidence.max() > thresholds.DATE_EVIDENCE
    return days if is_clear else 0
