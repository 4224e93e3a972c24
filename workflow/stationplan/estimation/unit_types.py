"""What a log teaches of each type of unit: its own crews, turnout and spread of times."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from stationplan.config.response import Dispatch
from stationplan.estimation.logged_city import LoggedCity
from stationplan.estimation.periods import Period
from stationplan.estimation.sample_fit import learn_from_log
from stationplan.inputs.log import Log, arrivals_of
from stationplan.simulation.empirical import Empirical
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.reference import TimeDistribution

_FEWEST_OF_A_TYPE = 30  # timed calls, for a type to have a spread of its own


def learn_types(
    forecast: Forecast,
    log: Log,
    rows: pd.DataFrame,
    city: LoggedCity,
    given: Dispatch | None,
    turnout: float,
) -> Forecast:
    """Return the forecast with one for each type of unit, and with how trips are slow together."""
    rows = rows[~rows["foreign"]]
    by_type = {}
    arrived = arrivals_of(rows)
    for name in city.fleet.types if len(city.fleet.types) > 1 else ():
        first = arrived[arrived["unit_type"] == name].drop_duplicates("call")
        of_type = rows[rows["unit_type"] == name]
        extra = _extra_turnout(first, rows[rows["timed"]]) if turnout else 0
        alone = replace(city, fleet=city.fleet.of_type(name), minutes=city.minutes + extra)
        found = learn_from_log(
            log,
            of_type.assign(timed=of_type.index.isin(first.index)),
            alone,
            given,
            turnout + extra,
        )
        if found:
            spread = (
                _slower_off(found.spread, extra, turnout)
                if len(first) >= _FEWEST_OF_A_TYPE
                else forecast.spread
            )
            by_type[name] = replace(found, spread=spread)
    return replace(forecast, by_type=by_type, together=_together(arrived, city))


def _extra_turnout(first: pd.DataFrame, timed: pd.DataFrame) -> float:
    """Return by how many minutes a type sets off later than is usual; less so with few calls."""
    of_type = first["turnout_minutes"].dropna()
    usual = timed["turnout_minutes"].dropna()
    if of_type.empty or usual.empty:
        return 0
    return round(float(of_type.median() - usual.median()) * len(of_type) / (len(of_type) + 10), 3)


def _slower_off(spread: TimeDistribution, extra: float, turnout: float) -> Empirical:
    """Return a spread that was fitted to times with these extra minutes, for times without."""
    assert isinstance(spread, Empirical)
    periods = [
        each._replace(extra_minutes=each.extra_minutes + extra)
        for each in spread.periods or [Period(1, 0, 1)]
    ]
    return replace(spread, periods=periods, turnout=turnout)


def _together(arrived: pd.DataFrame, city: LoggedCity) -> float:
    """Return the correlation of the errors of the first two units that were sent to each call."""
    arrived = arrived[(arrived["sender"] >= 0) & arrived["inside"]].sort_index()
    error = np.log(
        arrived["minutes"] / np.maximum(city.minutes[arrived["sender"], arrived["district"]], 0.05)
    )
    share = error.groupby(arrived["unit_type"]).rank() / (
        error.groupby(arrived["unit_type"]).transform("size") + 1
    )
    scores = pd.DataFrame(
        {"call": arrived["call"], "turn": arrived.groupby("call").cumcount(), "z": ndtri(share)}
    )
    pairs = scores[scores["turn"] < 2].pivot(index="call", columns="turn", values="z").dropna()
    if pairs.shape[1] < 2 or len(pairs) < _FEWEST_OF_A_TYPE:
        return 0
    found = np.nan_to_num(pairs.corr().iloc[0, 1]) * len(pairs) / (len(pairs) + _FEWEST_OF_A_TYPE)
    return round(float(np.clip(found, 0, 0.8)), 2)
