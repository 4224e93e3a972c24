"""The fleet: each unit, and its station."""

import pandas as pd

from stationplan import limits
from stationplan.config.base import Source
from stationplan.errors import InputError
from stationplan.inputs.tables.read_table import Wanted
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.values import columns


def read_units(reader: Reader, source: Source) -> pd.DataFrame:
    """Return row, unit and station."""
    table = reader.table(source, Wanted(columns.UNIT, set(columns.UNIT)))
    if not len(table.rows) or len(table.headers.keys() & columns.UNIT.keys()) < 2:
        raise InputError(f"{source.path}: needs rows of unit and station. Add them.")
    if len(table.rows) > limits.UNITS:
        raise InputError(
            f"{source.path}: lists {len(table.rows):,} units, and the limit is {limits.UNITS:,}. "
            "Give a row for each vehicle, and not for each call or shift."
        )
    stations = table.ids("station", repeats=True)
    return pd.DataFrame({"row": table.rows, "unit": table.ids("unit"), "station": stations})
