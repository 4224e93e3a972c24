"""Which stations were open on which day of a log, by their dates or else by their calls."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import xlogy

from stationplan.arrays import Array
from stationplan.calls.straight_lines import StraightLines
from stationplan.inputs.log import Log
from stationplan.inputs.values.dates import DAY, day_text, today
from stationplan.words import by_number, counted, listed

NEVER = -1e6  # the day on which a station is taken to have closed, if it has no call at all
_LEAST_EVIDENCE = 15  # log likelihood, for a station's calls to have started or stopped
_QUIET = 0.1  # a station with less than this share of its usual calls is not at work
_FEWEST_DAYS = 3
_FEWEST_CALLS = 20


class History(NamedTuple):
    """An era is a stretch of the log in which no station opened or closed."""

    changes: Array  # (eras - 1,) the day on which each later one begins
    is_open: Array  # (eras, stations)

    @classmethod
    def of(cls, log: Log) -> "History":
        opened, closed = (log.stations[key].to_numpy() for key in ("opened", "closed"))
        days = log.rows["sent"].dropna() // DAY
        first, last = (days.min(), days.max()) if log.dated and len(days) else (today(), today())
        dates = np.unique(np.append(opened, closed))
        changes = dates[(dates > first) & (dates <= last)]
        starts = np.append(first, changes)[:, None]
        return cls(changes, ~(opened > starts) & ~(closed <= starts))

    def era(self, rows: pd.DataFrame) -> Array:
        """Return each row's era. One with no date is of the last."""
        return np.searchsorted(self.changes, rows["sent"].to_numpy() // DAY, "right")


def with_inferred_dates(log: Log, lines: StraightLines | None) -> pd.DataFrame:
    """Return the log's stations with the dates that their calls show, and warn of each."""
    stations = log.stations.copy()
    rows = log.rows[log.rows["sender"] >= 0]
    if len(rows) < _FEWEST_CALLS:
        return stations
    stations.loc[_silent(log, lines), "closed"] = NEVER
    calls = rows[rows["sent"].notna()].drop_duplicates(["call", "sender"])
    if not log.dated or calls.empty:
        return stations
    days, day = np.unique(calls["sent"] // DAY, return_inverse=True)
    of_all = np.bincount(day)
    found: dict[str, list[str]] = {"opened": [], "closed": []}
    for number, station in enumerate(stations.itertuples()):
        sent = np.bincount(day[calls["sender"] == number], minlength=len(days))
        at_work = ~(days < station.opened) & ~(days >= station.closed)
        if (stray := int(sent[~at_work].sum())) > max(
            3, 0.02 * sent.sum()
        ) and station.closed != NEVER:
            log.alarms.append(
                f"{log.file} has {counted(stray, 'call')} from {station.id} on days when its dates "
                "say that it was not open. Check `opened` and `closed`."
            )
        for key, order in (("opened", 1), ("closed", -1)):
            span = np.flatnonzero(at_work)[::order]
            if np.isnan(getattr(station, key)) and (quiet := _quiet_days(sent[span], of_all[span])):
                date = days[span[quiet]] + (key == "closed")
                stations.loc[number, key] = date
                at_work[span[:quiet]] = False
                found[key].append(f"{station.id} ({day_text(date)})")
    for key, verb, advice in (
        ("opened", "start", "Today's figures count on all the stations that are listed"),
        ("closed", "stop", "Today's figures still count on every station that is listed"),
    ):
        if found[key]:
            log.alarms.append(
                f"In {log.file}, the calls of {listed(found[key], 12)} {verb} part way. Each call "
                f"is fitted to the stations that were then at work. {advice}: to confirm or "
                f"change that, give the stations a column `{key}`, with the dates."
            )
    return stations


def _silent(log: Log, lines: StraightLines | None) -> Array:
    """Return which stations were open by their dates, and plainly sent no one."""
    ids = log.stations["id"].to_numpy()
    history = History.of(log)
    sent = np.bincount(log.rows["sender"] + 1, minlength=len(ids) + 1)[1:]
    timed = log.timed[log.timed["lon"].notna()]
    due = np.zeros(len(ids), dtype=int)
    if lines:
        nearest = lines.nearest(timed)
        due = np.bincount(nearest[history.is_open[history.era(timed), nearest]], minlength=len(ids))
    silent = (due >= _FEWEST_CALLS / 2) & (sent <= 0.02 * due)
    if silent.any():
        named = (f"{ids[i]} (the nearest to {due[i]:,})" for i in np.flatnonzero(silent))
        log.alarms.append(
            f"{log.file} has no calls, or next to none, from {listed(named, 12)}. The fit leaves "
            f"{by_number(silent.sum(), 'it', 'them')} out, but today's figures count on every "
            "station that is listed. Give the date `opened` or `closed`, or check how the log "
            "spells the station and its units."
        )
    if (unseen := (sent == 0) & ~silent & history.is_open.any(axis=0)).any():
        log.notes.append(
            f"{log.file} has no call from {listed(ids[unseen], 12)}, so nothing is learnt of "
            f"{by_number(unseen.sum(), 'it', 'them')}. Check that each is at work."
        )
    return silent


def _quiet_days(sent: Array, of_all: Array) -> int:
    """Return for how many days at the start a station was plainly not at work, or 0.

    Both arrays are (days,) calls. Of all ways to split the days, the one is taken under which two
    shares of the calls fit best.
    """
    if len(sent) <= _FEWEST_DAYS:
        return 0

    def likelihood(part: Array, whole: Array) -> Array:
        return xlogy(part, part / whole) + xlogy(whole - part, 1 - part / whole)

    early = np.cumsum(sent)[:-1]
    all_early = np.cumsum(of_all)[:-1]
    late = sent.sum() - early
    all_late = of_all.sum() - all_early
    evidence = likelihood(early, all_early) + likelihood(late, all_late)
    evidence -= likelihood(sent.sum(), of_all.sum())
    evidence *= (early / all_early < _QUIET * late / all_late) & (late >= _FEWEST_CALLS / 2)
    days = int(evidence.argmax()) + 1
    return days if days >= _FEWEST_DAYS and evidence.max() > _LEAST_EVIDENCE else 0
