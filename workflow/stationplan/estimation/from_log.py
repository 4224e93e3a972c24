"""Fits a city's forecast to its dispatch log, and gathers the evidence and the warnings.

A *timed* call is an urgent call whose time is known. The *later* calls are held out of the fit,
which uses the *earlier* calls.

The *check* compares that fit with the later calls. The *evidence* is what the report shows about
the log. A *doubt* is a problem with the log that withholds the advice. A *force* is all the units
that one call needs. A row's *sender* is the station that sent its unit.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from stationplan import warn
from stationplan.arrays import Array
from stationplan.calls.evidence import Evidence
from stationplan.calls.history import History
from stationplan.calls.located import with_standards
from stationplan.calls.misplaced import warn_of_misplaced
from stationplan.calls.observed_forces import ObservedForce, observed_forces
from stationplan.calls.summary import summed_up
from stationplan.calls.waits import as_measured
from stationplan.config.stage_keys import ForecastKeys
from stationplan.errors import InputError
from stationplan.estimation import priors
from stationplan.estimation.doubts import doubts_of
from stationplan.estimation.hospital_trips import hospital_trip_changes
from stationplan.estimation.inheritance import Homes
from stationplan.estimation.logged_city import LoggedCity
from stationplan.estimation.move_ups import doubt_of_move_ups
from stationplan.estimation.samples import Samples, Travel
from stationplan.estimation.seasons import with_season
from stationplan.estimation.speeds.from_log import WHOLE, Timing
from stationplan.estimation.validation import validation_rows
from stationplan.estimation.validation_warnings import has_missed, warn_of_misses
from stationplan.inputs.log import Log, target_column
from stationplan.places.places import Places
from stationplan.places.zones import Limit, limit_of, zone_minutes
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.requests import RequestStream
from stationplan.travel.hospitals import HospitalTimes
from stationplan.words import counted, listed, minutes, percent


def fit_from_log(
    city: ForecastKeys,
    log: Log,
    places: Places,
    timings: dict[str, Timing],
    travel: Travel,
    area: Any,
    twin: Array | None,
    hospitals: HospitalTimes | None,
) -> tuple[Forecast, Evidence]:
    """Return the forecast that the whole log gives for today's sites, and the evidence for it.

    Args:
        city: The city's keys, as they were when the log was recorded.
        log: The cleaned log.
        places: Today's sites and districts.
        timings: The fitted speeds and turnout for each sample of the log (see `Samples`).
        travel: A function that gives the map times from the log's stations.
        area: The study area's outline in degrees, if the study has roads.
        twin: For a study without roads, (sites,) as `Times.first_twin`.
        hospitals: The hospitals at the time of the log, if the city lists any.
    """
    assert city.calls
    # Fit the forecast to the whole log, with the stations as they were at the time.
    samples = Samples(city, log, places, timings, travel, area)
    logged_city, forecast = samples.fitted(WHOLE)
    if forecast is None:
        raise InputError(
            f"{city.calls.path}: its timed calls lie in no district that a station reaches. Check "
            "that the log, the stations and the districts belong to the same place."
        )
    # Summarise what the log shows, and run the check on held-out calls.
    limit = limit_of(zone_minutes(city.zones, places), city.minutes)
    rows = with_standards(city, as_measured(log, samples.rows), places, limit)
    # A call outside the area keeps a unit busy, but is excluded from the observed figures.
    rows = rows.assign(
        timed=rows["timed"] & ~rows["outside"], urgent=rows["urgent"] & ~rows["outside"]
    )
    forces = observed_forces(city, log, rows)
    nearest = np.where(rows["inside"], logged_city.nearest(rows).station, -1)
    evidence = summed_up(log, rows, nearest, forces, limit, len(places.districts))
    evidence, evidence_for_warnings = _with_check(evidence, rows, samples, places, limit, forces)
    # Look for problems with the log. The warnings are collected, to be stored in the evidence.
    job_minutes = forecast.requests.busy_minutes.mean() if forecast.requests else np.nan
    move_ups = doubt_of_move_ups(log, samples.rows, logged_city, job_minutes)

    turnout_minutes = samples.turnout_minutes(WHOLE)
    with warn.collected() as warnings:
        warn_of_misses(evidence_for_warnings)
        _warn_of_unplaced_calls(log, rows)
        _warn_of_the_workload(city, log, forecast.requests)
        warn.Warnings(log.alarms, log.notes).pass_on()
        _warn_of_the_stations(log, samples.rows, logged_city, turnout_minutes)
        hospital_trips = hospital_trip_changes(city, log, samples.rows, hospitals, places)

    # Carry the fit over from the log's stations to today's sites and hospitals.
    homes = Homes.of(places.sites, log.stations, twin)
    new_site_sd = _new_site_sd(log, timings[WHOLE], turnout_minutes)

    def for_todays_sites(fitted: Forecast, its_rows: pd.DataFrame) -> Forecast:
        """Return a fitted forecast for today's sites. `its_rows` give its calls per year."""
        if hospital_trips:
            fitted = hospital_trips.applied_to(fitted)
        return replace(
            _with_inherited_unavailability(fitted, homes),
            sampled_demand=places.facts.demand_of_calls,
            new_site_sd=new_site_sd,
            calls_per_year=_calls_per_year(city, log, its_rows),
        )

    by_type = {
        unit_type: for_todays_sites(of_type, rows[rows["unit_type"] == unit_type])
        for unit_type, of_type in forecast.by_type.items()
    }
    forecast = replace(
        for_todays_sites(forecast, rows),
        by_type=by_type,
        unstationed=log.unstationed,
        target_calls=_target_calls(forces, len(places.districts)),
    )
    evidence = replace(
        evidence,
        stations_changed=_stations_changed(log, logged_city.history, places),
        doubts=doubts_of(
            log, rows, logged_city, evidence, area or _hull_of_districts(places), move_ups
        ),
        alarms=warnings.alarms,
        notes=warnings.notes,
    )
    return forecast.grown(city.growth), evidence


