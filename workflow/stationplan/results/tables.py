"""The CSV files of a run and of a city."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stationplan.places.places import Places
from stationplan.results.case import KEY, Row, RunResult
from stationplan.results.csvfile import cell, cells, write_cells, write_rows
from stationplan.results.measures import SITE_COLUMNS, SUMMARY_COLUMNS

DISTRICT_COLUMNS = (
    *("centre", "minutes", "add", "district_id", "weight", "site_id", "travel_minutes"),
    *("covered", "coverable", "variant"),
)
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
    **dict.fromkeys(("reach", "reliability", "frontier", "robustness"), ()),
}
_RUN_FILES = ("sites.csv", "districts.csv", "map.png", *(f"{table}.csv" for table in _TABLES))


def clear_run(folder: Path) -> None:
    """Remove what stationplan writes into a run's folder. What users put there stays."""
    for name in _RUN_FILES:
        (folder / name).unlink(missing_ok=True)


def write_run(result: RunResult, places: Places, folder: Path) -> None:
    write_rows(
        folder / "sites.csv", [row for case in result.cases for row in case.sites], SITE_COLUMNS
    )
    write_cells(folder / "districts.csv", DISTRICT_COLUMNS, _district_rows(result, places))
    for table, header in _TABLES.items():
        if table in result.tables:
            write_rows(folder / f"{table}.csv", result.tables[table], header)


def _district_rows(result: RunResult, places: Places) -> Iterator[Sequence[str]]:
    ids, weights = (cells(places.districts[column].to_numpy()) for column in ("id", "weight"))
    sites, flags = cells([*places.sites["id"], None]), cells([False, True])
    for case in result.cases:
        centre, minutes, add, variant = (repeat(cell(case.summary[column])) for column in KEY)
        values, which = np.unique(case.travel_minutes, return_inverse=True)
        yield from zip(
            *(
                centre,
                minutes,
                add,
                ids,
                weights,
                sites[case.nearest],
                cells(values)[which],
            ),
            *(flags[case.covered.astype(int)], flags[case.coverable.astype(int)], variant),
            strict=False,
        )


def write_city(runs: list[RunResult], places: Places, facts: Row, folder: Path) -> None:
    """Write the tables of the whole city, and remove those that no longer apply."""
    write_rows(
        folder / "summary.csv",
        [case.summary for run in runs for case in run.cases],
        SUMMARY_COLUMNS,
    )
    districts = places.districts.drop(columns="outline").rename(columns={"id": "district_id"})
    _write_frame(folder / "all_sites.csv", places.sites.rename(columns={"id": "site_id"}))
    _write_frame(folder / "all_districts.csv", districts)
    standards = [{"run": run.name} | row for run in runs for row in run.tables.get("standards", [])]
    for name, frame in (
        ("standards", pd.DataFrame(standards)),
        ("suitability", places.rated.rename(columns={"id": "site_id"})),
        ("calibration", pd.DataFrame(facts.get("calibration", {}).get("held_out_trips", {}))),
    ):
        if len(frame):
            _write_frame(folder / f"{name}.csv", frame)
        else:
            (folder / f"{name}.csv").unlink(missing_ok=True)


def _write_frame(path: Path, frame: pd.DataFrame) -> None:
    def column(name: str) -> Any:
        values = frame[name].round(7) if name.endswith(("lat", "lon")) else frame[name]
        return cells(values.to_numpy())

    write_cells(path, list(frame.columns), zip(*map(column, frame.columns), strict=True))


def remove_other_runs(folder: Path, names: list[str]) -> None:
    """Remove the files of runs that the city no longer has, so that none poses as current."""
    for run in (folder / "runs").glob("*/"):
        if run.name not in names:
            clear_run(run)
            (folder / "cache" / "runs" / f"{run.name}.npz").unlink(missing_ok=True)
            (folder / "logs" / f"run-{run.name}.log").unlink(missing_ok=True)
            with suppress(OSError):  # it holds a file of the user's
                run.rmdir()
