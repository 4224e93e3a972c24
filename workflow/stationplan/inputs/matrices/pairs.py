"""Detects a matrix that has a row for each pair, under headers that we do not know."""

import re
from itertools import combinations, pairwise

from stationplan.config.city import TravelTimes
from stationplan.inputs.formats.cells import Cell, as_text
from stationplan.inputs.matrices.supplied import Lists
from stationplan.inputs.matrices.units import distance_unit
from stationplan.inputs.values import columns
from stationplan.inputs.values.durations import split_unit
from stationplan.inputs.values.faults import MissingColumnsError
from stationplan.words import listed

# Matches headers that are usual in a table of pairs, and unlikely as the ids of sites.
FIELD = re.compile(
    r"^(origin|dest|source|target|from|to)[a-z]*(id|name|code|node|rank)$|^(origin|dest(ination)?|from|to)$"
    r"|^(total|network|travel|drive)?(time|minutes|seconds|duration|distance|length|cost)$"
    r"|^(object|o|f)id$|traveltime"
)
_TIME = re.compile("time|minut|second|dur[aeé]|temps|tiempo|tempo|zeit")
_NO_TIME = re.compile("length|dist|rank|id$")

Texts = dict[str, list[str]]  # each column's cells, by header


def refuse_pairs(source: TravelTimes, cells: dict[str, list[Cell]], lists: Lists) -> None:
    """Refuse what looks like a row for each pair. If only one reading fits, offer it."""
    headers = list(cells)
    if source.rows or not 3 <= len(headers) <= 15 or lists.ids & set(headers[1:]):
        return
    texts = {header: list(map(as_text, cells[header])) for header in headers}
    first = texts[headers[0]]
    # Count the signs of a table of pairs: typical headers, a first column that repeats, and two
    # columns that look like the ends of trips. That last sign counts twice in a long table.
    ends = [(a, b) for a, b in combinations(headers, 2) if _are_ends(texts[a], texts[b])]
    fields = [header for header in headers[1:] if FIELD.search(columns.fold(header))]
    first_repeats = len(set(first)) < len(first)
    signs = len(fields) + first_repeats + (bool(ends) and len(first) >= 30)
    if signs + bool(ends) < 2:
        return
    fault = f"the file seems to have a row for each pair, under the headers {listed(headers, 15)}."
    advice = (
        "Name its three columns beside `file:`, as `columns: {site_id: your header, district_id: "
        "your header, minutes: your header}`. If it has a row for each district after all, add "
        "`rows: districts`."
    )
    reading = _the_one_reading(texts, ends or [(headers[0], headers[1])], lists)
    if not reading:
        raise MissingColumnsError(source.path, fault, advice, [])
    offer = (
        "If it has a row for each district after all, add `rows: districts` beside `file:`. If "
        f"its sites are under '{reading['site_id']}' and its districts under "
        f"'{reading['district_id']}'"
    )
    raise MissingColumnsError(source.path, fault, advice, [], {"columns": reading}, offer)


def _are_ends(a: list[str], b: list[str]) -> bool:
    """Return whether two columns look like the starts and the ends of trips.

    Each column must repeat its values, no pair of values may repeat, and one column must be grouped
    into blocks of equal values.
    """
    rows = len(a)
    sizes = (len(set(a)), len(set(b)))
    runs = [sum(x != y for x, y in pairwise(cells)) + 1 for cells in (a, b)]
    is_in_blocks = any(run == size <= rows / 2 for run, size in zip(runs, sizes, strict=True))
    is_each_once = len(set(zip(a, b, strict=True))) == rows
    is_full = rows >= 0.6 * sizes[0] * sizes[1]
    return min(sizes) > 1 and max(sizes) < rows and is_in_blocks and is_each_once and is_full


def _the_one_reading(
    texts: Texts, ends: list[tuple[str, str]], lists: Lists
) -> dict[str, str] | None:
    """Return the headers of site_id, district_id and minutes, or None if the times are unclear."""

    def known_ids(pair: tuple[str, str]) -> int:
        return lists.count_known(texts[pair[0]], texts[pair[1]])

    # Where the ids do not tell, the first column is where the trips start.
    turned = [(b, a) for a, b in ends]
    site, district = max([*turned, *ends] if lists.to_site else [*ends, *turned], key=known_ids)
    # The times are in the one remaining column that is not a distance, a rank or an id.
    id_headers = {header for pair in ends for header in pair}
    others = [header for header in texts if header not in id_headers]
    possible = [
        header
        for header in others
        if not distance_unit(header) and not _NO_TIME.search(columns.fold(header))
    ]
    named = [h for h in possible if split_unit(h)[1] or _TIME.search(columns.fold(h))]
    times = named or possible
    if len(times) != 1:
        return None
    return {"site_id": site, "district_id": district, "minutes": times[0]}
