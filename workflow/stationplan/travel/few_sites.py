"""The map times between a few places and every district, whole and with no horizon."""

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.config.city import TravelTimes
from stationplan.config.stage_keys import ForecastKeys, PlaceKeys
from stationplan.errors import InputError
from stationplan.inputs.matrices.read import read_matrix
from stationplan.inputs.matrices.supplied import Lists
from stationplan.inputs.tables.reader import Reader
from stationplan.places.places import Places
from stationplan.roads.network import Network
from stationplan.travel.graph import Clock
from stationplan.travel.off_road import Joints
from stationplan.travel.router import costs_between
from stationplan.words import listed


class RoadTrips:
    """The places, joined to the roads once, so that they can be timed at any speeds."""

    def __init__(
        self,
        city: PlaceKeys | ForecastKeys,
        network: Network,
        places: Places,
        sites: pd.DataFrame,
        to_site: bool,
    ) -> None:
        """Trips run between `sites` and the first centre of each of the places' districts."""
        districts = places.districts
        lon = np.append(sites["lon"], districts[f"{city.centres[0]}_lon"])
        lat = np.append(sites["lat"], districts[f"{city.centres[0]}_lat"])
        self._is_site = np.arange(len(lon)) < len(sites)
        self._to_site = to_site
        sets_out = ~self._is_site if to_site else self._is_site
        max_snap_m = city.roads.max_snap_m
        self._joints = Joints.of(network, (lon, lat), sets_out, max_snap_m, places.backdrop)

    def minutes(self, network: Network) -> Array:
        """Return (sites, districts) the times on the same roads; infinite for no route."""
        arcs, nodes = self._joints.arcs(network)
        graph = arcs.graph(backwards=self._to_site)
        costs = costs_between(graph, nodes[self._is_site], nodes[~self._is_site])
        return Clock(**network.timing).minutes(costs)


def supplied_minutes(
    source: TravelTimes, centre: str, lists: Lists, site_ids: pd.Series, rule: str
) -> Array:
    """Return (sites, districts) the times of a matrix, for some sites and every listed district.

    `rule` tells the user what the matrix must hold.
    """
    matrix = read_matrix(Reader(None), source, centre, lists)
    district_ids = lists.districts["id"]
    lacking = set(site_ids) - set(matrix.site_ids)
    lacking |= set(district_ids) - set(matrix.district_ids)
    if lacking:
        raise InputError(f"{source.path}: lacks {listed(sorted(lacking))}. {rule} Add them.")
    table = pd.DataFrame(matrix.minutes, matrix.district_ids, matrix.site_ids)
    return table.loc[district_ids, site_ids].to_numpy().T
