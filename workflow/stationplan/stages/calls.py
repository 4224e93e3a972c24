"""Read the dispatch log, and set it beside the stations of its time."""

from pathlib import Path

from stationplan.config.city import City
from stationplan.config.settings import Downloads
from stationplan.inputs.calls import read_log
from stationplan.inputs.city_files import read_stations
from stationplan.inputs.log import Log
from stationplan.inputs.tables.reader import Reader
from stationplan.osm.sources import find_sources
from stationplan.places.stations import todays_stations
from stationplan.response.audit import audited
from stationplan.results.folder import Folder
from stationplan.roads.build import build_network
from stationplan.roads.network import Network
from stationplan.stages.download import known_sources


def read_calls(
    city: City, folder: Folder, downloads: Downloads, log: Log | None = None
) -> list[Path]:
    """`city` is as it was when the log was recorded. `log` is given if it has been read already."""
    assert city.calls
    network, written = None, []
    if folder.routed:
        if folder.other_roads:
            sources = find_sources(city, downloads)
            build_network(city, sources).save(folder.logged_roads)
            written.append(folder.logged_roads)
        else:
            sources = known_sources(city, folder, downloads)
        network = Network.load(folder.logged_roads)
    home = network.bounds if network else None
    log = log or read_log(city.calls, city.measure, Reader(home, []))
    files = read_stations(city, home)
    stations = files.stations = files.ever_open
    if network:
        stations = todays_stations(city, files, network, sources, [])
    return [*audited(city, log, stations, files.units).save(folder.log), *written]
