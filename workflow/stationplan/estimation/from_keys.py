"""Builds the forecast of a city that has neither a log nor a published figure, from its keys.

The *keys* are the entries of the city file. A *factor* says how many times as long real responses
take as the map suggests. A distribution's *alternatives* are other plausible distributions, whose
range gives the forecast's interval.
"""

import numpy as np

from stationplan.config.stage_keys import ForecastKeys
from stationplan.estimation import priors
from stationplan.estimation.distribution_fit import fit_distribution
from stationplan.estimation.hospital_trips import with_stated_legs
from stationplan.places.places import Places
from stationplan.roads.facts import Calibration
from stationplan.roads.network import Network
from stationplan.simulation.distribution import Lognormal, TimeDistribution
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.reference import Reference, Shape
from stationplan.simulation.requests import RequestStream

REFERENCE_SHAPE = Shape(*priors.REFERENCE_SHAPE)


def forecast_from_keys(
    city: ForecastKeys, places: Places, calibration: Calibration | None
) -> Forecast | None:
    """Return the forecast from `spread`, `dispatch` or a table of trips.

    Return None if the city file asks for no forecast.

    Args:
        city: The city's keys.
        places: The districts, with their demand and their times to hospital.
        calibration: How the fitted speeds did on the city's table of trips, if it has one.
    """
    if not city.has_forecast:
        return None
    distribution: TimeDistribution = given_distribution(city.spread or 0)
    if calibration and city.spread is None:
        distribution = _distribution_of_trips(city, calibration)
    return with_dispatch_workload(distribution, city, places, city.extra_handover_minutes).grown(
        city.growth
    )


def given_distribution(spread: float) -> Lognormal:
    """Return the distribution for the key `spread`, with a narrower and a wider alternative."""
    factor = priors.GIVEN_SPREAD_FACTOR
    return Lognormal(spread, alternatives=[Lognormal(spread / factor), Lognormal(spread * factor)])


def _distribution_of_trips(city: ForecastKeys, calibration: Calibration) -> TimeDistribution:
    """Fit the distribution of times to the trips that were held out when speeds were fitted."""
    trips = calibration.held_out_trips
    # A table of trips gives only travel times, so the turnout is assumed to be constant.
    turnout_minutes = 0 if city.measure == "travel" else _usual_turnout(city)
    travel_minutes = trips["fitted_minutes" if calibration.applied else "default_minutes"]
    map_minutes = np.array(travel_minutes)[:, None] + turnout_minutes
    minutes = np.array(trips["observed_minutes"]) + turnout_minutes
    return fit_distribution(minutes, map_minutes, sent=np.ones(map_minutes.shape))


def _usual_turnout(city: ForecastKeys) -> float:
    return priors.ASSUMED_TURNOUT_MINUTES if city.usual_turnout is None else city.usual_turnout


def with_dispatch_workload(
    distribution: TimeDistribution,
    city: ForecastKeys,
    places: Places,
    extra_handover_minutes: float,
) -> Forecast:
    """Return a forecast with the workload that the key `dispatch` states, before any growth."""
    given = city.dispatch
    if not (given and given.calls_per_hour and given.tells_a_jobs_length):
        return Forecast(distribution)
    weight = places.districts["weight"].to_numpy()
    lost = given.all_busy == "lost"
    requests = RequestStream.made_up(
        given.calls_per_hour, given.busy_minutes or 0, weight, lost, types=given.types
    )
    forecast = Forecast(distribution, requests, calls_per_year=given.calls_per_hour * 24 * 365)
    if not given.scene_minutes:
        return forecast
    # With `scene_minutes`, a job is built from its parts: the trips, the scene and the handover.
    return with_stated_legs(forecast, given, places, extra_handover_minutes)


def rough_forecast(network: Network | None) -> Forecast:
    """Return the uncalibrated estimate, which replaces the forecast if no real times are known."""
    delay_minutes = missing_delay_minutes(network)
    # The quickest alternative comes first, and the slowest comes last.
    alternative_factors = (priors.REFERENCE_FACTORS[0], *priors.SLOWER_FACTORS)
    alternatives = [
        Reference([factor], delay_minutes, REFERENCE_SHAPE) for factor in alternative_factors
    ]
    # The estimate itself is the mean over seven factors, which span those of other cities' logs.
    factors = np.geomspace(*priors.REFERENCE_FACTORS, 7).tolist()
    return Forecast(Reference(factors, delay_minutes, REFERENCE_SHAPE, alternatives), is_rough=True)


def slower_cases(rough: Forecast) -> dict[int, TimeDistribution]:
    """Return the uncalibrated estimate's distribution for each factor of `priors.SLOWER_FACTORS`.

    A factor says how many times as long responses take as the map suggests.
    """
    _, *slower = rough.distribution.alternatives
    return dict(zip(priors.SLOWER_FACTORS, slower, strict=True))


def missing_delay_minutes(network: Network | None) -> float:
    """Return the minutes of a real trip's fixed delay that the city's map times do not include."""
    included_minutes = network.timing["delay_seconds"] / 60 if network else 0
    return max(priors.REFERENCE_DELAY_MINUTES - included_minutes, 0)
