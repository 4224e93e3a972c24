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
        # Such calls say nothing about being out of service, so they do not count as passed over.
        went = went | _explained_by_a_unit_on_the_road(timed, rows, nearest.station, city)
    return timed[usable].assign(
        nearest=nearest.station[usable],
        nearest_went=went[usable],
        lead_minutes=nearest.next_minutes[usable] - nearest.minutes[usable],
    )


def _explained_by_a_unit_on_the_road(
    timed: pd.DataFrame, rows: pd.DataFrame, nearest: Array, city: LoggedCity
) -> Array:
    """Return whether a unit that was driving home can explain why another station went.

    The shape is (calls,). That holds if the nearest station had a free unit, but either that unit
    or the unit that was sent may still have been on the road. The unit that was sent may then
    really have been nearer.
    """
    now = timed["sent"].to_numpy()
    units = city.units[nearest]
    has_a_free_unit = jobs_under_way(rows, nearest, now) < units
    none_is_home = jobs_under_way(rows, nearest, now, thresholds.WAY_HOME_MINUTES) >= units
    return has_a_free_unit & (none_is_home | timed["on_the_road"].to_numpy())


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
        # Scale the chances so that they add up to the number of calls that the nearest answered.
        chance_answers = np.clip(
            seems_nearest * went.sum() / max(seems_nearest.sum(), 1e-9), 0.01, 0.99
        )
        log_likelihood = float(np.log(np.where(went, chance_answers, 1 - chance_answers)).sum())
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
    # `observed` is how often each station answered, out of the calls to which it seemed nearest.
    seemed_nearest_count = np.maximum(np.bincount(nearest, seems_nearest, stations), 1e-9)
    observed = np.bincount(nearest, calls["nearest_went"], stations) / seemed_nearest_count

    # Start with no unit out of service. A unit that is sent although it is out of service takes as
    # long as the trip from the farthest station (`recall_minutes`).
    working_minutes = city.minutes[city.history.is_open.any(axis=0) & (city.units > 0)]
    unavailability = Unavailability(
        by_site=np.zeros(stations),
        recall_minutes=np.where(np.isfinite(working_minutes), working_minutes, 0).max(axis=0),
        tie_minutes=tie_minutes,
    )
    place = city.stacked_districts(calls)
    # Simulate, scale each station's chance of being in service by observed / modelled, and repeat
    # until the chances settle.
    for _ in range(_ROUNDS):
        arrivals = city.arrivals(forecast.with_unavailability(unavailability), calls)
        chance_answers = seems_nearest * arrivals.share_of_nearest_station()[place]
        modelled = np.bincount(nearest, chance_answers, stations) / seemed_nearest_count
        in_service = (1 - unavailability.by_site) * _chance_for_one_unit(observed, city.units)
        in_service /= _chance_for_one_unit(modelled, city.units)
        usual, by_site = _shrunk_to_the_city(1 - in_service, observed, count)
        is_settled = count @ np.abs(by_site - unavailability.by_site) < 0.01 * count.sum()
        unavailability = replace(unavailability, usual=usual, by_site=by_site)
        if is_settled:
            break
    by_period = _period_factors(
        forecast.with_unavailability(unavailability), calls, seems_nearest, city
    )
    return replace(unavailability, by_period=by_period)


def _chance_for_one_unit(station_answers: Array, units: Array) -> Array:
    """Convert a station's chance of answering into the chance for one of its units.

    A station is passed over only if all of its n units are, so the conversion takes an n-th root.
    """
    passed_over = 1 - np.maximum(station_answers, 1e-3)
    root = np.abs(passed_over) ** (1 / np.maximum(units, 1))
    return 1 - np.where(passed_over > 0, root, passed_over)


def _shrunk_to_the_city(
    out_of_service: Array, chance_answers: Array, calls: Array
) -> tuple[float, Array]:
    """Return the city's chance, and each station's chance by empirical Bayes.

    The stations' chances have the shape (stations,).
    """
    weights = np.minimum(calls, priors.ENOUGH_STATION_CALLS)
    usual = float(np.average(out_of_service, weights=weights))
    chance_variance = np.maximum(chance_answers * (1 - chance_answers), 0.1) / np.maximum(
        calls, 1e-9
    )
    # The stations' real differences are their observed variance minus what chance explains.
    excess = np.average((out_of_service - usual) ** 2 - chance_variance, weights=weights)
    between_stations = max(excess, priors.LEAST_STATION_SD_OF_SHARE**2)
    by_station = shrink_to_mean(out_of_service, usual, 1 / chance_variance, 1 / between_stations)
    most = priors.MOST_OUT_OF_SERVICE
    return round(float(np.clip(usual, 0, most)), 3), by_station.clip(0, most).round(3)


def _period_factors(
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
        chance_answers = seems_nearest * arrivals.share_of_nearest_station()[place]
        shortfall[number] = (
            1 - went[period == number].sum() / chance_answers[period == number].sum()
        )
    # Convert each shortfall into a factor on the chance. With few calls, the factor stays near 1.
    ratio = 1 + (shortfall - np.average(shortfall, weights=count)) * (1 - usual) / usual
    chance_variance = 0.2 / np.maximum(count, 1e-9) / usual**2
    ratio = shrink_to_mean(ratio, 1, 1 / chance_variance, priors.PERIOD_SD_OF_RATIO**-2)
    return ratio.clip(0.1, 3).round(3)
