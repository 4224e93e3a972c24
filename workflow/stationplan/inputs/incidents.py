"""Reads demand from a list of incidents, or from points or areas with their populations."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
import shapely

from stationplan import warn
from stationplan.config.base import Source
from stationplan.inputs.shapes import outlines
from stationplan.inputs.tables.groups import group_counts
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.tables.repeated_counts import (
    count_once_header,
    counted_once,
    warn_of_summed_rows,
)
from stationplan.inputs.tables.rules import read_by_the_rules
from stationplan.inputs.tables.unmapped_columns import (
    date_columns,
    is_population,
    numeric_columns,
    population_column,
    warn_of_unused_numbers,
)
from stationplan.inputs.tables.wanted import POSITION, Wanted
from stationplan.inputs.values import columns
from stationplan.inputs.values.dates import day_text, read_years, today
from stationplan.inputs.values.table import Table
from stationplan.words import as_yaml, by_number, counted, listed

SHORT_LIST = 1000  # with fewer incidents than this, sites are better chosen on smoothed demand
SMOOTH_M = 750  # the smoothing distance that is suggested for such a list
# If over this share of the dates lie in a future year, they were misread and are not typing errors.
_MOST_DATES_AHEAD = 0.02
_COUNTS_INCIDENTS = re.compile(r"weights?|n|.*(count|incident|fire|call).*")


def read_incidents(reader: Reader, source: Source, groups: Sequence[str] = ()) -> pd.DataFrame:
    """Return a frame with lon, lat, weight, each group's count, and outline if the rows are areas.

    The position is NaN where an incident has none. A table that gives place names also has the
    column place. Incidents with dates have the columns year and month. `attrs["unit"]` says what
    the weights count, and `attrs["dates"]` is the header of an unused column of dates.
    """
    needed = {*POSITION, "weight", "place"}
    return read_by_the_rules(reader, source, partial(_read, reader, groups=groups), needed)


def _read(reader: Reader, source: Source, groups: Sequence[str]) -> pd.DataFrame:
    if source.maps("place"):
        return _read_by_place_name(reader, source, groups)
    wanted = Wanted(
        columns.INCIDENT, POSITION, [*groups, *count_once_header(source)], may_name_places=True
    )
    table = reader.table(source, wanted)
    # If no column gives the weights, look for a column of population, and read the table again.
    is_mapped_by_user = source.maps("weight")
    has_areas = table.geometry is not None and (shapely.get_dimensions(table.geometry) == 2).any()
    if "weight" not in table.columns and (header := population_column(table, has_areas)):
        source = source.model_copy(update={"columns": source.columns | {"weight": header}})
        table = reader.table(source, wanted)
        warn.note(
            f"{source.path.name}: '{header}' is used as the number of people. To use another "
            f"column, name it with `columns: {{weight: ...}}`."
        )
    if has_areas and "weight" not in table.columns:
        numeric = listed(numeric_columns(table), 12)
        unused = f" These columns hold numbers, and were not used: {numeric}." if numeric else ""
        warn.alarm(
            f"{source.path.name} has no column that is clearly its population, so each of its "
            f"areas counts as 1.{unused} To use a column as the population, name it with "
            f"`columns: {{weight: ...}}`."
        )
    else:
        warn_of_unused_numbers(reader, table, "incident", is_mapped_by_user)
    table = counted_once(table, list(groups))
    frame = pd.DataFrame({"weight": table.filled("weight"), **group_counts(reader, table, groups)})
    # A position with no digits, such as "unknown", is read as empty and is not an error.
    table.excuse = lambda text: not any(map(str.isdigit, text))
    frame["lon"], frame["lat"] = reader.positions(table, strict=False)
    if len(unplaced := table.rows[frame["lon"].isna()]):
        warn.note(
            f"{source.path.name}: {len(unplaced):,} of {counted(len(frame), 'incident')} "
            f"{by_number(len(unplaced), 'has no position or lies', 'have no position or lie')} "
            f"at 0,0 (row {listed(unplaced)}). Such rows are not counted in any district."
        )
    if has_areas:
        frame["outline"] = outlines(table)
    frame.attrs["unit"] = _unit(table, has_areas)
    _add_dates(frame, table)
    return frame


def _read_by_place_name(reader: Reader, source: Source, groups: Sequence[str]) -> pd.DataFrame:
    further = [*groups, *count_once_header(source)]
    table = reader.table(source, Wanted(columns.INCIDENT | {"place": ()}, {"place"}, further))
    table = counted_once(table, list(groups))
    warn_of_unused_numbers(reader, table, "incident", source.maps("weight"))
    frame = pd.DataFrame({"weight": table.filled("weight"), **group_counts(reader, table, groups)})
    frame["place"] = table.texts("place")
    frame[["lon", "lat"]] = np.nan
    if table.geometry is not None or table.columns.keys() & {"lat", "lon", "point"}:
        frame["lon"], frame["lat"] = reader.positions(table, strict=False)
    frame.attrs["unit"] = _unit(table, areas=False)
    if frame.attrs["unit"] != "incidents":  # a place may rightly have many rows of incidents
        warn_of_summed_rows(table)
    _add_dates(frame, table)
    return frame


def _add_dates(frame: pd.DataFrame, table: Table) -> None:
    """Add each incident's year and month. If no column of dates is in use, suggest one."""
    if frame.attrs["unit"] != "incidents" and not table.source.maps("date"):
        return
    if "date" in table.columns:
        _read_dates(frame, table)
    elif dated := date_columns(table):
        frame.attrs["dates"] = dated[0]
        warn.note(
            f"{table.source.path.name}: '{dated[0]}' holds dates. To get a table of incidents by "
            "year, name that column with `columns: "
            f"{as_yaml(table.source.columns | {'date': dated[0]})}`."
        )


def _read_dates(frame: pd.DataFrame, table: Table) -> None:
    year, month = read_years(table, "date")
    column = f"{table.source.path.name}, column '{table.headers['date']}'"
    fix = "Write each date as in 2014-01-09."
    is_ahead = year > int(day_text(today())[:4])
    if np.isnan(year).all():
        warn.note(
            f"{column}: no date can be read, so there is no table of incidents by year. {fix}"
        )
    elif is_ahead.mean() > _MOST_DATES_AHEAD:
        warn.note(
            f"{column}, row {listed(table.rows[is_ahead])}: the date would lie in a future year. "
            "Perhaps the dates begin with a two-digit year, and the day was read as the year. So "
            f"there is no table of incidents by year. {fix}"
        )
    else:
        frame["year"] = np.where(is_ahead, np.nan, year)
        frame["month"] = month
        if len(undated := table.rows[frame["year"].isna()]):
            warn.note(
                f"{column}, row {listed(undated)}: the cell holds no date that can be read, or a "
                "date in a future year. Those rows count in the study, but have no year in the "
                f"table of incidents by year. {fix}"
            )


def _unit(table: Table, areas: bool) -> str:
    """Return what the weights count, as far as their header tells."""
    if "weight" not in table.columns:
        return "areas" if areas else "incidents"
    header = table.headers["weight"]
    if is_population(header):
        return "people"
    if not areas and _COUNTS_INCIDENTS.fullmatch(columns.fold(header)):
        return "incidents"
    return "units of demand"
