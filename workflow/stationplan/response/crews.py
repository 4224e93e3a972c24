"""The work that keeps crews busy: a log's calls, or calls made up from a rate."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from stationplan.arrays import Array

_MADE_UP_CALLS = 200_000


@dataclass(frozen=True)
class Crews:
    """Each entry is a request for one unit, in order of time."""

    start: Array  # minutes
    busy: Array  # minutes from dispatch to free
    district: Array
    watched: Array  # it opens an urgent call, and so shows what such a call finds
    days: float  # which the requests span
    lost: bool = False  # when all are busy; otherwise a call waits
    away: float = 0  # the chance that a free unit is passed over
    replayed: bool = True
    # The same at each of today's stations, which are the first sites, where the log tells it.
    away_by_station: Array = field(default_factory=lambda: np.empty(0))

    @classmethod
    def made_up(
        cls, calls_per_hour: float, busy_minutes: float, weight: Array, lost: bool
    ) -> "Crews":
        """Return random arrivals with exponential times, spread by weight; always the same."""
        random = np.random.default_rng(0)
        # Evenly spaced draws in a random order keep the rate, the mean and the weights exact.
        gaps, lengths, places = (
            (random.permutation(_MADE_UP_CALLS) + 0.5) / _MADE_UP_CALLS for _ in range(3)
        )
        start = np.cumsum(-np.log(gaps)) * 60 / calls_per_hour
        district = np.searchsorted(np.cumsum(weight) / weight.sum(), places)
        watched = np.ones(_MADE_UP_CALLS, dtype=bool)
        busy = -np.log(lengths) * busy_minutes
        return cls(start, busy, district, watched, start[-1] / 1440, lost, replayed=False)

    def with_away(self, away: float) -> "Crews":
        return replace(self, away=away)

    def away_at(self, sites: Array) -> Array:
        known = len(self.away_by_station)
        return np.append(self.away_by_station, self.away)[np.minimum(sites, known)]

    @cached_property
    def load(self) -> float:
        """How many units the work keeps busy on average."""
        return float(self.busy.sum() / (self.days * 1440))

    def load_by_district(self, districts: int) -> Array:
        return np.bincount(self.district, self.busy, districts) / (self.days * 1440)
