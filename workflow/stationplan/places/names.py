"""Names for generated places, from their street and their neighbourhood."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from stationplan.arrays import Array
from stationplan.osm.features import PLACE_TAGS, read_features
from stationplan.roads.network import Network

_WITHIN_M = 3000


class Gazetteer:
    def __init__(self, network: Network, osm_file: Path) -> None:
        self.plane = network.plane
        towns = read_features(osm_file, PLACE_TAGS, nodes_only=True)
        towns = towns[towns["name"] != ""]
        town_xy = shapely.get_coordinates(self.plane.flatten(towns["shape"].to_numpy()))
        self.towns = _Index(town_xy, list(towns["name"]))
        named = np.array([bool(name) for name in network.names])[network.name]
        streets = [network.names[i] for i in network.name[named]]
        self.streets = _Index(network.xy[network.first[:-1][named]], streets)

    def names(self, frame: pd.DataFrame, word: str) -> list[str]:
        """Return 'street, neighbourhood' where a row's name is its street, else 'word near ...'."""
        xy = self.plane.metres(frame["lon"], frame["lat"])
        names = []
        for own, town, street in zip(
            frame["name"].tolist(), self.towns.nearest(xy), self.streets.nearest(xy), strict=True
        ):
            if own:
                names.append(f"{own}, {town}" if town else own)
            else:
                names.append(f"{word} near {town or street}".strip() if town or street else "")
        return names


class _Index:
    def __init__(self, xy: Array, names: list[str]) -> None:
        from scipy.spatial import KDTree

        self.tree = KDTree(xy.reshape(-1, 2))
        self.names = [*names, ""]  # the tree gives one past the end where nothing is near

    def nearest(self, xy: Array) -> list[str]:
        return [self.names[i] for i in self.tree.query(xy, distance_upper_bound=_WITHIN_M)[1]]
