"""Estimates from a log how often units are out of service.

A station is *passed over* when it is the nearest to a call but another station answers. The
simulation explains some of those calls by busy units. The rest are put down to units being out of
service, as for training.

A *timed* call is an urgent call whose time is known. A row's *sender* is the station that sent its
unit, or -1 if that is not known.

A call's *lead* (`lead_minutes` here) is by how much its nearest station beats the second nearest. A
dispatcher misjudges that lead by about `tie_minutes`. So the chance that the nearest station also
seems nearest is Φ(lead / tie_minutes), where Φ (`ndtr`) is the normal distribution function.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr

from stationplan.arrays import Array
from stationplan.calls import thresholds
from stationplan.calls.periods import PERIOD_NAMES, count_by_period, period_of
from stationplan.calls.waits import jobs_under_way
from stationplan.estimation import priors
from stationplan.estimation.logged_city import LoggedCity
from stationplan.estimation.shrinkage import shrink_to_mean
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.unavailability import Unavailability

MOST_CALLS = 20_000  # a fit uses at most about this many calls, since more would add little
_ROUNDS = 5


def calls_with_a_choice(timed: pd.DataFrame, rows: pd.DataFrame, city: LoggedCity) -> pd.DataFrame:
    """Return the timed calls that two or more stations could reach, and whose station is known.

    The result has three more columns: `nearest` (the nearest station), `nearest_went`, and
    `lead_minutes` (by how much the nearest station beats the second nearest). `rows` are all the
    jobs of the same period.
    """
    nearest = city.nearest(timed)
    usable = np.isfinite(nearest.next_minutes) & (timed["sender"] >= 0).to_numpy()
    went = (nearest.station == timed["sender"]).to_numpy()
    if rows["on_the_road"].any():
        went = went | _lost_to_the_road(timed, rows, nearest.station, city)
    return timed[usable].assign(
        nearest=nearest.station[usable],
        nearest_went=went[usable],
        lead_minutes=nearest.next_minutes[usable] - nearest.minutes[usable],
    )


def _lost_to_the_road(
    timed: pd.DataFrame, rows: pd.DataFrame, nearest: Array, city: LoggedCity
) -> Array:
    """Return whether a unit that was driving home can explain why another station went.

    The shape is (calls,). That holds if the nearest station had a free unit, but either that unit
    or the unit that was sent may still have been on the road. The unit that was sent may then
    really have been nearer.
    """
    now = timed["sent"].to_numpy()
    units = city.units[nearest]
    has_a_free_one = jobs_under_way(rows, nearest, now) < units
    none_is_home = jobs_under_way(rows, nearest, now, thresholds.WAY_HOME_MINUTES) >= units
    return has_a_free_one & (none_is_home | timed["on_the_road"].to_numpy())


def fit_tie_minutes(calls: pd.DataFrame) -> float:
    """Return the standard deviation of a dispatcher's error in judging which station is nearer.

    If two stations are about equally near, either may be sent, and the call loses nothing. Counting
    those calls as passed over would greatly overstate how often stations are out of service.
    """
    calls = calls[:: len(calls) // MOST_CALLS + 1]
    lead_minutes = calls["lead_minutes"].to_numpy()
    went = calls["nearest_went"].to_numpy()

    def log_posterior(tie_minutes: float) -> float:
        seems_nearest = ndtr(lead_minutes / tie_minutes)
        goes = np.clip(seems_nearest * went.sum() / max(seems_nearest.sum(), 1e-9), 0.01, 0.99)
        log_likelihood = float(np.log(np.where(went, goes, 1 - goes)).sum())
        return log_likelihood - tie_minutes / priors.USUAL_TIE_MINUTES

    return round(float(max(np.geomspace(0.03, 2, 22), key=log_posterior)), 3)


def fit_unavailability(forecast: Forecast, calls: pd.DataFrame, city: LoggedCity) -> Unavailability:
    """Return the chances of being out of service that reproduce how often stations are passed over.

    Each station gets its own chance, since dispatchers favour some stations and some crews train
    more. A station with few calls stays near the city's chance. `calls` come from
    `calls_with_a_choice`.
    """
    tie_minutes = fit_tie_minutes(calls)
    calls = calls[calls["lead_minutes"] > priors.CLEAR_LEAD * tie_minutes]
    if len(calls) < priors.FEWEST_CALLS_WITH_A_CHOICE:
        return Unavailability()
    stations = len(city.units)
    nearest = calls["nearest"].to_numpy()
    seems_nearest = ndtr(calls["lead_minutes"].to_numpy() / tie_minutes)
    count = np.bincount(nearest, minlength=stations)
    first_due = np.maximum(np.bincount(nearest, seems_nearest, stations), 1e-9)
    observed = np.bincount(nearest, calls["nearest_went"], stations) / first_due

    at_work = city.minutes[city.history.is_open.any(axis=0) & (city.units > 0)]
    unavailability = Unavailability(
        by_site=np.zeros(stations),
        recall_minutes=np.where(np.isfinite(at_work), at_work, 0).max(axis=0),
        tie_minutes=tie_minutes,
    )
    place = city.stacked_districts(calls)
    for _ in range(_ROUNDS):
        arrivals = city.arrivals(forecast.with_unavailability(unavailability), calls)
        goes = seems_nearest * arrivals.share_of_nearest_station()[place]
        modelled = np.bincount(nearest, goes, stations) / first_due
        in_service = (1 - unavailability.by_site) * _of_one_unit(observed, city.units)
        in_service /= _of_one_unit(modelled, city.units)
        usual, by_site = _shrunk_to_the_city(1 - in_service, observed, count)
        is_settled = count @ np.abs(by_site - unavailability.by_site) < 0.01 * count.sum()
        unavailability = replace(unavailability, usual=usual, by_site=by_site)
        if is_settled:
            break
    by_period = _by_period(forecast.with_unavailability(unavailability), calls, seems_nearest, city)
    return replace(unavailability, by_period=by_period)


def _of_one_unit(station_goes: Array, units: Array) -> Array:
    """A station is passed over when each of its units is, so a unit's chance is a root."""
    passed_over = 1 - np.maximum(station_goes, 1e-3)
    root = np.abs(passed_over) ** (1 / np.maximum(units, 1))
    return 1 - np.where(passed_over > 0, root, passed_over)


