"""results.xlsx: the summary, the sites and the districts."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xlsxwriter

from stationplan.report.today import standing_of_figures
from stationplan.report.wording import case_label
from stationplan.results.case import Row
from stationplan.results.csvfile import columns_of
from stationplan.results.measures import SITE_COLUMNS, SUMMARY_COLUMNS
from stationplan.results.outcome import Outcome
from stationplan.store import atomic

_ALL_CASES_CELLS = 100_000
_LONGEST_TEXT = 32_767  # Excel's limit for a cell


def write_workbook(outcome: Outcome, path: Path) -> None:
    cases = [case for run in outcome.runs for case in run.cases]
    districts = outcome.places.districts
    whole = 3 * len(cases) * len(districts) <= _ALL_CASES_CELLS and len(cases) < 1000
    columns = {"district_id": districts["id"].tolist()} | {
        key: districts[key].tolist() for key in ("name", "weight", "zone") if key in districts
    }
    site_ids = np.array([*outcome.places.sites["id"], None], dtype=object)
    for case in cases if whole else map(outcome.main, outcome.runs):
        label = f"{case.summary['run']} ({case_label(case, len(outcome.city.centres))})"
        columns[f"{label}: site_id"] = site_ids[case.nearest].tolist()
        columns[f"{label}: travel_minutes"] = case.travel_minutes.tolist()
        columns[f"{label}: covered"] = case.covered.tolist()
        if outcome.forecast:
            columns[f"{label}: chance_in_time"] = case.chance.round(6).tolist()
    about = [
        outcome.title,
        f"{standing_of_figures(outcome)} Weight is in {outcome.unit}.",
        *outcome.warnings(),
    ]
    if not whole:
        about.append(
            "The districts sheet has each run's main case; runs/<run>/districts.csv has every case."
        )
    if outcome.network and not outcome.network.facts.layer:
        about.append("Roads © OpenStreetMap contributors, ODbL 1.0.")
    sites = [{"run": case.summary["run"]} | site for case in cases for site in case.sites]
    with atomic(path) as part, xlsxwriter.Workbook(part, {"constant_memory": True}) as book:
        _records(book, "summary", [case.summary for case in cases], SUMMARY_COLUMNS)
        _records(book, "sites", sites, ("run", *SITE_COLUMNS))
        _sheet(book, "districts", list(columns), zip(*columns.values(), strict=True))
        work = [
            {"run": run.name} | row
            for run in outcome.runs
            for row in run.tables.get("workload", [])
        ]
        further = {"workload": work, **outcome.tables}
        if outcome.evidence:
            further |= {
                "observed": outcome.evidence.observed,
                "validation": outcome.evidence.validation,
            }
        for name in filter(further.get, further):
            _records(book, name, further[name], ())
        _sheet(book, "about", ["About these figures"], ([line] for line in about)).set_column(
            0, 0, 160
        )


def _records(book: Any, name: str, rows: list[Row], first: Sequence[str]) -> None:
    header = columns_of(rows, first)
    _sheet(book, name, header, ([row.get(column) for column in header] for row in rows))


def _sheet(book: Any, name: str, header: list[str], rows: Iterable[Sequence[Any]]) -> Any:
    sheet = book.add_worksheet(name)
    bold = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})
    for column, title in enumerate(header):
        sheet.set_column(
            column,
            column,
            30 if title in ("name", "new_sites") else min(max(len(title) + 3, 12), 24),
        )
        sheet.write_string(0, column, title, bold)
    sheet.freeze_panes(1, 1)
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row):
            if isinstance(value, str):  # never write(), which makes formulas and links of text
                if value:
                    fits = len(value) <= _LONGEST_TEXT
                    sheet.write_string(
                        number, column, value if fits else "(too long: see the CSV file)"
                    )
            elif isinstance(value, bool):
                sheet.write_boolean(number, column, value)
            elif value is not None and math.isfinite(value):
                sheet.write_number(number, column, value)
    return sheet
