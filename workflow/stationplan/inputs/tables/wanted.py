"""Describes the columns that `read_table` should look for in a file."""

from collections.abc import Callable
from dataclasses import dataclass, field

from stationplan.inputs.tables.guess import Guess
from stationplan.inputs.values.columns import (
    Names,
)
from stationplan.inputs.values.coordinates import Bounds
from stationplan.inputs.values.table import Table

POSITION = {"lat", "lon"}


@dataclass(frozen=True)
class Wanted:
    """What to look for in a file."""

    names: Names
    needs: set[str]  # a row is the header only if it matches all of these columns
    filters: list[str] = field(default_factory=list)  # further headers to keep, beside `where`'s
    forgiving: bool = False  # for a log: skip a few bad rows, and quote no cell in a warning
    # Guesses further columns from their cells, given a sample and the headers found so far.
    guess: Callable[[Table, dict[str, str]], Guess] | None = None
    expected_bounds: Bounds | None = None  # the bounds within which the rows should lie
    may_name_places: bool = False  # a column `place` of place names may replace the coordinates
    # the table is joined to another, which may hold a header of `filters`
    is_joined: bool = False
