"""Runs the geopackage job, which writes plan.gpkg for a GIS, and roads.graphml for OSMnx."""

from stationplan.config.city import City
from stationplan.report.files.geopackage import write_geopackage
from stationplan.report.files.graphml import write_graphml
from stationplan.results.folder import Folder
from stationplan.results.loading import load_outcome
from stationplan.travel.router import Router


def make_geopackage(city: City, folder: Folder) -> None:
    """Write plan.gpkg and, if the study's size allows it, roads.graphml."""
    router = Router.load(folder.router) if folder.routed else None
    outcome = load_outcome(city, folder)
    write_geopackage(outcome, router, folder.geopackage)
    if outcome.exports.graph:
        write_graphml(outcome.road_graph, outcome.places, folder.path / "roads.graphml")
