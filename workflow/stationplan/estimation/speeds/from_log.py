"""Fits road speeds and turnout to each sample of a log.

The samples are the whole log, the earlier calls (for the check on held-out calls), and the calls
before each of the last few station openings or closures. A *pace* is a factor on a road's time.

A *timed* call is an urgent call whose time is known. A row's *sender* is the station that sent its
unit, or -1 if that is not known.
"""

from dataclasses import dataclass, replace

import numpy as np

from stationplan.arrays import Array
from stationplan.calls.history import History
from stationplan.config.stage_keys import LogKeys
from stationplan.errors import InputError
from stationplan.estimation.speeds.from_trips import FEWEST_TRIPS, evidence
from stationplan.estimation.speeds.local_speeds import LocalSpeeds
from stationplan.estimation.speeds.observed_trips import ObservedTrips, Routes, check_unit
from stationplan.estimation.speeds.regression import Fit
from stationplan.estimation.turnout import Turnout, logged_turnout
from stationplan.inputs.log import EARLIER, LATER, Log
from stationplan.inputs.values.dates import DAY, day_text
from stationplan.roads.facts import Calibration
from stationplan.roads.network import Network
from stationplan.words import counted

# The names of two samples. Each other sample is named by the date of a station's change.
WHOLE = "all"
CHECK = "earlier"
_MOST_CHANGES = 3
_FEWEST_BEFORE_A_CHANGE = 50
_MOST_ROUNDS = 4
_SETTLED = 0.05  # routes are recomputed until the roads' ln(pace) changes by less than this


@dataclass(frozen=True)
class Timing:
    """The road speeds and the turnout that were fitted to one sample."""

    fit: Fit | None  # None where speeds stay as they are
    turnout: Turnout


def samples(log: Log) -> dict[str, Array]:
    """Return a mask of the rows of each sample, with the smallest sample first.

    Each mask has the shape (rows,).

    Each sample contains the smaller ones.
    """
    members = {CHECK: (log.rows["period"] == EARLIER).to_numpy()}
    for day in History.of(log).changes[-_MOST_CHANGES:]:
        is_before = (log.rows.groupby("call")["sent"].transform("min") < day * DAY).to_numpy()
        if (is_before & log.rows["timed"]).sum() >= _FEWEST_BEFORE_A_CHANGE:
            members[day_text(day)] = is_before
    members = dict(sorted(members.items(), key=lambda sample: sample[1].sum()))
    return members | {WHOLE: np.ones(len(log.rows), dtype=bool)}


def unfitted(log: Log) -> dict[str, Timing]:
    """Return each sample's timing with the logged turnout, but without fitting any speeds."""
    return {
        name: Timing(None, logged_turnout(log, log.rows[rows & log.rows["timed"]]))
        for name, rows in samples(log).items()
    }


def stated_turnout(city: LogKeys, log: Log) -> Array:
    """Return the turnout from the stations' file, else the city's key, else NaN.

    The shape is (stations,).
    """
    stated = log.stations["turnout_minutes"].to_numpy(dtype=float)
    return np.where(np.isnan(stated), np.float64(city.turnout_minutes), stated)


