"""A table of stations or of candidate sites."""

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.config.base import Source
from stationplan.inputs.tables.named_places import read_places
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.tables.unmapped_columns import (
    flags,
    overlooked,
)
from stationplan.inputs.values import columns
from stationplan.inputs.values.table import Table

_LONGEST_TURNOUT = 29


def read_sites(reader: Reader, source: Source, existing: bool) -> pd.DataFrame:
    """Return id, name, lon, lat, cost, existing and any turnout_minutes."""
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
    reader.notes += overlooked(table)
    if "turnout_minutes" in table.columns:
        frame["turnout_minutes"] = _turnout(reader, table)
    return frame.assign(cost=table.filled("cost", "cost") if priced else 1.0)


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
