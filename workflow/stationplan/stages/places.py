"""Make the sites and districts, and join them to the roads or to the city's own matrix."""

import shutil
from pathlib import Path

from stationplan.config.city import City
from stationplan.config.settings import Downloads
from stationplan.inputs.files import read_files
from stationplan.places.build import places_of_matrix, places_on_roads
from stationplan.roads.network import Network
from stationplan.stages.download import known_sources
from stationplan.stages.folder import Folder
from stationplan.stages.matrix import store_matrix
from stationplan.store import save_json
from stationplan.travel.attach import attach
from stationplan.travel.matrix import count_pairs, supplied_matrix


def make_places(city: City, folder: Folder, downloads: Downloads) -> list[Path]:
    shutil.rmtree(folder.parts, ignore_errors=True)  # routed for other places, by a run that failed
    network = Network.load(folder.network)
    notes: list[str] = []
    files = read_files(city, network.bounds, notes)
    places = places_on_roads(city, files, network, known_sources(city, folder, downloads), notes)
    router = attach(city, places, network)
    router.save(folder.router)
    save_json(folder.pairs, vars(count_pairs(router)))
    return [folder.router, folder.pairs, *places.save(folder.places)]


def take_matrix(city: City, folder: Folder) -> list[Path]:
    """Make the places and the matrix of a city that brings its own travel times."""
    notes: list[str] = []
    files = read_files(city, None, notes)
    places = places_of_matrix(city, files, notes)
    matrix = supplied_matrix(files.matrices, places)
    return [*places.save(folder.places), *store_matrix(matrix, places, folder)]