def _shrunk_to_the_city(out_of_service: Array, goes: Array, calls: Array) -> tuple[float, Array]:
    """Return the city's figure, and each station's by empirical Bayes. All are (stations,)."""
    weights = np.minimum(calls, priors.ENOUGH_STATION_CALLS)
    usual = float(np.average(out_of_service, weights=weights))
    by_chance = np.maximum(goes * (1 - goes), 0.1) / np.maximum(calls, 1e-9)
    excess = np.average((out_of_service - usual) ** 2 - by_chance, weights=weights)
    between_stations = max(excess, priors.LEAST_STATION_SD_OF_SHARE**2)
    by_station = shrink_to_mean(out_of_service, usual, 1 / by_chance, 1 / between_stations)
    most = priors.MOST_OUT_OF_SERVICE
    return round(float(np.clip(usual, 0, most)), 3), by_station.clip(0, most).round(3)


def _by_period(
    forecast: Forecast, calls: pd.DataFrame, seems_nearest: Array, city: LoggedCity
) -> Array:
    """Return the factor on the chance of being out of service, as crews train by day.

    The shape is (periods,).
    """
    assert forecast.requests
    usual = forecast.requests.unavailability.usual
    period = period_of(calls["hour"].to_numpy())
    if usual < 0.02 or (forecast.requests.period < 0).all() or (period < 0).mean() > 0.5:
        return np.empty(0)
    place = city.stacked_districts(calls)
    went = calls["nearest_went"].to_numpy()
    count = count_by_period(period)
    # In each period, find how much less often the nearest station answered than was simulated.
    shortfall = np.zeros(len(PERIOD_NAMES))
    for number, arrivals in city.by_period(forecast, calls, np.flatnonzero(count)).items():
        goes = seems_nearest * arrivals.share_of_nearest_station()[place]
        shortfall[number] = 1 - went[period == number].sum() / goes[period == number].sum()
    ratio = 1 + (shortfall - np.average(shortfall, weights=count)) * (1 - usual) / usual
    by_chance = 0.2 / np.maximum(count, 1e-9) / usual**2
    ratio = shrink_to_mean(ratio, 1, 1 / by_chance, priors.PERIOD_SD_OF_RATIO**-2)
    return ratio.clip(0.1, 3).round(3)
