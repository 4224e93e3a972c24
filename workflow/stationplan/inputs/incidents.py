"""Demand as a list of incidents, or as areas with their people."""

from collections.abc import Sequence

import pandas as pd
import shapely

from stationplan.config.base import Source
from stationplan.inputs.shapes import outlines
from stationplan.inputs.tables.groups import group_counts
from stationplan.inputs.tables.read_table import POSITION, Wanted
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.tables.unmapped_columns import (
    is_population,
    population_column,
)
from stationplan.inputs.values import columns
from stationplan.words import by_number, counted, listed


def read_incidents(reader: Reader, source: Source, groups: Sequence[str] = ()) -> pd.DataFrame:
    """Return lon, lat, weight, each group's count, and outline if they are areas.

    The position is NaN where an incident has none. `attrs` says what the weights count.
    """
    wanted = Wanted(columns.INCIDENT, POSITION, list(groups))
    table, unit = reader.table(source, wanted), "incidents"
    areas = table.geometry is not None and (shapely.get_dimensions(table.geometry) == 2).any()
    if "weight" not in table.columns and (header := population_column(table, areas)):
        source = source.model_copy(update={"columns": source.columns | {"weight": header}})
        table = reader.table(source, wanted)
        reader.notes.append(
            f"{source.path.name}: '{header}' is taken as its number of people. For another "
            "column, map it with `columns: {weight: ...}`."
        )
    if "weight" in table.columns and (areas or is_population(table.headers["weight"])):
        unit = "people" if is_population(table.headers["weight"]) else "units of demand"
    elif areas:
        unit = "areas"
        unused = (
            f" These hold numbers, and went unused: {listed(table.numeric, 12)}."
            if table.numeric
            else ""
        )
        reader.alarms.append(
            f"{source.path.name} has no column that is plainly its population, so each of its "
            f"areas counts as 1.{unused} Map the one to use with `columns: {{weight: ...}}`."
        )
    frame = pd.DataFrame({"weight": table.filled("weight"), **group_counts(reader, table, groups)})
    table.excuse = lambda text: not any(map(str.isdigit, text))  # such as "unknown"
    frame["lon"], frame["lat"] = reader.positions(table, strict=False)
    if len(lost := table.rows[frame["lon"].isna()]):
        reader.notes.append(
            f"{source.path.name}: {len(lost):,} of {counted(len(frame), 'incident')} "
            f"{by_number(len(lost), 'has no place or lies', 'have no place or lie')} at 0,0 "
            f"(row {listed(lost)}), and so in no district."
        )
    if areas:
        frame["outline"] = outlines(table)
    frame.attrs["unit"] = unit
    return frame
