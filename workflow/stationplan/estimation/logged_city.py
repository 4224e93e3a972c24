"""The city as it was when a log was recorded, against which each of its calls is set."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.calls.history import History
from stationplan.simulation.arrivals import Arrivals
from stationplan.simulation.dispatch_order import DispatchOrder
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.units import Units


@dataclass(frozen=True)
class LoggedCity:
    """Its sites are the log's stations. A log's rows have the further columns era and district."""

    minutes: Array  # (stations, districts) typical, with any turnout
    fleet: Units
    history: History
    weight: Array  # (districts,) of demand
    centres_m: Array  # (districts, 2)

    @property
    def units(self) -> Array:
        """(stations,) how many each has."""
        return np.bincount(self.fleet.site, minlength=len(self.minutes))

    def minutes_in(self, era: int) -> Array:
        return np.where(
            (self.history.is_open[era] & (self.units > 0))[:, None], self.minutes, np.inf
        )

    def ranking(self, era: int, depth: int) -> DispatchOrder:
        return self.fleet.ranking(self.minutes_in(era), depth)

    def nearest(self, rows: pd.DataFrame) -> tuple[Array, Array, Array]:
        """Return (rows,) the nearest station then open or -1, its minutes, and the next's."""
        found = np.empty((3, len(rows)))
        for era in np.unique(rows["era"]):
            within = (rows["era"] == era).to_numpy()
            minutes = np.vstack([self.minutes_in(era), np.full(len(self.weight), np.inf)])
            first, second = np.partition(minutes, 1, axis=0)[:2]
            station = np.where(np.isfinite(first), minutes.argmin(axis=0), -1)
            found[:, within] = np.array([station, first, second])[:, rows["district"][within]]
        return found[0].astype(int), found[1], found[2]

    def places_of(self, rows: pd.DataFrame) -> Array:
        """Return (rows,) each one's district, in the arrivals of these rows."""
        era = np.unique(rows["era"], return_inverse=True)[1]
        return era * len(self.weight) + rows["district"].to_numpy()

    def arrivals(self, forecast: Forecast, rows: pd.DataFrame) -> tuple[Arrivals, Array]:
        """Return who comes where in the eras of these rows, and `places_of` the rows."""
        rankings = (self.ranking(era, forecast.depth) for era in np.unique(rows["era"]))
        return Arrivals.stacked(list(map(forecast.of_ranking, rankings))), self.places_of(rows)

    def by_period(
        self, forecast: Forecast, rows: pd.DataFrame, periods: Iterable[int]
    ) -> dict[int, Arrivals]:
        """Return the same arrivals for each of these periods of the day."""
        rankings = (self.ranking(era, forecast.depth) for era in np.unique(rows["era"]))
        periods = list(periods)
        eras = [forecast.by_period(ranking, periods) for ranking in rankings]
        return {period: Arrivals.stacked([era[period] for era in eras]) for period in periods}
