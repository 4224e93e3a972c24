"""Finds the sign that a square matrix is unfinished: a pair that only a detour joins."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.inputs.matrices.units import Supplied

_MOST_CELLS_SEARCHED = 50_000_000  # each row that is searched costs the whole matrix's cells
_FILLER_RATIO = 3


@dataclass(frozen=True)
class MissingLink:
    """Two places that a matrix does not join, though it joins each of them to a third."""

    start: str
    by_way_of: str
    end: str
    minutes: float  # of that detour


def is_filler(minutes: Array) -> Array:
    """Return which cells hold a value such as 999: the largest, and far above every other."""
    largest = minutes.max(initial=0, where=np.isfinite(minutes))
    next_largest = minutes.max(initial=0, where=minutes < largest)
    return (minutes == largest) & (0 < _FILLER_RATIO * next_largest < largest)


def quickest_missing_link(matrix: Supplied) -> MissingLink | None:
    """Return the missing pair with the quickest detour, or None if no detour joins any such pair.

    In a large matrix, only a sample of the sites is tried.
    """
    minutes = matrix.minutes.T  # (sites, districts)
    # A stop is a place that is both a site and a district, so that a detour can pass through it.
    column_of_site = pd.Index(matrix.district_ids).get_indexer(matrix.site_ids)
    stop_rows = np.flatnonzero(column_of_site >= 0)
    stop_columns = column_of_site[stop_rows]
    if not _are_the_same_places(minutes, stop_rows, stop_columns):
        return None
    is_missing = np.isinf(minutes) | is_filler(minutes)
    is_missing[stop_rows, stop_columns] = False  # a place needs no link to itself
    starts = np.flatnonzero(is_missing.any(axis=1))
    sample_step = 1 + len(starts) * minutes.size // _MOST_CELLS_SEARCHED
    from_stops = minutes[stop_rows]
    found = []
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


def _are_the_same_places(minutes: Array, stop_rows: Array, stop_columns: Array) -> bool:
    """Return whether half of the ids are shared, and each one is no time away from itself.

    Sites and districts that are each numbered from 1 share their ids, but are different places.
    """
    to_itself = minutes[stop_rows, stop_columns]
    takes_time = np.isfinite(to_itself) & (to_itself > 0)
    return 2 * len(stop_rows) >= max(minutes.shape) and not takes_time.any()
