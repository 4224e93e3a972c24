"""Runs the report job, which gathers a city's runs into its summary, provenance and report."""

from stationplan.config.city import City
from stationplan.report.page.brief import write_brief
from stationplan.report.page.html import digest, write_report
from stationplan.report.text.site_names import name_by_nearest_station
from stationplan.results.case import Row
from stationplan.results.folder import Folder
from stationplan.results.loading import load_outcome, load_wide_matrix
from stationplan.results.matrix_tables import write_matrix_tables
from stationplan.results.provenance import write_provenance
from stationplan.results.tables import write_city
from stationplan.store import load_json, save_json
from stationplan.travel.matrix import Matrix


def make_report(
    city: City, folder: Folder, notes: list[str], base: str | None, origin: Row
) -> None:
    """Write the city's tables, provenance.json, the brief and the report.

    Args:
        city: The whole city file.
        folder: The city's results folder.
        notes: The warnings from reading the city file.
        base: The name of the city that this city extends, if it is a scenario.
        origin: The part of provenance.json that only the workflow knows.
    """
    outcome = load_outcome(city, folder)
    outcome.places.notes += notes
    matrix = Matrix.load(folder.matrix)
    wide = load_wide_matrix(outcome, folder, matrix) if outcome.exports.matrix else None
    write_city(outcome, folder.path)
    if wide:
        write_matrix_tables(wide, outcome.road_graph if outcome.network else None, folder.path)
    write_provenance(outcome, origin, matrix.horizon, folder.path / "provenance.json")
    name_by_nearest_station(outcome)
    save_json(folder.digest, digest(outcome, base))
    write_brief(outcome, folder)
    # The report is written last, so that the old report stays marked as out of date until then.
    matrix = matrix.after_turnout(outcome.places.turnout)
    pictures = load_json(folder.pictures)
    maps = [folder.result(name) for name in pictures["drawn"]]
    of_places = load_json(folder.figures)["drawn"] if city.districts else []
    figures = [*of_places, *pictures["charts"]]
    write_report(
        outcome,
        matrix,
        folder.path / "report.html",
        maps,
        wide,
        figures,
        dict(vars(origin["source"])),
    )
