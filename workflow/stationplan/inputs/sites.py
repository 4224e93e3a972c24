"""Reads a table of stations or of candidate sites."""

from functools import partial

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.base import Source
from stationplan.inputs.guessed_dates import drop_opening_hours, trusted_days
from stationplan.inputs.station_dates import opening_days, without_superseded_rows
from stationplan.inputs.tables.named_places import named_places, table_of_places
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.tables.rules import read_by_the_rules
from stationplan.inputs.tables.site_columns import warn_of_unused_site_columns
from stationplan.inputs.values import columns
from stationplan.inputs.values.coordinates import positions, spans_a_region
from stationplan.inputs.values.table import Table
from stationplan.words import counted, listed

_LONGEST_TURNOUT = 29  # minutes; a longer turnout is refused, since it is probably in seconds
_YES = columns.YES_WORDS | {"x", "existing", "open"}
_NO = columns.NO_WORDS | {"candidate", "planned", "new", "proposed"}


def read_sites(reader: Reader, source: Source, existing: bool) -> pd.DataFrame:
    """Return a frame with id, name, lon, lat, cost and existing.

    If the file has them, it also has turnout_minutes, and opened and closed in days since 1970. A
    list that locates its sites by place names also has the columns place and listed_at (the file
    and row), and lon and lat may then be NaN. `existing` is the default for that column.
    """
    needed = {"id", *reader.asked} - ({"cost"} if existing else set())
    return read_by_the_rules(reader, source, partial(_read, reader, existing=existing), needed)


def _read(reader: Reader, source: Source, existing: bool) -> pd.DataFrame:
    table = table_of_places(reader, source, columns.SITE, may_name_places=True)
    if existing and reader.need_positions and "place" not in table.columns:
        table = _without_unplaced_rows_of_a_region(reader, table)
    drop_opening_hours(table)
    table = without_superseded_rows(table)
    frame = named_places(reader, table, "S" if existing else "C")
    if with_semicolon := [i for i, text in enumerate(frame["id"]) if ";" in text]:
        table.refuse(
            with_semicolon,
            "an id can't contain ';', because the results use ';' to separate ids.",
            "id",
        )
    frame["existing"] = (
        _existing_flags(table, existing) if "existing" in table.columns else existing
    )
    if table.columns.keys() & {"opened", "closed"}:
        for column, days in zip(("opened", "closed"), opening_days(table), strict=True):
            frame[column] = trusted_days(table, column, days, frame["existing"].to_numpy())
    if "turnout_minutes" in table.columns:
        frame["turnout_minutes"] = _turnout(reader, table)
    if "place" in table.columns and reader.need_positions:
        frame["place"] = table.texts("place")
        frame["listed_at"] = [f"{source.path.name}, row {number}" for number in table.rows]
    frame["cost"] = _costs(table, existing)
    warn_of_unused_site_columns(table, existing)
    reader.record_reading_of(table)  # without any column of dates that was not trusted
    return frame


def _without_unplaced_rows_of_a_region(reader: Reader, table: Table) -> Table:
    """Drop the rows with no position from a list that covers a whole region, with a warning.

    The gaps in a national list are mostly outside the study area. A town's own list is returned
    unchanged, and a gap in it is refused later.
    """
    lon, lat = positions(table, expected_bounds=reader.expected_bounds)
    unplaced = np.isnan(lon)
    if unplaced.all() or not unplaced.any():
        return table
    if reader.area:
        west, south, east, north = reader.area
        outside = (lon < west) | (lon > east) | (lat < south) | (lat > north)
        is_of_a_region = outside.sum() > (~unplaced).sum() / 2
    else:
        is_of_a_region = spans_a_region(lon, lat)
    if not is_of_a_region:
        return table
    labels = zip(table.rows, table.texts("id"), table.texts("name"), unplaced, strict=True)
    named = (f"{name or key} (row {row})".strip() for row, key, name, lost in labels if lost)
    warn.alarm(
        f"{table.source.path.name}: the study leaves out "
        f"{counted(int(unplaced.sum()), 'station')} with no coordinates: {listed(named, 12)}. If "
        "such a station is in the study area, give it coordinates. To leave out the stations of "
        "other regions without this warning, use `where`."
    )
    return table.only(~unplaced)


def _existing_flags(table: Table, default: bool) -> Array:
    """Return the column `existing`."""
    texts = [text.casefold() for text in table.texts("existing")]
    if bad := [i for i, text in enumerate(texts) if text and text not in _YES | _NO]:
        table.refuse(bad, "the value is neither yes nor no. Write yes or no.", "existing")
    blank = default and not _YES.intersection(texts)  # if any row says yes, an empty cell means no
    return np.array([text in _YES if text else blank for text in texts], dtype=bool)


def _costs(table: Table, existing: bool) -> Array:
    texts = table.texts("cost")
    if not any(texts):
        return np.ones(len(texts))
    if existing and not all(texts):
        warn.note(f"{table.source.path.name}: a station with no cost is given a cost of 1.")
        table.columns["cost"] = [1.0 if cell == "" else cell for cell in table.columns["cost"]]
    return table.filled("cost", "cost")


def _turnout(reader: Reader, table: Table) -> Array:
    """Return each site's turnout minutes, or NaN if the study does not use turnout.

    The shape is (rows,).
    """
    if "turnout_minutes" not in reader.asked:
        warn.note(
            f"{table.source.path.name} has '{table.headers['turnout_minutes']}', which is used "
            "only with `measure: response`. The results count travel time only."
        )
        return np.full(len(table.rows), np.nan)
    minutes = table.minutes("turnout_minutes")
    if (minutes > _LONGEST_TURNOUT).any():
        table.refuse(
            np.flatnonzero(minutes > _LONGEST_TURNOUT),
            f"the turnout is over {_LONGEST_TURNOUT} minutes. If it is in seconds, add "
            "`time_unit: seconds` beside `file:`.",
            "turnout_minutes",
        )
    return minutes
