"""Reads the columns that count a group of people, such as older or poorer residents."""

import re
from collections.abc import Sequence

from stationplan import warn
from stationplan.arrays import Array
from stationplan.errors import InputError
from stationplan.inputs.tables.filters import filter_column
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.values.table import Table


def group_column(group: str) -> str:
    """Return the name of the districts' column that counts the people of `group`."""
    return f"group: {group}"


def group_counts(reader: Reader, table: Table, groups: Sequence[str]) -> dict[str, Array]:
    by_group = {group: table.filled(filter_column(group)) for group in groups}
    for group, counts in by_group.items():
        if not counts.any():
            raise InputError(
                f"{table.source.path}: '{group}' is 0 in every row. Take it out of `groups`."
            )
        if re.search("%|pct|percent|share|rate", group.casefold()) or (
            counts.max() <= 1 and (counts % 1).any()
        ):
            warn.alarm(
                f"{table.source.path.name}: '{group}' looks like a share, but `groups` needs "
                "counts. The results for this group are wrong unless the column holds numbers of "
                "people."
            )
    return {group_column(group): counts for group, counts in by_group.items()}
