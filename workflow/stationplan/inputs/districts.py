"""Reads a table or a GIS layer of districts."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.config.base import Source
from stationplan.inputs.shapes import outlines
from stationplan.inputs.tables.filters import filter_column
from stationplan.inputs.tables.groups import group_counts
from stationplan.inputs.tables.named_places import named_places, optional_positions, table_of_places
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.tables.repeated_counts import count_once_header, counted_once
from stationplan.inputs.tables.rules import read_by_the_rules
from stationplan.inputs.tables.unmapped_columns import numeric_columns, warn_of_unused_numbers
from stationplan.inputs.values import columns
from stationplan.inputs.values.table import Table

# Weights that rise by 1 in each of this many rows are codes. Fewer rows may do so by chance.
_FEWEST_CODES = 4


def read_districts(
    reader: Reader,
    source: Source,
    weighted: bool = True,
    groups: Sequence[str] = (),
    zone: str | None = None,
    other_demand: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """Return id, name, lon, lat, weight, demand_lon, demand_lat, outline, zone and groups.

    `other_demand` gives the header of each further measure of demand, by the measure's name.
    """
    needed = {"id", *reader.asked, *(["weight"] if weighted else [])}
    read = partial(
        _read, reader, weighted=weighted, groups=groups, zone=zone, other_demand=other_demand or {}
    )
    return read_by_the_rules(reader, source, read, needed)


def other_demand_column(name: str) -> str:
    """Return the districts' column that holds the measure `name` of `other_demand`."""
    return f"other demand: {name}"


def _read(
    reader: Reader,
    source: Source,
    weighted: bool,
    groups: Sequence[str],
    zone: str | None,
    other_demand: Mapping[str, str],
) -> pd.DataFrame:
    counts = [*groups, *other_demand.values()]
    further_headers = [*counts, *filter(None, [zone]), *count_once_header(source)]
    table = table_of_places(reader, source, columns.DISTRICT, further_headers)
    if weighted or count_once_header(source):
        table = counted_once(table, counts)
    frame = named_places(reader, table, "D")
    frame["weight"] = table.filled("weight") if weighted else 1.0
    if weighted:
        _report_the_weight_column(reader, table)
    if frame["weight"].sum() == 0:
        table.refuse(
            range(len(frame)), "every weight is 0. Give the districts their demand.", "weight"
        )
    frame["demand_lon"], frame["demand_lat"] = optional_positions(reader, table, "demand_")
    frame["outline"] = outlines(table)
    if zone:
        frame["zone"] = table.texts(filter_column(zone))
    for name, header in other_demand.items():
        frame[other_demand_column(name)] = table.filled(filter_column(header))
    return frame.assign(**group_counts(reader, table, groups))


def _report_the_weight_column(reader: Reader, table: Table) -> None:
    """Tell the user which column became the demand, if that was a guess or if none was found."""
    name = table.source.path.name
    header = table.headers.get("weight")
    if header and columns.is_loose(header, "weight") and not table.source.maps("weight"):
        weights = table.numbers("weight")
        if len(weights) >= _FEWEST_CODES and (np.diff(weights) == 1).all():
            problem = (
                "the values rise by 1 in each row, so they are codes and not numbers of people."
            )
            table.refuse(range(len(weights)), problem, "weight")
        warn.note(f"{name}: '{header}' is used as each district's demand.")
    if not header and not numeric_columns(table) and table.unused:
        warn.note(
            f"{name} has no column of numbers, so every district counts the same. To weight the "
            "districts, add a column `weight`, or add `demand` to the city file."
        )
    warn_of_unused_numbers(reader, table, "district", table.source.maps("weight"))
