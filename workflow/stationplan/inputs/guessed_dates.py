"""Checks the opening and closing dates of stations, where the columns were found by header.

Such headers are ambiguous. `Cierre` may be the day on which a station closed for good, or the hour
at which it shuts each evening. `Fecha fin` may be the end of its service, or the end of its
building works.
"""

import re

import numpy as np

from stationplan import warn
from stationplan.arrays import Array
from stationplan.inputs.values.columns import fold, is_loose, words_of
from stationplan.inputs.values.dates import today
from stationplan.inputs.values.table import Table
from stationplan.words import as_yaml, by_number, listed

_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-4])[:h]?[0-5]\d(:00)?")
_YEAR = re.compile(r"(18|19|20)\d\d")
_YEAR_OR_HALF_HOUR = re.compile(r"(18|19|20)(00|30)")
_SAYS_IT_IS_A_DATE = re.compile(r"date|year|fecha|data|datum|on$|am$|le$")
_START_OR_END_OF_ANYTHING = re.compile(r"\b(debut|fin|fim)\b|^(date|fecha|data)(debut|fin|fim)$")
_OTHER_COLUMN = {"opened": "closed", "closed": "opened"}


def drop_opening_hours(table: Table) -> None:
    """Take `opened` and `closed` out of the table if their cells are plainly times of day."""
    guessed = [column for column in _OTHER_COLUMN if _is_guessed(table, column)]
    columns_of_times = [column for column in guessed if _all_match(_TIME_OF_DAY, table, column)]
    if all(_all_match(_YEAR, table, column) for column in columns_of_times):
        return
    headers = [table.headers.pop(column) for column in columns_of_times]
    for column in columns_of_times:
        del table.columns[column]
    table.unused += headers
    warn.note(
        f"{table.source.path.name}: {listed(map(repr, headers))} "
        f"{by_number(len(headers), 'holds', 'hold')} times of day, and not dates. Every station "
        "counts as open all day. To give a unit's hours, list it under `units`."
    )


def trusted_days(table: Table, column: str, days: Array, is_station: Array) -> Array:
    """Return `days`, or all NaN if the column is not trusted. Warn if it is ambiguous.

    The shape is (rows,).

    Args:
        table: the list of sites.
        column: `opened` or `closed`.
        days: the column's dates as days since 1970, or NaN. The shape is (rows,).
        is_station: which rows are stations, and not candidates. The shape is (rows,).
    """
    is_shut = is_station & (days <= today() if column == "closed" else days > today())
    if not is_shut.any() or not _is_guessed(table, column):
        return days
    header = table.headers[column]
    # The guessed column would close some stations. Look for a reason to doubt the guess.
    share_shut = is_shut.sum() / is_station.sum()
    if share_shut == 1:
        reason = "by those dates no station at all would be open"
        is_used = fold(header) == column  # a header that is our own name is trusted
    elif _may_be_hours(table, column):
        example = next(filter(None, table.texts(column)))
        reason = f"{example} may be a year, or a time of day"
        is_used = not is_loose(header, column)
    elif _START_OR_END_OF_ANYTHING.search(words_of(header)):
        reason = "it could equally be the date of building works or of a contract"
        is_used = share_shut <= 0.5
    else:
        return days
    _warn_of_ambiguous_dates(table, column, reason, table.rows[is_shut] if is_used else None)
    if is_used:
        return days
    del table.headers[column]
    return np.full(len(days), np.nan)


def _warn_of_ambiguous_dates(
    table: Table, column: str, reason: str, shut_rows: Array | None
) -> None:
    header = table.headers[column]
    effect = "The column is not used, so every station counts as open."
    if shut_rows is not None:
        effect = f"The column is used, so the station in row {listed(shut_rows)} is left out."
    warn.alarm(
        f"{table.source.path.name}: '{header}' may hold the day on which each station {column}, "
        f"but {reason}. {effect} If the column does hold that day, add "
        f"`columns: {as_yaml({column: header})}` beside `file:`. If not, add "
        f"`ignore: {as_yaml([header])}`."
    )


def _may_be_hours(table: Table, column: str) -> bool:
    """Return whether every cell, such as 1930, is both a year and a full or a half hour."""
    other = _OTHER_COLUMN[column]
    has_dates_beside_it = any(table.texts(other)) and not _all_match(_TIME_OF_DAY, table, other)
    return (
        _all_match(_YEAR_OR_HALF_HOUR, table, column)
        and not has_dates_beside_it
        and not _SAYS_IT_IS_A_DATE.search(fold(table.headers[column]))
    )


def _is_guessed(table: Table, column: str) -> bool:
    return column in table.columns and column not in table.mapped_by_user


def _all_match(pattern: re.Pattern[str], table: Table, column: str) -> bool:
    """Return whether a column has filled cells, and each of them matches the pattern."""
    filled = list(filter(None, table.texts(column)))
    return bool(filled) and all(map(pattern.fullmatch, filled))
