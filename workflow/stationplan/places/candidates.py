"""Candidate sites, spaced along the roads that a station could stand on."""

import numpy as np
import pandas as pd
import shapely

from stationplan import limits
from stationplan.errors import InputError
from stationplan.places.grid import check_cells
from stationplan.roads.network import Network

_MAIN = ("trunk", "primary", "secondary", "tertiary")
_MINOR = ("unclassified", "residential", "living_street", "road")


def spaced_candidates(network: Network, spacing_m: float, taken_ids: set[str]) -> pd.DataFrame:
    """Return a site for each square of that side with a suitable road, on each island in it."""
    check_cells(network.area, spacing_m, "candidates.spacing_m")
    main = network.of_class(*_MAIN)
    suitable = network.stoppable & (main | network.of_class(*_MINOR))
    suitable &= ~network.bridge & ~network.private
    # An island with nothing but tracks needs a station too.
    suitable |= network.stoppable & ~np.isin(network.island, network.island[suitable])
    link, _, _, xy = network.pieces(suitable, max(spacing_m / 8, 5))
    inside = shapely.intersects_xy(network.area, *xy.T)
    link = link[inside]
    xy = xy[inside]
    cell = np.floor(xy / spacing_m)
    # Near the middle of its square, and on a main road if one is nearly as near.
    off_middle = np.hypot(*(xy / spacing_m - cell - 0.5).T) + 0.2 * ~main[link]
    keys = np.array([network.island[link], cell[:, 0], -cell[:, 1]])
    order = np.lexsort((off_middle, *keys))
    chosen = order[np.diff(keys[:, order], prepend=np.inf).any(axis=0)]
    if len(chosen) > limits.SITES:
        raise InputError(
            f"`candidates.spacing_m`: {spacing_m:g} makes {len(chosen):,} sites, and the limit is "
            f"{limits.SITES:,}. Use a wider spacing or a smaller area."
        )
    prefix = "C"
    while taken_ids.intersection(ids := [f"{prefix}{i + 1}" for i in range(len(chosen))]):
        prefix += "C"
    lon, lat = network.plane.degrees(xy[chosen]).T
    street = [network.names[i] for i in network.name[link[chosen]]]
    return pd.DataFrame({"id": ids, "name": street, "lon": lon, "lat": lat, "cost": 1.0})
