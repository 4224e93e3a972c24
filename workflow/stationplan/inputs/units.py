"""Reads the table of units, which gives each unit's station, type, crew and working hours."""

from functools import partial

import numpy as np
import pandas as pd

from stationplan import limits, warn
from stationplan.arrays import Array
from stationplan.config.base import Source
from stationplan.config.shifts import ALL_DAY, shift_of
from stationplan.errors import InputError
from stationplan.inputs.formats.cells import NOTHING
from stationplan.inputs.tables.filters import loose
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.tables.rules import read_by_the_rules
from stationplan.inputs.tables.wanted import Wanted
from stationplan.inputs.values import columns
from stationplan.inputs.values.table import Table
from stationplan.words import listed

_LARGEST_CREW = 20
_SHORTEST_USUAL_SHIFT_HOURS = 6  # a shorter shift raises a warning, as it may have been misread


def read_units(reader: Reader, source: Source) -> pd.DataFrame:
    """Return a frame with row, unit, station, type, crew, begins and hours.

    `begins` is the hour of the day at which the unit's shift starts, and `hours` is its length.
    """
    needed = {*columns.UNIT, *reader.asked}
    return read_by_the_rules(reader, source, partial(_read, reader), needed)


def _read(reader: Reader, source: Source) -> pd.DataFrame:
    table = reader.table(source, Wanted(columns.UNIT | columns.UNIT_DETAILS, set(columns.UNIT)))
    if not len(table.rows) or len(table.headers.keys() & columns.UNIT.keys()) < 2:
        raise InputError(
            f"{source.path}: the file needs rows with the columns unit and station. Add them."
        )
    if len(table.rows) > limits.UNITS:
        raise InputError(
            f"{source.path}: the file lists {len(table.rows):,} units, and the limit is "
            f"{limits.UNITS:,}. Give a row for each vehicle, and not for each call or shift."
        )
    stations = table.ids("station", repeats=True)
    frame = pd.DataFrame({"row": table.rows, "unit": table.ids("unit"), "station": stations})
    frame["begins"], frame["hours"] = _shifts(table).T
    frame["type"] = _types(table)
    frame["crew"] = _crews(table)
    return frame


def _types(table: Table) -> list[str]:
    """Return each unit's type. Types that differ only in capitals get the first spelling."""
    texts = ["" if text.casefold() in NOTHING else text for text in table.texts("type")]
    if any(texts) and not all(texts):
        fix = "the unit has no type, though other units do. Give every unit a type."
        table.refuse([i for i, text in enumerate(texts) if not text], fix, "type")
    first = {loose(text): text for text in reversed(texts)}
    return [first[loose(text)] for text in texts]


def _crews(table: Table) -> Array:
    """Return how many people each unit carries. All are NaN if the table does not say.

    The shape is (rows,).
    """
    texts = table.texts("crew")
    # A `crew` may also be a shift's letter or a name.
    if not table.source.maps("crew") and not any(text[:1].isdigit() for text in texts):
        return np.full(len(texts), np.nan)
    people = table.numbers("crew")
    if len(bad := np.flatnonzero(~((people >= 1) & (people <= _LARGEST_CREW)))):
        table.refuse(
            bad,
            f"the value is not a crew size of 1 to {_LARGEST_CREW} people. Give every unit a crew "
            "size.",
            "crew",
        )
    return people


def _shifts(table: Table) -> Array:
    """Return the starting hour and the length in hours of each shift. The shape is (rows, 2)."""
    texts = [text.casefold() for text in table.texts("hours")]
    read = (ALL_DAY if text in NOTHING else shift_of(text) for text in texts)
    shifts = np.array([shift or (np.nan, np.nan) for shift in read], dtype=float)
    if len(bad := np.flatnonzero(np.isnan(shifts[:, 0]))):
        table.refuse(
            bad,
            "the value is not a range of hours. Write it as in 08-20 or 07:30-19:30, or leave it "
            "empty for all day. A spreadsheet may have turned 08-20 into a date. To prevent "
            "that, write 08:00-20:00.",
            "hours",
        )
    if len(short := table.rows[shifts[:, 1] < _SHORTEST_USUAL_SHIFT_HOURS]):
        warn.note(
            f"{table.source.path.name}, row {listed(short)}: according to "
            f"'{table.headers['hours']}', the unit works under {_SHORTEST_USUAL_SHIFT_HOURS} "
            "hours a day. Check that the cell gives the start and the end of the shift, as in "
            "08-20."
        )
    return shifts
