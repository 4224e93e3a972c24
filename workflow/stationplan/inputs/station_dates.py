"""Reads the dates on which the stations of a list opened and closed."""

from collections import defaultdict

import numpy as np

from stationplan import warn
from stationplan.arrays import Array
from stationplan.inputs.values.dates import day_text, read_days, today
from stationplan.inputs.values.table import Table
from stationplan.words import listed


def opening_days(table: Table) -> tuple[Array, Array]:
    """Return the opening dates and the closing dates, in days since 1970 or NaN.

    Both have shape (rows,).
    """
    opened = _days(table, "opened")
    closed = _days(table, "closed")
    name = table.source.path.name
    if len(closed) > 1 and (closed == closed[0]).all():
        warn.note(
            f"{name}: every row has {day_text(closed[0])} under '{table.headers['closed']}', so "
            "that date is treated as a placeholder, and no station counts as closed."
        )
        closed[:] = np.nan
    reopened = closed <= opened
    if reopened.any():
        warn.note(
            f"{name}, row {listed(table.rows[reopened])}: the closing date is not after the "
            "opening date, so the station is assumed to have been shut only between those two "
            "days."
        )
        # Only one open period can be stored, so keep the current one or else the next one.
        is_shut = reopened & (closed <= today()) & (opened > today())
        closed[reopened & (closed <= today())] = np.nan
        opened[reopened & ~is_shut] = np.nan
    return opened, closed


def _days(table: Table, column: str) -> Array:
    if column not in table.columns:
        return np.full(len(table.rows), np.nan)
    return read_days(table, column)


def without_superseded_rows(table: Table) -> Table:
    """Drop the closed rows of a station that is listed again, with the same id, as open."""
    rows_of: dict[str, list[int]] = defaultdict(list)
    for row, site_id in enumerate(table.texts("id")):
        rows_of[site_id].append(row)
    repeated = [rows for site_id, rows in rows_of.items() if site_id and len(rows) > 1]
    if not repeated or "closed" not in table.columns:
        return table
    is_closed = read_days(table, "closed") <= today()
    earlier = np.zeros(len(table.rows), dtype=bool)
    for rows in repeated:
        if (~is_closed[rows]).sum() == 1:
            earlier[rows] = is_closed[rows]
    if earlier.any():
        warn.note(
            f"{table.source.path.name}, row {listed(table.rows[earlier])}: the station has "
            "closed, but its id appears again on a row that is open. Only the open row is used."
        )
    return table.only(~earlier)
