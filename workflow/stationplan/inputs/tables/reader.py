"""What the readers of one city's files share: its study area, and the notes on what was read."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from stationplan.arrays import Array
from stationplan.config.base import Source
from stationplan.inputs.tables.read_table import Wanted, read_table
from stationplan.inputs.values.coordinates import Bounds, check_slips, likely_home, positions
from stationplan.inputs.values.table import Table


class Reader:
    """Reads a city's tables, checking each against the study area or the tables before it."""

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
        self.alarms += table.alarms
        self.understood[source.path] = table.describe()
        return table

    def check_against(self, home: Bounds) -> None:
        """Check all that has been read against a study area that was not known before."""
        for check in self._checks:
            check(home)

    def positions(self, table: Table, prefix: str = "", strict: bool = True) -> tuple[Array, Array]:
        lon, lat = positions(table, prefix)
        if np.isnan(lon).all():
            return lon, lat
        self.home = self.home or likely_home(lon, lat)
        self._checks.append(lambda home: check_slips(table, lon, lat, home, strict))
        self._checks[-1](self.home)
        return lon, lat
