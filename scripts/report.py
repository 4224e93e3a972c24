"""Gather a city's runs into its summary, workbook, report and provenance."""

from pathlib import Path

from stationplan.config.city import City
from stationplan.jobs import job
from stationplan.report.html import digest, write_report
from stationplan.report.workbook import write_workbook
from stationplan.results.outcome import Outcome
from stationplan.results.provenance import write_provenance
from stationplan.results.tables import remove_other_runs, write_city
from stationplan.store import save_json
from stationplan.travel.matrix import Matrix

snakemake = globals()["snakemake"]
with job(snakemake.log[0]):
    city = City.model_validate_json(snakemake.params.city)
    given, made = snakemake.input, snakemake.output
    folder = Path(made.report).parent
    outcome = Outcome.load(city, given.places, given.network, given.runs)
    outcome.places.notes += snakemake.params.notes
    matrix = Matrix.load(Path(given.matrix))
    remove_other_runs(folder, [run.name for run in outcome.runs])
    write_city(outcome.runs, outcome.places, outcome.facts, folder)
    write_workbook(outcome, Path(made.workbook))
    write_report(outcome, matrix, Path(made.report))
    (folder / "calibration.png").unlink(missing_ok=True)
    if evidence := outcome.facts.get("calibration"):
        from stationplan.report.picture import draw_calibration

        draw_calibration(evidence, folder / "calibration.png")
    settings = snakemake.params.settings
    write_provenance(outcome, given.osm, settings, matrix.horizon, Path(made.provenance))
    save_json(Path(made.digest), digest(outcome))
