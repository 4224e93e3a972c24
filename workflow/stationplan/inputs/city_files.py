"""Reads all of a city's own files, and checks them against each other.

`expected_bounds` is the box (west, south, east, north) in which the files' positions should lie. It
is the study area's box, or None if that is not known yet.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.city import Features
from stationplan.config.stage_keys import LogKeys, PlaceKeys
from stationplan.errors import InputError
from stationplan.inputs.calls import read_log
from stationplan.inputs.districts import read_districts
from stationplan.inputs.incidents import read_incidents
from stationplan.inputs.log import Log
from stationplan.inputs.matrices.read import read_matrix
from stationplan.inputs.matrices.supplied import Lists, Supplied
from stationplan.inputs.raster import read_raster
from stationplan.inputs.shapes import read_shapes
from stationplan.inputs.sites import read_sites
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.trips import read_trips
from stationplan.inputs.units import read_units
from stationplan.inputs.values.columns import NoSuchColumnError
from stationplan.inputs.values.coordinates import Bounds
from stationplan.inputs.values.dates import day_text, today
from stationplan.words import counted, listed

# A station and a candidate with the same id are one place if they are within about 100 m.
_SAME_PLACE_DEGREES = 0.001


@dataclass
class CityFiles:
    """Each frame is None where the city has no such file."""

    stations: pd.DataFrame | None = None
    candidates: pd.DataFrame | None = None
    districts: pd.DataFrame | None = None
    demand: pd.DataFrame | None = None
    # Only the measures of `other_demand` that have a file of their own, by name.
    other_demand: dict[str, pd.DataFrame] = field(default_factory=dict)
    matrices: dict[str, Supplied] = field(default_factory=dict)  # by kind of district centre
    units: pd.DataFrame | None = None
    zones: tuple[Array, list[str]] | None = None  # (shapes,) geometry, and each shape's zone
    # All stations, including closed and future ones. `stations` holds only those that are open now.
    ever_open: pd.DataFrame | None = None
    listed_sites: pd.DataFrame | None = None  # stations and candidates, in their files' order
    # For each file of `suitability`: its keys, (shapes,) its geometry, and each shape's class.
    shapes: list[tuple[Features, Array, list[str]]] = field(default_factory=list)


class Checked(NamedTuple):
    """The result of `check_files`. The reader holds the record of how each file was read."""

    reader: Reader
    files: CityFiles
    log: Log | None


def read_stations(city: LogKeys, expected_bounds: Bounds | None) -> CityFiles:
    """Read only the sites and the units, with no warnings.

    `city` names the files, and `expected_bounds` is the study area's box, if it is known.
    """
    reader = _reader(city, expected_bounds)
    files = CityFiles()
    with warn.silenced():
        _stations_and_candidates(city, reader, files)
        if city.units:
            files.units = read_units(reader, city.units)
    return files


def read_files(city: PlaceKeys, expected_bounds: Bounds | None) -> CityFiles:
    """Read the files that the sites and the districts are made from.

    `city` names the files, and `expected_bounds` is the study area's box, if it is known.
    """
    return _read(city, _reader(city, expected_bounds))


def _reader(city: LogKeys, expected_bounds: Bounds | None) -> Reader:
    reader = Reader(expected_bounds, city.is_routed, city.asked_columns)
    if city.first_matrix and city.first_matrix.match == "ids":
        reader.matrices = [*city.first_matrix.parts]
    else:
        reader.needs_ids = False
    return reader


def _read(city: PlaceKeys, reader: Reader) -> CityFiles:
    files = CityFiles()
    # A group's column is looked for in the demand's file first, and then in the districts' file.
    groups = city.groups if not (city.demand and city.demand.file) else []
    if city.demand and city.demand.file and city.groups:
        groups = _read_demand(city, reader, files)
    if city.districts and city.districts.file:
        weighted = not (city.demand or city.calls)
        zone = city.zoning.column if city.zoning and not city.zoning.file else None
        headers = {name: each.column for name, each in city.other_demand.items() if each.column}
        files.districts = read_districts(reader, city.districts, weighted, groups, zone, headers)
    _stations_and_candidates(city, reader, files)
    if city.units:
        files.units = read_units(reader, city.units)
    if city.demand and city.demand.file and not city.groups:
        files.demand = read_incidents(reader, city.demand)
    elif city.demand and city.demand.raster:
        files.demand = read_raster(city.demand, reader.expected_bounds)
    for name, measure in city.other_demand.items():
        if measure.file:
            files.other_demand[name] = read_incidents(reader, measure)
        elif measure.raster:
            files.other_demand[name] = read_raster(measure, reader.expected_bounds)
    if city.zoning and city.zoning.file:
        files.zones = read_shapes(reader, city.zoning, city.zoning.column)
    if city.suitability:
        for layer in city.suitability.layers:
            files.shapes += (
                [(layer, *read_shapes(reader, layer, layer.column))] if layer.file else []
            )
        for ground in city.suitability.forbidden:
            files.shapes += [(ground, *read_shapes(reader, ground))] if ground.file else []
    # The matrices come last, because they are matched with the sites and the districts.
    if city.travel_times:
        lists = lists_for_a_matrix(city, files)
        for centre in city.centres:
            files.matrices[centre] = read_matrix(
                reader, city.travel_times.of(centre), centre, lists
            )
    return files


def lists_for_a_matrix(city: LogKeys, files: CityFiles) -> Lists:
    """Return the places of the files, with which a supplied matrix is matched."""
    frames = {"sites": files.listed_sites, "districts": files.districts}
    return Lists(
        **{kind: frame for kind, frame in frames.items() if frame is not None},
        has_all_sites=city.listed_candidates is not None,
        to_site=city.direction == "to_site",
    )


def _read_demand(city: PlaceKeys, reader: Reader, files: CityFiles) -> list[str]:
    """Read the demand and its groups. Return the groups to look for in the districts' file."""
    assert city.demand
    groups_not_found: list[str] = []
    while True:
        try:
            remaining = [group for group in city.groups if group not in groups_not_found]
            files.demand = read_incidents(reader, city.demand, remaining)
        except NoSuchColumnError as error:
            if error.header not in remaining or not (city.districts and city.districts.file):
                raise
            groups_not_found.append(error.header)
        else:
            return groups_not_found


