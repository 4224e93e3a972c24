"""Decides which ids of a matrix are the sites, and in which direction its trips run.

A "long" matrix has a row for each pair, and a "wide" matrix is a grid of times. To "turn" a matrix
is to swap its sites and its districts. The "corner" of a wide matrix is the header above its rows'
ids. The "lists" are the city's files of sites and districts. With the key `complete`, a table holds
only "links", which are the times between neighbouring places.
"""

import re

import numpy as np

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.city import TravelTimes
from stationplan.errors import InputError
from stationplan.inputs.matrices.grid import SITE_WORDS
from stationplan.inputs.matrices.supplied import Lists, Supplied
from stationplan.inputs.values.columns import fold, listed_headers, words_of
from stationplan.words import as_yaml, counted

# With one of these corners, each link starts at its row's place. Other corners are not acted on.
_ROWS_START_LINKS = {"from", "fromto", "origin"}
# How a header begins that names the start of a trip, or its end, as in from_id and DestinationName.
_START_OF_A_TRIP = re.compile("from|origin|source|input|start")
_END_OF_A_TRIP = re.compile("to(id)?$|dest|target|end")
# The two directions of a pair differ enough to matter if they differ by both of these.
_DIFFERENT_MINUTES = 1
_DIFFERENT_SHARE = 0.2


def long_the_right_way_round(
    matrix: Supplied, headers: dict[str, str], source: TravelTimes, lists: Lists
) -> Supplied:
    """Return a table of pairs, turned if the ids in its first column are those of the districts.

    The first of these that applies decides:
    1. `columns`, or a header such as site_id, says which column holds the sites.
    2. The lists hold more of the ids if the table is read one way round.
    3. Both columns hold the same ids, and people travel to the site: trips start at districts.
    4. The first column holds the sites.

    Args:
        matrix: with the ids in the first column as its sites.
        headers: what the file calls `site_id`, `district_id` and `minutes`.
        source: the file.
        lists: the places of the other files, and the direction of the study's trips.
    """
    first = headers["site_id"]
    second = headers["district_id"]
    # In spopt's examples, the start of a trip is headed only `name`.
    names_a_start = _START_OF_A_TRIP.match(fold(first)) or fold(first) == "name"
    should_start_at_districts = bool(
        lists.to_site and names_a_start and _END_OF_A_TRIP.match(fold(second))
    )
    is_stated = source.maps("site_id") or fold(first).startswith(("site", "station"))
    if source.complete:  # read.py turns a table of links after it has found the shortest paths
        return matrix
    if source.symmetric:
        return matrix.turned() if should_start_at_districts and not is_stated else matrix
    # Rule 1: the user or the header has said which column holds the sites.
    if is_stated:
        if (
            should_start_at_districts
            and matrix.joins_the_same_places
            and _differs_by_direction(matrix)
        ):
            warn.alarm(
                f"{source.path.name}: `columns` puts the sites under '{first}', so the matrix "
                "gives trips that start at the sites. With `direction: to_site` the trips should "
                "end at the sites. To use the trips that end there, write "
                f"{_columns_line(source, second, first)}."
            )
        return matrix
    # Rules 2 to 4: go by the lists' ids, and then by the direction of the study's trips.
    extra_matches = _extra_matches_if_turned(matrix, lists)
    is_turned = extra_matches > 0 or (
        extra_matches == 0 and should_start_at_districts and _has_one_set_of_ids(matrix)
    )
    sites, districts = (second, first) if is_turned else (first, second)
    # Lists that are both numbered from 1 can't show for sure which column is which.
    is_turned_in_doubt = is_turned and not lists.to_site and len(matrix.shared_ids()[0]) > 0
    if is_turned_in_doubt or (should_start_at_districts and not is_turned):
        _warn_of_the_other_direction(source, sites, districts, lists)
    matrix = matrix.turned() if is_turned else matrix
    warn.note(
        f"{source.path.name} is read as a row for each pair: "
        f"{counted(len(matrix.site_ids), 'site')} under '{sites}', "
        f"{counted(len(matrix.district_ids), 'district')} under '{districts}', and the times from "
        f"'{headers['minutes']}'.{' So its trips run towards the sites.' * is_turned}"
    )
    return matrix


def _extra_matches_if_turned(matrix: Supplied, lists: Lists) -> int:
    """Return how many more ids match the lists of sites and districts if the matrix is turned."""
    as_read = lists.count_known(matrix.site_ids, matrix.district_ids)
    return lists.count_known(matrix.district_ids, matrix.site_ids) - as_read


