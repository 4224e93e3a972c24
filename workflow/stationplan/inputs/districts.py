"""A table or layer of districts."""

from collections.abc import Sequence

import pandas as pd

from stationplan.config.base import Source
from stationplan.errors import InputError
from stationplan.inputs.shapes import outlines
from stationplan.inputs.tables.filters import filter_column
from stationplan.inputs.tables.groups import group_counts
from stationplan.inputs.tables.named_places import read_places
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.values import columns
from stationplan.words import listed


def read_districts(
    reader: Reader,
    source: Source,
    weighted: bool = True,
    groups: Sequence[str] = (),
    zone: str | None = None,
) -> pd.DataFrame:
    """Return id, name, lon, lat, weight, demand_lon, demand_lat, outline, zone and groups."""
    table, frame = read_places(
        reader, source, columns.DISTRICT, "D", [*groups, *filter(None, [zone])]
    )
    frame["weight"] = table.filled("weight") if weighted else 1.0
    if weighted and "weight" not in table.columns and table.unused:
        reader.notes.append(
            f"{source.path.name} has no weight column, so every district counts the same. To "
            f"weigh by one of {listed(table.unused)}, map it with `columns: {{weight: ...}}`."
        )
    if frame["weight"].sum() == 0:
        raise InputError(f"{source.path}: every weight is 0. Give the districts their demand.")
    frame["demand_lon"], frame["demand_lat"] = reader.positions(table, "demand_")
    frame["outline"] = outlines(table)
    if zone:
        frame["zone"] = table.texts(filter_column(zone))
    return frame.assign(**group_counts(reader, table, groups))
