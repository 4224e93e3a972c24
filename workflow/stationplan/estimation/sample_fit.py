"""From a log's calls to a forecast: the crews' work, how often they are away, and the spread."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.config.response import Dispatch
from stationplan.estimation.distribution_fit import fit_spread
from stationplan.estimation.logged_city import LoggedCity
from stationplan.estimation.mutual_aid import learn_neighbours
from stationplan.estimation.periods import fit_periods, period_of
from stationplan.estimation.unavailability import infer_busy_minutes, learn_absence, with_a_nearest
from stationplan.inputs.log import Log, span_days
from stationplan.inputs.values.dates import DAY
from stationplan.simulation.dispatch import ENOUGH_REQUESTS
from stationplan.simulation.empirical import Empirical, Lognormal
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.requests import RequestStream

_LIKELY_RANKS = 10
_MOST_CALLS = 100_000  # to which the spread is fitted; more would tell next to nothing


def learn_from_log(
    log: Log, rows: pd.DataFrame, city: LoggedCity, given: Dispatch | None, turnout: float
) -> Forecast | None:
    """Return what these rows of the log teach, or None if none is a timed call within reach.

    They have the further columns era, district (the nearest), inside (it), x_m and y_m. `turnout`
    is the usual part of the city's minutes that is no travel.
    """
    placed = rows[rows["timed"] & rows["inside"]]
    timed = placed[~placed["foreign"]]
    rows = rows[~rows["foreign"]]
    timed = timed[city.nearest(timed)[0] >= 0]
    if len(timed) < 2:
        return None
    choices = with_a_nearest(timed, city)
    forecast = Forecast(Lognormal(0), _crews(log, rows, choices, city.weight, given))
    if forecast.crews:
        forecast = learn_absence(forecast, choices, city)
    neighbours = learn_neighbours(
        city.centres_m,
        city.minutes_in(int(timed["era"].max())).min(axis=0),
        *(placed[columns].to_numpy() for columns in (["x_m", "y_m"], "minutes", "foreign")),
    )
    spread = _spread(log, timed[:: len(timed) // _MOST_CALLS + 1], forecast, city, turnout)
    return replace(forecast, spread=spread, neighbours=neighbours)


def _crews(
    log: Log, rows: pd.DataFrame, choices: pd.DataFrame, weight: Array, given: Dispatch | None
) -> RequestStream | None:
    given = given or Dispatch()
    lost = given.all_busy == "lost"
    days = span_days(rows) if log.dated else np.nan
    if log.tells_of_busy_crews and days > 0:
        usual = rows["busy_minutes"].median()
        rows = rows[rows["sent"].notna()]
        watched = (~rows["call"].duplicated() & rows["urgent"]).to_numpy()
        busy = rows["busy_minutes"].fillna(usual if usual > 0 else 0).to_numpy()
        start = (rows["sent"].to_numpy() - rows["sent"].min() // DAY * DAY) / 60
        period = period_of(rows["hour"].to_numpy())
        call, district = (rows[key].to_numpy() for key in ("call", "district"))
        types = rows["unit_type"].to_numpy(dtype=str)
        return RequestStream(start, call, busy, district, watched, period, types, days, lost)
    rate = given.calls_per_hour or len(rows) / days / 24
    if not rate > 0:
        return None
    hours = rows["hour"].dropna().to_numpy(dtype=int)
    by_hour = np.bincount(hours, minlength=24) + 5 if 2 * len(hours) > len(rows) else None
    types = rows["unit_type"].value_counts().sort_index().to_dict()
    if given.busy_minutes:
        return RequestStream.made_up(
            rate, given.busy_minutes, weight, lost, by_hour=by_hour, types=types
        )
    if not days > 0 or (busy_minutes := infer_busy_minutes(rows, choices, days)) is None:
        return None
    crews = RequestStream.made_up(rate, busy_minutes, weight, lost, ENOUGH_REQUESTS, by_hour, types)
    return replace(crews, inferred=True)


def _spread(
    log: Log, timed: pd.DataFrame, forecast: Forecast, city: LoggedCity, turnout: float
) -> Empirical:
    """Return the spread about the typical time of whichever unit went, in the call's period."""
    arrivals, at = city.arrivals(forecast, timed)
    typical = arrivals.ranking.minutes[:, :_LIKELY_RANKS]
    odds = arrivals.at_once[:, :_LIKELY_RANKS]
    if busy := arrivals.dispatched:
        typical = np.column_stack([typical, busy.recall_minutes])
        odds = np.column_stack([odds + busy.later[:, :_LIKELY_RANKS], busy.recalled])
    typical = typical[at]
    odds = odds[at]
    odds[:, 0] += 0.01 * (odds.max(axis=1) < 0.01)  # someone did go
    minutes = timed["minutes"].to_numpy()
    period = period_of(timed["hour"].to_numpy())
    # A replay has the busy hours send farther units, which the periods must not count again.
    from_sender = city.minutes[timed["sender"], timed["district"]]
    told = bool(busy) & (timed["sender"].to_numpy() >= 0) & np.isfinite(from_sender)
    logged_turnout = timed["turnout_minutes"].to_numpy() * (
        1 if turnout and not log.rounding else np.nan
    )
    periods = fit_periods(
        period, minutes, np.where(told, from_sender, typical[:, 0]), turnout, logged_turnout
    )
    for number, terms in enumerate(periods):
        typical[period == number] = terms.typical(typical[period == number], turnout)
    day = np.nan_to_num(timed["sent"].to_numpy() // DAY) if log.dated else None
    spread = fit_spread(minutes, typical, odds, day, log.rounding)
    return replace(spread, periods=periods, turnout=turnout)
