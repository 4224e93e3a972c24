"""Build the timed road network."""

from pathlib import Path

from stationplan.config.city import City
from stationplan.config.settings import Downloads
from stationplan.results.folder import ROAD_BREAKS, Folder
from stationplan.roads import breaks
from stationplan.roads.build import build_network
from stationplan.stages.download import known_sources


def build_roads(city: City, folder: Folder, downloads: Downloads) -> list[Path]:
    network = build_network(city, known_sources(city, folder, downloads))
    written = breaks.check_joins(network, folder.path / ROAD_BREAKS)
    network.save(folder.roads)
    return [folder.roads, *written]
