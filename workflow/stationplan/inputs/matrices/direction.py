"""Which way round a matrix is: which of its ids are sites, and which way its trips run."""

import re

import numpy as np

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.city import TravelTimes
from stationplan.errors import InputError
from stationplan.inputs.matrices.grid import SITE_WORDS
from stationplan.inputs.matrices.supplied import Lists, Supplied
from stationplan.inputs.values import columns
from stationplan.words import as_yaml, counted

_START_WORDS = {"from", "fromto", "origin"}  # over the rows of a table of links
_START_OF_A_TRIP = re.compile("from|origin|source|input|start")
_END_OF_A_TRIP = re.compile("to(id)?$|dest|target|end")
# The two directions of a pair differ enough to matter if they differ by both of these.
_DIFFERENT_MINUTES = 1
_DIFFERENT_SHARE = 0.2


def long_the_right_way_round(
    matrix: Supplied, headers: dict[str, str], source: TravelTimes, lists: Lists
) -> Supplied:
    """Return a table of pairs, turned if its trips start at the districts.

    Args:
        matrix: with the ids under the first header as its sites.
        headers: what the file calls `site_id`, `district_id` and `minutes`.
        source: the file.
        lists: the places of the other files, and the direction of the study's trips.
    """
    name = source.path.name
    start = headers["site_id"]
    end = headers["district_id"]
    is_mapped = source.maps("site_id")
    names_a_trip = bool(
        # In spopt's examples, the start of a trip is headed only `name`.
        (_START_OF_A_TRIP.match(columns.fold(start)) or columns.fold(start) == "name")
        and _END_OF_A_TRIP.match(columns.fold(end))
    )
    starts_at_districts = lists.to_site and names_a_trip
    turned_line = f"`columns: {as_yaml(source.columns | {'site_id': end, 'district_id': start})}`"
    if source.complete:  # its links are roads, which read.py turns once they are joined into paths
        return matrix
    if source.symmetric:
        return matrix.turned() if starts_at_districts and not is_mapped else matrix
    if is_mapped or columns.fold(start).startswith(("site", "station")):
        if starts_at_districts and matrix.joins_the_same_places and _differs_by_direction(matrix):
            warn.alarm(
                f"{name}: `columns` puts the sites under '{start}', so the trips that are timed "
                "start at the sites. With `direction: to_site` they should end at the sites. To "
                f"time those trips, write {turned_line}."
            )
        return matrix
    known_as_read = lists.count_known(matrix.site_ids, matrix.district_ids)
    known_if_turned = lists.count_known(matrix.district_ids, matrix.site_ids)
    if known_if_turned > known_as_read:
        warn.note(
            f"{name}: by the other files' ids, '{end}' holds the sites and '{start}' "
            "the districts. So its trips run towards the sites, as with `direction: to_site`."
        )
        return matrix.turned()
    if starts_at_districts and known_if_turned == known_as_read and _has_one_set_of_ids(matrix):
        matrix = matrix.turned()
        start, end = end, start
    elif starts_at_districts:
        as_read = as_yaml(source.columns | {"site_id": start, "district_id": end})
        warn.alarm(
            f"{name} was read with its sites under '{start}', so its trips start at the sites. "
            "With `direction: to_site`, people travel the other way. If the sites stand under "
            f"'{end}', add {turned_line} beside `file:`. If they stand under '{start}', and a trip "
            f"takes as long in both directions, add `columns: {as_read}`."
        )
    warn.note(
        f"{name} is read as a row for each pair: {counted(len(matrix.site_ids), 'site')} under "
        f"'{start}', {counted(len(matrix.district_ids), 'district')} under '{end}', and the times "
        f"from '{headers['minutes']}'."
    )
    return matrix


def wide_the_right_way_round(
    matrix: Supplied, corner: str, source: TravelTimes, lists: Lists
) -> Supplied:
    """Return a wide matrix, turned if its rows are sites.

    Args:
        matrix: with the file's rows as its districts.
        corner: the header above the rows' ids.
        source: the file.
        lists: the places of the other files, and the direction of the study's trips.
    """
    if source.rows:
        return matrix.turned() if source.rows == "sites" else matrix
    folded = columns.fold(corner)
    known_as_read = lists.count_known(matrix.site_ids, matrix.district_ids)
    known_if_turned = lists.count_known(matrix.district_ids, matrix.site_ids)
    if not known_as_read + known_if_turned and folded in columns.listed_headers("station"):
        warn.alarm(
            f"{source.path.name}: its rows are taken for districts, but they are headed "
            f"'{corner}'. Say which they are beside `file:`, as `rows: sites` or `rows: districts`."
        )
    if source.complete and not source.symmetric:
        if folded in _START_WORDS:
            return matrix.turned()
        _doubt_the_direction_of_links(source, matrix)
    if known_as_read != known_if_turned:
        return matrix.turned() if known_if_turned > known_as_read else matrix
    if folded in SITE_WORDS:
        raise InputError(
            f"{source.path}: its first column is headed '{corner}', but rows are districts unless "
            "the other files' ids show otherwise. Say which, as `rows: sites` or `rows: districts`."
        )
    end_at_the_district = _START_OF_A_TRIP if lists.to_site else _END_OF_A_TRIP
    says_districts = folded.startswith("district") or end_at_the_district.match(folded)
    if not (says_districts or source.complete):
        _doubt_the_direction_of_trips(source, matrix, lists)
    return matrix


def _doubt_the_direction_of_trips(source: TravelTimes, matrix: Supplied, lists: Lists) -> None:
    if not (matrix.joins_the_same_places and _differs_by_direction(matrix)):
        return
    as_read, other = ("starts", "ends") if lists.to_site else ("ends", "starts")
    warn.alarm(
        f"{source.path.name} has the same places in its rows and its columns, and its times differ "
        f"by direction. It was read as if each trip {as_read} at its row's place. If that is "
        f"right, add `rows: districts` beside `file:`. If each trip {other} there, add "
        "`rows: sites`."
    )


def _doubt_the_direction_of_links(source: TravelTimes, matrix: Supplied) -> None:
    """Warn if a wide table of links differs by direction, and nothing says which way it runs."""
    minutes = _between_shared_places(matrix)
    differs = minutes != minutes.T
    if source.symmetric is None:
        # Another warning names the links that the file lists in only one direction.
        differs &= np.isfinite(minutes + minutes.T)
    if differs.any():
        warn.alarm(
            f"{source.path.name}: its links differ by direction, and it does not say whether a "
            "link starts or ends at its row's place. Add `rows: sites` beside `file:` if it starts "
            "there, or `rows: districts` if it ends there."
        )


def _has_one_set_of_ids(matrix: Supplied) -> bool:
    return set(matrix.site_ids) == set(matrix.district_ids) or matrix.joins_the_same_places


def _between_shared_places(matrix: Supplied) -> Array:
    """Return (places, places) the minutes between the ids that are both sites and districts."""
    return matrix.minutes[np.ix_(*matrix.shared_ids())]


def _differs_by_direction(matrix: Supplied) -> bool:
    minutes = _between_shared_places(matrix)
    longer = np.maximum(minutes.T + _DIFFERENT_MINUTES, minutes.T * (1 + _DIFFERENT_SHARE))
    return bool((np.isfinite(minutes) & (minutes.T > 0) & (minutes > longer)).any())
