"""Why the nearest station does not always come, as far as a log shows: it is away, or it is out."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr

from stationplan.arrays import Array
from stationplan.estimation.logged_city import LoggedCity
from stationplan.estimation.periods import NAMES, period_of
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.requests import Unavailability

MOST_AWAY = 0.9
_CLEAR_LEAD = 0.8  # times `tie_minutes`, by which the nearest leads in the calls that count
_USUAL_TIE_MINUTES = 1
_FEWEST_CALLS = 10
_MOST_CALLS = 20_000
_PERIOD_SD = 0.5  # by which periods differ in how often crews are away, as a share of that
_ROUNDS = 5
_LEAST_STATION_SD = 0.03  # by which stations differ in how often they are away
_USUAL_BUSY_MINUTES = 30
_BUSY_SD = 0.8  # the prior, in log time


def with_a_nearest(timed: pd.DataFrame, city: LoggedCity) -> pd.DataFrame:
    """Return the calls that had a choice of stations, and whose sender is known.

    They get the columns nearest, and lead: the minutes by which that is nearer than the next.
    """
    nearest, first, second = city.nearest(timed)
    usable = np.isfinite(second) & (timed["sender"] >= 0).to_numpy()
    return timed[usable].assign(nearest=nearest[usable], lead=second[usable] - first[usable])


def tie_minutes(calls: pd.DataFrame) -> float:
    """Return how far the dispatcher's idea of who is nearer strays from the map's.

    Where two stations are about as near, either goes, and it costs the call nothing. To count that
    as absence would make every station seem to be away far more often than it is.
    """
    calls = calls[:: len(calls) // _MOST_CALLS + 1]
    lead = calls["lead"].to_numpy()
    went = (calls["nearest"] == calls["sender"]).to_numpy()

    def likelihood(minutes: float) -> float:
        first = ndtr(lead / minutes)
        chance = np.clip(first * went.sum() / max(first.sum(), 1e-9), 0.01, 0.99)
        return (
            float(np.log(np.where(went, chance, 1 - chance)).sum()) - minutes / _USUAL_TIE_MINUTES
        )

    return round(float(max(np.geomspace(0.03, 2, 22), key=likelihood)), 3)


def learn_absence(forecast: Forecast, calls: pd.DataFrame, city: LoggedCity) -> Forecast:
    """Return the forecast with each station away so often that it is passed over as in the log.

    Dispatchers favour some stations, and some crews train more. With few calls, a station stays
    near the city's figure.
    """
    tie = tie_minutes(calls)
    calls = calls[calls["lead"] > _CLEAR_LEAD * tie]
    if len(calls) < _FEWEST_CALLS:
        return forecast
    stations = len(city.units)
    nearest = calls["nearest"].to_numpy()
    count = np.bincount(nearest, minlength=stations)
    first = ndtr(calls["lead"].to_numpy() / tie)
    went = nearest == calls["sender"].to_numpy()

    def share(values: Array) -> Array:
        return np.bincount(nearest, values, stations) / np.maximum(
            np.bincount(nearest, first, stations), 1e-9
        )

    def of_one_unit(station_goes: Array) -> Array:
        """A station is passed over when each of its units is, so a unit's odds are a root."""
        passed = 1 - np.maximum(station_goes, 1e-3)
        return 1 - np.where(passed > 0, np.abs(passed) ** (1 / np.maximum(city.units, 1)), passed)

    served = city.minutes[city.history.is_open.any(axis=0) & (city.units > 0)]
    farthest = np.where(np.isfinite(served), served, 0).max(axis=0)
    absence = Unavailability(0, np.zeros(stations), recall_minutes=farthest, tie_minutes=tie)
    for _ in range(_ROUNDS):
        arrivals, at = city.arrivals(forecast.with_absence(absence), calls)
        modelled = share(first * arrivals.nearest_goes()[at])
        away = 1 - (1 - absence.by_site) * of_one_unit(share(went)) / of_one_unit(modelled)
        usual, by_site = _pulled_together(away, share(went), count)
        settled = count @ np.abs(by_site - absence.by_site) < 0.01 * count.sum()
        absence = replace(absence, usual=usual, by_site=by_site)
        if settled:
            break
    forecast = forecast.with_absence(absence)
    return forecast.with_absence(
        replace(absence, by_period=_by_period(forecast, calls, first, city))
    )


