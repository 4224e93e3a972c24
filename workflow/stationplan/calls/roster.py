"""Lists how many units each station has, with their types, crews and working hours."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.stage_keys import LogKeys
from stationplan.errors import InputError
from stationplan.inputs.log import Log
from stationplan.places.matching import find_stations
from stationplan.words import by_number, counted, listed, suggestion

# A roster may have the keys `shift`, `type` and `crew`. Each key has a list with one item for every
# unit, in the order of the stations.
Roster = dict[str, list[Any]]


class StationUnits(NamedTuple):
    """The number of units at each station, with the details of those units."""

    counts: Array  # (stations,)
    roster: Roster


def listed_units(
    city: LogKeys, units: pd.DataFrame, stations: pd.DataFrame, shut: pd.DataFrame | None
) -> StationUnits:
    """Return the units that the city's table assigns to the stations.

    Args:
        city: Gives the path of the table, for messages.
        units: The table of units, as it was read.
        stations: The stations that are open.
        shut: The stations that are not open. The table may name them without a warning.
    """
    assert city.units
    path = city.units.path
    # The open stations come first, so a position below len(stations) means an open station.
    all_stations = pd.concat([stations, shut]).drop_duplicates("id")
    home = find_stations(list(units["station"]), all_stations)
    at_unknown_station = units[home < 0]
    if len(at_unknown_station) == len(units):
        raise InputError(
            f"{path}, row {listed(at_unknown_station['row'])}: the unit's station is not one of "
            "the city's stations. "
            + suggestion(at_unknown_station["station"].iloc[0], stations["id"])
        )
    if len(at_unknown_station):
        warn.note(
            f"{path.name}: the city has no station "
            f"{listed(at_unknown_station['station'].unique())} (row "
            f"{listed(at_unknown_station['row'])}), so the results leave out "
            f"{counted(len(at_unknown_station), 'unit')}."
        )
    at_open_station = (home >= 0) & (home < len(stations))
    counts = np.bincount(home[at_open_station], minlength=len(stations))
    if len(without_units := stations["id"][counts == 0]):
        warn.note(
            f"{path.name} lists no unit at {listed(without_units)}, so "
            f"{by_number(len(without_units), 'that station is', 'each of those stations is')} "
            "assumed to have one unit. If a station has no unit, leave the station out of "
            "`stations`."
        )
    return _station_units(units.assign(home=home)[at_open_station], len(stations))


def logged_units_at(stations: pd.DataFrame, log: Log) -> StationUnits:
    """Return the log's fleet at today's `stations`, matched by id.

    A moved station keeps its units.
    """
    home_today = pd.Index(stations["id"]).get_indexer(log.stations["id"])
    home = np.repeat(home_today, log.stations["units"])
    types = np.array(log.roster.get("type", [""] * len(home)))
    return all_day_units(home[home >= 0], types[home >= 0], len(stations))


def all_day_units(home: Array, types: Array, stations: int) -> StationUnits:
    """Return a fleet that works all day, from each unit's station and type.

    Both arguments have the shape (units,).
    """
    table = pd.DataFrame(
        {"home": home, "type": types, "crew": np.nan, "begins": 0.0, "hours": 24.0}
    )
    return _station_units(table, stations)


def duty_hours(log: Log) -> Array:
    """Return the total hours that each station's units are on duty in a day.

    The shape is (stations,).
    """
    home = np.repeat(np.arange(len(log.stations)), log.stations["units"])
    hours = [lasts for _, lasts in log.roster.get("shift", [(0, 24)] * len(home))]
    return np.bincount(home, hours)


def _station_units(units: pd.DataFrame, stations: int) -> StationUnits:
    """Return the units of a table. A station with no unit gets one unit of the commonest type."""
    main_type = units["type"].mode().iloc[0] if len(units) else ""
    assumed_units = pd.DataFrame({"home": np.setdiff1d(np.arange(stations), units["home"])}).assign(
        type=main_type,
        crew=units["crew"][units["type"] == main_type].median(),
        begins=0.0,
        hours=24.0,
    )
    units = pd.concat([part for part in (units, assumed_units) if len(part)] or [units])
    units = units.sort_values(["home", "hours"], ascending=[True, False], kind="stable")
    # The roster gets a key only if the table has something to say under that key.
    roster: Roster = {}
    if (units["hours"] < 24).any():
        roster["shift"] = units[["begins", "hours"]].to_numpy(dtype=float).tolist()
    if main_type:
        roster["type"] = units["type"].tolist()
    if len(units) and units["crew"].notna().all():
        roster["crew"] = units["crew"].tolist()
    return StationUnits(np.bincount(units["home"].astype(int), minlength=stations), roster)
