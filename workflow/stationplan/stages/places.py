"""Runs the places job, which makes the sites and districts and joins them to roads or a matrix."""

import shutil

import numpy as np
import pandas as pd
import shapely

from stationplan import warn
from stationplan.arrays import Array
from stationplan.calls.roster import listed_units, logged_units_at
from stationplan.calls.unit_types import typed_table
from stationplan.config.settings import Downloads
from stationplan.config.stage_keys import PlaceKeys
from stationplan.estimation.speeds.from_log import WHOLE
from stationplan.estimation.turnout import site_turnout
from stationplan.inputs.city_files import CityFiles, read_files
from stationplan.inputs.log import Log
from stationplan.inputs.values.coordinates import Bounds
from stationplan.inputs.values.dates import today
from stationplan.osm.sources import OsmSources
from stationplan.places.build import places_of_matrix, places_on_roads
from stationplan.places.demand import call_demand
from stationplan.places.places import Places
from stationplan.results.csvfile import rows_text, write_tables
from stationplan.results.folder import Folder
from stationplan.roads.network import Network
from stationplan.stages.calibrate import load_timings
from stationplan.stages.download import known_sources
from stationplan.stages.matrix import store_matrix
from stationplan.store import save_json
from stationplan.travel.attach import attach
from stationplan.travel.hospitals import hospitals_of
from stationplan.travel.matrix import count_pairs, supplied_matrix


def make_places(city: PlaceKeys, folder: Folder, downloads: Downloads) -> None:
    """Make the places of a city that has roads, and join them to those roads."""
    # Remove any strips that a failed run left, since they were routed for other places.
    shutil.rmtree(folder.parts, ignore_errors=True)
    network = Network.load(folder.network)
    with warn.collected() as warnings:
        files, log = _read(city, folder, network.bounds)
        sources = known_sources(city, folder, downloads)
        places = places_on_roads(city, files, network, sources)
        _add_crews(city, folder, places, files, log)
        _mark_stations_outside(places, network)
        router, to_points, plots = attach(city, places, network)
        if files.stations is None and places.sites["existing"].any():
            _write_osm_list(folder, "stations", places.sites[places.sites["existing"]])
        _add_hospitals(city, places, network, sources)
        if city.hospitals and city.hospitals.osm:
            _write_osm_list(folder, "hospitals", places.hospitals)
    places.keep(warnings)
    router.save(folder.router)
    if to_points:
        to_points.save(folder.router_to_points)
    if plots:
        plots.save(folder.plots)
    save_json(folder.pairs, vars(count_pairs(router)))
    save_json(folder.ids, places.ids)
    _save(places, folder)


def take_matrix(city: PlaceKeys, folder: Folder) -> None:
    """Make the places and the matrix of a city that brings its own travel times."""
    with warn.collected() as warnings:
        files, log = _read(city, folder, None)
        places = places_of_matrix(city, files)
        matrix = supplied_matrix(files.matrices, places)
        twin = matrix.times(None)[city.centres[0]].first_twin
        _add_crews(city, folder, places, files, log, twin)
        _add_hospitals(city, places, None, None)
    places.keep(warnings)
    _save(places, folder)
    save_json(folder.twins, {"first_twin": twin.tolist()})
    store_matrix(matrix, places.ids, folder)


def _save(places: Places, folder: Folder) -> None:
    places.save(folder.places)
    if places.name_matches:
        write_tables(folder.path, {"demand_places": rows_text(places.name_matches)})
    if places.score_map:
        places.score_map.save(folder.score_map)


def _read(city: PlaceKeys, folder: Folder, home: Bounds | None) -> tuple[CityFiles, Log | None]:
    """Return the city's input files and its log. With no `demand`, the calls are the demand."""
    files = read_files(city, home)
    log = Log.load(folder.log) if folder.logged else None
    if log and not city.demand:
        files.demand = call_demand(log)
    return files, log


def _add_crews(
    city: PlaceKeys,
    folder: Folder,
    places: Places,
    files: CityFiles,
    log: Log | None,
    twin: Array | None = None,
) -> None:
    """Give the sites their units and their turnout, if the city uses those."""
    sites = places.sites
    stations = sites[sites["existing"]]
    # Today's stations come first among the sites. Their units come from the table of units, or else
    # from the log.
    units = np.ones(len(sites), dtype=int)
    if files.units is not None:
        table = typed_table(files.units, log) if log else files.units
        units[: len(stations)], places.roster = listed_units(city, table, stations, files.ever_open)
    elif log:
        units[: len(stations)], places.roster = logged_units_at(stations, log)
    if files.units is not None or (units > 1).any():
        sites["units"] = units
    if city.measure != "travel":
        logged = (log.stations, load_timings(folder, log)[WHOLE].turnout) if log else None
        sites["turnout_minutes"], rule = site_turnout(city, sites, logged, twin)
        places.turnout_rule = rule.for_the_page() if city.is_routed else None
    if files.ever_open is not None:
        # Record the next date on which a station opens or closes.
        dates = files.ever_open[["opened", "closed"]].to_numpy()
        places.facts.next_change = min(dates[dates > today()].tolist(), default=None)


def _mark_stations_outside(places: Places, network: Network) -> None:
    sites = places.sites
    area = shapely.from_wkb(network.area_wkb)
    outside = sites["existing"] & ~shapely.intersects_xy(area, sites["lon"], sites["lat"])
    if outside.any():
        sites["outside"] = outside


def _add_hospitals(
    city: PlaceKeys, places: Places, network: Network | None, osm: OsmSources | None
) -> None:
    if city.hospitals:
        hospitals = hospitals_of(city, places, network, osm)
        places.hospitals = hospitals.table
        places.hospital_minutes = pd.DataFrame(hospitals.minutes, columns=hospitals.table["id"])
        places.districts["hospital_id"], places.districts["hospital_minutes"] = hospitals.nearest()


def _write_osm_list(folder: Folder, key: str, table: pd.DataFrame) -> None:
    """Write OpenStreetMap's stations or hospitals for the user to correct.

    An edited file is kept.
    """
    path = folder.path / f"{key}_from_osm.csv"
    text = rows_text(table[["id", "name", "lat", "lon"]].round(7).to_dict("records"))
    write_tables(folder.path, {path.stem: text})
    if folder.result(path.name) != path:
        warn.alarm(
            f"{path.name} was edited, but the edits are not used: the {key} still come from "
            f"OpenStreetMap. To use the edited file, add `{key}: {{file: {path.as_posix()}}}` to "
            "the city file."
        )
