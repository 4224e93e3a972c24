"""Write a city's GeoPackage."""

from pathlib import Path

from stationplan.config.city import City
from stationplan.report.files.geopackage import write_geopackage
from stationplan.results.folder import Folder
from stationplan.results.loading import load_outcome
from stationplan.travel.router import Router


def make_geopackage(city: City, folder: Folder) -> list[Path]:
    router = Router.load(folder.router) if folder.routed else None
    write_geopackage(load_outcome(city, folder), router, folder.geopackage)
    return [folder.geopackage]
