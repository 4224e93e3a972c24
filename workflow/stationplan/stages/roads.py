"""Runs the roads job, which builds the road network with its speeds."""

from stationplan.config.settings import Downloads
from stationplan.config.stage_keys import RoadKeys
from stationplan.results.folder import Folder
from stationplan.roads import breaks
from stationplan.roads.build import build_network
from stationplan.stages.download import known_sources


def build_roads(city: RoadKeys, folder: Folder, downloads: Downloads) -> None:
    """Build and save the network. Warn if the roads of the user's own layer are badly joined."""
    network = build_network(city, known_sources(city, folder, downloads))
    breaks.check_joins(network, folder.path / "road_breaks.gpkg")
    network.save(folder.roads)
