"""Reads a table of observed trips, to which the road speeds are fitted."""

from functools import partial

import pandas as pd

from stationplan import warn
from stationplan.config.base import Source
from stationplan.errors import InputError
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.tables.rules import read_by_the_rules
from stationplan.inputs.tables.wanted import POSITION, Wanted
from stationplan.inputs.values import columns
from stationplan.inputs.values.table import Table
from stationplan.words import listed, part_of


def read_trips(reader: Reader, source: Source) -> pd.DataFrame:
    """Return a frame with row, minutes, to_lon and to_lat, and the start of each trip.

    The start is either from_lon and from_lat, or station. A cell that can't be read is NaN.
    """
    needed = {*columns.TRIP, *columns.STATION_TRIP}
    return read_by_the_rules(reader, source, partial(_read, reader), needed)


def _read(reader: Reader, source: Source) -> pd.DataFrame:
    try:
        wanted = Wanted(columns.TRIP, set(columns.TRIP), forgiving=True)
        table = reader.table(source, wanted)
    except InputError as error:
        table = _station_trips(reader, source, error)
    if "minutes" not in table.columns or not len(table.rows):
        raise InputError(
            f"{source.path}: the file needs rows with the columns {listed(columns.TRIP)}. Add them."
        )
    frame = pd.DataFrame({"row": table.rows, "minutes": table.minutes("minutes", signed=True)})
    if "station" in table.columns:
        frame["station"] = table.texts("station")
        frame["to_lon"], frame["to_lat"] = reader.positions(table, strict=False)
    placed_ends = () if "station" in table.columns else ("from_", "to_")
    for end in placed_ends:
        frame[f"{end}lon"], frame[f"{end}lat"] = reader.positions(table, end, strict=False)
    table.refuse_if_mostly_unreadable()
    if table.filtered:
        kept = part_of(len(frame), len(frame) + table.filtered)
        warn.note(f"{source.path.name}: `where` keeps {kept} rows.")
    # Add an empty row for each damaged line, so that those lines are counted as unusable trips.
    return pd.concat([frame, pd.DataFrame({"row": table.damaged}, dtype=int)], ignore_index=True)


def _station_trips(reader: Reader, source: Source, otherwise: InputError) -> Table:
    """Read trips that start at a named station. If the table has none, raise `otherwise`."""
    names = columns.STATION_TRIP | {
        axis: (*columns.STATION_TRIP[axis], *columns.TRIP[f"to_{axis}"]) for axis in POSITION
    }
    try:
        return reader.table(source, Wanted(names, set(names), forgiving=True))
    except InputError:
        if "station" in source.columns:
            raise
        raise otherwise from None
