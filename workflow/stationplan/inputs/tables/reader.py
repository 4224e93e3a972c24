"""What the readers of one city's files share: its study area, and the notes on what was read."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from stationplan.arrays import Array
from stationplan.config.base import Source
from stationplan.errors import InputError
from stationplan.inputs.tables.read_table import Wanted, read_table
from stationplan.inputs.values.coordinates import Bounds, check_slips, likely_home, positions
from stationplan.inputs.values.table import Table
from stationplan.words import listed


class Reader:
    """Reads a city's tables, checking each against the study area or the tables before it."""

    def __init__(
        self,
        home: Bounds | None,
        notes: list[str],
        need_positions: bool = True,
        asked: Collection[str] = ("lat", "lon"),
    ) -> None:
        """
        Args:
            home: the study area, where it is known.
            notes: takes the routine warnings.
            need_positions: whether every site and district must have a place, to be routed.
            asked: the columns that a table may lack, but that the city file has a use for.
        """
        self.area = home
        self.home = home  # or else, about where the first table lies
        self.notes = notes
        self.matrices: list[Source] = []  # whose ids the tables of places must have
        self._read: dict[Path, dict[str, list[str]]] = defaultdict(dict)  # by kind of section
        self._unused: dict[Path, list[str]] = {}
        self.alarms: list[str] = []  # doubts that could overturn the whole study
        self.need_positions = need_positions
        self.asked = asked
        self._checks: list[Callable[[Bounds], None]] = []

    @contextmanager
    def forgetting_a_failure(self) -> Iterator[None]:
        """Take back the block's warnings and checks if it fails, so that it can be tried again."""
        lists: list[list[Any]] = [self.notes, self.alarms, self._checks]
        lengths = [len(items) for items in lists]
        home = self.home
        try:
            yield
        except InputError:
            for items, length in zip(lists, lengths, strict=True):
                del items[length:]
            self.home = home
            raise

    def table(self, source: Source, wanted: Wanted) -> Table:
        """Return a table. A file that is read again with other `columns` is warned of once."""
        notes: list[str] = []
        table = read_table(source, replace(wanted, home=self.home), notes)
        self.notes += [note for note in notes if note not in self.notes]
        self.alarms += [alarm for alarm in table.alarms if alarm not in self.alarms]
        table.notes = self.notes
        table.alarms = self.alarms
        self._read[source.path][type(source).__name__.lower()] = table.describe()
        before = self._unused.get(source.path, table.unused)
        self._unused[source.path] = [header for header in table.unused if header in before]
        return table

    def unused(self, path: Path) -> list[str]:
        return self._unused.get(path, [])

    def understood(self, section: str, path: Path) -> list[str]:
        """Return what was made of a file for a section. One file may serve several."""
        read = self._read[path]
        unused = self.unused(path)
        lines = read.get(section) or next(reversed(read.values()), [])
        return [*lines, f"not used: {listed(unused, 12)}"] if unused else lines

    def check_against(self, home: Bounds) -> None:
        """Check all that has been read against a study area that was not known before."""
        for check in self._checks:
            check(home)

    def positions(self, table: Table, prefix: str = "", strict: bool = True) -> tuple[Array, Array]:
        lon, lat = positions(table, prefix, self.home)
        if np.isnan(lon).all():
            return lon, lat
        self.home = self.home or likely_home(lon, lat)
        self._checks.append(lambda home: check_slips(table, lon, lat, home, strict))
        self._checks[-1](self.home)
        return lon, lat
