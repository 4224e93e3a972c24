"""The forecast that each sample of a log gives, for the log's own stations."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from stationplan import warn
from stationplan.arrays import Array
from stationplan.calls.history import History
from stationplan.calls.located import located_rows
from stationplan.config.response import Dispatch
from stationplan.config.stage_keys import ForecastKeys
from stationplan.estimation.logged_city import LoggedCity
from stationplan.estimation.sample_fit import fit_sample
from stationplan.estimation.speeds.from_log import WHOLE, Timing, samples
from stationplan.estimation.speeds.regression import Fit
from stationplan.estimation.turnout import site_turnout
from stationplan.estimation.unit_types import with_unit_types
from stationplan.inputs.log import Log
from stationplan.places.places import Places
from stationplan.plane import Plane
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.units import Units

# Given fitted speeds or none: (stations, districts) the minutes of travel from the log's stations.
Travel = Callable[[Fit | None], Array]


class Fitted(NamedTuple):
    city: LoggedCity
    forecast: Forecast | None  # None if no timed call of the sample is within reach


class Samples:
    """A sample is the whole log, its earlier calls, or those before a station opened or closed."""

    def __init__(
        self,
        city: ForecastKeys,
        log: Log,
        places: Places,
        timings: dict[str, Timing],
        travel: Travel,
        area: Any,
    ) -> None:
        """The arguments are those of `fit_from_log`."""
        self.city = city
        self.log = log
        self.timings = timings
        self.travel = travel
        self.history = History.of(log)
        self.members = samples(log)  # (rows,) by the sample's name
        self.weight = places.districts["weight"].to_numpy()
        centres = places.districts[["geographic_lon", "geographic_lat"]]
        plane = Plane(*centres.median())
        self.centres_m = plane.metres(*centres.to_numpy().T)
        x_m, y_m = plane.metres(log.rows["lon"], log.rows["lat"]).T
        self.rows = located_rows(log, places, area).assign(x_m=x_m, y_m=y_m)
        self._fitted: dict[int, Fitted] = {}  # by size, since each sample holds the smaller ones

    def turnout_minutes(self, sample: str) -> Array:
        """Return (stations,) the turnouts that the calls had, whatever the city would plan with."""
        stations = self.log.stations
        if self.city.measure == "travel":
            return np.zeros(len(stations))
        logged = self.timings[sample].turnout
        if logged.usual is None:  # a short sample may lack what the whole log has
            logged = self.timings[WHOLE].turnout
        if logged.usual is not None:
            stations = stations.drop(columns="turnout_minutes")
        with warn.silenced():  # doubts of the turnouts are raised as the places are made
            return site_turnout(self.city, stations, (stations, logged))[0]

    def fitted(self, sample: str) -> Fitted:
        size = int(self.members[sample].sum())
        if size not in self._fitted:
            self._fitted[size] = self._fit(sample)
        return self._fitted[size]

    def _fit(self, sample: str) -> Fitted:
        turnout = self.turnout_minutes(sample)
        logged_city = LoggedCity(
            minutes=(self.travel(self.timings[sample].fit) + turnout[:, None]).round(10),
            usual_turnout=float(np.median(turnout)),
            fleet=Units.counted(self.log.stations["units"], self.log.roster),
            history=self.history,
            weight=self.weight,
            centres_m=self.centres_m,
        )
        rows = self.rows[self.members[sample]]
        given = self.city.dispatch or Dispatch()
        forecast = fit_sample(self.log, rows, logged_city, given)
        if forecast:
            forecast = with_unit_types(forecast, self.log, rows, logged_city, given)
        return Fitted(logged_city, forecast)
