"""Loads the hospitals to which ambulances take patients, and computes the map times to them."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.base import Source
from stationplan.config.city import TravelTimes
from stationplan.config.stage_keys import ForecastKeys, PlaceKeys
from stationplan.errors import InputError
from stationplan.inputs.matrices.supplied import Lists
from stationplan.inputs.tables.named_places import named_places, table_of_places
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.tables.rules import read_by_the_rules
from stationplan.inputs.tables.site_columns import name_other_services
from stationplan.inputs.values import columns
from stationplan.osm.sources import OsmSources
from stationplan.places.places import Places
from stationplan.places.stations import osm_stations
from stationplan.roads.network import Network
from stationplan.travel.few_sites import RoadTrips, supplied_minutes
from stationplan.words import listed, percent

_COLUMNS = ["id", "name", "lon", "lat"]
_LONG_TRIP = 120  # minutes; a longer median trip suggests that the times are in seconds
# The columns of a table of sites that do not apply to hospitals.
_STATION_ONLY_COLUMNS = ("cost", "existing", "opened", "closed", "turnout_minutes")


class HospitalTimes(NamedTuple):
    """The hospitals, and the time to each hospital from each district."""

    table: pd.DataFrame  # id, name, lon, lat
    minutes: Array  # (districts, hospitals) map times; infinite for no route

    def nearest(self) -> tuple[Array, Array]:
        """Return the id of each district's nearest hospital, and the map time to it.

        Both results have the shape (districts,). They hold None and NaN where there is no route.
        """
        minutes = self.minutes.min(axis=1)
        ids = self.table["id"].to_numpy(dtype=object)[self.minutes.argmin(axis=1)]
        has_route = np.isfinite(minutes)
        ids[~has_route] = None
        return ids, np.where(has_route, minutes, np.nan)


def hospitals_of(
    city: PlaceKeys | ForecastKeys,
    places: Places,
    network: Network | None,
    osm: OsmSources | None,
) -> HospitalTimes:
    """Return a city's hospitals. `network` and `osm` are None for a city with its own matrix."""
    source = city.hospitals
    assert source
    districts = places.districts
    if source.osm and network and osm:
        table = _from_openstreetmap(network, osm, city.area.buffer_km * 1000)
    else:
        reader = Reader(network.bounds if network else None, city.is_routed)
        names = {
            name: spellings
            for name, spellings in columns.SITE.items()
            if name not in _STATION_ONLY_COLUMNS
        }
        table = read_by_the_rules(reader, source, partial(_read, reader, names), needed={"id"})
    table = table[_COLUMNS].reset_index(drop=True)
    if network:
        minutes = RoadTrips(city, network, places, table, to_site=True).minutes(network).T
    else:
        minutes = _supplied_hospital_minutes(city, table, districts)
    _warn_of_no_route(table, minutes, districts["weight"].to_numpy())
    return HospitalTimes(table, minutes)


def _read(reader: Reader, names: columns.Names, source: Source) -> pd.DataFrame:
    """Read the user's file of hospitals as a table of places."""
    table = table_of_places(reader, source, names)
    name_other_services(table)
    return named_places(reader, table, "H")


def _from_openstreetmap(network: Network, osm: OsmSources, buffer_m: float) -> pd.DataFrame:
    with warn.silenced():  # its warnings speak of stations, not of hospitals
        table = osm_stations(osm, "hospital", network, buffer_m, with_outside=True)
    if table.empty:
        raise InputError(
            "OpenStreetMap shows no hospital in or near the area. List the hospitals in a file, "
            "and give that file as `hospitals: {file: ...}`."
        )
    names = table["name"].where(table["name"] != "", table["id"])
    warn.alarm(
        f"Patients are taken to the hospitals that OpenStreetMap shows: {listed(names, 12)}. Some "
        "of these hospitals may take no emergencies. Check hospitals_from_osm.csv beside this "
        "report, correct a copy, and give the copy as `hospitals: {file: ...}`."
    )
    return table


def _supplied_hospital_minutes(
    city: PlaceKeys | ForecastKeys, table: pd.DataFrame, districts: pd.DataFrame
) -> Array:
    """Return minutes from the file `hospitals.times`. The shape is (districts, hospitals).

    The file is read in the units of the city's own matrix.
    """
    assert city.hospitals and city.first_matrix
    units = city.first_matrix.model_dump(include={"time_unit", "distance_unit", "kmh", "no_route"})
    source = TravelTimes(file=city.hospitals.times, rows="districts", **units)
    rule = "It needs a row for every district, and a column for every hospital."
    lists = Lists(table, districts)
    minutes = supplied_minutes(source, city.centres[0], lists, table["id"], rule).T
    nearest = minutes.min(axis=1)
    if np.isfinite(nearest).any() and (usual := np.median(nearest[nearest < np.inf])) > _LONG_TRIP:
        warn.alarm(
            f"According to {source.path.name}, the median trip to the nearest hospital takes "
            f"{usual:,.0f} minutes. If the file's times are in seconds, convert them to the unit "
            "of `travel_times`."
        )
    return minutes


def _warn_of_no_route(table: pd.DataFrame, minutes: Array, weight: Array) -> None:
    has_route = np.isfinite(minutes)
    if not has_route.any():
        raise InputError(
            f"`hospitals`: no road leads from any district to {listed(table['id'])}. Check their "
            "coordinates, or raise `area.buffer_km` so that the roads reach them."
        )
    if len(unreached := table["id"][~has_route.any(axis=0)]):
        warn.alarm(
            f"No road leads to the hospital {listed(unreached)}, so no patient is taken there. "
            "Check its coordinates, or raise `area.buffer_km` so that the roads reach it."
        )
    if cut_off := weight[~has_route.any(axis=1)].sum() / weight.sum():
        warn.note(
            f"No road leads to a hospital from {percent(cut_off)} of demand. Those calls are "
            "excluded from the times to hospital, and their jobs end at the scene."
        )
