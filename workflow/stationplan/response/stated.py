"""The forecast of a city with no log: from its keys, or from a table of trips."""

import numpy as np

from stationplan.arrays import Array
from stationplan.config.city import City
from stationplan.response.crews import Crews
from stationplan.response.forecast import Forecast
from stationplan.response.spread import Lognormal, Spread
from stationplan.response.spread_fit import fit_spread
from stationplan.roads.facts import Calibration


def without_log(city: City, weight: Array, calibration: Calibration | None) -> Forecast | None:
    """Return the forecast that the city's keys give, or its table of trips; None if neither."""
    if not city.has_forecast:
        return None
    spread: Spread = Lognormal(city.spread or 0)
    if calibration and city.spread is None:
        trips = calibration.held_out_trips
        typical = np.array(trips["fitted_minutes" if calibration.applied else "default_minutes"])
        # A table of trips gives travel alone, and turnout is taken not to vary.
        turnout = (city.usual_turnout or 0) if city.measure == "response" else 0
        minutes = np.array(trips["observed_minutes"]) + turnout
        spread = fit_spread(minutes, typical[:, None] + turnout, np.ones((len(typical), 1)))
    given, crews = city.dispatch, None
    if given and given.calls_per_hour and given.busy_minutes:
        crews = Crews.made_up(
            given.calls_per_hour, given.busy_minutes, weight, given.all_busy == "lost"
        )
    return Forecast(spread, crews)
