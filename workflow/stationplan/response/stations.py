"""Today's stations as the log knows them: whose each unit is, and each one's turnout."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.config.city import City
from stationplan.errors import InputError
from stationplan.inputs.log import Log
from stationplan.places.matching import find_stations
from stationplan.words import by_number, counted, listed, suggestion

_USUAL_CALLS = 5  # a station's own turnout counts for half once it has so many calls


@dataclass(frozen=True)
class Turnout:
    """What a log tells of turnout, in minutes."""

    by_station: dict[str, float] = field(default_factory=dict)
    usual: float | None = None


def unit_homes(city: City, units: pd.DataFrame, stations: pd.DataFrame, notes: list[str]) -> Array:
    """Return the position of each unit's station, or -1."""
    assert city.units
    home = find_stations(list(units["station"]), stations)
    strays = units[home < 0]
    if len(strays) == len(units):
        raise InputError(
            f"{city.units.path}, row {listed(strays['row'])}: names no station of the city. "
            + suggestion(strays["station"].iloc[0], stations["id"])
        )
    if len(strays):
        notes.append(
            f"{city.units.path.name}: the city has no station {listed(strays['station'].unique())} "
            f"(row {listed(strays['row'])}), so the figures lack {counted(len(strays), 'unit')}."
        )
    if len(bare := stations["id"][~np.isin(np.arange(len(stations)), home)]):
        notes.append(
            f"{city.units.path.name} lists no unit at {listed(bare)}, so "
            f"{by_number(len(bare), 'it is', 'each is')} taken to have one. If there is none, "
            "leave the station out of `stations`."
        )
    return home


def senders(log: Log, stations: pd.DataFrame, units: pd.DataFrame | None) -> Array:
    """Return the position of the station that each row's unit came from, or -1."""
    unit, station = log.rows["unit"].cat, log.rows["station"].cat
    named = find_stations(list(station.categories), stations)[station.codes]
    by_unit = find_stations(list(unit.categories), stations)
    if units is not None:
        listed_as = find_stations(list(unit.categories), units.assign(id=units["unit"], name=""))
        by_unit = np.append(find_stations(list(units["station"]), stations), -1)[listed_as]
    return np.where(named >= 0, named, by_unit[unit.codes])


def logged_turnout(rows: pd.DataFrame, sender: Array, stations: pd.DataFrame) -> Turnout:
    """Return the median turnouts of these rows. With few calls, a station's leans to the city's."""
    minutes = pd.Series(rows["turnout_minutes"].to_numpy(), sender).dropna()
    if 2 * len(minutes) < len(rows) or minutes.empty:
        return Turnout()
    by_station = minutes[minutes.index >= 0].groupby(level=0).agg(["median", "size"])
    usual = float(minutes.median())
    blend = (by_station["median"] * by_station["size"] + usual * _USUAL_CALLS) / (
        by_station["size"] + _USUAL_CALLS
    )
    ids = stations["id"].to_numpy()[by_station.index]
    return Turnout(dict(zip(ids, blend.round(3).tolist(), strict=True)), round(usual, 3))


def stated_turnout(city: City, sites: pd.DataFrame) -> Array:
    """Return each site's turnout by its own column, or else by the city's key; NaN if neither."""
    stated = sites.get("turnout_minutes", pd.Series(np.nan, sites.index))
    return stated.fillna(np.nan if city.usual_turnout is None else city.usual_turnout).to_numpy()


def site_turnout(city: City, sites: pd.DataFrame, logged: Turnout, notes: list[str]) -> Array:
    """Return each site's turnout: its own, the log's for it, the city's, or the log's usual."""
    stated = sites.get("turnout_minutes", pd.Series(np.nan, sites.index))
    seen = sites["id"].map(logged.by_station).astype(float)
    if len(apart := sites["id"][(stated - seen).abs() > 0.5]):
        notes.append(
            f"The turnout given for {listed(apart)} is over half a minute from the log's. The "
            "given one is used, so today's forecast will differ from what was observed."
        )
    found = stated.fillna(seen)
    usual = logged.usual if city.usual_turnout is None else city.usual_turnout
    if usual is None and found.isna().all():
        raise InputError(
            "`measure: response` adds turnout, and nothing gives it. Set `turnout_minutes` in the "
            "city file, add that column to the stations, or give a log under `calls`."
        )
    if usual is None and found.isna().any():
        usual = float(found.median())
        notes.append(
            f"No turnout is given for {counted(int(found.isna().sum()), 'site')}, where the median "
            f"of the others is used: {usual:g} minutes. Set `turnout_minutes` in the city file."
        )
    return found.fillna(usual or 0).to_numpy()
