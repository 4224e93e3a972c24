"""The fleet as a log and a `units` table show it: whose each unit is, and how many each has."""

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.calls.misplaced import FEWEST_TRIPS, better_place
from stationplan.calls.straight_lines import StraightLines
from stationplan.config.stage_keys import LogKeys
from stationplan.errors import InputError
from stationplan.inputs.log import Log
from stationplan.places.matching import find_stations
from stationplan.places.places import Places
from stationplan.simulation.units import Roster, Units
from stationplan.words import by_number, counted, listed, suggestion

_FEWEST_OVERLAPS = 3
_LEAST_SHARE = 0.005
_LEAST_OF_EXPECTED = 0.4  # of the overlaps that one more unit would cause; late stamps cause few


def listed_units(
    city: LogKeys,
    units: pd.DataFrame,
    stations: pd.DataFrame,
    shut: pd.DataFrame | None,
    notes: list[str],
) -> tuple[Array, Roster]:
    """Return (stations,) how many units the table gives each, and their roster.

    The table may also name stations that are `shut`.
    """
    assert city.units
    everywhere = pd.concat([stations, shut]).drop_duplicates("id")
    home = find_stations(list(units["station"]), everywhere)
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
    counts = np.bincount(home[home >= 0], minlength=len(everywhere))[: len(stations)]
    if len(bare := stations["id"][counts == 0]):
        notes.append(
            f"{city.units.path.name} lists no unit at {listed(bare)}, so "
            f"{by_number(len(bare), 'it is', 'each is')} taken to have one. If there is none, "
            "leave the station out of `stations`."
        )
    return _with_roster(
        units.assign(home=home)[(home >= 0) & (home < len(stations))], len(stations)
    )


def _with_roster(units: pd.DataFrame, stations: int) -> tuple[Array, Roster]:
    """Return each station's count and the roster, with one of the main type where it has none."""
    main = units["type"].mode().iloc[0] if len(units) else ""
    usual = {
        "type": main,
        "crew": units["crew"][units["type"] == main].median(),
        "begins": 0.0,
        "hours": 24.0,
    }
    bare = pd.DataFrame({"home": np.setdiff1d(np.arange(stations), units["home"])}).assign(**usual)
    units = pd.concat([part for part in (units, bare) if len(part)] or [units])
    units = units.sort_values(["home", "hours"], ascending=[True, False], kind="stable")
    roster: Roster = {}
    if (units["hours"] < 24).any():
        roster["shift"] = units[["begins", "hours"]].to_numpy(dtype=float).tolist()
    if main:
        roster["type"] = units["type"].tolist()
    if len(units) and units["crew"].notna().all():
        roster["crew"] = units["crew"].tolist()
    return np.bincount(units["home"].astype(int), minlength=stations), roster


def fleet_of_the_log(log: Log) -> tuple[Array, Roster]:
    """Return each station's count of units and their roster, by its jobs of each type."""
    jobs = log.rows[log.rows["sender"] >= 0]
    units = []
    types = [name for name in jobs["unit_type"].unique() if name]
    if not types:
        return counted_units(log, jobs), {}
    for name in types:
        of_type = jobs[jobs["unit_type"] == name]
        sent = np.bincount(of_type["sender"], minlength=len(log.stations))
        # A unit that stood in at a station for a day is not of it.
        has_one = sent >= min(max(_FEWEST_OVERLAPS, 0.03 * sent[sent > 0].mean()), sent.max())
        units += [
            (home, name)
            for home in np.repeat(np.arange(len(sent)), counted_units(log, of_type) * has_one)
        ]
    table = pd.DataFrame(units, columns=["home", "type"]).assign(
        crew=np.nan, begins=0.0, hours=24.0
    )
    return _with_roster(table, len(log.stations))


def as_at(stations: pd.DataFrame, log: Log) -> tuple[Array, Roster]:
    """Return the log's fleet at today's stations. One keeps its units wherever it has moved to."""
    logged = Units.counted(log.stations["units"], log.roster)
    home = pd.Index(stations["id"]).get_indexer(log.stations["id"])[logged.site]
    table = pd.DataFrame(
        {"home": home, "type": logged.type, "crew": np.nan, "begins": 0.0, "hours": 24.0}
    )
    return _with_roster(table[home >= 0], len(stations))


