"""Fits a separate forecast to each type of unit, with its own workload, turnout and times.

It also estimates how often the units that go to one call are slow together. That is the correlation
of their *errors*, where an error is ln(real time / map time).

A *timed* call is an urgent call whose time is known. A row's *sender* is the station that sent its
unit, or -1 if that is not known.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from stationplan.config.response import Dispatch
from stationplan.estimation import priors
from stationplan.estimation.logged_city import LoggedCity
from stationplan.estimation.sample_fit import fit_sample
from stationplan.estimation.shrinkage import shrink_to_mean
from stationplan.inputs.log import Log, arrivals_of
from stationplan.simulation.distribution import TimeDistribution
from stationplan.simulation.empirical import WHOLE_DAY, Empirical
from stationplan.simulation.forecast import Forecast


def with_unit_types(
    forecast: Forecast, log: Log, rows: pd.DataFrame, city: LoggedCity, given: Dispatch
) -> Forecast:
    """Return the forecast with `by_type` and `error_correlation` filled in.

    Args:
        forecast: The forecast for all units together, from `fit_sample`.
        log: The dispatch log.
        rows: The rows of the log to which `forecast` was fitted.
        city: The stations, the fleet and the map times, as they were during the log.
        given: The city file's section `dispatch`.
    """
    own_rows = rows[~rows["mutual_aid"]]
    forecast = replace(forecast, error_correlation=_error_correlation(arrivals_of(own_rows), city))
    if len(city.fleet.types) < 2:
        return forecast
    by_type = {}
    for unit_type in city.fleet.types:
        if of_type := _fit_unit_type(unit_type, forecast, log, own_rows, city, given):
            by_type[unit_type] = of_type
    return replace(forecast, by_type=by_type)


def _fit_unit_type(
    unit_type: str,
    forecast_of_all: Forecast,
    log: Log,
    rows: pd.DataFrame,
    city: LoggedCity,
    given: Dispatch,
) -> Forecast | None:
    """Return the forecast of the first unit of this type to come to a call."""
    of_type = rows[rows["unit_type"] == unit_type]
    first_arrivals = arrivals_of(of_type).drop_duplicates("call")
    extra_minutes = _extra_turnout(first_arrivals, rows[rows["timed"]]) if city.usual_turnout else 0
    # Fit as if the city had only these units, and as if their first arrivals were the timed calls.
    with_only_this_type = replace(
        city,
        fleet=city.fleet.of_type(unit_type),
        minutes=city.minutes + extra_minutes,
        usual_turnout=city.usual_turnout + extra_minutes,
    )
    forecast = fit_sample(
        log,
        of_type.assign(timed=of_type.index.isin(first_arrivals.index)),
        with_only_this_type,
        given,
    )
    if not forecast:
        return None
    # Too few trips cannot show a distribution of their own, so use that of all units.
    if len(first_arrivals) < priors.FEWEST_OF_A_TYPE:
        return replace(forecast, distribution=forecast_of_all.distribution)
    distribution = _with_extra_turnout(forecast.distribution, extra_minutes, city.usual_turnout)
    return replace(forecast, distribution=distribution)


def _extra_turnout(first: pd.DataFrame, timed: pd.DataFrame) -> float:
    """Return the minutes by which a type's median turnout exceeds the median of all types."""
    of_type = first["turnout_minutes"].dropna()
    of_all = timed["turnout_minutes"].dropna()
    if of_type.empty or of_all.empty:
        return 0
    difference = float(of_type.median() - of_all.median())
    return round(shrink_to_mean(difference, 0, len(of_type), priors.TYPE_TURNOUT_CALLS), 3)


def _with_extra_turnout(
    fitted: TimeDistribution, extra_minutes: float, usual_turnout: float
) -> Empirical:
    """Adapt a distribution that was fitted to map times which included `extra_minutes`.

    The result takes map times without those minutes, and adds the minutes itself.
    """
    assert isinstance(fitted, Empirical)
    periods = [
        period._replace(extra_minutes=period.extra_minutes + extra_minutes)
        for period in fitted.periods or [WHOLE_DAY]
    ]
    return replace(fitted, periods=periods, turnout_minutes=usual_turnout)


def _error_correlation(arrived: pd.DataFrame, city: LoggedCity) -> float:
    """Return the correlation of the errors of the first two units that were sent to each call."""
    arrived = arrived[(arrived["sender"] >= 0) & arrived["inside"]].sort_index()
    map_minutes = np.maximum(city.minutes[arrived["sender"], arrived["district"]], 0.05)
    errors_by_type = np.log(arrived["minutes"] / map_minutes).groupby(arrived["unit_type"])
    # Replace each error by the normal quantile of its rank within its type, so that outliers and
    # differences between the types do not distort the correlation.
    normal_score = ndtri(errors_by_type.rank() / (errors_by_type.transform("size") + 1))
    order_sent = arrived.groupby("call").cumcount()
    scores = pd.DataFrame({"call": arrived["call"], "turn": order_sent, "z": normal_score})
    pairs = scores[order_sent < 2].pivot(index="call", columns="turn", values="z").dropna()
    if pairs.shape[1] < 2 or len(pairs) < priors.CORRELATION_CALLS:
        return 0
    correlation = np.nan_to_num(pairs.corr().iloc[0, 1])
    correlation = shrink_to_mean(correlation, 0, len(pairs), priors.CORRELATION_CALLS)
    return round(float(np.clip(correlation, 0, priors.MOST_CORRELATION)), 2)
