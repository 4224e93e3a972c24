"""Detects a square matrix that is unfinished.

The signs are pairs that are listed in one direction only, and pairs that have no time although a
detour through a third place joins them.
"""

from dataclasses import dataclass

import numpy as np

from stationplan.arrays import Array
from stationplan.inputs.matrices.false_times import is_filler
from stationplan.inputs.matrices.supplied import Supplied

_FEWEST_PLACES = 3  # a smaller matrix is never called a triangle
# Pairs count as listed in one direction if at most this share of the times have a reverse time.
_MOST_LISTED_TWICE = 0.05
# Limits the search for detours. Searching from one site visits every cell of the matrix.
_MOST_CELLS_SEARCHED = 50_000_000


@dataclass(frozen=True)
class MissingLink:
    """Two places that a matrix does not join, though it joins each of them to a third."""

    start: str
    by_way_of: str
    end: str
    minutes: float  # of that detour


def quickest_missing_link(matrix: Supplied) -> MissingLink | None:
    """Return the missing pair with the quickest detour, or None if no detour joins any such pair.

    In a large matrix, only a sample of the sites is tried.
    """
    minutes = matrix.minutes.T  # (sites, districts)
    # A stop is a place that is both a site and a district, so that a detour can pass through it.
    stop_columns, stop_rows = matrix.shared_ids()
    if not matrix.joins_the_same_places:
        return None
    is_missing = np.isinf(minutes) | is_filler(minutes)
    is_missing[stop_rows, stop_columns] = False  # a place needs no link to itself
    starts = np.flatnonzero(is_missing.any(axis=1))
    sample_step = 1 + len(starts) * minutes.size // _MOST_CELLS_SEARCHED
    from_stops = minutes[stop_rows]
    found = []
    # From each start, find the quickest detour through one stop to any end that has no time.
    for start in starts[::sample_step]:
        ends = np.flatnonzero(is_missing[start])
        to_stops = minutes[start, stop_columns]
        detours = to_stops[:, None] + from_stops[:, ends]  # (stops, ends)
        detours[detours >= minutes[start, ends]] = np.inf  # no quicker than a filler
        stop, end = np.unravel_index(detours.argmin(), detours.shape)
        if np.isfinite(detours[stop, end]):
            link = MissingLink(
                start=matrix.site_ids[start],
                by_way_of=matrix.site_ids[stop_rows[stop]],
                end=matrix.district_ids[ends[end]],
                minutes=float(detours[stop, end]),
            )
            found.append(link)
    return min(found, key=lambda link: link.minutes, default=None)


def share_listed_once(matrix: Supplied) -> float:
    """For a matrix that lists each pair in one direction, return the share of pairs with a time.

    The share is 0 if the sites and the districts are different places, or if pairs are listed in
    both directions.
    """
    rows, columns = matrix.shared_ids()
    to_itself = matrix.minutes[rows, columns]
    # In half a table of three places, only one place is both a start and an end.
    is_shared = len(rows) >= max(1, max(matrix.minutes.shape) - 1) or matrix.joins_the_same_places
    if not is_shared or (np.isfinite(to_itself) & (to_itself > 0)).any():
        return 0
    has_time = np.isfinite(matrix.minutes)
    has_time[rows, columns] = False
    between_shared = has_time[np.ix_(rows, columns)]
    if (between_shared & between_shared.T).sum() > _MOST_LISTED_TWICE * has_time.sum():
        return 0
    places = sum(matrix.minutes.shape) - len(rows)
    return float(has_time.sum() / max(places * (places - 1) / 2, 1))


def is_a_triangle(minutes: Array) -> bool:
    """Return whether a square matrix has times on only one side of its diagonal."""
    if len(set(minutes.shape)) > 1 or len(minutes) < _FEWEST_PLACES:
        return False
    has_time = np.isfinite(minutes)
    return bool(np.triu(has_time, 1).any() != np.tril(has_time, -1).any())
