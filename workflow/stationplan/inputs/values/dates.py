"""Parses dates and times of day, in the many forms that dispatch systems write.

Each cell is first split into fields (`_split`). The order of day and month is then decided from all
the rows, and the fields are assembled into days since 1970 and seconds of the day.
"""

import datetime
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow.compute as pc

from stationplan import warn
from stationplan.arrays import Array
from stationplan.inputs.formats.arrow_columns import Packed, as_numpy, as_strings, distinct_texts
from stationplan.inputs.formats.cells import NOTHING
from stationplan.inputs.values.stamp_forms import with_separators
from stationplan.inputs.values.table import MOST_BAD, Table
from stationplan.words import listed

DAY = 86_400  # seconds
_EXCEL_1970 = 25_569  # Excel's serial number for 1 January 1970
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = (
    r"(?P<hour>\d{1,2})(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)?"
    r" ?(?:[a-z]{1,4})? ?(?:(?P<sign>[+-])(?P<zone_hour>\d\d?):?(?P<zone_minute>\d\d)?)?"
)
# A date has three parts, whose order is not known yet. In 21/01/2018, `first_part` is 21.
_DATE = (
    r"(?P<first_part>\d{1,4}|[a-z]{3,9})(?P<mark>[-/. ]) ?"
    r"(?P<second_part>\d\d?|[a-z]{3,9})[-/., ]+(?P<third_part>\d{1,4})"
)
_WHOLE = rf"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?:{_DATE}\.?)?(?:(?:^|[t ,:]+){_TIME})?$"
_YEAR = r"(18|19|20)\d\d"
_UTC = r"\d(\s?[ap]m)? ?(z|utc|gmt|(utc|gmt)?[+-]00(:?00)?)$"
# The placeholders that databases and spreadsheets write for a missing date.
_NO_DATE = (
    r"(1900|1970|1753|0001)[-/]0?1[-/]0?1|0?1[-/.]0?[01][-/.](1900|1970|1753|0001)|0000-00-00|"
    r"1900-01-00|0?0[/.]0?[01][/.](1900|0000)|1899[-/]12[-/]3[01]|(12/3[01]/|3[01][/.]12[/.])1899|"
    r"[29]999[-/]\d\d[-/]\d\d|\d\d?[-/.]\d\d?[-/.][29]999"
)
_MIDNIGHT = r"[t ](0?0:00(:00(\.0+)?)?|12:00(:00)? ?am|23:59:59(\.\d+)?) ?(z|utc|\+00(:?00)?)?"
_EPOCHS_FROM = 631_152_000  # 1990 in Unix time; smaller numbers are not read as Unix times


@dataclass
class Timestamps:
    """A column of timestamps. A part is NaN where the cell does not give it."""

    day: Array  # (rows,) days since 1970
    second: Array  # (rows,) seconds since the start of that day
    zone: Array  # (rows,) seconds ahead of UTC
    in_utc: bool = False  # the column holds Unix times, or its cells say that they are in UTC


@dataclass
class _Parts:
    """A column's cells, split into fields, before the order of day and month is known."""

    # Arrays of shape (rows,), by name. They are the groups of `_DATE` and `_TIME`, and these flags:
    # named (the month is a word), month_first (that word comes first), am, pm, behind (the UTC
    # offset is negative) and dotted (the date is written with full stops).
    fields: dict[str, Array]
    number: Array  # (rows,) the cell's value if the whole cell is a number, else NaN
    filled: Array  # (rows,) whether the cell is neither empty nor a placeholder
    says_utc: bool

    def has_ambiguous_form(self) -> Array:
        """Return which dates give their day and month as two numbers before the year."""
        return (self.fields["first_part"] < 32) & ~self.fields["named"]


