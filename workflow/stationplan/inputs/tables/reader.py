"""Holds the state that is shared while one city's files are read.

That state is the study area, and a record of how each file was read, which `check` prints.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.base import Source
from stationplan.errors import InputError
from stationplan.inputs.tables.read_table import read_table
from stationplan.inputs.tables.wanted import Wanted
from stationplan.inputs.values.coordinates import (
    Bounds,
    check_axes_and_signs,
    likely_bounds,
    positions,
)
from stationplan.inputs.values.table import Table
from stationplan.words import listed


class Reader:
    """Reads a city's tables, checking each against the study area or the tables before it."""

    def __init__(
        self,
        expected_bounds: Bounds | None,
        need_positions: bool = True,
        asked: Collection[str] = ("lat", "lon"),
    ) -> None:
        """Start with no file read.

        Args:
            expected_bounds: the box of the study area in degrees, if they are known.
            need_positions: whether every site and district needs a position, for routing.
            asked: the optional columns that the city file has a use for.
        """
        self.area = expected_bounds
        # The box in which rows should lie. With no study area, it is set from the first table.
        self.expected_bounds = expected_bounds
        self.matrices: list[Source] = []  # matrices whose ids the lists must match
        self._read: dict[Path, dict[str, list[str]]] = defaultdict(dict)  # by kind of section
        self._unused: dict[Path, list[str]] = {}
        self.need_positions = need_positions
        self.needs_ids = not need_positions  # to match the ids of a supplied matrix
        self.asked = asked
        self._checks: list[Callable[[Bounds], None]] = []

    @contextmanager
    def undone_on_failure(self) -> Iterator[None]:
        """Undo the block's warnings and checks if it fails, so that it can be tried again."""
        checks = len(self._checks)
        expected_bounds = self.expected_bounds
        try:
            with warn.unless_it_fails():
                yield
        except InputError:
            del self._checks[checks:]
            self.expected_bounds = expected_bounds
            raise

    def table(self, source: Source, wanted: Wanted) -> Table:
        """Read a table, and record how it was read for `understood`."""
        table = read_table(source, replace(wanted, expected_bounds=self.expected_bounds))
        self.record_reading_of(table)
        before = self._unused.get(source.path, table.unused)
        self._unused[source.path] = [header for header in table.unused if header in before]
        return table

    def record_reading_of(self, table: Table) -> None:
        """Keep a table's number of rows and the columns that are used, for `understood`."""
        self._read[table.source.path][type(table.source).__name__.lower()] = table.describe()

    def unused(self, path: Path) -> list[str]:
        return self._unused.get(path, [])

    def understood(self, section: str, path: Path) -> list[str]:
        """Return lines that say how a file was read for `section`, a section of the city file.

        One file may serve several sections, such as both `districts` and `demand`.
        """
        read = self._read[path]
        unused = self.unused(path)
        lines = read.get(section) or next(reversed(read.values()), [])
        return [*lines, f"not used: {listed(unused, 12)}"] if unused else lines

    def check_against(self, expected_bounds: Bounds) -> None:
        """Check all that has been read against a study area that was not known before."""
        for check in self._checks:
            check(expected_bounds)

    def positions(self, table: Table, prefix: str = "", strict: bool = True) -> tuple[Array, Array]:
        """Return each row's longitude and latitude, and refuse swapped axes or a wrong sign.

        `prefix` chooses other columns, such as demand_lat. Unless `strict`, a few such rows are
        allowed. The check is kept, so that `check_against` can repeat it.
        """
        lon, lat = positions(table, prefix, self.expected_bounds)
        if np.isnan(lon).all():
            return lon, lat
        self.expected_bounds = self.expected_bounds or likely_bounds(lon, lat)
        self._checks.append(
            lambda expected_bounds: check_axes_and_signs(table, lon, lat, expected_bounds, strict)
        )
        self._checks[-1](self.expected_bounds)
        return lon, lat