def _stations_and_candidates(city: LogKeys, reader: Reader, files: CityFiles) -> None:
    """Read the stations and the candidates. A column `existing` says which is which."""
    frames = []
    for source, existing in ((city.stations, True), (city.listed_candidates, False)):
        if source and source.file:
            frames.append(frame := read_sites(reader, source, existing))
            if len(others := frame["id"][frame["existing"] != existing]):
                kind = "candidate" if existing else "existing station"
                warn.note(
                    f"{source.path.name} has a column `existing`, which marks "
                    f"{counted(len(others), kind)}: {listed(others)}."
                )
    if not frames:
        return
    if city.stations and city.listed_candidates and len(frames) == 2:
        # A list of all sites may repeat the stations, and mark them as existing.
        repeats = frames[1]["existing"] & frames[1]["id"].isin(frames[0]["id"])
        frames[1] = frames[1][~repeats]
        frames[1] = _with_ids_of_their_own(city, reader, *frames)
    # Combine both files, and then split the sites by whether they are stations today.
    sites = pd.concat(frames, ignore_index=True)
    sites = sites.assign(**{key: sites.get(key, np.nan) for key in ("opened", "closed")})
    if sites["existing"].any():
        files.ever_open = sites[sites["existing"]].reset_index(drop=True)
    sites = _as_of_today(reader, sites).drop(columns=["opened", "closed"])
    files.listed_sites = sites
    stations = sites[sites["existing"]].reset_index(drop=True)
    others = sites[~sites["existing"]].reset_index(drop=True)
    files.stations = stations if len(stations) or (city.stations and city.stations.file) else None
    files.candidates = others if len(others) or city.listed_candidates else None


def _with_ids_of_their_own(
    city: LogKeys, reader: Reader, stations: pd.DataFrame, candidates: pd.DataFrame
) -> pd.DataFrame:
    """Return the candidates, with a prefix on every id if a station elsewhere shares an id."""
    assert city.stations and city.listed_candidates
    both = stations.merge(candidates, on="id", suffixes=("", "_other"))
    if both.empty:
        return candidates
    apart = np.hypot(both["lon"] - both["lon_other"], both["lat"] - both["lat_other"])
    if reader.needs_ids or not (apart > _SAME_PLACE_DEGREES).all():
        same = both["id"] if reader.needs_ids else both["id"][~(apart > _SAME_PLACE_DEGREES)]
        raise InputError(
            f"{city.listed_candidates.path}: the id {listed(sorted(same))} is in "
            f"{city.stations.path} too. A site must be either a station or a candidate, so remove "
            "or rename it in one of the files."
        )
    prefix = "C"
    while not ids_of(stations).isdisjoint(prefix + candidates["id"]):
        prefix += "C"
    example = both["id"].iloc[0]
    warn.note(
        f"{city.listed_candidates.path.name} and {city.stations.path.name} give the id "
        f"{listed(both['id'])} to different places. So every candidate's id gets a prefix: "
        f"{example} becomes {prefix}{example}."
    )
    return candidates.assign(id=prefix + candidates["id"])


def _as_of_today(reader: Reader, sites: pd.DataFrame) -> pd.DataFrame:
    """Remove the stations that are not open today. With a matrix, they become candidates."""
    is_shut = sites["existing"] & ((sites["closed"] <= today()) | (sites["opened"] > today()))
    if not is_shut.any():
        return sites
    why = (
        f"{row.id} ({'closed' if row.closed <= today() else 'opens'} "
        f"{day_text(row.closed if row.closed <= today() else row.opened)})"
        for row in sites[is_shut].itertuples()
    )
    warn.note(
        "According to their dates, these stations have closed or have not yet opened, so they "
        f"are excluded from today's figures: {listed(why, 12)}."
    )
    return (
        sites[~is_shut]
        if reader.need_positions
        else sites.assign(existing=sites["existing"] & ~is_shut)
    )


def check_files(city: PlaceKeys, expected_bounds: Bounds | None) -> Checked:
    """Read all of the city's tables and layers, so that the first error in any is raised."""
    reader = _reader(city, expected_bounds)
    files = _read(city, reader)
    for layer in (*city.roads.closing_layers, *(city.roads.added or [])):
        read_shapes(reader, layer)
    if city.speeds.calibrate:
        read_trips(reader, city.speeds.calibrate)
    log = read_log(city.calls, city.measure, reader, city.call_filters) if city.calls else None
    if log:
        warn.Warnings(log.alarms, log.notes).pass_on()
    return Checked(reader, files, log)


def ids_of(frame: pd.DataFrame | None) -> set[str]:
    """Return the ids of the places in `frame`, or an empty set if `frame` is None."""
    return set() if frame is None else set(frame["id"])
