"""The forecast of a city with no log: from its keys, a published figure, or a table of trips."""

from dataclasses import replace

import numpy as np

from stationplan.arrays import Array
from stationplan.config.stage_keys import ForecastKeys
from stationplan.estimation.distribution_fit import fit_spread
from stationplan.estimation.from_figures import fit_known
from stationplan.roads.facts import Calibration
from stationplan.roads.network import Network
from stationplan.simulation.empirical import Lognormal
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.reference import Reference, Shape, TimeDistribution, missing_delay
from stationplan.simulation.requests import RequestStream
from stationplan.simulation.units import Units


def forecast_from_keys(
    city: ForecastKeys, weight: Array, calibration: Calibration | None
) -> Forecast | None:
    """Return the forecast that the city's keys give, or its table of trips; None if neither."""
    if not city.has_forecast:
        return None
    spread: TimeDistribution = Lognormal(city.spread or 0)
    if calibration and city.spread is None:
        trips = calibration.held_out_trips
        typical = np.array(trips["fitted_minutes" if calibration.applied else "default_minutes"])
        # A table of trips gives travel alone, and turnout is taken not to vary.
        turnout = (city.usual_turnout or 0) if city.measure == "response" else 0
        minutes = np.array(trips["observed_minutes"]) + turnout
        spread = fit_spread(minutes, typical[:, None] + turnout, np.ones((len(typical), 1)))
    return _with_crews(spread, city, weight).grown(city.dispatch.growth if city.dispatch else 1)


def fit_from_figures(
    city: ForecastKeys, weight: Array, minutes: Array, units: Units, network: Network | None
) -> Forecast:
    """Return the forecast under which the stations have the city's `known` figures.

    `minutes` is (stations, districts), with any turnout.
    """
    assert city.known
    forecast = _with_crews(Lognormal(0), city, weight)
    today = forecast.of_ranking(units.ranking(minutes, forecast.depth))
    sigma = max(city.spread or 0, 0.01)
    shape = Shape() if city.spread is None else Shape(sigma, sigma, degrees=1000)
    spread = fit_known(city.known, today, weight, missing_delay(network), shape)
    return replace(forecast, spread=spread).grown(city.dispatch.growth if city.dispatch else 1)


def rough(network: Network | None) -> Forecast:
    """Return what stands in for a forecast where nothing is known of real times."""
    return Forecast(Reference.rough(missing_delay(network)))


def _with_crews(spread: TimeDistribution, city: ForecastKeys, weight: Array) -> Forecast:
    given = city.dispatch
    if not (given and given.calls_per_hour and given.busy_minutes):
        return Forecast(spread)
    crews = RequestStream.made_up(
        given.calls_per_hour,
        given.busy_minutes,
        weight,
        given.all_busy == "lost",
        types=given.types,
    )
    return Forecast(spread, crews, calls_per_year=given.calls_per_hour * 24 * 365)
