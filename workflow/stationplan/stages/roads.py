"""Build the timed road network."""

from pathlib import Path

from stationplan.config.settings import Downloads
from stationplan.config.stage_keys import RoadKeys
from stationplan.results.folder import ROAD_BREAKS, Folder
from stationplan.roads import breaks
from stationplan.roads.build import build_network
from stationplan.stages.download import known_sources


def build_roads(city: RoadKeys, folder: Folder, downloads: Downloads) -> list[Path]:
    """Build the network, check its joins, and return the files written."""
    network = build_network(city, known_sources(city, folder, downloads))
    written = breaks.check_joins(network, folder.path / ROAD_BREAKS)
    network.save(folder.roads)
    return [folder.roads, *written]
