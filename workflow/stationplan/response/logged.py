"""A city's forecast, from its log, with the evidence for it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.config.city import City
from stationplan.errors import InputError
from stationplan.inputs.log import LATER, Log
from stationplan.inputs.values.dates import DAY, day_text
from stationplan.places.demand import locate
from stationplan.places.places import Places
from stationplan.places.zones import Limit, limit_at, limit_of, zone_minutes
from stationplan.plane import Plane
from stationplan.response.absence import MOST_AWAY
from stationplan.response.check import Check
from stationplan.response.evidence import Evidence, Row
from stationplan.response.forecast import Forecast
from stationplan.response.history import History
from stationplan.response.inheritance import Homes
from stationplan.response.learning import learn_from_log
from stationplan.response.logged_city import LoggedCity
from stationplan.response.misplaced import misplaced
from stationplan.response.misses import misses
from stationplan.response.observed import observed_rows
from stationplan.response.periods import NAMES, period_of
from stationplan.response.speeds import CHECK, WHOLE, Timing, samples
from stationplan.response.turnout import site_turnout
from stationplan.response.units import Units
from stationplan.travel.fit import Fit
from stationplan.travel.times import SLACK
from stationplan.words import counted, listed, percent

# Given fitted speeds or none: (stations, districts) the minutes of travel from the log's stations.
Travel = Callable[[Fit | None], Array]
_NEW_SITE_SD = 0.04  # in log time: how its way out and its streets may differ from the map's


def with_log(
    city: City,
    log: Log,
    places: Places,
    timings: dict[str, Timing],
    travel: Travel,
    area: Any,
    twin: Array | None,
) -> tuple[Forecast, Evidence]:
    """Return the forecast that the whole log gives for today's sites, and the evidence for it.

    `area` is the study's, in degrees, if it has roads. If not, `twin` is as `Times.first_twin`.
    """
    assert city.calls
    fits = _Fits(city, log, places, timings, travel, area)
    logged, forecast = fits.of(WHOLE)
    if forecast is None:
        raise InputError(
            f"{city.calls.path}: its timed calls lie in no district that a station reaches. Check "
            "that the log, the stations and the districts are of the same place."
        )
    limit, rows = limit_of(zone_minutes(city, places), city.minutes), fits.rows
    evidence = _observed(log, rows, logged, limit)
    zones = places.districts["zone"].to_numpy(dtype=object) if "zone" in places.districts else None
    evidence = replace(evidence, validation=fits.validation(limit, zones))
    turnout = fits.turnout(WHOLE)
    alarms = [*misses(evidence), *log.alarms, *misplaced(log.timed, log.stations, turnout)]
    notes = [*_doubts(city, log, rows, forecast), *log.notes]
    typical = float(np.median(log.timed["minutes"]))
    forecast = replace(
        _for_sites(forecast, Homes.of(places.sites, log.stations, twin)),
        sampled_demand=places.facts.demand_of_calls,
        new_site_sd=float(np.hypot(_NEW_SITE_SD, turnout.std() / typical)),
        calls_per_year=_calls_per_year(city, log, rows),
    ).grown(city.dispatch.growth if city.dispatch else 1)
    return forecast, replace(evidence, alarms=alarms, notes=notes)


class _Fits:
    """The forecast that each sample of the log gives, for the log's own stations."""

    def __init__(
        self,
        city: City,
        log: Log,
        places: Places,
        timings: dict[str, Timing],
        travel: Travel,
        area: Any,
    ) -> None:
        self.city, self.log, self.timings, self.travel = city, log, timings, travel
        self.history, self.samples = History.of(log), samples(log)
        self.weight = places.districts["weight"].to_numpy()
        centres = places.districts[["geographic_lon", "geographic_lat"]]
        plane = Plane(*centres.median())
        self.centres_m = plane.metres(*centres.to_numpy().T)
        district, inside = locate(log.rows, places, area)
        x_m, y_m = plane.metres(log.rows["lon"], log.rows["lat"]).T
        self.rows = log.rows.assign(
            era=self.history.era(log.rows), district=district, inside=inside, x_m=x_m, y_m=y_m
        )
        self._found: dict[int, tuple[LoggedCity, Forecast | None]] = {}

    def turnout(self, sample: str) -> Array:
        """Return the turnouts that the log's calls had, whatever the city would plan with."""
        stations, logged = self.log.stations, self.timings[sample].turnout
        if self.city.measure == "travel":
            return np.zeros(len(stations))
        if logged.usual is None:  # a short sample may lack what the whole log has
            logged = self.timings[WHOLE].turnout
        if logged.usual is not None:
            stations = stations.drop(columns="turnout_minutes")
        return site_turnout(self.city, stations, (stations, logged), [])

    def of(self, sample: str) -> tuple[LoggedCity, Forecast | None]:
        rows = self.rows[self.samples[sample]]
        if len(rows) not in self._found:
            turnout, units = (
                self.turnout(sample),
                Units.counted(self.log.stations["units"], self.log.shifts),
            )
            minutes = (self.travel(self.timings[sample].fit) + turnout[:, None]).round(10)
            logged = LoggedCity(minutes, units, self.history, self.weight, self.centres_m)
            usual = float(np.median(turnout))
            forecast = learn_from_log(self.log, rows, logged, self.city.dispatch, usual)
            self._found[len(rows)] = logged, forecast
        return self._found[len(rows)]

    def validation(self, limit: Limit, zones: Array | None) -> list[Row]:
        placed = self.rows["timed"] & self.rows["inside"]

        def check(sample: str, later: pd.Series) -> Check | None:
            logged, forecast = self.of(sample)
            fitted, judged = self.rows[placed & self.samples[sample]], self.rows[placed & later]
            return (
                Check(self.log, logged, forecast, fitted, judged, limit)
                if forecast and len(judged)
                else None
            )

        main = check(CHECK, self.rows["period"] == LATER)
        rows = main.rows(self.rows, zones) if main else []
        for era, day in enumerate(self.history.changes, 1):
            if (sample := day_text(day)) in self.samples:
                since = check(sample, self.rows["sent"].notna() & ~self.samples[sample])
                rows += since.change_rows(era) if since else []
        return rows