def read_timestamps(
    table: Table, columns: list[str], date_order: str | None
) -> dict[str, Timestamps]:
    """Parse these columns as timestamps, with one order of day and month for all of them."""
    parts = {column: _split(table, column) for column in columns}
    day_first = _day_first(table, parts) if date_order is None else date_order == "day_first"
    by_column = {}
    for column in columns:
        written = parts.pop(column)
        by_column[column] = timestamps = _assemble(written, day_first, hour_alone=column == "time")
        bad = written.filled & np.isnan(timestamps.day) & np.isnan(timestamps.second)
        table.unreadable[column] = np.flatnonzero(bad)
        if bad.sum() > max(MOST_BAD * written.filled.sum(), 3):
            table.refuse(
                np.flatnonzero(bad),
                "the value is not a date or time. Write timestamps as in 2018-01-21 14:03:22, or "
                f"name the right column with `columns: {{{column}: your header}}`.",
                column,
            )
    return by_column


def read_days(table: Table, column: str) -> Array:
    """Return a short column of dates as days since 1970, or NaN. A year alone means 1 January."""
    texts = table.texts(column)
    years = np.array([float(text) if re.fullmatch(_YEAR, text) else np.nan for text in texts])
    cells = table.columns[column]
    rest = [cells[i] if np.isnan(year) else "" for i, year in enumerate(years)]
    parts = _split(replace(table, columns={column: rest}), column)
    fix = "Write it as in 2014-01-09, or leave the cell empty."
    days = _short_column_of_days(table, column, parts)
    if (bad := parts.filled & np.isnan(days)).any():
        table.refuse(np.flatnonzero(bad), f"the value is not a date. {fix}", column)
    first = np.ones(len(days))
    return np.where(np.isnan(years), days, _days(years, first, first, 1800))


def _short_column_of_days(table: Table, column: str, parts: _Parts) -> Array:
    """Return days since 1970, for a column that may be too short to show its date order.

    The shape is (rows,). An ambiguous date is refused only if one reading is in the past and the
    other is in the future. Otherwise the day is read first, with a warning.
    """
    by_day = _assemble(parts, True, hour_alone=False, earliest=1800).day
    by_month = _assemble(parts, False, hour_alone=False, earliest=1800).day
    if table.source.date_order:
        return by_day if table.source.date_order == "day_first" else by_month
    has_ambiguous_form = parts.has_ambiguous_form()
    shows_day_first = (has_ambiguous_form & (parts.fields["first_part"] > 12)).any()
    shows_month_first = (has_ambiguous_form & (parts.fields["second_part"] > 12)).any()
    if shows_day_first != shows_month_first:
        return by_day if shows_day_first else by_month
    days = np.where(np.isnan(by_day), by_month, by_day)
    unclear = (np.abs(by_day - by_month) > 0) & ~parts.fields["dotted"]
    fix = (
        "Give the right order beside `file:`, as `date_order: day_first` or `date_order: "
        "month_first`."
    )
    if (matters := unclear & ((by_day <= today()) != (by_month <= today()))).any():
        table.refuse(
            np.flatnonzero(matters),
            f"the date is ambiguous, since 03/04 can mean 3 April or 4 March. {fix}",
            column,
        )
    if unclear.any():
        warn.note(
            f"{table.source.path.name}, column '{table.headers[column]}', row "
            f"{listed(table.rows[unclear])}: the date is ambiguous, since 03/04 can mean 3 April "
            "or 4 March. It was read with the day first. The order matters only if the dispatch "
            f"log includes that year. {fix}"
        )
    return days


