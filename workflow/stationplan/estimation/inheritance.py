"""Lets a site inherit the turnout and the time out of service of the nearest station, its *home*.

A station that is rebuilt next door keeps its crew, with that crew's turnout and training days. So a
plan cannot gain by replacing a slow station with an average station on the same spot.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.estimation import priors
from stationplan.plane import Plane


class Homes(NamedTuple):
    """Each site's nearest station. Both arrays are (sites,)."""

    station: Array  # the position of the nearest station
    metres: Array  # the distance to that station; infinite if it is not known

    @classmethod
    def of(cls, sites: pd.DataFrame, stations: pd.DataFrame, twin: Array | None = None) -> "Homes":
        """Return the nearest station of each site. Without coordinates, match them by id.

        Args:
            sites: A table with `id`, `lon` and `lat`.
            stations: A table with the same columns.
            twin: (sites,) each site's twin, which is the first site with exactly the same travel
                times. Without coordinates, a site whose id is not a station's takes the home of its
                twin.
        """
        from scipy.spatial import KDTree

        ids = pd.Index(stations["id"])
        station = ids.get_indexer(sites["id"])
        if sites["lon"].isna().any() or stations["lon"].isna().any():
            if twin is not None:
                station = np.where(station >= 0, station, station[twin])
            return cls(np.maximum(station, 0), np.where(station >= 0, 0, np.inf))
        # With coordinates, find the nearest station in a straight line.
        plane = Plane(float(stations["lon"].median()), float(stations["lat"].median()))

        def metres_of(places: pd.DataFrame) -> Array:
            xy = plane.metres(places["lon"], places["lat"])
            return np.nan_to_num(xy, posinf=1e8, neginf=-1e8)

        xy = metres_of(sites)
        homes = metres_of(stations)
        metres, nearest = KDTree(homes).query(xy)
        # If two stations share one spot, each is its own home.
        is_itself = (station >= 0) & (np.hypot(*(xy - homes[station]).T) <= metres)
        return cls(np.where(is_itself, station, nearest), metres)

    def inherited(self, by_station: Array, usual: float) -> Array:
        """Return each home's value from `by_station`, fading to `usual` with distance.

        The shape is (sites,).
        """
        inherited_share = np.interp(self.metres, [priors.SAME_CREW_M, priors.NEW_CREW_M], [1, 0])
        return inherited_share * by_station[self.station] + (1 - inherited_share) * usual