def senders(log: Log, stations: pd.DataFrame, units: pd.DataFrame | None) -> Array:
    """Return the position of the station that each row's unit came from, or -1."""
    unit = log.rows["unit"].cat
    station = log.rows["station"].cat
    named = find_stations(list(station.categories), stations)[station.codes]
    by_unit = find_stations(list(unit.categories), stations)
    if units is not None:
        listed_as = find_stations(list(unit.categories), units.assign(id=units["unit"], name=""))
        homes = np.append(find_stations(list(units["station"]), stations), -1)[listed_as]
        by_unit = np.where(listed_as >= 0, homes, by_unit)
    return np.where(named >= 0, named, by_unit[unit.codes])


def with_homes_by_trips(log: Log, lines: StraightLines) -> Array:
    """Return the senders, with a station for each unlisted unit whose trips begin at one."""
    rows = log.rows
    homeless = (rows["sender"] < 0) & (rows["station"] == "") & (rows["unit"] != "")
    homes = {}
    trips_by_unit = rows[homeless & rows["timed"] & rows["lon"].notna()].groupby(
        "unit", observed=True
    )
    for unit, trips in trips_by_unit:
        if len(trips) >= FEWEST_TRIPS:
            nearest = np.bincount(lines.nearest(trips))
            station = int(nearest.argmax())
            if nearest[station] >= len(trips) / 2 and better_place(lines, trips, station) is None:
                homes[unit] = station
    if homes:
        named = (f"{unit} at {log.stations['id'].iloc[station]}" for unit, station in homes.items())
        log.notes.append(
            f"No table gives the station of {counted(len(homes), 'unit')} of {log.file}. By where "
            f"their trips lead, they are taken to stand: {listed(named, 12)}. To be sure, list "
            "them under `units`."
        )
    found = rows["unit"].astype(str).map(homes).fillna(-1).to_numpy(dtype=int)
    return np.where(homeless, found, rows["sender"])


def counted_units(log: Log, jobs: pd.DataFrame) -> Array:
    """Return (stations,) the units that each must have, for as many of these jobs to overlap."""
    counts = np.ones(len(log.stations), dtype=int)
    if not log.tells_of_busy_crews:
        return counts
    jobs = jobs.dropna(subset=["sent", "busy_minutes"])
    for station, of_station in jobs.groupby("sender"):
        start = of_station["sent"].to_numpy()
        counts[station] = _at_once(start, start + 60 * of_station["busy_minutes"].to_numpy())
        labels = [str(label) for label in of_station["unit"].unique()]
        # A unit can't overlap with itself, unless its label is only the name of its station.
        if "" not in labels and (find_stations(labels, log.stations) < 0).any():
            counts[station] = min(counts[station], len(labels))
    return counts


def _at_once(start: Array, end: Array) -> int:
    """Return the most jobs that are under way at once, more often than slips explain."""
    moments = np.concatenate([end, start])
    order = np.argsort(moments, kind="stable")
    step = np.repeat([-1, 1], len(start))[order]
    under_way = np.maximum(np.cumsum(step), 0)
    started = np.bincount(under_way[step > 0])  # jobs, by how many were then under way
    spans = np.diff(moments[order])
    spans = np.minimum(spans, 20 * np.quantile(spans, 0.99))  # a gap in the log is no idle time
    time_share = np.bincount(under_way[:-1], spans, len(started)) / max(spans.sum(), 1)
    units = 1
    while units + 1 < len(started):
        expected = len(start) * time_share[units]  # that would begin while all of them are out
        needed = max(_FEWEST_OVERLAPS, _LEAST_SHARE * len(start), _LEAST_OF_EXPECTED * expected)
        if started[units + 1] < needed:
            break
        units += 1
    return units


def todays_fleet(places: Places) -> Units:
    return Units.counted(places.units[places.sites["existing"]], places.roster)
