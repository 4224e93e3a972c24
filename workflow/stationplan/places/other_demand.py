"""Sums each measure of `other_demand` by district.

A "measure" is another way to count demand, such as population in a study of fires. Plans are chosen
for the city's own demand, and are then tested against each measure.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.stage_keys import PlaceKeys
from stationplan.errors import InputError
from stationplan.inputs.city_files import CityFiles
from stationplan.inputs.districts import other_demand_column
from stationplan.osm.sources import OsmSources
from stationplan.places.demand import assign
from stationplan.places.demand_points import OSM_UNITS, demand_points, points_for_a_matrix
from stationplan.places.places import Places
from stationplan.roads.network import Network
from stationplan.words import percent

PointsByName = dict[str, pd.DataFrame]  # each frame has the columns lon, lat and weight


def points_on_roads(
    city: PlaceKeys, files: CityFiles, network: Network, osm: OsmSources
) -> PointsByName:
    """Return the points of each measure that is not a column of the districts' file."""
    by_name = {}
    for name, measure in city.other_demand.items():
        if measure.column:
            continue
        table = files.other_demand.get(name)
        unit = OSM_UNITS[measure.osm or "roads"] if table is None else table.attrs["unit"]
        with _messages_naming(name):
            points = demand_points(
                replace(city, demand=measure), replace(files, demand=table), network, osm, unit
            ).demand
        assert points is not None
        by_name[name] = points
    return by_name


def points_with_no_roads(
    city: PlaceKeys, files: CityFiles, districts: pd.DataFrame
) -> PointsByName:
    """Return the points of each measure that has a file, for a city with a supplied matrix."""
    by_name = {}
    for name, table in files.other_demand.items():
        with _messages_naming(name):
            points = points_for_a_matrix("demand", city.other_demand[name], table, districts).demand
        assert points is not None
        by_name[name] = points
    return by_name


def add_other_demand(city: PlaceKeys, places: Places, by_name: PointsByName, area: Any) -> None:
    """Give the districts a column for each measure. `area` is the study's outline, or None."""
    districts = places.districts
    for name, measure in city.other_demand.items():
        column = other_demand_column(name)
        if name in by_name:
            weight = _by_district(by_name[name], places, area)
            districts[column] = weight.round(6)
            share_outside = 1 - weight.sum() / max(by_name[name]["weight"].sum(), 1e-300)
            # The map goes on beyond the area, and nobody expects that part of the map to count.
            if weight.any() and share_outside > 1e-6 and not measure.osm:
                warn.note(
                    f"`other_demand.{name}`: {percent(share_outside)} of this measure lies outside "
                    "every district, and is excluded from the results."
                )
        if not districts[column].any():
            raise InputError(
                f"`other_demand.{name}`: this measure is 0 in every district. Check that its data "
                "is for this area, or remove it."
            )
        shares = districts[[column, "weight"]] / districts[[column, "weight"]].sum()
        if np.allclose(shares[column], shares["weight"], rtol=1e-4, atol=0):
            warn.note(
                f"`other_demand.{name}` gives each district the same share as the city's own "
                "demand does, so it tests nothing. Check which column is the districts' weight."
            )


def _by_district(points: pd.DataFrame, places: Places, area: Any) -> Array:
    """Return the summed weight of the points in each district. The shape is (districts,)."""
    district = assign(points, places.district_shapes(), area)
    inside = district >= 0
    weight = points["weight"].to_numpy()
    return np.bincount(district[inside], weight[inside], len(places.districts))


@contextmanager
def _messages_naming(name: str) -> Iterator[None]:
    """Make the block's errors and warnings name this measure, and not the key `demand`."""

    def renamed(text: str) -> str:
        text = text.replace(" demand_places.csv lists every name.", "")  # lists only `demand`
        return text.replace("`demand", f"`other_demand.{name}")

    try:
        with warn.collected() as raised:
            yield
    except InputError as error:
        raise InputError(renamed(str(error))) from None
    warn.Warnings([*map(renamed, raised.alarms)], [*map(renamed, raised.notes)]).pass_on()
