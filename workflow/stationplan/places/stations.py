"""Existing stations, as OpenStreetMap has them."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy.sparse.csgraph import connected_components

from stationplan.arrays import Array
from stationplan.inputs.positions import inner_points
from stationplan.osm.features import STATION_TAGS, read_features
from stationplan.roads.network import Network
from stationplan.words import counted, listed

SAME_STATION_M = 100


def osm_stations(
    path: Path, kind: str, network: Network, buffer_m: float, notes: list[str]
) -> pd.DataFrame:
    """Return the stations in the area. One that is mapped as a point and as buildings is one."""
    found = read_features(path, [STATION_TAGS[kind]])
    shapes = network.plane.flatten(found["shape"].to_numpy())
    near = shapely.dwithin(network.area, shapes, buffer_m)
    found, shapes = found[near], shapes[near]
    names = found["name"].to_numpy(dtype=str)
    group = _same_station(shapes, np.char.lower(names))
    named_first = np.argsort(names == "", kind="stable")
    chosen = np.sort(named_first[np.unique(group[named_first], return_index=True)[1]])
    points = inner_points(shapes[chosen])
    lon, lat = network.plane.degrees(shapely.get_coordinates(points)).T
    ids = [f"osm-{key}" for key in found["id"].iloc[chosen]]
    stations = pd.DataFrame({"id": ids, "name": names[chosen], "lon": lon, "lat": lat, "cost": 1.0})
    inside = shapely.intersects(network.area, points)
    word = kind.replace("_", " ")
    if inside.any():
        notes.append(
            f"OpenStreetMap shows {counted(int(inside.sum()), word)} here, but it may lack some or "
            "show closed ones. Check the list, or give a `stations` file."
        )
    else:
        notes.append(
            f"OpenStreetMap shows no {word} in the area, so the study starts from none. If there "
            "are any, list them in a `stations` file."
        )
    if not inside.all():
        outside = [row.name or row.id for row in stations[~inside].itertuples()]
        notes.append(
            f"Just outside the area, and so not counted: {listed(outside)}."
            " If such a station answers calls here, list all stations in a `stations` file."
        )
    return stations[inside].copy()


def _same_station(shapes: Array, names: Array) -> Array:
    """Return a number for each station. A nameless building never joins two named stations."""
    apart_m = shapely.distance(shapes[:, None], shapes[None, :])
    close, named = apart_m <= SAME_STATION_M, names != ""
    joins = ~named & (close & named).any(axis=1)
    same = (close & (names[:, None] == names)) | (apart_m == 0)
    same &= ~joins & ~joins[:, None]
    for nameless in np.flatnonzero(joins):
        same[nameless, np.where(named, apart_m[nameless], np.inf).argmin()] = True
    return connected_components(same, directed=False)[1]