def _with_check(
    evidence: Evidence,
    rows: pd.DataFrame,
    samples: Samples,
    places: Places,
    limit: Limit,
    forces: list[ObservedForce],
) -> tuple[Evidence, Evidence]:
    """Run the check on held-out calls, and return two versions of the evidence.

    The first version is reported. The second decides the warnings about parts of the check, such as
    one station's area. The versions differ only if a season explains a miss. The second then uses
    the held-out days' own workload, so that no part is blamed for what the season explains.
    """
    evidence = replace(evidence, validation=validation_rows(samples, places, limit, forces))
    has_every_season = (evidence.days or 0) >= priors.YEAR_DAYS
    if not (has_every_season and evidence.check and has_missed(evidence.check)):
        return evidence, evidence
    second_check_rows = validation_rows(samples, places, limit, forces, with_later_jobs=True)
    evidence = with_season(evidence, rows, second_check_rows)
    return evidence, replace(
        evidence, validation=second_check_rows
    ) if evidence.season else evidence


def _new_site_sd(log: Log, timing: Timing, turnout_minutes: Array) -> float:
    """Return the standard deviation of a new site's times around the map's, as a share of them.

    No logged trip starts at a new site. Its times are more uncertain if the stations differ in
    their turnout, or if the parts of the town differ in their speeds.
    """
    turnout_sd = turnout_minutes.std() / float(np.median(log.timed["minutes"]))
    local_speeds_sd = timing.fit.local.values.std() if timing.fit and timing.fit.local else 0
    return math.hypot(priors.NEW_SITE_SD, turnout_sd, priors.NEW_SITE_SD_OF_LOCAL * local_speeds_sd)


def _warn_of_the_stations(
    log: Log, rows: pd.DataFrame, logged_city: LoggedCity, turnout_minutes: Array
) -> None:
    """Warn if the logged times do not fit the stations' coordinates."""
    timed = rows[rows["timed"]]
    map_minutes = logged_city.minutes[timed["sender"], timed["district"]]
    warn_of_misplaced(timed.assign(map_minutes=map_minutes), log.stations, turnout_minutes)
    placed = timed[timed["inside"]]
    _warn_if_distance_tells_nothing(log, placed, logged_city)


def _hull_of_districts(places: Places) -> Any:
    centres = places.districts[["geographic_lon", "geographic_lat"]].to_numpy()
    return shapely.multipoints(centres).convex_hull


def _stations_changed(log: Log, history: History, places: Places) -> bool:
    """Return whether a station opened or closed during the log, or today's stations differ."""
    today = places.sites["id"][places.sites["existing"]]
    return len(history.changes) > 0 or set(log.stations["id"][history.is_open[0]]) != set(today)


def _calls_per_year(city: ForecastKeys, log: Log, rows: pd.DataFrame) -> float | None:
    """Return the city's urgent calls a year, from the log's dates or else from `dispatch`."""
    if not log.days > 0:
        rate = city.dispatch.calls_per_hour if city.dispatch else None
        return rate * 24 * 365 if rate else None
    # A call without coordinates is assumed to lie in the city.
    urgent = rows["urgent"] & (rows["inside"] | rows["lon"].isna())
    return rows["call"][urgent].nunique() / log.days * 365


def _target_calls(forces: list[ObservedForce], districts: int) -> dict[str, Array]:
    """Return the calls in each district, for each target that applies to only some calls.

    Each array has the shape (districts,).
    """
    calls = {}
    for force, asked, *_ in forces:
        if target_column(force.name) in asked:
            placed = asked["district"][asked["inside"]]
            calls[force.name] = np.bincount(placed, minlength=districts).astype(float)
    return calls


