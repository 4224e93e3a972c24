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
    "opened": ("start", "Today's figures count on all the stations that are listed"),
    "closed": ("stop", "Today's figures still count on every station that is listed"),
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
    stations.loc[_silent(log, lines), "closed"] = NEVER
    calls = rows[rows["sent"].notna()].drop_duplicates(["call", "sender"])
    if not log.dated or calls.empty:
        return stations
    days, day = np.unique(calls["sent"] // DAY, return_inverse=True)
    sent_by_all = np.bincount(day)
    inferred: dict[str, list[str]] = {"opened": [], "closed": []}
    for number, station in enumerate(stations.itertuples()):
        sent = np.bincount(day[calls["sender"] == number], minlength=len(days))
        at_work = ~(days < station.opened) & ~(days >= station.closed)
        if station.closed != NEVER:
            _warn_of_strays(log.file, station.id, sent, at_work)
        for change, direction in (("opened", 1), ("closed", -1)):
            if not np.isnan(getattr(station, change)):
                continue
            span = np.flatnonzero(at_work)[::direction]
            if quiet_days := _quiet_days(sent[span], sent_by_all[span]):
                date = days[span[quiet_days]] + (change == "closed")
                stations.loc[number, change] = date
                at_work[span[:quiet_days]] = False
                inferred[change].append(f"{station.id} ({day_text(date)})")
    for change, (verb, effect) in _UNDATED_CHANGES.items():
        if inferred[change]:
            warn.alarm(
                f"In {log.file}, the calls of {listed(inferred[change], 12)} {verb} part way. Each "
                f"call is fitted to the stations that were then at work. {effect}: to confirm or "
                f"change that, give the stations a column `{change}`, with the dates."
            )
    return stations


def _warn_of_strays(file: str, station_id: str, sent: Array, at_work: Array) -> None:
    strays = int(sent[~at_work].sum())
    if strays > max(3, thresholds.DATE_STRAY_SHARE * sent.sum()):
        warn.alarm(
            f"{file} has {counted(strays, 'call')} from {station_id} on days when its dates say "
            "that it was not open. Check `opened` and `closed`."
        )


def _silent(log: Log, lines: StraightLines | None) -> Array:
    """Return which stations were open by their dates, and plainly sent no one."""
    ids = log.stations["id"].to_numpy()
    history = History.of(log)
    sent = np.bincount(log.rows["sender"] + 1, minlength=len(ids) + 1)[1:]
    due = np.zeros(len(ids), dtype=int)
    if lines:
        timed = log.timed.dropna(subset="lon")
        nearest = lines.nearest(timed)
        due = np.bincount(nearest[history.is_open[history.era(timed), nearest]], minlength=len(ids))
    silent = (due >= thresholds.DATE_FEWEST_CALLS / 2) & (sent <= thresholds.DATE_STRAY_SHARE * due)
    if silent.any():
        they_are = by_number(silent.sum(), "it is", "they are")
        warn.alarm(
            f"{log.file} has no calls, or next to none, from {listed(ids[silent], 12)}, though "
            f"{they_are} the nearest to {counted(due[silent].sum(), 'call')}. The fit leaves "
            f"{by_number(silent.sum(), 'it', 'them')} out, but today's figures count on every "
            "station that is listed. Give the date `opened` or `closed`, or check how the log "
            "spells the station and its units."
        )
    unseen = (sent == 0) & ~silent & history.is_open.any(axis=0)
    if unseen.any():
        warn.note(
            f"{log.file} has no call from {listed(ids[unseen], 12)}, so nothing is learnt of "
            f"{by_number(unseen.sum(), 'it', 'them')}. Check that each is at work."
        )
    return silent


def _quiet_days(sent: Array, sent_by_all: Array) -> int:
    """Return for how many days at the start a station was plainly not at work, or 0.

    The days are split into an early and a late part, with a separate share of the calls for the
    station in each part. The split with the highest likelihood is tested against the thresholds.

    Args:
        sent: (days,) the calls that the station answered.
        sent_by_all: (days,) the calls that all stations answered.
    """
    if len(sent) <= thresholds.DATE_FEWEST_DAYS:
        return 0

    def likelihood(part: Array, whole: Array) -> Array:
        return xlogy(part, part / whole) + xlogy(whole - part, 1 - part / whole)

    # For every possible split, compare two separate shares with one share for all days. Keep only
    # the splits in which the station's early share is far below its late share.
    early = np.cumsum(sent)[:-1]
    all_early = np.cumsum(sent_by_all)[:-1]
    late = sent.sum() - early
    all_late = sent_by_all.sum() - all_early
    evidence = likelihood(early, all_early) + likelihood(late, all_late)
    evidence -= likelihood(sent.sum(), sent_by_all.sum())
    was_quiet = early / all_early < thresholds.DATE_QUIET_SHARE * late / all_late
    evidence *= was_quiet & (late >= thresholds.DATE_FEWEST_CALLS / 2)
    days = int(evidence.argmax()) + 1
    is_plain = days >= thresholds.DATE_FEWEST_DAYS and evidence.max() > thresholds.DATE_EVIDENCE
    return days if is_plain else 0
