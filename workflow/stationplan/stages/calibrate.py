"""Fit the network's speeds to observed trips."""

from pathlib import Path

from stationplan.config.city import City
from stationplan.roads.network import Network
from stationplan.stages.folder import Folder
from stationplan.travel.calibrate import calibrate


def fit_speeds(city: City, folder: Folder) -> list[Path]:
    calibrate(city, Network.load(folder.roads)).save(folder.network)
    return [folder.network]
