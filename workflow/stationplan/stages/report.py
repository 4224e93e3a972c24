"""Gather a city's runs into its summary, workbook, provenance and report."""

from pathlib import Path

from stationplan.logs import timings
from stationplan.report.files.workbook import write_workbook
from stationplan.report.page.html import digest, write_report
from stationplan.report.page.notice import SET_ASIDE
from stationplan.results.provenance import write_provenance
from stationplan.results.tables import remove_other_runs, write_city
from stationplan.stages.checksums import checksum
from stationplan.stages.order import Order
from stationplan.stages.outcome import load_outcome
from stationplan.store import load_json, save_json
from stationplan.travel.matrix import Matrix


def make_report(order: Order) -> list[Path]:
    folder = order.folder
    workbook, provenance, report, plot = (
        folder.path / name
        for name in ("results.xlsx", "provenance.json", "report.html", "calibration.png")
    )
    outcome = load_outcome(order.city, folder)
    outcome.places.notes += order.notes
    matrix = Matrix.load(folder.matrix)
    write_workbook(outcome, workbook)  # first, since it is the one that is often open and locked
    remove_other_runs(folder.path, [run.name for run in outcome.runs])
    written = write_city(outcome, folder.path)
    plot.unlink(missing_ok=True)
    if outcome.calibration and outcome.calibration.held_out:
        from stationplan.report.files.pictures import draw_calibration

        draw_calibration(outcome.calibration, plot)
        written.append(plot)
    late_map = folder.path / "late_calls.png"
    late_map.unlink(missing_ok=True)
    if outcome.evidence and outcome.places.mapped:
        from stationplan.report.files.pictures import draw_late_calls

        draw_late_calls(outcome, late_map)
        written.append(late_map)
    record = {
        "settings": order.settings.limits,
        "source": order.source,
        "timings": timings(folder.logs),
    }
    write_provenance(outcome, _inputs(order), record, matrix.horizon, provenance)
    save_json(folder.digest, digest(outcome, order.base))
    # Last, since until now the old report says that it is out of date.
    matrix = matrix.after_turnout(outcome.places.turnout)
    write_report(outcome, matrix, report, late_map if late_map in written else None)
    (folder.path / SET_ASIDE).unlink(missing_ok=True)
    return [*written, workbook, provenance, folder.digest, report]


def _inputs(order: Order) -> dict[str, str]:
    found = {part: own for parts in order.files.values() for part, own in parts.items()}
    if order.folder.online:
        found |= {
            file: checksum(Path(file)) for file in load_json(order.folder.sources)["snapshots"]
        }
    return found