def fit_to_log(city: LogKeys, network: Network, log: Log) -> tuple[dict[str, Timing], Calibration]:
    """Return each sample's timing, and how the fit did on the later calls."""
    assert city.calls
    timings = unfitted(log)
    timed = log.timed
    history = History.of(log)
    sender = timed["sender"].to_numpy()
    ends = timed[["lon", "lat"]].to_numpy()
    # Use the trips whose station is known. If under a quarter are, use all the trips that were not
    # mutual aid, and assume the nearest station where none is known.
    has_origin = sender >= 0 if (sender >= 0).mean() >= 0.25 else ~timed["mutual_aid"].to_numpy()
    origins = log.stations[["lon", "lat"]].to_numpy()
    eras = (history.era(timed), history.is_open)
    trips = ObservedTrips(network, origins, sender, ends, city.roads.max_snap_m, eras)
    default_minutes = trips.minutes(trips.start)
    minutes = timed["minutes"].to_numpy()
    # If the times include turnout, subtract the logged or the stated turnout. If neither is
    # available, the fit estimates a delay for each station instead.
    delay_by_station = False
    if city.measure != "travel":
        turnout = timed["turnout_minutes"].to_numpy()
        if timings[WHOLE].turnout.usual is None:
            turnout = stated_turnout(city, log)[trips.origin]
            delay_by_station = bool(np.isnan(turnout).any())
        minutes = minutes if delay_by_station else minutes - turnout
    usable = (
        has_origin & np.isfinite(default_minutes) & (minutes > 0) & ~timed["on_the_road"].to_numpy()
    )
    if usable.sum() < FEWEST_TRIPS:
        raise InputError(
            f"{city.calls.path}: only {counted(int(usable.sum()), 'timed call')} of "
            f"{len(timed):,} can be routed from a station, and {FEWEST_TRIPS} are needed. Check "
            "that the log, the stations and the roads belong to the same place."
        )
    check_unit(minutes[usable], default_minutes[usable], city.calls.path)
    # Fit each sample, smallest first. The fit to the earlier calls also predicts the later calls.
    fitting = _Fitting(trips, ends, minutes, delay_by_station)
    for name, rows in samples(log).items():
        chosen = np.flatnonzero(usable & rows[log.rows["timed"]])
        fit = fitting.fit_to(chosen)
        if name == CHECK:
            later = usable & (timed["period"] == LATER).to_numpy()
            fitted_minutes = np.where(later, trips.minutes(fit, fitting.routes), np.nan)
        timings[name] = Timing(fit, timings[name].turnout)
        if fit.station_seconds is not None:
            calls = np.bincount(trips.origin[chosen], minlength=len(origins))
            timings[name] = _with_delays_as_turnout(fit, trips.start, log, calls)
    calibration = evidence(
        trips, fit, int(usable.sum()), timed["row"].to_numpy(), minutes, fitted_minutes
    )
    # The fitted speeds are always applied. The later calls are kept for checking the fit, so they
    # must not also choose between fitted and default speeds.
    return timings, replace(calibration, applied=True, local_factors=_local_factors(fit))


class _Fitting:
    """Fits speeds to growing samples. Each fit starts from the last fit, and reuses its routes."""

    def __init__(
        self, trips: ObservedTrips, ends: Array, minutes: Array, delay_by_station: bool
    ) -> None:
        self.trips = trips
        self.minutes = minutes
        self.delay_by_station = delay_by_station
        self.fit = replace(trips.start, local=LocalSpeeds.about(trips.network, ends))
        self.routes: Routes = trips.first_routes
        # (links,) the pace with which `routes` were found
        self.routing_pace = np.ones(len(trips.group))
        self.count = 0  # the number of trips in the last fit

    def fit_to(self, chosen: Array) -> Fit:
        """Return the fit to the trips at the positions `chosen`, rerouting until it settles."""
        trips = self.trips
        if len(chosen) <= self.count:
            return self.fit
        for rounds_left in range(_MOST_ROUNDS, 0, -1):
            self.fit = trips.refitted(
                self.fit, self.routes, chosen, self.minutes, self.delay_by_station
            )
            pace = self.fit.link_pace(trips.network)
            if rounds_left == 1 or self._pace_change(pace) < _SETTLED:
                break
            self.routes = trips.routes(self.fit)
            self.routing_pace = pace
        self.count = len(chosen)
        return self.fit

    def _pace_change(self, pace: Array) -> float:
        """Return the standard deviation, over the roads driven, of the change in ln(pace)."""
        driven = self.routes.driving.sum(axis=0) + 1e-12
        return float(np.sqrt(np.cov(np.log(pace / self.routing_pace), aweights=driven, ddof=0)))


def _with_delays_as_turnout(fit: Fit, start: Fit, log: Log, calls: Array) -> Timing:
    """Return the timing with each station's fitted fixed delay converted into its turnout."""
    assert fit.station_seconds is not None
    minutes = np.maximum(fit.delay_seconds - start.delay_seconds + fit.station_seconds, 0) / 60
    turnout = Turnout.of(log.stations["id"].to_numpy(), minutes, calls)
    return Timing(replace(fit, delay_seconds=start.delay_seconds, station_seconds=None), turnout)


def _local_factors(fit: Fit) -> list[float] | None:
    """Return the speed factors of the slow (10th percentile) and quick (90th) parts of the town."""
    if not fit.local or not fit.local.values.any():
        return None
    values = fit.local.values
    return np.exp(np.median(values) - np.quantile(values, [0.9, 0.1])).round(2).tolist()
