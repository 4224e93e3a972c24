"""Computes the map times between a few places and every district, with no cut-off time.

A district's *centre* is the point to which trips are timed. A study may use several kinds.
"""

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
    """Places that are joined to the roads once, and can then be timed at any speeds."""

    def __init__(
        self,
        city: PlaceKeys | ForecastKeys,
        network: Network,
        places: Places,
        sites: pd.DataFrame,
        to_site: bool,
    ) -> None:
        """Join `sites`, and each district's first kind of centre, to the roads."""
        districts = places.districts
        lon = np.append(sites["lon"], districts[f"{city.centres[0]}_lon"])
        lat = np.append(sites["lat"], districts[f"{city.centres[0]}_lat"])
        self._is_site = np.arange(len(lon)) < len(sites)
        self._to_site = to_site
        # (places,) True for the places at which trips begin.
        sets_out = ~self._is_site if to_site else self._is_site
        max_snap_m = city.roads.max_snap_m
        self._joints = Joints.of(network, (lon, lat), sets_out, max_snap_m, places.backdrop)

    def minutes(self, network: Network) -> Array:
        """Return the minutes at this network's speeds; infinite for no route.

        The shape is (sites, districts).
        """
        arcs, nodes = self._joints.arcs(network)
        graph = arcs.graph(backwards=self._to_site)
        costs = costs_between(graph, nodes[self._is_site], nodes[~self._is_site])
        return Clock(**network.timing).minutes(costs)


def supplied_minutes(
    source: TravelTimes, centre: str, lists: Lists, site_ids: pd.Series, rule: str
) -> Array:
    """Read the minutes from some sites to all districts, from a user's matrix.

    The shape is (those sites, districts).

    Args:
        source: The matrix's file and units.
        centre: The kind of centre.
        lists: The sites and districts that the city lists.
        site_ids: The ids of the sites to return.
        rule: A sentence that tells the user what the matrix must hold, for the error.
    """
    matrix = read_matrix(Reader(None), source, centre, lists)
    district_ids = lists.districts["id"]
    lacking = set(site_ids) - set(matrix.site_ids)
    lacking |= set(district_ids) - set(matrix.district_ids)
    if lacking:
        raise InputError(
            f"{source.path}: lacks {listed(sorted(lacking))}. {rule} Add the missing ids."
        )
    table = pd.DataFrame(matrix.minutes, matrix.district_ids, matrix.site_ids)
    return table.loc[district_ids, site_ids].to_numpy().T
