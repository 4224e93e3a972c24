"""Sets a log beside its stations, and finds what in it must not be taken at its word."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.calls.default_points import without_default_points
from stationplan.calls.fleet import fleet_of_the_log, listed_units, senders, with_homes_by_trips
from stationplan.calls.history import with_inferred_dates
from stationplan.calls.other_towns import without_other_towns
from stationplan.calls.straight_lines import StraightLines
from stationplan.calls.unit_types import typed_table, unstationed, with_types
from stationplan.config.stage_keys import LogKeys
from stationplan.errors import InputError
from stationplan.inputs.log import Log
from stationplan.roads.network import Network
from stationplan.simulation.units import Roster
from stationplan.words import counted, listed, percent

_COLUMNS = ["id", "name", "lon", "lat", "opened", "closed", "turnout_minutes"]
_WEIGHTY_SHARE = 0.1


def audited(
    city: LogKeys,
    log: Log,
    stations: pd.DataFrame | None,
    units: pd.DataFrame | None,
    network: Network | None,
) -> Log:
    """Return the log with its stations and senders. `stations` are all that were ever open."""
    assert city.calls
    if stations is None or stations.empty:
        raise InputError(
            "`calls` tells of today's stations, and none was found. Give a `stations` file."
        )
    log = replace(log, stations=stations.reindex(columns=_COLUMNS).reset_index(drop=True))
    log = replace(log, rows=log.rows.assign(sender=senders(log, log.stations, units)))
    log = without_other_towns(log, network, city.calls)
    log = replace(log, rows=with_types(log, units))
    lines = StraightLines.fit(log.timed, log.stations)
    if lines and units is None:
        log = replace(log, rows=log.rows.assign(sender=with_homes_by_trips(log, lines)))
    log.unstationed = unstationed(log, units, lines)
    apart = log.rows["unit_type"].isin(log.unstationed)
    foreign = _foreign(replace(log, rows=log.rows[~apart])).reindex(apart.index, fill_value=True)
    log = replace(
        log, rows=log.rows.assign(foreign=foreign, sender=log.rows["sender"].mask(apart, -1))
    )
    if city.calls.default_points == "find":
        rows = without_default_points(log.rows, lines, log.file, log.alarms, log.notes)
        log = replace(log, rows=rows)
    log = replace(log, stations=with_inferred_dates(log, lines))
    log.stations["units"], log.roster = _units(city, log, units)
    return log


def _foreign(log: Log) -> pd.Series:
    """Return which rows name a unit or a station that is not the city's, and say so."""
    rows = log.rows
    timed = log.rows["timed"]
    unknown = rows["sender"] < 0
    labelled = unknown & ((rows["station"] != "") | (rows["unit"] != ""))
    labels = rows["station"].astype(str).where(rows["station"] != "", rows["unit"].astype(str))
    names = listed(labels[labelled & timed].value_counts().index)
    share = labelled[timed].mean()
    if unknown[timed].all():
        why = f"that the city has ({names})" if names else ""
        log.notes.append(
            f"{log.file} names no unit or station {why}".strip() + ", so each call's nearest "
            "station is taken to have answered it. Fitted speeds are then too slow where another "
            "came. Give `units`, or map `station`."
        )
    elif share > 0.5:  # which is rather a matter of spelling
        log.alarms.append(
            f"No station is known for {percent(share)} of the timed calls ({names}). Each is taken "
            "to have had its nearest. List those units under `units`, or check the spelling."
        )
    elif share:
        (log.alarms if share >= _WEIGHTY_SHARE else log.notes).append(
            f"Units of no listed station came first to {percent(share)} of the timed calls "
            f"({names}). They are taken for a neighbour's, which go on answering under every plan, "
            "so a new station gains only where it is quicker. If they are yours, list them under "
            "`stations` or `units`."
        )
    if (blank := (unknown & ~labelled)[timed].mean()) and not unknown[timed].all():
        log.notes.append(
            f"No station is known for {percent(blank)} of the timed calls, which name no unit. "
            "They count as observed, and for the spread of times."
        )
    return labelled & (share <= 0.5) & (not unknown[timed].all())


def _units(city: LogKeys, log: Log, table: pd.DataFrame | None) -> tuple[Array, Roster]:
    """Return their counts and roster: as the table lists them, or else as the log shows them."""
    ids = log.stations["id"].to_numpy()
    (seen, roster) = fleet_of_the_log(log)
    given = np.ones(len(ids), dtype=int)
    if table is not None:
        given, roster = listed_units(city, typed_table(table, log), log.stations, None, [])
    more = listed((f"{seen[i]} at {ids[i]}" for i in np.flatnonzero(seen > given)), 12)
    if more and table is None:
        log.notes.append(
            f"The fleet is counted from how jobs overlap in {log.file}: "
            f"{counted(int(seen.sum()), 'unit')}, with {more}. To give it yourself, list the "
            "units under `units`, or keep one kind with `where`."
        )
    elif more:
        log.notes.append(
            f"Jobs overlap in {log.file} as if there were more units than `units` lists: {more}. "
            "The list is used. Add them to it, or keep one kind of unit with `where`."
        )
    return seen if table is None else given, roster
