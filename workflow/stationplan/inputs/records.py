"""Sites, districts, incidents, trips and shapes, each as a clean frame."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from stationplan.arrays import Array
from stationplan.config.base import Source
from stationplan.errors import InputError
from stationplan.inputs.tables.filters import filter_column
from stationplan.inputs.tables.read_table import POSITION, Wanted, read_table
from stationplan.inputs.tables.unmapped_columns import (
    flags,
    is_population,
    overlooked,
    population_column,
)
from stationplan.inputs.values import columns
from stationplan.inputs.values.coordinates import Bounds, check_slips, likely_home, positions
from stationplan.inputs.values.table import Table
from stationplan.words import by_number, counted, listed, part_of

_LONGEST_TURNOUT = 29


class Reader:
    """Reads a city's files, checking each against the study area or the files before it."""

    def __init__(
        self,
        home: Bounds | None,
        notes: list[str],
        need_positions: bool = True,
        need_turnout: bool = False,
    ) -> None:
        self.home = home
        self.notes = notes
        self.understood: dict[Path, list[str]] = {}  # what was made of each file
        self.alarms: list[str] = []  # doubts that could overturn the whole study
        self.need_positions = need_positions
        self.need_turnout = need_turnout
        self._checks: list[Callable[[Bounds], None]] = []

    def table(self, source: Source, wanted: Wanted) -> Table:
        table = read_table(source, wanted, self.notes)
        self.understood[source.path] = table.describe()
        return table

    def check_against(self, home: Bounds) -> None:
        """Check all that has been read against a study area that was not known before."""
        for check in self._checks:
            check(home)

    def sites(self, source: Source, existing: bool) -> pd.DataFrame:
        """Return id, name, lon, lat, cost, existing and any turnout_minutes."""
        table, frame = self._places(source, columns.SITE, "S" if existing else "C")
        if joined := [i for i, text in enumerate(frame["id"]) if ";" in text]:
            table.refuse(joined, "results join ids with ';', so an id can't hold one.", "id")
        priced = any(table.texts("cost"))
        if priced and existing and not all(table.texts("cost")):
            self.notes.append(f"{source.path.name}: a station with no cost is given a cost of 1.")
            table.columns["cost"] = [1.0 if cell == "" else cell for cell in table.columns["cost"]]
        frame["existing"] = (
            flags(table, "existing", existing) if "existing" in table.columns else existing
        )
        self.notes += overlooked(table)
        if "turnout_minutes" in table.columns:
            frame["turnout_minutes"] = self._turnout(table)
        return frame.assign(cost=table.filled("cost", "cost") if priced else 1.0)

    def _turnout(self, table: Table) -> Array:
        """Return each site's turnout. Where that is not used, no cell of it stops the city."""
        if not self.need_turnout:
            self.notes.append(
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

    def districts(
        self,
        source: Source,
        weighted: bool = True,
        groups: Sequence[str] = (),
        zone: str | None = None,
    ) -> pd.DataFrame:
        """Return id, name, lon, lat, weight, demand_lon, demand_lat, outline, zone and groups."""
        table, frame = self._places(source, columns.DISTRICT, "D", [*groups, *filter(None, [zone])])
        frame["weight"] = table.filled("weight") if weighted else 1.0
        if weighted and "weight" not in table.columns and table.unused:
            self.notes.append(
                f"{source.path.name} has no weight column, so every district counts the same. To "
                f"weigh by one of {listed(table.unused)}, map it with `columns: {{weight: ...}}`."
            )
        if frame["weight"].sum() == 0:
            raise InputError(f"{source.path}: every weight is 0. Give the districts their demand.")
        frame["demand_lon"], frame["demand_lat"] = self.positions(table, "demand_")
        frame["outline"] = _outlines(table)
        if zone:
            frame["zone"] = table.texts(filter_column(zone))
        return frame.assign(**self._groups(table, groups))

    def incidents(self, source: Source, groups: Sequence[str] = ()) -> pd.DataFrame:
        """Return lon, lat, weight, each group's count, and outline if they are areas.

        The position is NaN where an incident has none. `attrs` says what the weights count.
        """
        wanted = Wanted(columns.INCIDENT, POSITION, list(groups))
        table, unit = self.table(source, wanted), "incidents"
        areas = table.geometry is not None and (shapely.get_dimensions(table.geometry) == 2).any()
        if "weight" not in table.columns and (header := population_column(table, areas)):
            source = source.model_copy(update={"columns": source.columns | {"weight": header}})
            table = read_table(source, wanted, [])
            self.understood[source.path] = table.describe()
            self.notes.append(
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
            self.alarms.append(
                f"{source.path.name} has no column that is plainly its population, so each of its "
                f"areas counts as 1.{unused} Map the one to use with `columns: {{weight: ...}}`."
            )
        frame = pd.DataFrame({"weight": table.filled("weight"), **self._groups(table, groups)})
        table.excuse = lambda text: not any(map(str.isdigit, text))  # such as "unknown"
        frame["lon"], frame["lat"] = self.positions(table, strict=False)
        if len(lost := table.rows[frame["lon"].isna()]):
            self.notes.append(
                f"{source.path.name}: {len(lost):,} of {counted(len(frame), 'incident')} "
                f"{by_number(len(lost), 'has no place or lies', 'have no place or lie')} at 0,0 "
                f"(row {listed(lost)}), and so in no district."
            )
        if areas:
            frame["outline"] = _outlines(table)
        frame.attrs["unit"] = unit
        return frame

    def _groups(self, table: Table, groups: Sequence[str]) -> dict[str, Array]:
        found = {group: table.filled(filter_column(group)) for group in groups}
        for group, counts in found.items():
            if not counts.any():
                raise InputError(
                    f"{table.source.path}: '{group}' is 0 in every row. Take it out of `groups`."
                )
            if re.search("%|pct|percent|share|rate", group.casefold()) or (
                counts.max() <= 1 and (counts % 1).any()
            ):
                self.alarms.append(
                    f"{table.source.path.name}: '{group}' looks like a share, and `groups` takes "
                    "counts. Its figures are wrong unless it is a number of people."
                )
        return {group_column(group): counts for group, counts in found.items()}

    def trips(self, source: Source) -> pd.DataFrame:
        """Return row, minutes, to_lon and to_lat; and from_lon and from_lat, or else station.

        What can't be read in a row is NaN.
        """
        try:
            wanted = Wanted(columns.TRIP, set(columns.TRIP), forgiving=True)
            table = self.table(source, wanted)
        except InputError as error:
            table = self._station_trips(source, error)
        if "minutes" not in table.columns or not len(table.rows):
            raise InputError(f"{source.path}: needs rows of {listed(columns.TRIP)}. Add them.")
        frame = pd.DataFrame({"row": table.rows, "minutes": table.minutes("minutes", signed=True)})
        if "station" in table.columns:
            frame["station"] = table.texts("station")
            frame["to_lon"], frame["to_lat"] = self.positions(table, strict=False)
        for end in () if "station" in table.columns else ("from_", "to_"):
            frame[f"{end}lon"], frame[f"{end}lat"] = self.positions(table, end, strict=False)
        table.refuse_if_mostly_unreadable()
        if table.filtered:
            kept = part_of(len(frame), len(frame) + table.filtered)
            self.notes.append(f"{source.path.name}: `where` keeps {kept} rows.")
        return pd.concat(
            [frame, pd.DataFrame({"row": table.damaged}, dtype=int)], ignore_index=True
        )

    def _station_trips(self, source: Source, otherwise: InputError) -> Table:
        """Return trips that name their station; if they do not, raise what was wrong before."""
        names = columns.STATION_TRIP | {
            axis: (*columns.STATION_TRIP[axis], *columns.TRIP[f"to_{axis}"]) for axis in POSITION
        }
        try:
            return self.table(source, Wanted(names, set(names), forgiving=True))
        except InputError:
            if "station" in source.columns:
                raise
            raise otherwise from None

    def units(self, source: Source) -> pd.DataFrame:
        """Return row, unit and station."""
        table = self.table(source, Wanted(columns.UNIT, set(columns.UNIT)))
        if not len(table.rows) or len(table.headers.keys() & columns.UNIT.keys()) < 2:
            raise InputError(f"{source.path}: needs rows of unit and station. Add them.")
        stations = table.ids("station", repeats=True)
        return pd.DataFrame({"row": table.rows, "unit": table.ids("unit"), "station": stations})

    def shapes(self, source: Source, column: str | None = None) -> tuple[Array, list[str]]:
        """Return the geometry of a layer or a table of points, and one column's text."""
        names = {axis: columns.SITE[axis] for axis in POSITION} | {"class": ("",)}
        if column:
            source = source.model_copy(update={"columns": source.columns | {"class": column}})
        table = self.table(source, Wanted(names, POSITION))
        lon, lat = self.positions(table, strict=False)
        if np.isnan(lon).any():
            table.refuse(np.flatnonzero(np.isnan(lon)), "has no place. Give it one, or remove it.")
        geometry = shapely.points(lon, lat) if table.geometry is None else table.geometry
        return geometry, table.texts("class")

    def _places(
        self, source: Source, names: columns.Names, prefix: str, further: Sequence[str] = ()
    ) -> tuple[Table, pd.DataFrame]:
        table = self.table(
            source, Wanted(names, POSITION if self.need_positions else set(), list(further))
        )
        if not len(table.rows):
            raise InputError(f"{source.path}: has no rows. Add them, or leave the file out.")
        lon, lat = self.positions(table)
        if np.isnan(lon).any() and (self.need_positions or not np.isnan(lon).all()):
            table.refuse(
                np.flatnonzero(np.isnan(lon)),
                "has no coordinates, or lies at 0,0. Give it a place, or remove the row.",
                "id",
            )
        guessed = "id" in table.columns and "id" not in source.columns and self.need_positions
        # A GIS often adds an `id` that no one fills in; but one gap in a list of ids is a slip.
        if guessed and _is_no_id(table):
            del table.columns["id"]
        if "id" in table.columns:
            ids = table.ids("id")
        elif self.need_positions:
            ids = [f"{prefix}{number}" for number in range(1, len(lon) + 1)]
            self.notes.append(
                f"{source.path.name} has no column of ids, so its rows are numbered {prefix}1, "
                f"{prefix}2, and so on. To use your own, map them with `columns: {{id: ...}}`."
            )
        elif "name" in table.columns:  # a made-up id could match the wrong column of a matrix
            ids = table.ids("name")
        else:
            raise InputError(
                f"{source.path}: has no id column to match with the matrix. Add one, or map "
                "yours with `columns: {id: your header}`."
            )
        frame = {"id": ids, "name": table.texts("name"), "lon": lon, "lat": lat}
        return table, pd.DataFrame(frame).astype({"id": str, "name": str})

    def positions(self, table: Table, prefix: str = "", strict: bool = True) -> tuple[Array, Array]:
        lon, lat = positions(table, prefix)
        if np.isnan(lon).all():
            return lon, lat
        self.home = self.home or likely_home(lon, lat)
        self._checks.append(lambda home: check_slips(table, lon, lat, home, strict))
        self._checks[-1](self.home)
        return lon, lat


def group_column(group: str) -> str:
    return f"group: {group}"


def _outlines(table: Table) -> Array:
    shapes = table.geometry if table.geometry is not None else np.full(len(table.rows), None)
    return np.where(shapely.get_dimensions(shapes) == 2, shapes, np.array(None))


def _is_no_id(table: Table) -> bool:
    ids = table.texts("id")
    if columns.fold(table.headers["id"]) != "id" or table.is_layer:
        return "" in ids or (len(set(ids)) == 1 and len(ids) > 1)
    return len(ids) > 1 and 2 * ids.count("") >= len(ids)