def _with_inherited_unavailability(forecast: Forecast, homes: Homes) -> Forecast:
    """Return the forecast with each site's time out of service taken from its nearest station."""
    if not forecast.requests or not len(forecast.requests.unavailability.by_site):
        return forecast
    of_stations = forecast.requests.unavailability
    by_site = homes.inherited(of_stations.by_site, of_stations.usual)
    of_sites = replace(of_stations, by_site=by_site, home=homes.station, home_m=homes.metres)
    return forecast.with_unavailability(of_sites)


def _warn_of_unplaced_calls(log: Log, rows: pd.DataFrame) -> None:
    if apart := len(log.timed) - int(rows["timed"].sum()):
        warn.note(
            f"{log.file} has {counted(apart, 'timed call')} outside the area. Such a call keeps "
            "its unit busy, but is excluded from the observed shares and from the forecast "
            "shares."
        )
    unplaced = 1 - rows["inside"][rows["timed"]].mean()
    if unplaced > 0:
        warn.note(
            f"{percent(unplaced)} of the timed calls have no location or lie outside the "
            "districts. They count in the observed figures, but are excluded from the forecast."
        )


def _warn_if_distance_tells_nothing(log: Log, timed: pd.DataFrame, city: LoggedCity) -> None:
    """Raise a major warning if calls far from a station take no longer than nearby calls."""
    station = city.nearest(timed).station
    trips = timed.assign(map_minutes=city.minutes[station, timed["district"]])[station >= 0]
    if len(trips) < priors.FEWEST_CALLS_FOR_DISTANCE or trips["map_minutes"].nunique() < 3:
        return
    # The rank correlation must be low even after about one standard error is added to it.
    correlation = np.nan_to_num(trips["minutes"].rank().corr(trips["map_minutes"].rank()))
    if correlation + 1 / np.sqrt(len(trips)) > priors.LEAST_DISTANCE_CORRELATION:
        return
    by_distance = trips.sort_values("map_minutes")["minutes"].to_numpy()
    near, _, far = map(np.median, np.array_split(by_distance, 3))
    warn.alarm(
        f"The times in {log.file} bear no relation to distance. The third of its calls that are "
        f"nearest to a station take {minutes(near)} minutes at the median, and the farthest third "
        f"take {minutes(far)} minutes. So the gain of a new station can't be trusted. Check that "
        "each row has the location of its call, that the stations' locations are right, and that "
        "the right columns are read as times."
    )


def _warn_of_the_workload(city: ForecastKeys, log: Log, requests: RequestStream | None) -> None:
    """Warn if the log shows the workload badly, or if it overrides keys of the city file."""
    if requests and requests.unavailability.usual > priors.ODD_OUT_OF_SERVICE:
        warn.note(
            f"A free crew is passed over for {percent(requests.unavailability.usual)} of calls, "
            "and a farther crew is sent. That is more often than training explains. Check the "
            "stations' locations, whether dispatchers send the nearest unit, and whether the log "
            "holds all of the crews' work."
        )
    if not requests:
        warn.note(
            f"{log.file} has no cleared times, so busy crews are not simulated, and their delays "
            "count as ordinary variation in the times. A second unit at a station then shows no "
            "gain, and a new station shows too little gain. To simulate busy crews, name the "
            "log's `cleared` column under `columns`, or give `dispatch.busy_minutes`."
        )
    elif requests.busy_is_inferred:
        warn.note(
            f"{log.file} has no cleared times, so the length of a job was estimated at "
            f"{requests.busy_minutes.mean():.0f} minutes on average. While a station's crew is "
            "busy, other stations answer the calls near that station. The estimate is how long "
            "that lasts in the log. It makes the gains less certain. To replace the estimate, "
            "name the log's `cleared` column under `columns`, or give `dispatch.busy_minutes`."
        )
    if not requests and city.growth != 1:
        warn.note("`dispatch.growth` changes no share, since no input says how busy the crews are.")
    gives_rates = city.dispatch and (
        city.dispatch.calls_per_hour or city.dispatch.tells_a_jobs_length
    )
    is_unused = {
        "`spread`": city.spread is not None,
        "`speeds.calibrate`": city.speeds.calibrate,
        "the rates of `dispatch`": gives_rates and requests and requests.from_log,
    }
    if unused := [key for key in is_unused if is_unused[key]]:
        what_if = (
            " To try another handover time at hospital, give only "
            "`dispatch.extra_handover_minutes`."
        )
        has_handover = city.dispatch and city.dispatch.handover_minutes
        warn.note(
            f"The log is used instead of {listed(unused)}, since the log's own calls give that "
            f"information.{what_if if has_handover else ''}"
        )
