"""Read the dispatch log."""

from pathlib import Path

from stationplan.config.city import City
from stationplan.inputs.calls import read_log
from stationplan.inputs.tables.reader import Reader
from stationplan.results.folder import Folder
from stationplan.roads.network import Network


def read_calls(city: City, folder: Folder) -> list[Path]:
    assert city.calls
    home = Network.load(folder.roads).bounds if folder.routed else None
    return read_log(city.calls, city.measure, Reader(home, [])).save(folder.log)
