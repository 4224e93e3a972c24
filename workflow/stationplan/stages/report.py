"""Gather a city's runs into its summary, provenance and report."""

from contextlib import suppress
from pathlib import Path

from stationplan.config.city import City
from stationplan.report.files.run_maps import remove_maps_of_standards
from stationplan.report.page.brief import write_brief
from stationplan.report.page.html import digest, write_report
from stationplan.report.page.notice import SET_ASIDE
from stationplan.report.text.site_names import name_by_nearest_station
from stationplan.results.case import Row
from stationplan.results.folder import (
    MATRIX_FILES,
    OPTIONAL_REPORT_FILES,
    OPTIONAL_RUN_FILES,
    PICTURES,
    Folder,
)
from stationplan.results.loading import load_outcome, load_wide_matrix
from stationplan.results.matrix_tables import write_matrix_tables
from stationplan.results.provenance import write_provenance
from stationplan.results.tables import remove_unwritten, write_city
from stationplan.store import load_json, remove, save_json
from stationplan.travel.matrix import Matrix


def make_report(
    city: City, folder: Folder, notes: list[str], base: str | None, origin: Row
) -> list[Path]:
    """`notes` come from reading the city file, and `base` names the city that it extends.

    `origin` is the part of provenance.json that only the workflow knows.
    """
    provenance = folder.path / "provenance.json"
    report = folder.path / "report.html"
    outcome = load_outcome(city, folder)
    outcome.places.notes += notes
    matrix = Matrix.load(folder.matrix)
    wide = load_wide_matrix(outcome, folder, matrix) if outcome.exports.matrix else None
    remove_other_runs(folder, [run.name for run in outcome.runs])
    written = write_city(outcome, folder.path)
    if wide:
        written += write_matrix_tables(wide, folder.path)
    exports = [name for name in MATRIX_FILES if not city.reads(folder.path / name)]
    remove_unwritten(folder.path, [*OPTIONAL_REPORT_FILES, *exports], written)
    if not city.has_pictures:  # and so no job that would remove the old ones
        remove(folder.pictures, *(folder.path / name for name in PICTURES))
    write_provenance(outcome, origin, matrix.horizon, provenance)
    name_by_nearest_station(outcome)
    save_json(folder.digest, digest(outcome, base))
    write_brief(outcome, folder)
    # Last, since until now the old report says that it is out of date.
    matrix = matrix.after_turnout(outcome.places.turnout)
    drawn = load_json(folder.pictures)["drawn"] if city.has_pictures else []
    maps = [folder.path / name for name in drawn]
    write_report(outcome, matrix, report, maps, wide)
    remove(*(folder.path / name for name in SET_ASIDE.values()))
    return [*written, provenance, folder.digest, folder.brief, report]


def remove_other_runs(folder: Folder, names: list[str]) -> None:
    """Remove the files of runs that the city no longer has, but none of the user's."""
    for run in (folder.path / "runs").glob("*/"):
        if run.name not in names:
            files = ("sites.csv", "districts.csv", "uncoverable.csv", *OPTIONAL_RUN_FILES)
            remove(*(run / name for name in files), folder.run(run.name))
            remove_maps_of_standards(run, keep=[])
            with suppress(OSError):  # it holds a file of the user's
                run.rmdir()
