"""Splits an ambulance's job into *legs*, and adjusts them when hospitals or handovers change.

    received    dispatched    on scene     left scene    at hospital     cleared
       |--- lead ---|---- way ----|-- scene --|---- trip ----|-- handover --|
                                  |---------- door ----------|
                    |------------------------- busy ------------------------|

The log's columns use these names, as in `way_minutes`. The lead includes any wait for a unit. A
*pace* is the ratio of real minutes to map minutes.

A *request* is the need for one unit, so a call that needs three units makes three.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.response import Dispatch
from stationplan.config.stage_keys import ForecastKeys
from stationplan.errors import InputError
from stationplan.estimation import priors
from stationplan.estimation.logged_city import LoggedCity
from stationplan.estimation.shrinkage import shrink_to_mean
from stationplan.inputs.log import Log
from stationplan.places.matching import find_stations
from stationplan.places.places import Places
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.requests import Legs, RequestStream
from stationplan.travel.hospitals import HospitalTimes
from stationplan.words import listed, percent


def with_stated_legs(
    forecast: Forecast, given: Dispatch, places: Places, extra_handover_minutes: float
) -> Forecast:
    """Return the forecast with generated legs that have the mean lengths under `dispatch`.

    Each patient who is taken to hospital goes to the nearest hospital.
    """
    requests = forecast.requests
    assert requests and given.scene_minutes
    count = len(requests.start)
    random = np.random.default_rng(3)

    def lengths(mean_minutes: float) -> Array:
        """Return a random length for each request, scaled so that their mean is exact."""
        draws = random.gamma(priors.LEG_SHAPE, size=count)
        return draws * mean_minutes / draws.mean()

    scene = lengths(given.scene_minutes)
    handover = lengths((given.handover_minutes or 0) + extra_handover_minutes)
    trip = np.full(count, np.nan)
    if given.conveyed:
        is_taken = random.permutation(count) < given.conveyed * count
        trip[is_taken] = places.districts["hospital_minutes"].to_numpy()[
            requests.district[is_taken]
        ]
    legs = Legs(
        # A placeholder: the simulation replaces it with the trip of the unit that it sends.
        way_minutes=np.full(count, float(priors.USUAL_WAY_MINUTES)),
        door_minutes=scene + trip,
        row=np.full(count, -1),
        usual_scene_minutes=given.scene_minutes,
    )
    busy_minutes = legs.way_minutes + scene + np.nan_to_num(trip + handover)
    return replace(forecast, requests=replace(requests, busy_minutes=busy_minutes, legs=legs))


def with_logged_legs(
    requests: RequestStream, rows: pd.DataFrame, city: LoggedCity
) -> RequestStream:
    """Return a log's requests with their legs. `rows` are (requests,), in the same order."""
    way = rows["way_minutes"].to_numpy()
    # If the unit never arrived, the job's length does not depend on which unit is sent.
    way = np.where((way >= 0) & (way <= requests.busy_minutes), way, np.nan)
    # Measure the pace of the way on the trips that began at a station.
    map_minutes = city.minutes[rows["sender"], rows["district"]]
    is_usable = np.isfinite(way + map_minutes) & (rows["sender"].to_numpy() >= 0)
    has_waited = rows["wait_minutes"].to_numpy() > 0
    from_a_station = is_usable & ~has_waited & ~rows["on_the_road"].to_numpy()
    way_pace = _pace(way, map_minutes, from_a_station)
    # A unit that takes a waiting call starts from its last job. Compare the pace of those trips
    # with the usual pace. With few such trips, the ratio stays near 1.
    minutes = rows["minutes"].to_numpy()
    timed = is_usable & rows["timed"].to_numpy()
    after_wait_factor = shrink_to_mean(
        _pace(minutes, map_minutes, timed & has_waited)
        / _pace(minutes, map_minutes, timed & from_a_station),
        mean=1,
        evidence=(timed & has_waited).sum(),
        prior_evidence=priors.AFTER_WAIT_CALLS,
    )
    # The time between the call and the arrival that is neither a wait nor part of the study's
    # `measure`.
    unmeasured = rows["lead_minutes"].fillna(0) - rows["wait_minutes"] + way - rows["minutes"]
    legs = Legs(
        way_minutes=way,
        door_minutes=(rows["door_minutes"] + unmeasured.fillna(0)).to_numpy(),
        row=rows.index.to_numpy(),
        way_pace=way_pace,
        after_wait_factor=float(after_wait_factor),
    )
    return replace(requests, legs=legs)


def _pace(real_minutes: Array, map_minutes: Array, chosen: Array) -> float:
    """Return the chosen trips' total real minutes over their total map minutes; 1 if unknown."""
    real = real_minutes[chosen].sum()
    on_the_map = map_minutes[chosen].sum()
    return float(real / on_the_map) if real > 0 and on_the_map > 0 else 1.0


class HospitalTrips(NamedTuple):
    """How the jobs of a log change under today's hospitals and handover."""

    longer_trip: Array  # (rows,) how many minutes longer each trip to hospital becomes
    longer_handover: Array  # (rows,) how many minutes longer each handover becomes
    trip_pace: float  # real minutes per map minute, on the trip to hospital
    usual_scene_minutes: float

    def applied_to(self, forecast: Forecast) -> Forecast:
        """Return the forecast with these changes applied to its jobs."""
        requests = forecast.requests
        if not (requests and requests.legs):
            return forecast
        row = requests.legs.row
        legs = replace(
            requests.legs,
            door_minutes=requests.legs.door_minutes + self.longer_trip[row],
            trip_pace=self.trip_pace,
            usual_scene_minutes=self.usual_scene_minutes,
        )
        busy_minutes = requests.busy_minutes + self.longer_trip[row] + self.longer_handover[row]
        return replace(forecast, requests=replace(requests, busy_minutes=busy_minutes, legs=legs))


