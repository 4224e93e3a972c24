"""Runs the calls job, which reads the dispatch log and matches it to the stations of its time."""

from dataclasses import replace

from stationplan import warn
from stationplan.calls.cleaning import cleaned
from stationplan.config.settings import Downloads
from stationplan.config.stage_keys import LogKeys
from stationplan.inputs.calls import read_log
from stationplan.inputs.city_files import CityFiles, read_stations
from stationplan.inputs.log import Log
from stationplan.inputs.tables.reader import Reader
from stationplan.osm.sources import find_sources
from stationplan.places.stations import todays_stations
from stationplan.results.folder import Folder
from stationplan.roads.build import build_network
from stationplan.roads.network import Network
from stationplan.stages.download import known_sources


def read_calls(city: LogKeys, folder: Folder, downloads: Downloads, log: Log | None = None) -> None:
    """Clean the log and save it.

    `city` is as it was when the log was recorded. `log` is given if it has been read already.
    """
    assert city.calls
    network, files = roads_and_stations(city, folder, downloads, ever=True)
    reader = Reader(network.bounds if network else None)
    log = log or read_log(city.calls, city.measure, reader, city.call_filters)
    with warn.collected() as warnings:
        warn.Warnings(log.alarms, log.notes).pass_on()
        log = cleaned(city, log, files.stations, files.units, network)
    replace(log, alarms=warnings.alarms, notes=warnings.notes).save(folder.log)
    if network and folder.other_roads:
        network.save(folder.logged_roads)


def roads_and_stations(
    city: LogKeys, folder: Folder, downloads: Downloads, ever: bool = False
) -> tuple[Network | None, CityFiles]:
    """Return the roads and the stations of `city`, which may be the base of a scenario.

    With `ever`, the stations that are not open today are included.
    """
    network = None
    if folder.other_roads:
        network = build_network(city, sources := find_sources(city, downloads))
    elif folder.routed:
        network = Network.load(folder.roads)
        sources = known_sources(city, folder, downloads)
    files = read_stations(city, network.bounds if network else None)
    files.stations = files.ever_open if ever else files.stations
    if network:
        with warn.silenced():  # the places job warns about the stations
            files.stations = todays_stations(city, files, network, sources)
    return network, files
