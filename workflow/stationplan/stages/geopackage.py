"""Write a city's files for a GIS and for OSMnx."""

from pathlib import Path

from stationplan.config.city import City
from stationplan.report.files.geopackage import write_geopackage
from stationplan.report.files.graphml import write_graphml
from stationplan.results.folder import ROAD_GRAPH, Folder
from stationplan.results.loading import load_outcome
from stationplan.store import remove
from stationplan.travel.router import Router


def make_geopackage(city: City, folder: Folder) -> list[Path]:
    router = Router.load(folder.router) if folder.routed else None
    outcome = load_outcome(city, folder)
    write_geopackage(outcome, router, folder.geopackage)
    graph = folder.path / ROAD_GRAPH
    if city.reads(graph):
        return [folder.geopackage]
    if not outcome.exports.graph:
        remove(graph)
        return [folder.geopackage]
    write_graphml(outcome.road_graph, outcome.places, graph)
    return [folder.geopackage, graph]