def _by_period(forecast: Forecast, calls: pd.DataFrame, first: Array, city: LoggedCity) -> Array:
    """Return (periods,) how many times as often crews are away: they train by day, for one."""
    assert forecast.crews
    period = period_of(calls["hour"].to_numpy())
    absence = forecast.crews.absence
    if absence.usual < 0.02 or (forecast.crews.period < 0).all() or (period < 0).mean() > 0.5:
        return np.empty(0)
    at = city.places_of(calls)
    went = (calls["nearest"] == calls["sender"]).to_numpy()
    more = np.zeros(len(NAMES))
    count = np.bincount(period + 1, minlength=len(NAMES) + 1)[1:]
    for number, arrivals in city.by_period(forecast, calls, np.flatnonzero(count)).items():
        within = period == number
        more[number] = 1 - went[within].sum() / (first * arrivals.nearest_goes()[at])[within].sum()
    more = (more - np.average(more, weights=count)) * (1 - absence.usual) / absence.usual
    noise = 0.2 / np.maximum(count, 1e-9) / absence.usual**2
    return (1 + more * _PERIOD_SD**2 / (_PERIOD_SD**2 + noise)).clip(0.1, 3).round(3)


def _pulled_together(away: Array, share: Array, calls: Array) -> tuple[float, Array]:
    """Return the city's figure, and each station's by empirical Bayes. All are (stations,)."""
    usual = float(np.average(away, weights=np.minimum(calls, 200)))
    noise = np.maximum(share * (1 - share), 0.1) / np.maximum(calls, 1e-9)
    excess = np.average((away - usual) ** 2 - noise, weights=np.minimum(calls, 200))
    variance = max(excess, _LEAST_STATION_SD**2)
    by_station = usual + (away - usual) * variance / (variance + noise)
    return round(float(np.clip(usual, 0, MOST_AWAY)), 3), by_station.clip(0, MOST_AWAY).round(3)


def infer_busy_minutes(rows: pd.DataFrame, calls: pd.DataFrame, days: float) -> float | None:
    """Return a job's mean length, from how soon after one a station is still passed over.

    This is for a log with no cleared times. With g the minutes since the nearest station's last
    job, it is passed over with the chance a + (1 - a) × P(that job is still under way).
    """

    def to_the_minute(part: pd.DataFrame) -> pd.DataFrame:
        return part[part["hour"].notna() & (part["sent"] % 3600 != 0)]

    jobs = to_the_minute(rows[rows["sender"] >= 0])
    calls = to_the_minute(calls)
    if 2 * len(jobs) < len(rows) or len(calls) < 5 * _FEWEST_CALLS:
        return None
    calls = calls[calls["lead"] >= min(calls["lead"].median(), 2 * tie_minutes(calls))]
    calls = calls[:: len(calls) // _MOST_CALLS + 1]
    opened = calls["call"].map(jobs.groupby("call")["sent"].min()).to_numpy()
    gap = np.full(len(calls), np.inf)
    rate = np.zeros(len(calls))
    for station, sent in jobs.groupby("sender")["sent"]:
        due = (calls["nearest"] == station).to_numpy()
        moments = np.append(-np.inf, np.sort(sent))
        gap[due] = (opened[due] - moments[np.searchsorted(moments, opened[due]) - 1]) / 60
        rate[due] = len(sent) / (days * 1440)
    passed = (calls["nearest"] != calls["sender"]).to_numpy()
    lengths = _USUAL_BUSY_MINUTES * np.exp(np.linspace(-2.5, 2, 46))
    fits = [_likelihood(_still_out(gap, rate, length), passed) for length in lengths]
    prior = np.log(lengths / _USUAL_BUSY_MINUTES) ** 2 / (2 * _BUSY_SD**2)
    return round(float(lengths[np.argmax(fits - prior)]), 1)


def _still_out(gap: Array, rate: Array, mean_minutes: float) -> Array:
    """Return the chance that a job lasts `gap` minutes, given that no other has begun since."""
    when_free = rate / np.maximum(1 - rate * mean_minutes, 0.2)  # jobs a minute
    slower = np.maximum(1 / mean_minutes - when_free, 1e-9)
    odds_free = np.expm1(np.minimum(slower * gap, 50)) / (slower * mean_minutes)
    return 1 / (1 + odds_free)


def _likelihood(out: Array, passed: Array) -> float:
    """Return the log likelihood, with the chance of being away that fits the other calls."""
    away = np.clip((passed.mean() - out.mean()) / max(1 - out.mean(), 1e-9), 0.005, 0.99)
    chance = np.minimum(away + (1 - away) * out, 0.98)
    return float(np.log(np.where(passed, chance, 1 - chance)).sum())