def _calls_per_year(city: City, log: Log, rows: pd.DataFrame) -> float | None:
    if not log.days > 0:
        rate = city.dispatch.calls_per_hour if city.dispatch else None
        return rate * 24 * 365 if rate else None
    # A call with no place was somewhere in the city.
    urgent = rows["urgent"] & (rows["inside"] | rows["lon"].isna())
    return rows["call"][urgent].nunique() / log.days * 365


def _for_sites(forecast: Forecast, homes: Homes) -> Forecast:
    """Return the forecast with what it has learnt of the log's stations handed on to the sites."""
    if not forecast.crews or not len((absence := forecast.crews.absence).by_site):
        return forecast
    by_site = homes.inherited(absence.by_site, absence.usual)
    absence = replace(absence, by_site=by_site, home=homes.station, home_m=homes.metres)
    return forecast.with_absence(absence)


def _observed(log: Log, rows: pd.DataFrame, logged: LoggedCity, limit: Limit) -> Evidence:
    """Return all the evidence but the check."""
    timed, sender = rows[rows["timed"]], rows["sender"].to_numpy()
    nearest = np.where(rows["inside"], logged.nearest(rows)[0], -1)
    assumed = (timed["sender"] < 0).all()
    allowed = limit_at(limit, timed["district"].to_numpy())  # outside the districts, the nearest's
    in_time = (timed["minutes"] <= allowed + SLACK).to_numpy()
    placed, districts = timed[timed["inside"]], len(logged.weight)
    known = rows["timed"].to_numpy() & (sender >= 0) & (nearest >= 0)
    by_period = pd.Series(in_time).groupby(period_of(timed["hour"].to_numpy())).mean()
    ids = log.stations["id"].to_numpy()
    return Evidence(
        file=log.file,
        account=log.account,
        timed_account=_timed_account(timed, nearest[rows["timed"]], assumed),
        headers=log.headers,
        observed=observed_rows(log, in_time, nearest if assumed else sender, ids, logged.units),
        validation=[],
        tested_on=_later_calls(log, placed[placed["period"] == LATER]),
        calls_by_district=np.bincount(placed["district"], minlength=districts).tolist(),
        late_by_district=np.bincount(
            placed["district"][~in_time[timed["inside"]]], minlength=districts
        ).tolist(),
        from_nearest=float((sender == nearest)[known].mean()) if known.any() else None,
        minutes=None if np.ndim(limit) else float(limit),
        by_period={NAMES[number]: share for number, share in by_period.items() if number >= 0},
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


def _doubts(city: City, log: Log, rows: pd.DataFrame, forecast: Forecast) -> list[str]:
    notes, crews = [], forecast.crews
    if (outside := 1 - rows["inside"][rows["timed"]].mean()) > 0:
        notes.append(
            f"{percent(outside)} of the timed calls have no place or lie outside the districts. "
            "They count as observed, and are in no forecast."
        )
    if crews and crews.absence.usual > MOST_AWAY / 3:
        notes.append(
            f"A free crew is passed over for {percent(crews.absence.usual)} of calls, which is "
            "more than training explains. Check the stations' places, whether the nearest unit is "
            "sent, and whether the log holds all their work."
        )
    if not crews:
        notes.append(
            f"{log.file} has no cleared times, so busy crews are part of the spread. A second unit "
            "at a station then shows no gain, and a new station too little. Map `cleared`, or give "
            "`dispatch.busy_minutes`."
        )
    elif crews.inferred:
        notes.append(
            f"{log.file} has no cleared times. A job is taken to last {crews.busy.mean():.0f} "
            "minutes on average, by how soon after one a station is still passed over. Gains are "
            "less sure for that: map `cleared`, or give `dispatch.busy_minutes`."
        )
    unused = ["`spread`"] if city.spread is not None else []
    if city.speeds.calibrate:
        unused.append("`speeds.calibrate`")
    rates = city.dispatch and (city.dispatch.calls_per_hour or city.dispatch.busy_minutes)
    if crews and crews.replayed and rates:
        unused.append("the rates of `dispatch`")
    if not crews and city.dispatch and city.dispatch.growth != 1:
        notes.append("`dispatch.growth` changes no share, since nothing tells how busy crews are.")
    if unused:
        notes.append(f"The log takes the place of {listed(unused)}.")
    return notes
