"""Names generated sites and grid squares after their street and their neighbourhood."""

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.places.backdrop import Backdrop, Label
from stationplan.roads.network import Network

_WITHIN_M = 3000  # a place or a street that is further away is not used in a name


class Gazetteer:
    """Finds the named place and the named street that are nearest to a point."""

    def __init__(self, network: Network, backdrop: Backdrop) -> None:
        self.plane = network.plane

        def index(labels: list[Label]) -> _Index:
            xy = self.plane.metres([label.lon for label in labels], [label.lat for label in labels])
            return _Index(xy, [label.name for label in labels])

        self.places = index(backdrop.labels)
        self.towns = index([label for label in backdrop.labels if label.kind != "city"])
        named = np.array([bool(name) for name in network.names])[network.name]
        named &= network.mapped & ~network.continues
        streets = [network.names[i] for i in network.name[named]]
        self.streets = _Index(network.xy[network.first[:-1][named]], streets)

    def names(self, frame: pd.DataFrame, word: str) -> list[str]:
        """Return a name for each row of `frame`, which has the columns name, lon and lat.

        A row whose name is already its street gets 'Mill Road, Newtown'. Any other row gets `word`
        and the nearest place or street, as in 'Site near Newtown'.
        """
        xy = self.plane.metres(frame["lon"], frame["lat"])
        names = []
        for name_given, town, street in zip(
            frame["name"].tolist(), self.towns.nearest(xy), self.streets.nearest(xy), strict=True
        ):
            if name_given:
                names.append(f"{name_given}, {town}" if town else name_given)
            else:
                names.append(f"{word} near {town or street}".strip() if town or street else "")
        return names

    def neighbourhoods(self, frame: pd.DataFrame, sites: pd.DataFrame, noun: str) -> list[str]:
        """Return the nearest named place; where the map has none, the nearest station or street."""
        xy = self.plane.metres(frame["lon"], frame["lat"])
        stations = sites[sites["existing"]]
        station_index = _Index(
            self.plane.metres(stations["lon"], stations["lat"]),
            list(stations["name"].where(stations["name"] != "", f"{noun} " + stations["id"])),
        )
        nearest_places = zip(
            *(index.nearest(xy) for index in (self.places, station_index, self.streets)),
            strict=True,
        )
        return [
            place or (f"the area by {station or street}" if station or street else "")
            for place, station, street in nearest_places
        ]


class _Index:
    """Finds the nearest of some named points, or '' if none is within `_WITHIN_M`."""

    def __init__(self, xy: Array, names: list[str]) -> None:
        from scipy.spatial import KDTree

        self.tree = KDTree(xy.reshape(-1, 2))
        self.names = [*names, ""]  # the tree gives one past the end where nothing is near

    def nearest(self, xy: Array) -> list[str]:
        return [self.names[i] for i in self.tree.query(xy, distance_upper_bound=_WITHIN_M)[1]]
