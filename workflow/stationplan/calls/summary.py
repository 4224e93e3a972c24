"""Summarises a log for the report.

A *timed* call is an urgent call whose time is known. A row's *sender* is the station that sent its
unit, or -1 if that is not known.
"""

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.calls.call_rates import calls_by_hour_and_weekday, overlaps
from stationplan.calls.evidence import Evidence
from stationplan.calls.observed import observed_rows
from stationplan.calls.observed_forces import ObservedForce
from stationplan.calls.periods import PERIOD_NAMES, period_of
from stationplan.inputs.log import LATER, Log
from stationplan.inputs.values.dates import DAY, MONTHS, day_text
from stationplan.places.zones import Limit
from stationplan.travel.times import SLACK
from stationplan.words import counted


def summed_up(
    log: Log,
    rows: pd.DataFrame,
    nearest: Array,
    forces: list[ObservedForce],
    limit: Limit,
    districts: int,
) -> Evidence:
    """Return the evidence of a log, without the check on held-out calls, which is added later.

    Args:
        log: The cleaned log.
        rows: The log's rows, with their districts and standards. No timed row lies outside the
            area.
        nearest: (rows,) the nearest station that was open at the time, or -1.
        forces: What the log shows of the targets that need several units.
        limit: The standard in minutes: one number, or (districts,).
        districts: The number of districts in the study.
    """
    timed = rows[rows["timed"]]
    sender = rows["sender"].to_numpy()
    names_no_sender = (timed["sender"] < 0).all()
    has_receipts = rows["lead_minutes"].notna().any()
    # If the log names no station at all, each call is counted under its nearest station.
    as_counted = rows.assign(sender=nearest) if names_no_sender else rows
    in_time = (timed["minutes"] <= timed["limit"] + SLACK).to_numpy()
    by_period = pd.Series(in_time).groupby(period_of(timed["hour"].to_numpy())).mean()
    placed = timed.loc[timed["inside"], ["district", "period", "sent"]]
    late = placed[~in_time[timed["inside"]]]
    both_known = rows["timed"].to_numpy() & (sender >= 0) & (nearest >= 0)
    calls_by_use = _timed_calls_by_use(timed, nearest[rows["timed"]], names_no_sender)
    if outside_count := len(log.timed) - len(timed):
        calls_by_use = {"outside the area, and counted apart": outside_count} | calls_by_use
    return Evidence(
        file=log.file,
        account=log.account,
        timed_account=calls_by_use,
        headers=log.headers,
        observed=observed_rows(log, as_counted, forces),
        validation=[],
        tested_on=_held_out_in_words(log, placed[placed["period"] == LATER]),
        calls_by_district=np.bincount(placed["district"], minlength=districts).tolist(),
        late_by_district=np.bincount(late["district"], minlength=districts).tolist(),
        from_nearest=float((sender == nearest)[both_known].mean()) if both_known.any() else None,
        minutes=None if np.ndim(limit) else float(limit),
        by_period={PERIOD_NAMES[i]: share for i, share in by_period.items() if i >= 0},
        by_hour_and_weekday=calls_by_hour_and_weekday(log),
        overlaps=overlaps(log),
        rounded=bool(log.rounding),
        period=_period_in_words(log),
        shows_waits=bool(has_receipts and log.tells_of_busy_crews and not names_no_sender),
        days=log.days if np.isfinite(log.days) else None,
    )


def _period_in_words(log: Log) -> str:
    if not np.isfinite(log.days):
        return ""
    first, last = (log.rows["sent"].agg(end) // DAY for end in ("min", "max"))
    days = int(last - first) + 1
    dates = f"from {_in_words(first)} to {_in_words(last)}"
    if days > 1.1 * log.days + 2:  # the log has a long gap
        return f"about {counted(max(round(log.days), 1), 'day')} in the time {dates}"
    return f"{counted(days, 'day')}, {dates}"


def _in_words(day: float) -> str:
    """Return a date such as '9 January 2014', given the days since 1970."""
    year, month, day_of_month = map(int, day_text(day).split("-"))
    return f"{day_of_month} {MONTHS[month - 1].title()} {year}"


def _timed_calls_by_use(
    timed: pd.DataFrame, nearest: Array, names_no_sender: bool
) -> dict[str, int]:
    """Count the timed calls by what they were used for.

    A call counts under the first use that fits.
    """
    has_no_station = (timed["sender"] < 0) & (not names_no_sender)
    uses = {
        "with no place, counted only as observed": timed["lon"].isna(),
        "outside the districts, counted only as observed": ~timed["inside"],
        "answered by a unit of no listed station, as a neighbour's": timed["mutual_aid"],
        "beyond the stations' roads, and forecast as late": nearest < 0,
        "from no known station, used for the spread alone": has_no_station,
        "used for the whole fit": np.ones(len(timed), dtype=bool),
    }
    counts = np.bincount(np.argmax(list(uses.values()), axis=0), minlength=len(uses))
    return {use: int(count) for use, count in zip(uses, counts, strict=True) if count}


def _held_out_in_words(log: Log, later: pd.DataFrame) -> str:
    """Return the held-out calls in words, as in 'the last 4 days'."""
    by_count = f"the last {counted(len(later), 'call')}"
    if not log.dated or later.empty:
        return by_count
    first_day = later["sent"].min() // DAY
    days = int(later["sent"].max() // DAY - first_day) + 1
    if days <= 90:
        return f"the last {days} days" if days > 1 else by_count
    months = days / 30.44
    moments = later["sent"].dropna().to_numpy().astype("datetime64[s]")
    if months > len(np.unique(moments.astype("datetime64[M]"))) + 1:  # the log has a gap
        return f"the calls from {day_text(first_day)} on"
    return f"the last {months:.0f} months"
