"""Runs the workbook job, which writes results.xlsx."""

from stationplan.config.city import City
from stationplan.report.files.workbook import write_workbook
from stationplan.results.folder import Folder
from stationplan.results.loading import load_outcome, load_wide_matrix
from stationplan.travel.matrix import Matrix


def make_workbook(city: City, folder: Folder, notes: list[str]) -> None:
    """Write the workbook. `notes` are the warnings from reading the city file."""
    outcome = load_outcome(city, folder)
    outcome.places.notes += notes
    wide = None
    if outcome.exports.matrix:
        wide = load_wide_matrix(outcome, folder, Matrix.load(folder.matrix))
    write_workbook(outcome, folder.workbook, wide)
