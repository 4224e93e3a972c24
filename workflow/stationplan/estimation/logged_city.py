"""Describes the city as it was when a log was recorded, so that each call can be compared with it.

An *era* is a part of the log in which no station opened or closed.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.calls.history import History
from stationplan.simulation.arrivals import Arrivals
from stationplan.simulation.dispatch_order import DispatchOrder
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.units import Units


class Nearest(NamedTuple):
    """The nearest stations to each call. The arrays are (rows,)."""

    station: Array  # the nearest station that was open at the time, or -1
    minutes: Array  # its map time
    next_minutes: Array  # the map time of the second nearest station


@dataclass(frozen=True)
class LoggedCity:
    """The log's stations, their units and their map times.

    The sites are the log's stations. The methods take log rows that have the columns `era` and
    `district`.
    """

    minutes: Array  # (stations, districts) map times, with any turnout
    usual_turnout: float  # the part of `minutes` that is turnout, at a typical station
    fleet: Units
    history: History
    weight: Array  # (districts,) the demand
    centres_m: Array  # (districts, 2) each district's x and y, in metres

    @property
    def units(self) -> Array:
        """How many units each station has. The shape is (stations,)."""
        return self.fleet.by_site(len(self.minutes))

    def minutes_in(self, era: int) -> Array:
        """Return map times; infinite if a station had no unit in the era.

        The shape is (stations, districts).
        """
        at_work = self.history.is_open[era] & (self.units > 0)
        return np.where(at_work[:, None], self.minutes, np.inf)

    def order_in(self, era: int, depth: int) -> DispatchOrder:
        """Return each district's nearest units, among the stations that were open in the `era`."""
        return self.fleet.order_by(self.minutes_in(era), depth)

    def nearest(self, rows: pd.DataFrame) -> Nearest:
        """Return the nearest stations that were open at the time of each of `rows`."""
        nearest = Nearest(np.empty(len(rows), dtype=int), np.empty(len(rows)), np.empty(len(rows)))
        for era in np.unique(rows["era"]):
            in_era = (rows["era"] == era).to_numpy()
            district = rows["district"].to_numpy()[in_era]
            # An extra row of infinite times makes sure that there is a second nearest station.
            minutes = np.vstack([self.minutes_in(era), np.full(len(self.weight), np.inf)])
            first, second = np.partition(minutes, 1, axis=0)[:2]
            station = np.where(np.isfinite(first), minutes.argmin(axis=0), -1)
            nearest.station[in_era] = station[district]
            nearest.minutes[in_era] = first[district]
            nearest.next_minutes[in_era] = second[district]
        return nearest

    def stacked_districts(self, rows: pd.DataFrame) -> Array:
        """Return the position of each row's district in the result of `arrivals(rows)`.

        The shape is (rows,).
        """
        _, era = np.unique(rows["era"], return_inverse=True)
        return era * len(self.weight) + rows["district"].to_numpy()

    def arrivals(self, forecast: Forecast, rows: pd.DataFrame) -> Arrivals:
        """Return the arrivals in every era of `rows`, stacked: all districts once for each era."""
        return Arrivals.stacked(list(map(forecast.arrivals_in, self._orders(forecast, rows))))

    def by_period(
        self, forecast: Forecast, rows: pd.DataFrame, periods: Iterable[int]
    ) -> dict[int, Arrivals]:
        """Return the stacked arrivals in the eras of `rows`, for each of `periods` of the day."""
        periods = list(periods)
        eras = [forecast.by_period(order, periods) for order in self._orders(forecast, rows)]
        return {period: Arrivals.stacked([era[period] for era in eras]) for period in periods}

    def _orders(self, forecast: Forecast, rows: pd.DataFrame) -> list[DispatchOrder]:
        """Return the dispatch order of each era that occurs in `rows`."""
        return [self.order_in(era, forecast.depth) for era in np.unique(rows["era"])]
