"""The city as it was when a log was recorded, against which each of its calls is set."""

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
    """The arrays are (rows,)."""

    station: Array  # the nearest that was then open, or -1
    minutes: Array  # its map time
    next_minutes: Array  # that of the second nearest


@dataclass(frozen=True)
class LoggedCity:
    """Its sites are the log's stations. A log's rows have the further columns era and district."""

    minutes: Array  # (stations, districts) map times, with any turnout
    usual_turnout: float  # the minutes of those that are no travel, at a usual station
    fleet: Units
    history: History
    weight: Array  # (districts,) of demand
    centres_m: Array  # (districts, 2)

    @property
    def units(self) -> Array:
        """(stations,) how many each has."""
        return self.fleet.by_site(len(self.minutes))

    def minutes_in(self, era: int) -> Array:
        """Return the map times, which are infinite from a station that then had no unit."""
        at_work = self.history.is_open[era] & (self.units > 0)
        return np.where(at_work[:, None], self.minutes, np.inf)

    def order_in(self, era: int, depth: int) -> DispatchOrder:
        return self.fleet.order_by(self.minutes_in(era), depth)

    def nearest(self, rows: pd.DataFrame) -> Nearest:
        nearest = Nearest(np.empty(len(rows), dtype=int), np.empty(len(rows)), np.empty(len(rows)))
        for era in np.unique(rows["era"]):
            in_era = (rows["era"] == era).to_numpy()
            district = rows["district"].to_numpy()[in_era]
            minutes = np.vstack([self.minutes_in(era), np.full(len(self.weight), np.inf)])
            first, second = np.partition(minutes, 1, axis=0)[:2]
            station = np.where(np.isfinite(first), minutes.argmin(axis=0), -1)
            nearest.station[in_era] = station[district]
            nearest.minutes[in_era] = first[district]
            nearest.next_minutes[in_era] = second[district]
        return nearest

    def places_of(self, rows: pd.DataFrame) -> Array:
        """Return (rows,) each one's district in the arrivals of these rows, era after era."""
        _, era = np.unique(rows["era"], return_inverse=True)
        return era * len(self.weight) + rows["district"].to_numpy()

    def arrivals(self, forecast: Forecast, rows: pd.DataFrame) -> Arrivals:
        """Return who comes where in the eras of these rows."""
        return Arrivals.stacked(list(map(forecast.arrivals_in, self._orders(forecast, rows))))

    def by_period(
        self, forecast: Forecast, rows: pd.DataFrame, periods: Iterable[int]
    ) -> dict[int, Arrivals]:
        """Return the same arrivals for each of these periods of the day."""
        periods = list(periods)
        eras = [forecast.by_period(order, periods) for order in self._orders(forecast, rows)]
        return {period: Arrivals.stacked([era[period] for era in eras]) for period in periods}

    def _orders(self, forecast: Forecast, rows: pd.DataFrame) -> list[DispatchOrder]:
        return [self.order_in(era, forecast.depth) for era in np.unique(rows["era"])]
