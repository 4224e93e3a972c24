"""Handles a place that appears in several rows, with its whole count repeated in each row.

For example, a GIS may give one row to each island of a ward, each with the ward's population. The
key `count_once` makes such a place count once. Without that key, the repeats raise a warning.
"""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely

from stationplan import warn
from stationplan.config.base import Source
from stationplan.config.city import Counts
from stationplan.inputs.tables.filters import filter_column, is_filter_column
from stationplan.inputs.values.columns import fold
from stationplan.inputs.values.table import Table
from stationplan.words import amount, as_yaml, counted, listed

_LEAST_COUNT = 20  # smaller counts are often equal by chance
_MOSTLY = 0.8  # warn if this share of the places with several rows repeat one count


def count_once_header(source: Source) -> list[str]:
    """Return the header that `count_once` names, as a list of one; or an empty list."""
    header = source.count_once if isinstance(source, Counts) else None
    return [header] if isinstance(header, str) else []


def counted_once(table: Table, further_counts: list[str]) -> Table:
    """Return the table in which each place counts once, or else warn of a place that does not.

    Parts that are polygons are joined into one row. Parts that are points share their counts.

    Args:
        table: of districts or of demand.
        further_counts: the headers of other counts beside the weight, such as `groups`.
    """
    header = next(iter(count_once_header(table.source)), None)
    if header is None:
        if "weight" in table.columns and getattr(table.source, "count_once", None) is None:
            _warn_of_repeats(table)
        return table
    # Rows are parts of one place if they have both the same label and the same weight.
    labels = table.texts(filter_column(header))
    rows = pd.DataFrame({"label": labels, "weight": table.filled("weight")})
    rows["apart"] = np.where(rows["label"] == "", rows.index, -1)  # a row with no label stays alone
    place = rows.groupby(list(rows), sort=False).ngroup().to_numpy()
    part_count = np.bincount(place)[place]
    if part_count.max(initial=1) == 1:
        warn.note(
            f"{table.source.path.name}: `count_once` has no effect, since no two rows have both "
            "the same value in that column and the same count."
        )
        return table
    warn.note(
        f"{table.source.path.name}: because of `count_once`, "
        f"{counted(int((part_count > 1).sum()), 'row')} were read as the parts of "
        f"{counted(len(set(place[part_count > 1])), 'place')}, and each place counts once."
    )
    if table.geometry is not None and (shapely.get_dimensions(table.geometry) == 2).any():
        is_first = ~pd.Series(place).duplicated().to_numpy()
        for first in np.flatnonzero(is_first & (part_count > 1)):
            table.geometry[first] = shapely.union_all(table.geometry[place == place[first]])
        return table.only(is_first)
    for column in table.columns.keys() & {"weight", *map(filter_column, further_counts)}:
        table.columns[column] = (table.filled(column) / part_count).tolist()
    return table


def warn_of_summed_rows(table: Table) -> None:
    """Warn of a census that has several rows for a place, as for each sex or each year."""
    places = pd.Series(table.texts("place"))
    is_repeated = (places.duplicated(keep=False) & (places != "")).to_numpy()
    if not is_repeated.any() or getattr(table.source, "count_once", None) is not None:
        return
    name = places[is_repeated].iloc[0]
    differing = []
    for header in table.samples:
        cells = pd.Series(table.unused_cells(header) or [""] * len(places))[places == name]
        if cells.nunique() > 1:
            differing.append(f"'{header}' ({listed(cells.unique(), 3)})")
    hint = f" They differ under {listed(differing, 3)}." if differing else ""
    warn.alarm(
        f"{table.source.path.name}: '{name}' appears in {(places == name).sum():,} rows, and "
        f"their counts are added up.{hint} If those rows give the counts of different years, or "
        "if one of them is a total, keep only one of them with `where`. If their sum is right, "
        "add `count_once: false` beside `file:`."
    )


def _warn_of_repeats(table: Table) -> None:
    """Warn if rows with the same label mostly have the same large count too."""
    weight = table.filled("weight")
    large = weight[weight >= _LEAST_COUNT]
    if len(np.unique(large)) == len(large):
        return
    for column, header, labels in _columns_of_labels(table):
        rows = pd.DataFrame({"label": labels, "weight": weight})[np.array(labels) != ""]
        places = rows.groupby("label", sort=False)["weight"].agg(["size", "min", "max"])
        in_parts = places[(places["size"] > 1) & (places["max"] >= _LEAST_COUNT)]
        repeated = in_parts[in_parts["min"] == in_parts["max"]]
        # If all rows have one weight, as the cells of a grid may, their labels show nothing.
        if repeated.empty or len(repeated) < _MOSTLY * len(in_parts) or not np.ptp(weight):
            continue
        surplus = repeated["max"] * (repeated["size"] - 1)
        worst = surplus.idxmax()
        problem = (
            f"'{worst}' appears in {repeated['size'][worst]:,} rows, each with the same count of "
            f"{amount(repeated['max'][worst])}. If such rows are the parts of one place, the total "
            f"of {amount(weight.sum())} should be {amount(weight.sum() - surplus.sum())}. To count "
            f"each place once, add `count_once: {as_yaml(header)}` beside `file:`."
        )
        if column == "id" and all(labels):
            table.refuse(rows.index[rows["label"] == worst], problem, "id", {"count_once": header})
        warn.alarm(
            f"{table.source.path.name}: {problem} If each row has a count of its own, add "
            "`count_once: false` there instead."
        )
        return


def _columns_of_labels(table: Table) -> Iterator[tuple[str, str, list[str]]]:
    """Yield each column that may name places: our name for it or '', its header and its cells."""
    for column in table.columns:
        is_named = column in ("id", "name", "place")
        if is_named or (is_filter_column(column) and _has_letters(table.texts(column))):
            yield column, table.headers[column], table.texts(column)
    for header, sample in table.samples.items():
        is_label = _has_letters(sample) or re.search(r"(id|code|no|nr)$", fold(header))
        if is_label and (all_cells := table.unused_cells(header)):
            yield "", header, all_cells


def _has_letters(cells: list[str]) -> bool:
    return any(text[:1].isalpha() for text in cells)
