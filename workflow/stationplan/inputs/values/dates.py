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
_DATE = r"(?P<a>\d{1,4}|[a-z]{3,9})(?P<mark>[-/. ]) ?(?P<b>\d\d?|[a-z]{3,9})[-/., ]+(?P<c>\d{1,4})"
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
    """A column of moments. Either part is NaN where a cell does not give it."""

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
        return (self.fields["a"] < 32) & ~self.fields["named"]


def read_timestamps(
    table: Table, columns: list[str], date_order: str | None
) -> dict[str, Timestamps]:
    """Return these columns. Whether the day or the month comes first is settled over them all."""
    parts = {column: _cut(table, column) for column in columns}
    day_first = _day_first(table, parts) if date_order is None else date_order == "day_first"
    by_column = {}
    for column in columns:
        written = parts.pop(column)
        by_column[column] = moments = _assemble(written, day_first, hour_alone=column == "time")
        bad = written.filled & np.isnan(moments.day) & np.isnan(moments.second)
        table.unreadable[column] = np.flatnonzero(bad)
        if bad.sum() > max(MOST_BAD * written.filled.sum(), 3):
            table.refuse(
                np.flatnonzero(bad),
                "is no date or time. Write them as in 2018-01-21 14:03:22, or map the right "
                f"column with `columns: {{{column}: your header}}`.",
                column,
            )
    return by_column