def hospital_trip_changes(
    city: ForecastKeys,
    log: Log,
    rows: pd.DataFrame,
    past_hospitals: HospitalTimes | None,
    places: Places,
) -> HospitalTrips | None:
    """Return how the log's jobs change today, or None if the log has no trips to hospital.

    Args:
        city: Gives any extra handover time.
        log: The cleaned log.
        rows: All the rows of the log, with their districts.
        past_hospitals: The hospitals at the time of the log, if the city lists any.
        places: Gives today's hospitals.
    """
    if not log.tells_of_hospitals:
        _refuse_or_warn_without_trips(city, log, places)
        return None
    handover = rows["busy_minutes"] - rows["way_minutes"] - rows["door_minutes"]
    # No handover falls below zero.
    longer_handover = np.maximum(city.extra_handover_minutes, -handover.clip(lower=0)).fillna(0)
    longer_trip = np.zeros(len(rows))
    pace = 1.0
    if past_hospitals and len(places.hospitals):
        longer_trip, pace = _longer_trips(log, rows, past_hospitals, places)
    if city.hospitals and city.hospitals.where and (rows["hospital"] == "").all():
        warn.alarm(
            f"{log.file} does not name its hospitals. So the patients are assumed to have gone to "
            "the hospitals that `hospitals.where` keeps, and no trip changes. To model the "
            "closure of a hospital, put that `where` in a scenario that extends this city."
        )
    # Where the log lacks the time on scene, it is the `door` time minus the modelled trip.
    trip = pace * places.districts.get("hospital_minutes", pd.Series(0.0, places.districts.index))
    scene = rows["scene_minutes"].fillna(rows["door_minutes"] - trip.to_numpy()[rows["district"]])
    usual_scene_minutes = float(scene[rows["door_minutes"].notna()].mean())
    return HospitalTrips(longer_trip, longer_handover.to_numpy(), pace, usual_scene_minutes)


def _refuse_or_warn_without_trips(city: ForecastKeys, log: Log, places: Places) -> None:
    """Refuse or warn of the keys about hospitals, for a log that shows no trips to hospital."""
    lack = f"{log.file} shows no trip to hospital"
    fix = "Name the log's `at_hospital` and `cleared` under `columns`."
    if "at_hospital" in log.headers and not log.tells_of_busy_crews:
        lack = f"{log.file} does not show when a job ends"
        fix = "Name the log's `cleared` under `columns`."
    if city.extra_handover_minutes:
        raise InputError(
            f"{lack}, so `dispatch.extra_handover_minutes` has no handover to change. {fix}"
        )
    if len(places.hospitals):
        warn.alarm(
            f"{lack}, so the forecast can't tell how `hospitals` changes the time that crews are "
            f"busy. The results give only the map times to the hospitals. {fix}"
        )


def _longer_trips(
    log: Log, rows: pd.DataFrame, past_hospitals: HospitalTimes, places: Places
) -> tuple[Array, float]:
    """Return the minutes added to each trip to hospital, and the time factor of those trips.

    The minutes have the shape (rows,).

    A patient still goes to the logged hospital, on today's roads. But the patient goes to today's
    nearest hospital if the logged hospital is now out of reach, or was the nearest at the time.
    """
    district = rows["district"].to_numpy()
    is_taken = rows["door_minutes"].notna().to_numpy()
    # Find where each patient went. If the log names no listed hospital, assume the nearest.
    label = rows["hospital"].cat
    logged_hospital = find_stations(list(label.categories), past_hospitals.table)[label.codes]
    is_unlisted = is_taken & (logged_hospital < 0) & (rows["hospital"] != "").to_numpy()
    past_nearest = past_hospitals.minutes.argmin(axis=1)[district]
    destination = np.where(logged_hospital >= 0, logged_hospital, past_nearest)
    past_map_minutes = past_hospitals.minutes[district, destination]
    # Measure the pace on the trips whose real time and map time are both known.
    logged_trip = (rows["door_minutes"] - rows["scene_minutes"]).to_numpy()
    is_usable = (
        (logged_trip > 0) & np.isfinite(past_map_minutes) & ~is_unlisted & rows["inside"].to_numpy()
    )
    pace = _pace(logged_trip, past_map_minutes, is_usable)

    # Work out each trip today. A hospital that has closed has an infinite map time.
    today = places.hospital_minutes.reindex(columns=past_hospitals.table["id"], fill_value=np.inf)
    to_the_same = today.to_numpy()[district, destination]
    to_the_nearest = places.districts["hospital_minutes"].to_numpy()[district]
    takes_the_nearest = np.isinf(to_the_same) | (destination == past_nearest)
    trip_today = pace * np.where(takes_the_nearest, to_the_nearest, to_the_same)
    with np.errstate(invalid="ignore"):  # a trip with no route has an infinite time
        longer = np.where(is_taken, trip_today - pace * past_map_minutes, 0)
    if is_unlisted.any():
        longer = np.where(is_unlisted, trip_today - logged_trip, longer)
        warn.alarm(
            f"{percent(is_unlisted.sum() / is_taken.sum())} of the patients of {log.file} went to "
            f"{listed(rows['hospital'][is_unlisted].unique(), 8)}, which `hospitals` does not "
            "list. An unlisted hospital is assumed to be closed, so its patients go to the "
            "nearest listed hospital. If the hospital is open, list it, or check its spelling."
        )
    return np.nan_to_num(longer, posinf=0, neginf=0), pace
