"""What a reader looks for in a table."""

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
    needs: set[str]  # the columns that mark a table's header
    filters: list[str] = field(default_factory=list)  # further headers to keep, beside `where`'s
    forgiving: bool = False  # a few bad rows are left out, and no word of the file is quoted
    # Given a sample and the headers that are taken, it finds further columns by their content.
    guess: Callable[[Table, dict[str, str]], Guess] | None = None
    home: Bounds | None = None  # within which its places should lie
    may_name_places: bool = False  # in place of coordinates, under the column `place`
    is_one_of_two: bool = False  # a header of `filters` may stand in the other table