def _columns_line(source: TravelTimes, sites: str, districts: str) -> str:
    return f"`columns: {as_yaml(source.columns | {'site_id': sites, 'district_id': districts})}`"


def _warn_of_the_other_direction(
    source: TravelTimes, sites: str, districts: str, lists: Lists
) -> None:
    warn.alarm(
        f"{source.path.name} was read with its sites under '{sites}', so its trips "
        f"{'start' if lists.to_site else 'end'} at the sites. The study's trips run the other "
        f"way. If the sites are under '{districts}', add "
        f"{_columns_line(source, districts, sites)} beside `file:`. If the sites are under "
        f"'{sites}', and a trip takes equally long in both directions, add "
        f"{_columns_line(source, sites, districts)}."
    )


def header_suggests_sites(corner: str, lists: Lists) -> bool:
    """Return whether the header above a wide matrix's rows suggests that those are sites."""
    names_the_sites_end = _END_OF_A_TRIP if lists.to_site else _START_OF_A_TRIP
    words = {fold(corner), *words_of(corner).split()[-1:]}
    is_a_station = not words.isdisjoint([*SITE_WORDS, *listed_headers("station")])
    return is_a_station or bool(names_the_sites_end.match(fold(corner)))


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
    if source.complete and not source.symmetric:
        if fold(corner) in _ROWS_START_LINKS:
            return matrix.turned()
        _warn_if_link_direction_is_unknown(source, matrix)
    if extra_matches := _extra_matches_if_turned(matrix, lists):
        return matrix.turned() if extra_matches > 0 else matrix
    if fold(corner) in SITE_WORDS:
        raise InputError(
            f"{source.path}: the first column is headed '{corner}', but rows are read as "
            "districts unless the other files' ids show otherwise. Say what the rows are, as "
            "`rows: sites` or `rows: districts`."
        )
    if not source.complete:
        _warn_if_rows_may_be_sites(matrix, corner, source, lists)
    return matrix


def _warn_if_rows_may_be_sites(
    matrix: Supplied, corner: str, source: TravelTimes, lists: Lists
) -> None:
    if set(matrix.site_ids) == set(matrix.district_ids) and not _differs_by_direction(matrix):
        return
    names_the_districts_end = _START_OF_A_TRIP if lists.to_site else _END_OF_A_TRIP
    heads_districts = fold(corner).startswith("district") or names_the_districts_end.match(
        fold(corner)
    )
    if header_suggests_sites(corner, lists):
        warn.alarm(
            f"{source.path.name}: its rows were read as districts, but the header of its first "
            f"column is '{corner}'. To say what the rows are, add `rows: sites` or `rows: "
            "districts` beside `file:`."
        )
    elif not heads_districts and matrix.joins_the_same_places and _differs_by_direction(matrix):
        as_read, other = ("starts", "ends") if lists.to_site else ("ends", "starts")
        warn.alarm(
            f"{source.path.name} has the same places in its rows and its columns, and its times "
            f"differ by direction. It was read as if each trip {as_read} at its row's place. If "
            f"that is right, add `rows: districts` beside `file:`. If each trip {other} there, add "
            "`rows: sites`."
        )


def _warn_if_link_direction_is_unknown(source: TravelTimes, matrix: Supplied) -> None:
    """Warn if a wide table of links differs by direction, and nothing says which way it runs."""
    minutes = _between_shared_places(matrix)
    differs = minutes != minutes.T
    if source.symmetric is None:
        # Another warning names the links that the file lists in only one direction.
        differs &= np.isfinite(minutes + minutes.T)
    if differs.any():
        warn.alarm(
            f"{source.path.name}: some times differ between the two directions, and the file does "
            "not say whether each row gives the trips from its place or to its place. Add `rows: "
            "sites` beside `file:` if the trips start at the row's place, or `rows: districts` "
            "if they end there."
        )


def _has_one_set_of_ids(matrix: Supplied) -> bool:
    return set(matrix.site_ids) == set(matrix.district_ids) or matrix.joins_the_same_places


def _between_shared_places(matrix: Supplied) -> Array:
    """Return the minutes between the ids that are both sites and districts.

    The shape is (places, places).
    """
    return matrix.minutes[np.ix_(*matrix.shared_ids())]


def _differs_by_direction(matrix: Supplied) -> bool:
    """Return whether some trip takes clearly longer than the same trip in reverse."""
    minutes = _between_shared_places(matrix)
    longer = np.maximum(minutes.T + _DIFFERENT_MINUTES, minutes.T * (1 + _DIFFERENT_SHARE))
    return bool((np.isfinite(minutes) & (minutes.T > 0) & (minutes > longer)).any())
