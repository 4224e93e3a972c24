"""Infers the fleet from a log: the station of each unit, and how many units each station has.

A row's *sender* is the station that sent its unit, or -1 if that is not known. The class `Log`
(inputs/log.py) describes the columns of the log's rows.

A unit's *home* is the station at which it is based. A *job* is one unit's work on one call.
"""

import re

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.arrays import Array
from stationplan.calls import thresholds
from stationplan.calls.misplaced import better_place
from stationplan.calls.roster import StationUnits, all_day_units
from stationplan.calls.straight_lines import StraightLines
from stationplan.inputs.log import Log
from stationplan.places.matching import find_stations
from stationplan.words import counted, listed


def senders(log: Log, units: pd.DataFrame | None) -> Array:
    """Return the position in `log.stations` of the station that sent each row, or -1.

    The shape is (rows,). The row's own station is tried first, then the table of `units`, and then
    the unit's name.
    """
    unit = log.rows["unit"].cat
    station = log.rows["station"].cat
    named = find_stations(list(station.categories), log.stations)[station.codes]
    by_unit = find_stations(list(unit.categories), log.stations)
    if units is not None:
        listed_as = find_stations(list(unit.categories), units.assign(id=units["unit"], name=""))
        homes = np.append(find_stations(list(units["station"]), log.stations), -1)[listed_as]
        by_unit = np.where(listed_as >= 0, homes, by_unit)
    return np.where(named >= 0, named, by_unit[unit.codes])


def with_homes_by_trips(log: Log, lines: StraightLines) -> Array:
    """Return each row's station, with a station inferred for unlisted units where possible.

    The shape is (rows,). A unit is matched by its number (E38 belongs to S38), unless its calls lie
    far from that station. Otherwise it is given the station that is nearest to at least half of its
    calls, unless its travel times suggest another starting point.
    """
    rows = log.rows
    has_no_home = (rows["sender"] < 0) & (rows["station"] == "") & (rows["unit"] != "")
    their_trips = rows[has_no_home & rows["timed"] & rows["lon"].notna()]
    homes = {}
    for unit, trips in their_trips.groupby("unit", observed=True):
        same_number = _station_with_same_number(str(unit), log.stations)
        if same_number >= 0 and _may_be_from(same_number, trips, lines):
            homes[unit] = same_number
        elif len(trips) >= thresholds.LINE_FEWEST_TRIPS:
            times_nearest = np.bincount(lines.nearest(trips))
            station = int(times_nearest.argmax())
            is_usually_nearest = times_nearest[station] >= len(trips) / 2
            if is_usually_nearest and better_place(lines, trips, station) is None:
                homes[unit] = station
    if homes:
        named = (f"{unit} at {log.stations['id'].iloc[station]}" for unit, station in homes.items())
        warn.note(
            f"No table gives the station of {counted(len(homes), 'unit')} of {log.file}. The "
            f"stations were inferred from the units' numbers and trips: {listed(named, 12)}. To "
            "be sure of the stations, list the units under `units`."
        )
    by_trips = rows["unit"].astype(str).map(homes).fillna(-1).to_numpy(dtype=int)
    return np.where(has_no_home, by_trips, rows["sender"])


def _station_with_same_number(unit: str, stations: pd.DataFrame) -> int:
    """Return the one station whose id, or else whose name, has the unit's number; or -1."""

    def numbers(text: str) -> list[int]:
        return [int(digits) for digits in re.findall(r"\d{1,9}", text)]

    if len(numbers(unit)) != 1:
        return -1
    for column in ("id", "name"):
        matches = np.flatnonzero([numbers(text) == numbers(unit) for text in stations[column]])
        if len(matches) == 1:
            return int(matches[0])
    return -1


def _may_be_from(station: int, trips: pd.DataFrame, lines: StraightLines) -> bool:
    """Return whether a station is one of the few nearest stations for most of these calls."""
    metres = np.linalg.norm(lines.ends(trips)[:, None] - lines.homes, axis=2)
    nearer_stations = (metres < metres[:, [station]]).sum(axis=1)
    most = min(thresholds.HOME_NEARER_STATIONS, len(lines.homes) // 4)
    return bool(np.median(nearer_stations) <= most)


def fleet_of_the_log(log: Log) -> StationUnits:
    """Return the units of each type that each station needs, to explain its jobs in the log."""
    jobs = log.rows[log.rows["sender"] >= 0]
    types = [name for name in jobs["unit_type"].unique() if name]
    if not types:
        return StationUnits(_counted_units(log, jobs), {})
    stations = np.arange(len(log.stations))
    homes = []
    for name in types:
        of_type = jobs[jobs["unit_type"] == name]
        sent = np.bincount(of_type["sender"], minlength=len(stations))
        # A unit that only covered a station for a day does not belong to that station.
        most_visiting_jobs = thresholds.UNIT_STAND_IN_SHARE * sent[sent > 0].mean()
        has_this_type = sent >= min(
            max(thresholds.UNIT_FEWEST_OVERLAPS, most_visiting_jobs), sent.max()
        )
        homes.append(np.repeat(stations, _counted_units(log, of_type) * has_this_type))
    unit_types = np.repeat(types, list(map(len, homes)))
    return all_day_units(np.concatenate(homes), unit_types, len(stations))


def _counted_units(log: Log, jobs: pd.DataFrame) -> Array:
    """Return how many units each station needs, to explain how its jobs overlap.

    The shape is (stations,).
    """
    counts = np.ones(len(log.stations), dtype=int)
    if not log.tells_of_busy_crews:
        return counts
    for station, own in jobs.dropna(subset=["sent", "busy_minutes"]).groupby("sender"):
        start = own["sent"].to_numpy()
        counts[station] = _most_at_once(start, start + 60 * own["busy_minutes"].to_numpy())
        labels = [str(label) for label in own["unit"].unique()]
        # A unit cannot do two jobs at once, so there are no more units than labels. That does not
        # hold if the labels are only names of stations.
        if "" not in labels and (find_stations(labels, log.stations) < 0).any():
            counts[station] = min(counts[station], len(labels))
    return counts


def _most_at_once(start: Array, end: Array) -> int:
    """Return the most jobs that overlap, ignoring overlaps that are rare enough to be mistakes."""
    # Go through all starts and ends in order of time, counting the jobs that are under way.
    moments = np.concatenate([end, start])
    by_time = np.argsort(moments, kind="stable")
    step = np.repeat([-1, 1], len(start))[by_time]
    under_way = np.maximum(np.cumsum(step), 0)
    # Item n is the number of jobs whose start brought the count of jobs under way to n.
    starts_by_overlap = np.bincount(under_way[step > 0])
    spans = np.diff(moments[by_time])
    spans = np.minimum(spans, 20 * np.quantile(spans, 0.99))  # gaps in the log are not idle time
    # Item n is the share of the time during which exactly n jobs were under way.
    time_share = np.bincount(under_way[:-1], spans, len(starts_by_overlap)) / max(spans.sum(), 1)
    # Count one more unit for as long as enough jobs began while all the counted units were busy.
    units = 1
    while units + 1 < len(starts_by_overlap):
        # If the station had one more unit, about this many jobs would begin at such times.
        expected = len(start) * time_share[units]
        needed = max(
            thresholds.UNIT_FEWEST_OVERLAPS,
            thresholds.UNIT_LEAST_SHARE * len(start),
            thresholds.UNIT_LEAST_OF_EXPECTED * expected,
        )
        if starts_by_overlap[units + 1] < needed:
            break
        units += 1
    return units
