"""Write results.xlsx: the summary, sites, districts and matrix, and the tables for a thesis."""

from pathlib import Path
from typing import Any

import numpy as np

from stationplan.arrays import Array
from stationplan.calls.evidence import Evidence
from stationplan.report.files.reader_sheets import (
    MOST_CELLS,
    MatrixSheets,
    place_sheets,
    year_sheets,
)
from stationplan.report.files.xlsx import (
    MOST_COLUMNS,
    MOST_ROWS,
    OutputSheet,
    sheet_of_columns,
    sheet_of_rows,
    write_sheets,
)
from stationplan.report.text.headline import standing_of_figures, what_if
from stationplan.report.text.labels import case_label
from stationplan.results.case import Row
from stationplan.results.csvfile import columns_of
from stationplan.results.matrix_tables import WideMatrix
from stationplan.results.measures import SITE_COLUMNS, SUMMARY_COLUMNS
from stationplan.results.outcome import Outcome
from stationplan.store import atomic

_ALL_CASES_CELLS = 100_000  # above this size, the sheet of districts shows only the main plans
_OF_THE_RUNS = {
    "step gains": "step_gains",
    "genetic trials": "trials",
    "sensitivity": "sensitivity",
}
_BY_SCOPE = {
    "zone": "by zone",
    "type": "by type of call",
    "unit_type": "by type of unit",
    "unit": "by unit",
    "target": "whole force",
}


def write_workbook(outcome: Outcome, path: Path, matrix: WideMatrix | None = None) -> None:
    """Write a solved city's workbook to `path`. `matrix` is None unless the study exports it."""
    cases = [case for run in outcome.runs for case in run.cases]
    districts = outcome.places.districts
    whole = 3 * len(cases) * len(districts) <= _ALL_CASES_CELLS and len(cases) < 1000
    columns = {"district_id": districts["id"].tolist()} | {
        key: districts[key].tolist() for key in ("name", "weight", "zone") if key in districts
    }
    site_ids = np.array([*outcome.places.sites["id"], None], dtype=object)
    shown = cases if whole else [outcome.main(run) for run in outcome.runs]
    for case in shown:
        label = (
            f"{case.summary['run']} ({case_label(case, len(outcome.city.centres), outcome.terms)})"
        )
        columns[f"{label}: site_id"] = site_ids[case.nearest].tolist()
        columns[f"{label}: travel_minutes"] = case.travel_minutes.tolist()
        columns[f"{label}: covered"] = case.covered.tolist()
        if outcome.forecast:
            columns[f"{label}: chance_in_time"] = case.chance.round(6).tolist()
    about = [
        outcome.title,
        f"{standing_of_figures(outcome)} Weight is in {outcome.unit}.",
        *([f"This is a what-if, {what_if(outcome)}."] if outcome.what_ifs else []),
        *([f"Costs are in {outcome.city.cost_unit}."] if outcome.city.cost_unit else []),
        *outcome.warnings(),
    ]
    if not whole:
        about.append(
            "The sheet 'districts' shows only each run's main plan. runs/<run>/districts.csv has "
            "every plan."
        )
    if outcome.network and not outcome.network.facts.layer:
        about.append("Roads © OpenStreetMap contributors, ODbL 1.0.")
    sites = [{"run": case.summary["run"]} | site for case in cases for site in case.sites]
    further = {
        "workload": outcome.rows_of_all_runs("workload"),
        **outcome.tables,
        "standards": outcome.rows_of_all_runs("standards"),
    }
    if outcome.evidence:
        further |= {
            "observed": outcome.evidence.observed,
            "validation": outcome.evidence.validation,
            **{name: _observed(outcome.evidence, scope) for scope, name in _BY_SCOPE.items()},
            "by hour and weekday": outcome.evidence.by_hour_and_weekday,
            "overlapping calls": outcome.evidence.overlaps,
        }
    sheets = [
        sheet_of_rows("summary", [case.summary for case in cases], SUMMARY_COLUMNS),
        sheet_of_rows("sites", sites, ("run", *SITE_COLUMNS)),
        sheet_of_columns("districts", columns),
        *(sheet_of_rows(name, rows) for name, rows in further.items() if rows),
    ]
    if matrix and outcome.exports.is_small and len(outcome.places.sites) + 3 <= MOST_COLUMNS:
        sheets += _matrix_sheets(matrix)
    elif matrix:
        about.append("The matrix is too large for a sheet. See travel_times.csv and coverage.csv.")
    sheets += _for_a_reader(outcome, matrix, about)
    about += [
        f"The {sheet.name} sheet has only the first {MOST_ROWS:,} of {sheet.rows:,} rows, which is "
        "Excel's limit. The CSV files have them all."
        for sheet in sheets
        if sheet.rows > MOST_ROWS
    ]
    with atomic(path) as part:
        write_sheets([*sheets, OutputSheet("about", ["About these figures"], [about], [160])], part)