def read_days(table: Table, column: str) -> Array:
    """Return a short column of dates as days since 1970, or NaN. A year alone means 1 January."""
    texts = table.texts(column)
    years = np.array([float(text) if re.fullmatch(_YEAR, text) else np.nan for text in texts])
    cells = table.columns[column]
    rest = [cells[i] if np.isnan(year) else "" for i, year in enumerate(years)]
    parts = _cut(replace(table, columns={column: rest}), column)
    fix = "Write it as in 2014-01-09, or leave the cell empty."
    days = _short_column_of_days(table, column, parts)
    if (bad := parts.filled & np.isnan(days)).any():
        table.refuse(np.flatnonzero(bad), f"is no date. {fix}", column)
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
    in_doubt = parts.has_ambiguous_form()
    shows_day_first = (in_doubt & (parts.fields["a"] > 12)).any()
    shows_month_first = (in_doubt & (parts.fields["b"] > 12)).any()
    if shows_day_first != shows_month_first:
        return by_day if shows_day_first else by_month
    days = np.where(np.isnan(by_day), by_month, by_day)
    unclear = (np.abs(by_day - by_month) > 0) & ~parts.fields["dotted"]
    fix = "Say which beside `file:`, as `date_order: day_first` or `date_order: month_first`."
    if (matters := unclear & ((by_day <= today()) != (by_month <= today()))).any():
        table.refuse(
            np.flatnonzero(matters), f"could give the day or the month first. {fix}", column
        )
    if unclear.any():
        warn.note(
            f"{table.source.path.name}, column '{table.headers[column]}', row "
            f"{listed(table.rows[unclear])}: could give the day or the month first. The day is "
            f"taken as first, which matters only to a log of that year. {fix}"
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
    parts = _cut(replace(table, columns={column: distinct}), column)
    in_doubt = parts.has_ambiguous_form()
    shows_day_first = bool((in_doubt & (parts.fields["a"] > 12)).any())
    shows_month_first = bool((in_doubt & (parts.fields["b"] > 12)).any())
    if table.source.date_order:
        orders = [table.source.date_order == "day_first"]
    elif shows_day_first != shows_month_first:
        orders = [shows_day_first]
    else:
        orders = [True, False]
    # Read the dates in each possible order. The month is certain only if the readings agree.
    readings = [
        months_since_1970(_assemble(parts, day_first, hour_alone=False, earliest=1800).day)
        for day_first in (orders if in_doubt.any() else orders[:1])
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
    """Return whatever moments a column holds, for a guess at it. Day and month may be swapped."""
    parts = _cut(table, column)
    month_first = (parts.has_ambiguous_form() & (parts.fields["b"] > 12)).any()
    return _assemble(parts, not month_first, hour_alone=False)


def today() -> int:
    """Return today's date as days since 1970."""
    return (datetime.date.today() - datetime.date(1970, 1, 1)).days


def day_text(day: float) -> str:
    """Format `day`, in days since 1970, as a date such as '2014-01-09'."""
    return str(np.datetime64(int(day), "D"))


def _cut(table: Table, column: str) -> _Parts:
    texts = pc.utf8_lower(as_strings(table.columns[column]))
    # A placeholder date with a time of day is how a spreadsheet stores a time with no date.
    texts = pc.replace_substring_regex(texts, rf"^({_NO_DATE})({_MIDNIGHT})?$", "")
    texts = pc.replace_substring_regex(texts, rf"^({_NO_DATE})[t ]", "")
    filled = ~as_numpy(pc.is_in(texts, as_strings(sorted(NOTHING))))
    texts = with_separators(texts)
    numeric = pc.match_substring_regex(texts, r"^\d+([.,]\d+)?(e[-+]\d+)?$")
    number = _numbers(pc.if_else(numeric, texts, ""))
    pieces = pc.extract_regex(pc.if_else(numeric, "", texts), _WHOLE)

    def field(name: str) -> Any:
        return pc.struct_field(pieces, name).fill_null("")

    fields = {name: _numbers(field(name)) for name in ("second", "c")}
    for name in ("hour", "minute", "zone_hour", "zone_minute", "a", "b"):
        fields[name] = _numbers(field(name)).astype(np.float32)
    named = {name: as_numpy(pc.utf8_is_alpha(field(name))) for name in "ab"}
    fields |= {"named": named["a"] | named["b"], "month_first": named["a"]}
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
    for_day = for_month = 0
    unsettled: tuple[str, Array] | None = None
    has_plain_dates = any((written.fields["a"] > 31).mean() > 0.5 for written in parts.values())
    for column, written in parts.items():
        a = written.fields["a"]
        b = written.fields["b"]
        either = written.has_ambiguous_form()
        for_day += int((either & (a > 12) & (b <= 12)).sum())
        for_month += int((either & (b > 12) & (a <= 12)).sum())
        # No country writes the month first with full stops.
        if (matters := either & (a != b) & ~written.fields["dotted"]).any():
            unsettled = unsettled or (column, np.flatnonzero(matters))
    if unsettled and min(for_day, for_month) >= 0.02 * max(for_day, for_month):
        doubt = "the dates could give the day first or the month. Say which"
        if for_day:
            doubt = "some dates give the day first, and some the month. Fix them, or say which"
        table.refuse(
            unsettled[1],
            f"{doubt} beside `file:`, as `date_order: day_first` or `date_order: month_first`.",
            unsettled[0],
            can_drop_column=has_plain_dates,  # or the log would lose its dates
        )
    return for_day >= for_month


def _assemble(parts: _Parts, day_first: bool, hour_alone: bool, earliest: int = 1950) -> Timestamps:
    f = parts.fields
    number = parts.number
    year_first = f["a"] > 31
    month_first = f["month_first"] | (parts.has_ambiguous_form() & (not day_first))
    year = np.where(year_first, f["a"], f["c"])
    month = np.where(month_first, f["a"], f["b"])
    of_month = np.select([year_first, month_first], [f["c"], f["b"]], f["a"])
    compact = (number > 19_000_000) & (number < 21_000_000)  # 20180121
    year = np.where(compact, number // 10_000, year)
    month = np.where(compact, number // 100 % 100, month)
    of_month = np.where(compact, number % 100, of_month)
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    day = _days(year, month, of_month, earliest)
    twelve = f["am"] | f["pm"]
    hour = np.where(twelve, f["hour"] % 12 + 12 * f["pm"], f["hour"]).astype(float)
    minute = np.nan_to_num(f["minute"])
    seconds = np.nan_to_num(f["second"])
    second = _of_day(hour, minute, seconds)
    # A cell with one part that is impossible is not half read.
    spoilt = (np.isnan(day) & ~np.isnan(year)) | (np.isnan(second) & ~np.isnan(hour))
    day = np.where(spoilt, np.nan, day)
    second = np.where(spoilt, np.nan, second)
    number = np.where(compact, np.nan, number)
    if not np.isnan(number).all():
        number_day, number_second = _of_numbers(number, hour_alone)
        day = np.fmax(day, number_day)
        second = np.fmax(second, number_second)
    zone = (f["zone_hour"] * 3600 + np.nan_to_num(f["zone_minute"]) * 60) * np.where(
        f["behind"], -1, 1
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
    """Return the day and the second of Excel's numbers, of epoch times, and of 1403 or 140322."""
    usual = np.nanmedian(number)
    whole = (number % 1 == 0) | np.isnan(number)
    nothing = np.full(len(number), np.nan)
    if usual > 1e8:
        since = number / 1000 ** np.floor(np.log10(usual / 1e8) / 3)  # also in milliseconds
        if not _EPOCHS_FROM < np.nanmedian(since) < (today() + 366) * DAY:
            return nothing, nothing
    elif usual < 1 and not whole.all():
        return nothing, np.where(number < 2, (number % 1 * DAY).round(2), np.nan)
    elif not whole.all() or (np.nanmin(number) > _EXCEL_1970 and np.nanmax(number) < 60_000):
        since = ((number - _EXCEL_1970) * DAY).round(2)
    else:
        # These are clock times: hh, hhmm or hhmmss.
        top = np.nanquantile(number, 0.99)
        digits = number  # as hhmmss
        if top <= 2400:
            digits = number * (100 if top > 24 else 10_000)
        clock = _of_day(digits // 10_000, digits // 100 % 100, digits % 100)
        return nothing, clock if hour_alone or top > 2400 else nothing
    since = np.where((since > 0) & (since < 4.2e9), since, np.nan)
    return since // DAY, nothing if np.nanmax(np.append(since % DAY, 0)) == 0 else since % DAY
