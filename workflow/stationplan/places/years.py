"""Counts the incidents of each year, for the workbook's sheet 'incidents by year'."""

from typing import Any

import pandas as pd

from stationplan.inputs.values.dates import MONTHS


def incidents_by_year(
    listed: pd.DataFrame | None, in_study: pd.DataFrame | None
) -> list[dict[str, Any]]:
    """Return a row for each year from the first to the last, and one for incidents with no date.

    Args:
        listed: every row of the demand's file, with its weight, and any year and month.
        in_study: the rows that lie in the study; None if the rows have no places of their own.

    Returns:
        Rows of year (None for no date), months (the first and the last in which the file has an
        incident), in_the_file, and in_the_study if that count is known. The list is empty if no
        incident has a date.
    """
    if listed is None or "year" not in listed or listed["year"].isna().all():
        return []
    tables = {"in_the_file": listed, "in_the_study": in_study}
    sums = {
        column: table["weight"].groupby(table["year"].fillna(0)).sum()
        for column, table in tables.items()
        if table is not None
    }
    months = listed.groupby("year")["month"].agg(["min", "max", "count", "size"])
    periods = {
        year: f"{MONTHS[int(first) - 1].title()} to {MONTHS[int(last) - 1].title()}"
        for year, first, last, known, rows in months.itertuples()
        if known == rows
    }
    years = list(range(int(listed["year"].min()), int(listed["year"].max()) + 1))
    years += [0] if listed["year"].isna().any() else []
    return [
        {"year": year or None, "months": periods.get(year, "")}
        | {column: round(float(by_year.get(year, 0)), 6) for column, by_year in sums.items()}
        for year in years
    ]