def _for_a_reader(
    outcome: Outcome, matrix: WideMatrix | None, about: list[str]
) -> list[OutputSheet]:
    """Return the sheets for a thesis, and append the notes on them to the list `about`."""
    sheets = year_sheets(outcome)
    if not outcome.exports.for_a_thesis:
        return sheets
    sheets += place_sheets(outcome)
    if matrix:
        of_the_matrix = MatrixSheets(outcome, matrix)
        sheets += of_the_matrix.of_each_site()
        if of_the_matrix.can_be_printed and len(outcome.places.sites) + 3 <= MOST_COLUMNS:
            sheets += of_the_matrix.of_every_pair()
        else:
            about.append(
                "The sheets of times and coverage with totals are left out, since they would have "
                f"over {MOST_CELLS:,} cells. Use fewer districts, sites or standards."
            )
    if outcome.places.turnout is not None:
        about.append(
            "The sheets of times give the travel alone. The sheets of coverage and of districts "
            "reached add each site's turnout, which is in the sheet 'all sites'."
        )
    if len(outcome.city.centres) > 1:
        about.append("The centre 'mean' is the mean of the times to a district's centres.")
    about.append("P is a district's share of all demand. A share runs from 0 to 1.")
    for name, table in _OF_THE_RUNS.items():
        if rows := outcome.rows_of_all_runs(table):
            sheets.append(sheet_of_rows(name, rows))
    return sheets


def _matrix_sheets(matrix: WideMatrix) -> list[OutputSheet]:
    """Return the sheets that are laid out as travel_times.csv and coverage.csv are."""
    site_ids = matrix.places.sites["id"].tolist()
    district_ids = matrix.places.districts["id"].tolist()

    def sheet(name: str, labels: dict[str, list[Any]], values: Array) -> OutputSheet:
        return OutputSheet.narrow(
            name, [*labels, *site_ids], [*labels.values(), *values.T.tolist()]
        )

    sheets = [
        sheet(matrix.table_name(centre), {"district_id": district_ids}, minutes)
        for centre, minutes in matrix.travel.items()
    ]
    centres, standards, covered = zip(*matrix.coverage(), strict=True)
    labels = {
        "centre": np.repeat(centres, len(district_ids)).tolist(),
        "minutes": np.repeat(standards, len(district_ids)).tolist(),
        "district_id": district_ids * len(centres),
    }
    return [*sheets, sheet("coverage", labels, np.vstack(covered).astype(int))]


def _observed(evidence: Evidence, scope: str) -> list[Row]:
    """Return one scope of observed.csv as a table of its own, with no empty column."""
    rows = [row for row in evidence.observed if row["scope"] == scope]
    filled = [key for key in columns_of(rows, ()) if any(row[key] is not None for row in rows)]
    names = {"key": scope, "busy_share": "unit_hour_utilisation"}
    return [{names.get(key, key): row[key] for key in filled if key != "scope"} for row in rows]
