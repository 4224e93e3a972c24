"""A city's forecast, from its log, with the evidence for it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.calls.evidence import Evidence, Row
from stationplan.calls.forces import ObservedForce, check_row, forces_seen
from stationplan.calls.history import History
from stationplan.calls.misplaced import misplaced
from stationplan.calls.summary import summed_up, with_zones
from stationplan.config.stage_keys import ForecastKeys
from stationplan.errors import InputError
from stationplan.estimation.holdout import Check
from stationplan.estimation.inheritance import Homes
from stationplan.estimation.logged_city import LoggedCity
from stationplan.estimation.sample_fit import learn_from_log
from stationplan.estimation.speeds.from_log import CHECK, WHOLE, Timing, samples
from stationplan.estimation.speeds.regression import Fit
from stationplan.estimation.turnout import site_turnout
from stationplan.estimation.unavailability import MOST_AWAY
from stationplan.estimation.unit_types import learn_types
from stationplan.estimation.validation_warnings import misses
from stationplan.inputs.log import LATER, Log, target_column
from stationplan.inputs.values.dates import day_text
from stationplan.places.demand import locate
from stationplan.places.places import Places
from stationplan.places.zones import Limit, limit_of, zone_minutes
from stationplan.plane import Plane
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.units import Units
from stationplan.words import counted, listed, percent

# Given fitted speeds or none: (stations, districts) the minutes of travel from the log's stations.
Travel = Callable[[Fit | None], Array]
_NEW_SITE_SD = 0.04  # in log time: how its way out and its streets may differ from the map's


def fit_from_log(
    city: ForecastKeys,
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
    limit = limit_of(zone_minutes(city.zones, places), city.minutes)
    rows = with_zones(city, fits.rows, places, limit)
    apart = rows["outside"] & rows["timed"]  # such a call is work, and in no observed figure
    rows = rows.assign(timed=rows["timed"] & ~apart, urgent=rows["urgent"] & ~rows["outside"])
    forces = forces_seen(city, log, rows)
    evidence = summed_up(log, rows, logged, forces, limit, int(apart.sum()))
    zones = places.districts["zone"].to_numpy(dtype=object) if "zone" in places.districts else None
    evidence = replace(evidence, validation=fits.validation(limit, zones, forces))
    turnout = fits.turnout(WHOLE)
    alarms = [*misses(evidence), *log.alarms, *misplaced(log.timed, log.stations, turnout)]
    notes = [*_doubts(city, log, rows, forecast, int(apart.sum())), *log.notes]
    typical = float(np.median(log.timed["minutes"]))
    homes = Homes.of(places.sites, log.stations, twin)

    def for_today(learnt: Forecast, of_rows: pd.DataFrame) -> Forecast:
        return replace(
            _for_sites(learnt, homes),
            sampled_demand=places.facts.demand_of_calls,
            new_site_sd=float(np.hypot(_NEW_SITE_SD, turnout.std() / typical)),
            calls_per_year=_calls_per_year(city, log, of_rows),
        )

    forecast = replace(
        for_today(forecast, rows),
        by_type={
            name: for_today(each, rows[rows["unit_type"] == name])
            for name, each in forecast.by_type.items()
        },
        unstationed=log.unstationed,
        target_calls={
            force.name: np.bincount(
                asked["district"][asked["inside"]], minlength=len(logged.weight)
            )
            * 1.0
            for force, asked, *_ in forces
            if target_column(force.name) in rows
        },
    ).grown(city.dispatch.growth if city.dispatch else 1)
    return forecast, replace(evidence, alarms=alarms, notes=notes)


class _Fits:
    """The forecast that each sample of the log gives, for the log's own stations."""

    def __init__(
        self,
        city: ForecastKeys,
        log: Log,
        places: Places,
        timings: dict[str, Timing],
        travel: Travel,
        area: Any,
    ) -> None:
        self.city = city
        self.log = log
        self.timings = timings
        self.travel = travel
        self.history = History.of(log)
        self.samples = samples(log)
        self.weight = places.districts["weight"].to_numpy()
        centres = places.districts[["geographic_lon", "geographic_lat"]]
        plane = Plane(*centres.median())
        self.centres_m = plane.metres(*centres.to_numpy().T)
        district, inside = locate(log.rows, places, area)
        x_m, y_m = plane.metres(log.rows["lon"], log.rows["lat"]).T
        # A district may reach beyond the area; with a matrix, the districts are the area.
        outside = ~inside & log.rows["lon"].notna() & (log.rows["outside"] | (area is None))
        self.rows = log.rows.assign(
            outside=outside,
            era=self.history.era(log.rows),
            district=district,
            inside=inside,
            x_m=x_m,
            y_m=y_m,
        )
        self._found: dict[int, tuple[LoggedCity, Forecast | None]] = {}

    def turnout(self, sample: str) -> Array:
        """Return the turnouts that the log's calls had, whatever the city would plan with."""
        stations = self.log.stations
        logged = self.timings[sample].turnout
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
            turnout = self.turnout(sample)
            units = Units.counted(self.log.stations["units"], self.log.roster)
            minutes = (self.travel(self.timings[sample].fit) + turnout[:, None]).round(10)
            logged = LoggedCity(minutes, units, self.history, self.weight, self.centres_m)
            usual = float(np.median(turnout))
            forecast = learn_from_log(self.log, rows, logged, self.city.dispatch, usual)
            forecast = forecast and learn_types(
                forecast, self.log, rows, logged, self.city.dispatch, usual
            )
            self._found[len(rows)] = logged, forecast
        return self._found[len(rows)]

    def validation(
        self, limit: Limit, zones: Array | None, forces: list[ObservedForce]
    ) -> list[Row]:
        placed = self.rows["timed"] & self.rows["inside"]

        def check(sample: str, later: pd.Series) -> Check | None:
            logged, forecast = self.of(sample)
            fitted = self.rows[placed & self.samples[sample]]
            judged = self.rows[placed & later]
            return (
                Check(self.log, logged, forecast, fitted, judged, limit)
                if forecast and len(judged)
                else None
            )

        main = check(CHECK, self.rows["period"] == LATER)
        rows = main.rows(self.rows, zones) if main else []
        for seen in forces if main else []:
            assert main
            rows += check_row(
                seen, self.log, main.city, main.forecast, self.rows["period"] == LATER
            )
        for era, day in enumerate(self.history.changes, 1):
            if (sample := day_text(day)) in self.samples:
                since = check(sample, self.rows["sent"].notna() & ~self.samples[sample])
                rows += since.change_rows(era) if since else []
        return rows


def _calls_per_year(city: ForecastKeys, log: Log, rows: pd.DataFrame) -> float | None:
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


def _doubts(
    city: ForecastKeys, log: Log, rows: pd.DataFrame, forecast: Forecast, apart: int
) -> list[str]:
    notes = []
    crews = forecast.crews
    if apart:
        notes.append(
            f"{log.file} has {counted(apart, 'timed call')} outside the area. Such a call keeps "
            "its unit busy, and is in no observed share and no forecast."
        )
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
