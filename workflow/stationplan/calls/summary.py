"""What a log shows, summed up for the report."""

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.calls.evidence import Evidence
from stationplan.calls.forces import ObservedForce
from stationplan.calls.observed import calls_by_hour_and_weekday, observed_rows, overlaps
from stationplan.config.stage_keys import ForecastKeys
from stationplan.estimation.logged_city import LoggedCity
from stationplan.estimation.periods import NAMES, period_of
from stationplan.inputs.log import LATER, Log
from stationplan.inputs.shapes import read_shapes
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.values.dates import DAY, day_text
from stationplan.places.places import Places
from stationplan.places.zones import Limit, limit_at, zones_at
from stationplan.travel.times import SLACK
from stationplan.words import counted


def with_zones(
    city: ForecastKeys, rows: pd.DataFrame, places: Places, limit: Limit
) -> pd.DataFrame:
    """Return the rows with each call's zone, by its own place, and its standard as `limit`."""
    district = rows["district"].to_numpy()
    if not city.zones:
        return rows.assign(zone="", limit=limit_at(limit, district))
    zone = np.where(rows["inside"], places.districts["zone"].to_numpy(dtype=object)[district], "")
    if city.zones.file:
        zone = zones_at(
            rows,
            read_shapes(Reader(None, []), city.zones, city.zones.column),
            list(city.zones.minutes),
        )
    standard = (
        pd.Series(zone, rows.index).map(city.zones.minutes).astype(float).fillna(city.minutes)
    )
    # A call that lies nowhere in the study is held to the standard of the nearest district.
    return rows.assign(
        zone=zone, limit=standard.where(rows["inside"] | (zone != ""), limit_at(limit, district))
    )


def summed_up(
    log: Log,
    rows: pd.DataFrame,
    logged: LoggedCity,
    forces: list[ObservedForce],
    limit: Limit,
    apart: int,
) -> Evidence:
    """Return all the evidence but the check. So many timed calls lay `apart`, outside the area."""
    timed = rows[rows["timed"]]
    sender = rows["sender"].to_numpy()
    nearest = np.where(rows["inside"], logged.nearest(rows)[0], -1)
    assumed = (timed["sender"] < 0).all()
    in_time = (timed["minutes"] <= timed["limit"] + SLACK).to_numpy()
    placed = timed[timed["inside"]]
    districts = len(logged.weight)
    known = rows["timed"].to_numpy() & (sender >= 0) & (nearest >= 0)
    by_period = pd.Series(in_time).groupby(period_of(timed["hour"].to_numpy())).mean()
    return Evidence(
        file=log.file,
        account=log.account,
        timed_account=({"outside the area, and counted apart": apart} if apart else {})
        | _timed_account(timed, nearest[rows["timed"]], assumed),
        headers=log.headers,
        observed=observed_rows(log, rows.assign(sender=nearest) if assumed else rows, forces),
        validation=[],
        tested_on=_later_calls(log, placed[placed["period"] == LATER]),
        calls_by_district=np.bincount(placed["district"], minlength=districts).tolist(),
        late_by_district=np.bincount(
            placed["district"][~in_time[timed["inside"]]], minlength=districts
        ).tolist(),
        from_nearest=float((sender == nearest)[known].mean()) if known.any() else None,
        minutes=None if np.ndim(limit) else float(limit),
        by_period={NAMES[number]: share for number, share in by_period.items() if number >= 0},
        by_hour_and_weekday=calls_by_hour_and_weekday(log),
        overlaps=overlaps(log),
        rounded=bool(log.rounding),
    )


def _timed_account(timed: pd.DataFrame, nearest: Array, assumed: bool) -> dict[str, int]:
    fates = {
        "with no place, counted only as observed": timed["lon"].isna(),
        "outside the districts, counted only as observed": ~timed["inside"],
        "answered by a unit of no listed station, as a neighbour's": timed["foreign"],
        "beyond the stations' roads, and forecast as late": nearest < 0,
        "from no known station, used for the spread alone": (timed["sender"] < 0) & (not assumed),
        "used for the whole fit": np.ones(len(timed), dtype=bool),
    }
    counts = np.bincount(np.argmax(list(fates.values()), axis=0), minlength=len(fates))
    return {fate: int(count) for fate, count in zip(fates, counts, strict=True) if count}


def _later_calls(log: Log, later: pd.DataFrame) -> str:
    if not log.dated or later.empty:
        return f"the last {counted(len(later), 'call')}"
    days = int(later["sent"].max() // DAY - later["sent"].min() // DAY) + 1
    if days > 90:
        months = later["sent"].dropna().to_numpy().astype("datetime64[s]").astype("datetime64[M]")
        gap = days / 30.44 > len(np.unique(months)) + 1
        return (
            f"the calls from {day_text(later['sent'].min() // DAY)} on"
            if gap
            else f"the last {days / 30.44:.0f} months"
        )
    return f"the last {days} days" if days > 1 else f"the last {counted(len(later), 'call')}"
