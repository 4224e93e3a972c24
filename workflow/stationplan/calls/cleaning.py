"""Matches a log to the city's stations, and finds the entries that cannot be trusted.

A row's *sender* is the station that sent its unit, as a position in `log.stations`, or -1.

A *timed* call is an urgent call whose time is known. The class `Log` (inputs/log.py) describes the
columns of the log's rows.

*Mutual aid* is an answer by a unit that the plans cannot change, such as a neighbouring service's
unit. A *default point* is a coordinate that a dispatch system gives to calls which it could not
locate.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.calls import thresholds
from stationplan.calls.default_points import without_default_points
from stationplan.calls.fleet import fleet_of_the_log, senders, with_homes_by_trips
from stationplan.calls.history import with_inferred_dates
from stationplan.calls.other_towns import without_other_towns
from stationplan.calls.roster import StationUnits, listed_units
from stationplan.calls.straight_lines import StraightLines
from stationplan.calls.unit_types import typed_table, unstationed, with_types
from stationplan.calls.waits import with_waits
from stationplan.config.stage_keys import LogKeys
from stationplan.errors import InputError
from stationplan.inputs.log import Log
from stationplan.roads.network import Network
from stationplan.words import counted, listed, percent

_STATION_COLUMNS = ["id", "name", "lon", "lat", "opened", "closed", "turnout_minutes"]


def cleaned(
    city: LogKeys,
    log: Log,
    stations: pd.DataFrame | None,
    units: pd.DataFrame | None,
    network: Network | None,
) -> Log:
    """Return the log with its stations, their units, and the station that sent each row's unit.

    Args:
        city: The city's keys, as they were when the log was recorded.
        log: The log as it was read.
        stations: Every station that was ever open.
        units: The city's table of units, if it has one.
        network: The city's roads, if it has any. Calls that lie far from the roads are left out,
            unless one of the city's units answered them.
    """
    assert city.calls
    if stations is None or stations.empty:
        raise InputError(
            "The log under `calls` needs today's stations, but no station was found. Give a "
            "`stations` file."
        )
    # Match each row to a station, drop other towns' calls, and find the units' types and waits.
    log = replace(log, stations=stations.reindex(columns=_STATION_COLUMNS).reset_index(drop=True))
    log = log.with_columns(sender=senders(log, units))
    log = without_other_towns(log, network, city.calls)
    log = with_waits(replace(log, rows=with_types(log, units)), city.measure)
    # A simple model of time from straight-line distance serves to test where trips began and ended.
    lines = StraightLines.fit(log.timed.query("not on_the_road"), log.stations)
    if lines and units is None:
        log = log.with_columns(sender=with_homes_by_trips(log, lines))
    log = replace(log, unstationed=unstationed(log, units, lines))
    log = _with_mutual_aid(log)
    if city.calls.default_points == "find":
        log = replace(log, rows=without_default_points(log.rows, lines, log.file))
    # Infer when each station was open, and how many units it had.
    log = replace(log, stations=with_inferred_dates(log, lines))
    counts, roster = _station_units(city, log, units)
    return replace(log, stations=log.stations.assign(units=counts), roster=roster)


def _with_mutual_aid(log: Log) -> Log:
    """Mark as mutual aid the rows of a neighbour's units, and of types that cannot be forecast."""
    not_forecast = log.rows["unit_type"].isin(log.unstationed)
    of_neighbours = _is_neighbours_row(log.rows[~not_forecast], len(log.stations), log.file)
    return log.with_columns(
        mutual_aid=of_neighbours.reindex(not_forecast.index, fill_value=True),
        sender=log.rows["sender"].mask(not_forecast, -1),
    )


def _is_neighbours_row(rows: pd.DataFrame, stations: int, file: str) -> pd.Series:
    """Return whether each row counts as a neighbouring service's row, and warn of those rows.

    The shape is (rows,).
    """
    timed = rows["timed"]
    unknown = rows["sender"] < 0
    has_unknown_name = unknown & ((rows["station"] != "") | (rows["unit"] != ""))
    labels = rows["station"].astype(str).where(rows["station"] != "", rows["unit"].astype(str))
    names = listed(labels[has_unknown_name & timed].value_counts().index)
    share = has_unknown_name[timed].mean()
    if unknown[timed].all():
        which = f" that the city has ({names})" if names else ""
        warn.note(
            f"{file} names no unit or station{which}, so the nearest station is assumed to have "
            "answered each call. The fitted speeds will be too slow wherever another station "
            "answered. Give a `units` file, or name the log's `station` column under `columns`."
        )
        # No row counts as a neighbour's.
        return has_unknown_name & False
    # Many unknown names may be misspellings, but only if some listed station has no calls.
    # Otherwise the unknown names are the other stations of a larger service.
    some_station_has_no_calls = rows["sender"][~unknown].nunique() < stations
    is_misspelt = some_station_has_no_calls and share > thresholds.MUTUAL_AID_MOST_SHARE
    if is_misspelt:
        warn.alarm(
            f"No station is known for {percent(share)} of the timed calls ({names}). The nearest "
            "station is assumed to have answered each of those calls. Check the spelling of the "
            "names, or list the units under `units`."
        )
    elif share:
        warn.alarm_or_note(
            share >= thresholds.MUTUAL_AID_ALARM_SHARE,
            f"Units of no listed station came first to {percent(share)} of the timed calls "
            f"({names}). They are treated as a neighbouring service's units, which keep answering "
            "under every plan, so a new station gains those calls only where it is quicker. If "
            "the units are yours, list them under `stations` or `units`.",
        )
    if blank_share := (unknown & ~has_unknown_name)[timed].mean():
        warn.note(
            f"No station is known for {percent(blank_share)} of the timed calls, because their "
            "rows name no unit. Those calls count in the observed figures, and help to estimate "
            "how widely times vary."
        )
    return has_unknown_name & (not is_misspelt)


def _station_units(city: LogKeys, log: Log, table: pd.DataFrame | None) -> StationUnits:
    """Return the units that the table lists or, without a table, the units that the log shows."""
    ids = log.stations["id"].to_numpy()
    logged_fleet = fleet_of_the_log(log)

    def more_than(counts: np.ndarray | int) -> str:
        """Name the stations at which the log shows more units than `counts`, or return ''."""
        stations = np.flatnonzero(logged_fleet.counts > counts)
        return listed(
            (f"{logged_fleet.counts[station]} at {ids[station]}" for station in stations), 12
        )

    if table is None:
        if several := more_than(1):
            warn.note(
                f"The fleet is counted from how jobs overlap in {log.file}: "
                f"{counted(int(logged_fleet.counts.sum()), 'unit')}, with {several}. To give the "
                "fleet yourself, list the units under `units`. To count only one kind of unit, "
                "filter the log with `where`."
            )
        return logged_fleet
    with warn.silenced():  # the job that makes the places warns of the table's faults
        given = listed_units(city, typed_table(table, log), log.stations, shut=None)
    if more := more_than(given.counts):
        warn.note(
            f"Jobs overlap in {log.file} as if there were more units than `units` lists: {more}. "
            "The listed units were used. Add the missing units to `units`, or filter the log to "
            "one kind of unit with `where`."
        )
    return given
