"""Speeds and turnout fitted to a log: once to its earlier calls, for the check, and once to all."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.config.city import City
from stationplan.errors import InputError
from stationplan.inputs.log import EARLIER, LATER, Log
from stationplan.response.stations import Turnout, logged_turnout, stated_turnout
from stationplan.roads.network import Network
from stationplan.travel.calibrate import FEWEST_TRIPS, evidence
from stationplan.travel.fit import Fit
from stationplan.travel.trips import Trips, check_unit
from stationplan.words import counted


@dataclass(frozen=True)
class Timing:
    network: Network | None  # with fitted speeds; None for a city that brings its own times
    turnout: Turnout


def unfitted(
    network: Network | None, log: Log, stations: pd.DataFrame, sender: Array
) -> list[Timing]:
    """Return the timing of the earlier calls and of all, where speeds stay as they are."""
    timed, sender = log.timed, sender[log.rows["timed"]]
    periods = ((timed["period"] == EARLIER).to_numpy(), np.ones(len(timed), dtype=bool))
    return [
        Timing(network, logged_turnout(timed[in_period], sender[in_period], stations))
        for in_period in periods
    ]


def fit_to_log(
    city: City, network: Network, log: Log, stations: pd.DataFrame, sender: Array
) -> list[Timing]:
    """Return the timing of the earlier calls, and that of all."""
    assert city.calls
    if stations.empty:
        raise InputError(
            "`calls` tells of today's stations, and none was found. Give a `stations` file."
        )
    plain = unfitted(network, log, stations, sender)
    timed, sender = log.timed, sender[log.rows["timed"]]
    ends, origins = (frame[["lon", "lat"]].to_numpy() for frame in (timed, stations))
    known = sender >= 0 if (sender >= 0).sum() >= FEWEST_TRIPS else np.ones(len(sender), dtype=bool)
    trips = Trips(network, origins, sender, ends, city.roads.max_snap_m)
    before, minutes = trips.minutes(trips.start), timed["minutes"].to_numpy()
    delay_by_station = False
    if city.measure == "response":
        turnout = timed["turnout_minutes"].to_numpy()
        if plain[1].turnout.usual is None:
            turnout = stated_turnout(city, stations)[trips.origin]
            delay_by_station = bool(np.isnan(turnout).any())
        minutes = minutes if delay_by_station else minutes - turnout
    usable = known & np.isfinite(before) & (minutes > 0)
    if usable.sum() < FEWEST_TRIPS:
        raise InputError(
            f"{city.calls.path}: only {counted(int(usable.sum()), 'timed call')} of {len(timed):,} "
            f"can be routed from a station, and {FEWEST_TRIPS} are needed. Check that the log, the "
            "stations and the roads are of the same place."
        )
    check_unit(minutes[usable], before[usable], city.calls.path)
    earlier, later = (
        usable & (timed["period"] == period).to_numpy() for period in (EARLIER, LATER)
    )
    fits = [
        trips.fit(np.flatnonzero(chosen), minutes, delay_by_station)
        if chosen.any()
        else trips.start
        for chosen in (earlier, usable)
    ]
    after = np.where(later, trips.minutes(fits[0]), np.nan)
    found = evidence(trips, fits[1], int(usable.sum()), timed["row"].to_numpy(), minutes, after)
    timings = []
    for fit, timing in zip(fits, plain, strict=True):
        turnout_found = timing.turnout
        if fit.station_seconds is not None:
            turnout_found = _as_turnout(fit, trips.start, stations)
            fit = replace(fit, delay_seconds=trips.start.delay_seconds)
        # The later calls may not choose between fitted and default speeds: they judge the fit.
        calibration = replace(found, applied=True, delay_seconds=round(float(fit.delay_seconds), 1))
        timings.append(
            Timing(replace(fit.applied(network), calibration=calibration), turnout_found)
        )
    return timings


def _as_turnout(fit: Fit, start: Fit, stations: pd.DataFrame) -> Turnout:
    """Return the part of a response that does not grow with the route, as stations' turnout."""
    assert fit.station_seconds is not None
    usual = fit.delay_seconds - start.delay_seconds
    minutes = (np.maximum(usual + fit.station_seconds, 0) / 60).round(3)
    return Turnout(
        dict(zip(stations["id"], minutes.tolist(), strict=True)), round(max(usual, 0) / 60, 3)
    )