def read_years(table: Table, column: str) -> tuple[Array, Array]:
    """Return each cell's year, and its month from 1 to 12. No cell is refused.

    Both have shape (rows,), and are NaN for a cell that is not a date. The month is also NaN for a
    bare year, and where nothing shows whether the day or the month comes first.
    """
    # Without their times of day, a million cells hold only a few thousand different dates.
    dates = pc.replace_substring_regex(as_strings(table.columns[column]), r"[Tt ]\d\d?:\d\d.*", "")
    distinct, which = distinct_texts(Packed(dates))
    parts = _split(replace(table, columns={column: distinct}), column)
    has_ambiguous_form = parts.has_ambiguous_form()
    shows_day_first = bool((has_ambiguous_form & (parts.fields["first_part"] > 12)).any())
    shows_month_first = bool((has_ambiguous_form & (parts.fields["second_part"] > 12)).any())
    if table.source.date_order:
        orders = [table.source.date_order == "day_first"]
    elif shows_day_first != shows_month_first:
        orders = [shows_day_first]
    else:
        orders = [True, False]
    # Read the dates in each possible order. The month is certain only if the readings agree.
    readings = [
        months_since_1970(_assemble(parts, day_first, hour_alone=False, earliest=1800).day)
        for day_first in (orders if has_ambiguous_form.any() else orders[:1])
    ]
    latest = np.fmax(readings[0], readings[-1])
    is_certain = latest == np.fmin(readings[0], readings[-1])
    is_a_year = (parts.number % 1 == 0) & (parts.number >= 1800) & (parts.number < 2100)
    year = np.where(is_a_year, parts.number, 1970 + latest // 12)
    month = np.where(is_certain & ~is_a_year, 1 + latest % 12, np.nan)
    return year[which], month[which]


def months_since_1970(days: Array) -> Array:
    """Return whole months since January 1970, for `days` since 1970. NaN stays NaN.

    The shape is (rows,).
    """
    dates = np.nan_to_num(days).astype(np.int64).astype("datetime64[D]")
    return np.where(np.isnan(days), np.nan, dates.astype("datetime64[M]").astype(float))


def try_timestamps(table: Table, column: str) -> Timestamps:
    """Parse a column as timestamps without refusing any cell, in order to guess what it holds.

    The day and the month may be swapped in the result.
    """
    parts = _split(table, column)
    month_first = (parts.has_ambiguous_form() & (parts.fields["second_part"] > 12)).any()
    return _assemble(parts, not month_first, hour_alone=False)


def today() -> int:
    """Return today's date as days since 1970."""
    return (datetime.date.today() - datetime.date(1970, 1, 1)).days


def day_text(day: float) -> str:
    """Format `day`, in days since 1970, as a date such as '2014-01-09'."""
    return str(np.datetime64(int(day), "D"))


def _split(table: Table, column: str) -> _Parts:
    """Split each cell of a column into the fields of a date and a time."""
    texts = pc.utf8_lower(as_strings(table.columns[column]))
    # A placeholder date with a time of day is how a spreadsheet stores a time with no date.
    texts = pc.replace_substring_regex(texts, rf"^({_NO_DATE})({_MIDNIGHT})?$", "")
    texts = pc.replace_substring_regex(texts, rf"^({_NO_DATE})[t ]", "")
    filled = ~as_numpy(pc.is_in(texts, as_strings(sorted(NOTHING))))
    texts = with_separators(texts)
    # A cell is either one plain number, such as a Unix time, or a text with several fields.
    numeric = pc.match_substring_regex(texts, r"^\d+([.,]\d+)?(e[-+]\d+)?$")
    number = _numbers(pc.if_else(numeric, texts, ""))
    pieces = pc.extract_regex(pc.if_else(numeric, "", texts), _WHOLE)

    def field(name: str) -> Any:
        return pc.struct_field(pieces, name).fill_null("")

    fields = {name: _numbers(field(name)) for name in ("second", "third_part")}
    for name in ("hour", "minute", "zone_hour", "zone_minute", "first_part", "second_part"):
        fields[name] = _numbers(field(name)).astype(np.float32)
    named = {
        name: as_numpy(pc.utf8_is_alpha(field(name))) for name in ("first_part", "second_part")
    }
    fields |= {
        "named": named["first_part"] | named["second_part"],
        "month_first": named["first_part"],
    }
    for key, name, text in (
        ("am", "half", "a"), ("pm", "half", "p"), ("behind", "sign", "-"), ("dotted", "mark", ".")
    ):  # fmt: skip
        fields[key] = as_numpy(pc.equal(field(name), text))
    # If other cells say +01:00, as in a London summer, then +00:00 is local time and not UTC.
    marked = as_numpy(pc.match_substring_regex(texts, _UTC))
    says_utc = 2 * marked.sum() > filled.sum() and not (fields["zone_hour"] > 0).any()
    return _Parts(fields, number, filled, bool(says_utc))


def _numbers(texts: Any) -> Array:
    """Return digits as numbers and a month's name as its number; anything else is NaN."""
    encoded = texts.dictionary_encode()
    distinct = encoded.dictionary
    digits = pc.match_substring_regex(distinct, r"^\d")
    numbers = pc.replace_substring(pc.if_else(digits, distinct, None), ",", ".").cast("float64")
    months = pc.index_in(pc.utf8_slice_codeunits(distinct, 0, 3), as_strings(MONTHS))
    return as_numpy(pc.coalesce(numbers, pc.add(months, 1).cast("float64")))[
        as_numpy(encoded.indices)
    ]


def _day_first(table: Table, parts: dict[str, _Parts]) -> bool:
    """Return whether the dates give the day before the month. Refuse them if that is unclear.

    A date such as 21/01 is a vote for the day first, and 01/21 is a vote for the month first.
    """
    day_first_votes = month_first_votes = 0
    ambiguous_rows: tuple[str, Array] | None = None
    has_year_first_column = any(
        (written.fields["first_part"] > 31).mean() > 0.5 for written in parts.values()
    )
    for column, written in parts.items():
        first = written.fields["first_part"]
        second = written.fields["second_part"]
        either = written.has_ambiguous_form()
        day_first_votes += int((either & (first > 12) & (second <= 12)).sum())
        month_first_votes += int((either & (second > 12) & (first <= 12)).sum())
        # No country writes the month first with full stops.
        if (matters := either & (first != second) & ~written.fields["dotted"]).any():
            ambiguous_rows = ambiguous_rows or (column, np.flatnonzero(matters))
    # The order is unclear if no date shows it, or if the rarer order has at least 2% as many dates
    # as the commoner order.
    if ambiguous_rows and min(day_first_votes, month_first_votes) >= 0.02 * max(
        day_first_votes, month_first_votes
    ):
        problem = (
            "the dates are ambiguous, since 03/04 can mean 3 April or 4 March. Give the right order"
        )
        if day_first_votes:
            problem = (
                "some dates give the day first, and some the month. Fix the dates, or give the "
                "right order"
            )
        table.refuse(
            ambiguous_rows[1],
            f"{problem} beside `file:`, as `date_order: day_first` or `date_order: month_first`.",
            ambiguous_rows[0],
            # Without this column, the log may have no dates left.
            can_drop_column=has_year_first_column,
        )
    return day_first_votes >= month_first_votes


def _assemble(parts: _Parts, day_first: bool, hour_alone: bool, earliest: int = 1950) -> Timestamps:
    """Turn a column's fields into timestamps.

    If `hour_alone`, a bare number such as 14 or 1403 is a time of day. A year before `earliest` is
    unreadable.
    """
    fields = parts.fields
    number = parts.number
    # Work out the date. A first part over 31 must be the year.
    year_first = fields["first_part"] > 31
    month_first = fields["month_first"] | (parts.has_ambiguous_form() & (not day_first))
    year = np.where(year_first, fields["first_part"], fields["third_part"])
    month = np.where(month_first, fields["first_part"], fields["second_part"])
    day_of_month = np.select(
        [year_first, month_first],
        [fields["third_part"], fields["second_part"]],
        fields["first_part"],
    )
    compact = (number > 19_000_000) & (number < 21_000_000)  # 20180121
    year = np.where(compact, number // 10_000, year)
    month = np.where(compact, number // 100 % 100, month)
    day_of_month = np.where(compact, number % 100, day_of_month)
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    day = _days(year, month, day_of_month, earliest)
    # Work out the time of day.
    has_am_or_pm = fields["am"] | fields["pm"]
    hour = np.where(has_am_or_pm, fields["hour"] % 12 + 12 * fields["pm"], fields["hour"]).astype(
        float
    )
    minute = np.nan_to_num(fields["minute"])
    seconds = np.nan_to_num(fields["second"])
    second = _of_day(hour, minute, seconds)
    # If either the date or the time of a cell is impossible, the whole cell is unreadable.
    is_impossible = (np.isnan(day) & ~np.isnan(year)) | (np.isnan(second) & ~np.isnan(hour))
    day = np.where(is_impossible, np.nan, day)
    second = np.where(is_impossible, np.nan, second)
    # Fill in the cells that are plain numbers.
    number = np.where(compact, np.nan, number)
    if not np.isnan(number).all():
        number_day, number_second = _of_numbers(number, hour_alone)
        day = np.fmax(day, number_day)
        second = np.fmax(second, number_second)
    zone = (fields["zone_hour"] * 3600 + np.nan_to_num(fields["zone_minute"]) * 60) * np.where(
        fields["behind"], -1, 1
    )
    return Timestamps(
        day, second, zone, parts.says_utc or 2 * (number > 1e8).sum() > len(number[parts.filled])
    )


def _of_day(hour: Array, minute: Array, second: Array) -> Array:
    """Return the seconds since midnight, or NaN for an impossible time."""
    total = hour * 3600 + minute * 60 + second
    return np.where((total <= DAY) & (minute < 60) & (second < 61), total, np.nan)


def _days(year: Array, month: Array, of_month: Array, earliest: int) -> Array:
    """Return days since 1970, or NaN for an impossible date. `of_month` is the day of the month."""
    known = (year >= earliest) & (year < 2100) & (month >= 1) & (month <= 12) & (of_month >= 1)
    months = np.where(known, (year - 1970) * 12 + month - 1, 0).astype("datetime64[M]")
    first = months.astype("datetime64[D]").astype(float)
    following = (months + 1).astype("datetime64[D]").astype(float)
    return np.where(known & (of_month <= following - first), first + of_month - 1, np.nan)


def _of_numbers(number: Array, hour_alone: bool) -> tuple[Array, Array]:
    """Return the days since 1970 and the seconds of the day, for cells that are numbers.

    Both have shape (rows,). The size of the numbers shows their form: Unix times, Excel's serial
    numbers, or clock times such as 1403 and 140322. Numbers up to 2400 count as clock times only if
    `hour_alone`.
    """
    median = np.nanmedian(number)
    whole = (number % 1 == 0) | np.isnan(number)
    all_nan = np.full(len(number), np.nan)
    if median > 1e8:
        # These are Unix times. Divide by 1000 as often as is needed to get seconds.
        unix_seconds = number / 1000 ** np.floor(np.log10(median / 1e8) / 3)  # also in milliseconds
        if not _EPOCHS_FROM < np.nanmedian(unix_seconds) < (today() + 366) * DAY:
            return all_nan, all_nan
    elif median < 1 and not whole.all():
        # These are Excel's times of day, as fractions of a day.
        return all_nan, np.where(number < 2, (number % 1 * DAY).round(2), np.nan)
    elif not whole.all() or (np.nanmin(number) > _EXCEL_1970 and np.nanmax(number) < 60_000):
        # These are Excel's serial numbers, which count days.
        unix_seconds = ((number - _EXCEL_1970) * DAY).round(2)
    else:
        # These are clock times: hh, hhmm or hhmmss.
        top = np.nanquantile(number, 0.99)
        digits = number  # as hhmmss
        if top <= 2400:
            digits = number * (100 if top > 24 else 10_000)
        clock = _of_day(digits // 10_000, digits // 100 % 100, digits % 100)
        return all_nan, clock if hour_alone or top > 2400 else all_nan
    unix_seconds = np.where((unix_seconds > 0) & (unix_seconds < 4.2e9), unix_seconds, np.nan)
    return unix_seconds // DAY, all_nan if np.nanmax(
        np.append(unix_seconds % DAY, 0)
    ) == 0 else unix_seconds % DAY
