"""What a site takes over from the station that stood nearest to it.

A station that is rebuilt next door keeps its crew, and with it their turnout and their days of
training. So a plan can't gain by swapping a slow station for a usual one on the same spot.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.estimation import priors
from stationplan.plane import Plane


class Homes(NamedTuple):
    """Both arrays are (sites,)."""

    station: Array  # the nearest
    metres: Array  # from it; infinite where that is not known

    @classmethod
    def of(cls, sites: pd.DataFrame, stations: pd.DataFrame, twin: Array | None = None) -> "Homes":
        """Return the homes. With no coordinates they go by id, or by that of each site's `twin`."""
        from scipy.spatial import KDTree

        ids = pd.Index(stations["id"])
        station = ids.get_indexer(sites["id"])
        if sites["lon"].isna().any() or stations["lon"].isna().any():
            if twin is not None:
                station = np.where(station >= 0, station, station[twin])
            return cls(np.maximum(station, 0), np.where(station >= 0, 0, np.inf))
        plane = Plane(float(stations["lon"].median()), float(stations["lat"].median()))

        def metres_of(places: pd.DataFrame) -> Array:
            xy = plane.metres(places["lon"], places["lat"])
            return np.nan_to_num(xy, posinf=1e8, neginf=-1e8)

        xy = metres_of(sites)
        homes = metres_of(stations)
        metres, nearest = KDTree(homes).query(xy)
        is_itself = (station >= 0) & (np.hypot(*(xy - homes[station]).T) <= metres)
        return cls(np.where(is_itself, station, nearest), metres)

    def inherited(self, by_station: Array, usual: float) -> Array:
        """Return (sites,) the nearest station's value close by, fading to the usual one."""
        part = np.interp(self.metres, [priors.SAME_CREW_M, priors.NEW_CREW_M], [1, 0])
        return part * by_station[self.station] + (1 - part) * usual
