"""The map times between a few places and every district, whole and with no horizon."""

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.config.city import TravelTimes
from stationplan.errors import InputError
from stationplan.inputs.matrix import read_matrix
from stationplan.inputs.tables.reader import Reader
from stationplan.roads.network import Network
from stationplan.travel.graph import Clock, cut_open
from stationplan.travel.router import costs_between
from stationplan.travel.snap import snap
from stationplan.words import listed


class RoadTrips:
    """The places, joined to the roads once, so that they can be timed at any speeds."""

    def __init__(
        self,
        network: Network,
        sites: pd.DataFrame,
        districts: pd.DataFrame,
        centre: str,
        max_snap_m: float,
    ) -> None:
        lon = np.append(sites["lon"], districts[f"{centre}_lon"])
        lat = np.append(sites["lat"], districts[f"{centre}_lat"])
        self._snaps = snap(network, lon, lat, max_snap_m)
        self._sites = len(sites)

    def minutes(self, network: Network, to_site: bool) -> Array:
        """Return (sites, districts) the times on the same roads; infinite for no route."""
        arcs, nodes = cut_open(network, self._snaps)
        sites, centres = np.split(nodes, [self._sites])
        costs = costs_between(arcs.graph(backwards=to_site), sites, centres)
        return Clock(**network.timing).minutes(costs)


def supplied_minutes(
    source: TravelTimes, centre: str, site_ids: pd.Series, district_ids: pd.Series, rule: str
) -> Array:
    """Return (sites, districts) the times of a matrix. `rule` tells the user what it must hold."""
    matrix = read_matrix(Reader(None), source, centre, set(site_ids), set(district_ids))
    lacking = set(site_ids) - set(matrix.site_ids)
    lacking |= set(district_ids) - set(matrix.district_ids)
    if lacking:
        raise InputError(f"{source.path}: lacks {listed(sorted(lacking))}. {rule} Add them.")
    table = pd.DataFrame(matrix.minutes, matrix.district_ids, matrix.site_ids)
    return table.loc[district_ids, site_ids].to_numpy().T
