"""Fits a forecast to each sample of a log, for the log's own stations.

A *sample* is a part of the log, or all of it. The whole log gives the forecast that is used. The
smaller samples give forecasts that can be checked on the calls which they leave out.
"""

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

# A function from fitted speeds (or None) to (stations, districts) the minutes of travel from the
# log's stations.
Travel = Callable[[Fit | None], Array]


class Fitted(NamedTuple):
    """The city as it was during one sample, and the forecast that was fitted to that sample."""

    city: LoggedCity
    forecast: Forecast | None  # None if no timed call of the sample is within reach


class Samples:
    """The samples of a log, each fitted when it is first needed.

    A sample is the whole log, its earlier calls, or the calls before a station opened or closed.
    """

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
        self.members = samples(log)  # for each sample's name, (rows,) a mask
        self.weight = places.districts["weight"].to_numpy()
        centres = places.districts[["geographic_lon", "geographic_lat"]]
        plane = Plane(*centres.median())
        self.centres_m = plane.metres(*centres.to_numpy().T)
        x_m, y_m = plane.metres(log.rows["lon"], log.rows["lat"]).T
        self.rows = located_rows(log, places, area).assign(x_m=x_m, y_m=y_m)
        # Keyed by the sample's size. The samples are nested, so samples of equal size are equal.
        self._fitted: dict[int, Fitted] = {}

    def turnout_minutes(self, sample: str) -> Array:
        """Return the turnout during the sample, preferring the logged turnout.

        The shape is (stations,).
        """
        stations = self.log.stations
        if self.city.measure == "travel":
            return np.zeros(len(stations))
        logged = self.timings[sample].turnout
        if logged.usual is None:  # a short sample may lack what the whole log has
            logged = self.timings[WHOLE].turnout
        if logged.usual is not None:
            stations = stations.drop(columns="turnout_minutes")
        with warn.silenced():  # the job that makes the places warns about the turnouts
            return site_turnout(self.city, stations, (stations, logged))[0]

    def fitted(self, sample: str) -> Fitted:
        """Return the fit to the sample with this name. Each sample is fitted only once."""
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
