"""Writes the CSV files of a run and of a city.

A `Case` is one plan with its measures.
"""

from collections.abc import Iterator, Sequence
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stationplan.places.places import Places
from stationplan.planning.steps import OPTION_COLUMNS
from stationplan.results.case import KEY, RunResult
from stationplan.results.csvfile import cell, cells, csv_text, rows_text, write_tables
from stationplan.results.firmness import SLOWER_COLUMNS
from stationplan.results.measures import SITE_COLUMNS, SUMMARY_COLUMNS
from stationplan.results.outcome import Outcome
from stationplan.results.search_areas import SEARCH_AREA_COLUMNS
from stationplan.results.site_coverage import SITE_DISTRICT_COLUMNS, STEP_GAIN_COLUMNS

DISTRICT_COLUMNS = (
    "centre", "minutes", "add", "district_id", "weight", "site_id", "travel_minutes", "covered",
    "coverable", "variant", "chance_in_time", "units_in_reach",
)  # fmt: skip
# A run's further tables, each with the header that it has even when it has no rows.
_TABLES = {
    "uncoverable": (
        "centre",
        "minutes",
        "district_id",
        "name",
        "weight",
        "site_id",
        "travel_minutes",
    ),
    "alternatives": (
        *KEY,
        "site_id",
        "rank",
        "alternative_id",
        "name",
        "lat",
        "lon",
        "weight_lost",
        "share_lost",
    ),
    "robust_sites": (
        *KEY,
        "site_id",
        "name",
        "speeds_tried",
        "chosen",
        "chosen_or_near",
        "every_time",
    ),
    "workload": (*KEY, "site_id", "units", "calls_per_day", "busy_share", "first_due_share"),
    "slower": (*KEY, *SLOWER_COLUMNS),
    "site_districts": (*KEY, *SITE_DISTRICT_COLUMNS),
    "step_gains": (*KEY, *STEP_GAIN_COLUMNS),
    "steps": (*KEY, "order", *(column for column in OPTION_COLUMNS[:-1] if column != "rank")),
    "sensitivity": (),
    "search_areas": SEARCH_AREA_COLUMNS,
    **dict.fromkeys(("reach", "reliability", "frontier", "robustness", "periods", "trials"), ()),
}


def run_tables(result: RunResult, places: Places) -> dict[str, str]:
    """Return the text of each of a run's CSV files."""
    texts = {
        "sites": rows_text([row for case in result.cases for row in case.sites], SITE_COLUMNS),
        "districts": csv_text(DISTRICT_COLUMNS, _district_rows(result, places)),
    }
    for table, header in _TABLES.items():
        if table in result.tables:
            texts[table] = rows_text(result.tables[table], header)
    return texts


def write_run(result: RunResult, places: Places, folder: Path) -> None:
    """Write a run's CSV files into its folder."""
    write_tables(folder, run_tables(result, places))


def _district_rows(result: RunResult, places: Places) -> Iterator[Sequence[str]]:
    """Yield the rows of districts.csv as text, one for each plan and district."""
    ids, weights = (cells(places.districts[column].to_numpy()) for column in ("id", "weight"))
    # The last entry is an empty cell, which the site number -1 (no route) selects.
    sites = cells([*places.sites["id"], None])
    flags = cells([False, True])
    for case in result.cases:
        values, which = np.unique(case.travel_minutes, return_inverse=True)
        columns: dict[str, Any] = {
            "district_id": ids,
            "weight": weights,
            "site_id": sites[case.nearest],
            "travel_minutes": cells(values)[which],
            "covered": flags[case.covered.astype(int)],
            "chance_in_time": cells(case.chance.round(6)),
            "coverable": flags[case.coverable.astype(int)],
            "units_in_reach": cells(range(case.units_in_reach.max() + 1))[case.units_in_reach],
        }
        columns |= {column: repeat(cell(case.summary[column])) for column in KEY}
        yield from zip(*(columns[column] for column in DISTRICT_COLUMNS), strict=False)


def summary_table(runs: list[RunResult]) -> str:
    """Return the text of summary.csv."""
    return rows_text([case.summary for run in runs for case in run.cases], SUMMARY_COLUMNS)


def write_city(outcome: Outcome, folder: Path) -> None:
    """Write the tables of the whole city."""
    runs = outcome.runs
    places = outcome.places
    frames = {
        "all_sites": places.sites.rename(columns={"id": "site_id"}),
        "all_districts": places.districts.drop(columns="outline").rename(
            columns={"id": "district_id"}
        ),
        "standards": pd.DataFrame(outcome.rows_of_all_runs("standards")),
        "suitability": places.rated.rename(columns={"id": "site_id"}),
        "calibration": pd.DataFrame(
            outcome.calibration.held_out_trips if outcome.calibration else {}
        ),
    }
    for name in ("observed", "validation"):
        frames[name] = pd.DataFrame(getattr(outcome.evidence, name) if outcome.evidence else [])
    texts = {"summary": summary_table(runs)}
    texts |= {name: _frame_text(frame) for name, frame in frames.items() if len(frame)}
    texts |= {name: rows_text(rows) for name, rows in outcome.tables.items() if rows}
    texts["options"] = rows_text(outcome.options, OPTION_COLUMNS)  # written even if it has no rows
    write_tables(folder, texts)


def _frame_text(frame: pd.DataFrame) -> str:
    def column(name: str) -> Any:
        values = frame[name].round(7) if name.endswith(("lat", "lon")) else frame[name]
        return cells(values.to_numpy())

    return csv_text(list(frame.columns), zip(*map(column, frame.columns), strict=True))
