"""A table of stations or of candidate sites."""

import re

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.config.base import Source
from stationplan.errors import InputError
from stationplan.inputs.tables.named_places import read_places
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.tables.unmapped_columns import (
    flags,
    overlooked,
)
from stationplan.inputs.values import columns
from stationplan.inputs.values.dates import read_days
from stationplan.inputs.values.table import Table

_LONGEST_TURNOUT = 29


def read_sites(reader: Reader, source: Source, existing: bool) -> pd.DataFrame:
    """Return id, name, lon, lat, cost, existing, and any turnout_minutes, opened and closed.

    The two dates are days since 1970, or NaN.
    """
    table, frame = read_places(reader, source, columns.SITE, "S" if existing else "C")
    if joined := [i for i, text in enumerate(frame["id"]) if ";" in text]:
        table.refuse(joined, "results join ids with ';', so an id can't hold one.", "id")
    priced = any(table.texts("cost"))
    if priced and existing and not all(table.texts("cost")):
        reader.notes.append(f"{source.path.name}: a station with no cost is given a cost of 1.")
        table.columns["cost"] = [1.0 if cell == "" else cell for cell in table.columns["cost"]]
    frame["existing"] = (
        flags(table, "existing", existing) if "existing" in table.columns else existing
    )
    if table.columns.keys() & {"opened", "closed"}:
        frame["opened"], frame["closed"] = _dates(reader, table)
    reader.notes += overlooked(table)
    if "turnout_minutes" in table.columns:
        frame["turnout_minutes"] = _turnout(reader, table)
    return frame.assign(cost=table.filled("cost", "cost") if priced else 1.0)


def _dates(reader: Reader, table: Table) -> tuple[Array, Array]:
    """Return when each site opened and closed.

    Many lists have such columns for other ends, so only a mapped one can stop the city.
    """
    days = {}
    for column in ("opened", "closed"):
        days[column], texts = np.full(len(table.rows), np.nan), table.texts(column)
        mapped = column in table.source.columns
        if column in table.columns and not mapped and not re.search(r"\d\d", " ".join(texts)):
            del table.columns[column]
            if any(texts):  # a yes or a no
                table.unused.append(table.headers.pop(column))
        elif column in table.columns:
            try:
                days[column] = read_days(table, column)
            except InputError as error:
                if mapped:
                    raise
                said = reader.alarms if column == "closed" else reader.notes
                text = str(error).replace(str(table.source.path), table.source.path.name, 1)
                said.append(f"{text} Until then, no date of that column is used.")
    if (backwards := days["closed"] <= days["opened"]).any():
        mend = "is not after the day on which it opened. Mend one of the two dates."
        table.refuse(np.flatnonzero(backwards), mend, "closed")
    return days["opened"], days["closed"]


def _turnout(reader: Reader, table: Table) -> Array:
    """Return each site's turnout. Where that is not used, no cell of it stops the city."""
    if not reader.need_turnout:
        reader.notes.append(
            f"{table.source.path.name} has '{table.headers['turnout_minutes']}', which is used "
            "only with `measure: response`. These figures are of travel alone."
        )
        return np.full(len(table.rows), np.nan)
    minutes = table.minutes("turnout_minutes")
    if (minutes > _LONGEST_TURNOUT).any():
        table.refuse(
            np.flatnonzero(minutes > _LONGEST_TURNOUT),
            f"is over {_LONGEST_TURNOUT} minutes. If it is in seconds, add "
            "`time_unit: seconds` beside `file:`.",
            "turnout_minutes",
        )
    return minutes
