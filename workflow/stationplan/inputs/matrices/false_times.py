"""Finds the numbers in a matrix that may mean "no route": 0, or a value such as 99999.

A large value that is used in this way is called a "filler".
"""

import re
from dataclasses import replace

import numpy as np

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.city import TravelTimes
from stationplan.inputs.matrices.supplied import Supplied
from stationplan.words import counted

_FILLER_RATIO = 3  # a value over this many times the next largest value may be a filler
_USUAL_FILLER = re.compile(r"9{3,}0*|10{3,}|32767|65535|86400|2147483647|4294967295")
_USUAL_FILLER_RATIO = 1.5  # the ratio that is enough for a well-known filler, such as 9999
# Any value is a filler if it is over this, and over `_IMPOSSIBLE_RATIO` times the longest real
# time.
_IMPOSSIBLE_MINUTES = 600
_IMPOSSIBLE_RATIO = 10
_MOST_FILLERS = 3  # the most distinct filler values that are looked for
_SAMPLE = 150  # about this many zeros, sites and districts are tested in a large matrix
# Because of one-way streets, the longest side of a triangle of trips may take up to _DETOUR_RATIO *
# (the sum of the other two sides) + _DETOUR_MINUTES.
_DETOUR_RATIO = 1.5
_DETOUR_MINUTES = 3


def is_filler(minutes: Array) -> Array:
    """Return which cells hold a value such as 999: the largest, and far above every other."""
    largest = minutes.max(initial=0, where=np.isfinite(minutes))
    next_largest = minutes.max(initial=0, where=minutes < largest)
    return (minutes == largest) & (0 < _FILLER_RATIO * next_largest < largest)


def huge_values(matrix: Supplied) -> list[float]:
    """Return the largest values, in minutes, that are too far above the rest to be real times."""
    # Find the few largest distinct values. Then take as many of them for fillers as pass the test.
    values = [np.inf]
    for _ in range(_MOST_FILLERS + 1):
        values.append(float(matrix.minutes.max(initial=0, where=matrix.minutes < values[-1])))
    for count in range(_MOST_FILLERS, 0, -1):
        *huge, longest_real = values[1 : count + 2]
        if longest_real and all(_is_huge(value, longest_real, matrix) for value in huge):
            return huge[::-1]
    return []


def _is_huge(minutes: float, longest_real: float, matrix: Supplied) -> bool:
    """Return whether a value is a filler, judged by how the file writes it and by its size."""
    written = f"{minutes / matrix.minutes_per_unit + 1e-3:.3f}".partition(".")[0]
    ratio = minutes / longest_real
    if _USUAL_FILLER.fullmatch(written):
        return ratio > _USUAL_FILLER_RATIO
    if minutes > _IMPOSSIBLE_MINUTES and ratio > _IMPOSSIBLE_RATIO:
        return True
    is_round = re.fullmatch("99|[1-9]00+", written)
    return bool(is_round and ratio > _FILLER_RATIO and (matrix.minutes == minutes).sum() > 1)


def zeros_between_places(matrix: Supplied) -> Array:
    """Return which times are 0, apart from the time of a place to itself.

    The shape is (districts, sites).
    """
    is_zero = matrix.minutes == 0
    to_itself = matrix.shared_ids()
    if matrix.joins_the_same_places or (len(to_itself[0]) > 1 and is_zero[to_itself].all()):
        is_zero[to_itself] = False
    elif len(set(is_zero.shape)) == 1 and len(is_zero) > 1 and is_zero.diagonal().all():
        np.fill_diagonal(is_zero, False)  # the same places, under other ids
    return is_zero


def impossible_zeros(minutes: Array, is_zero: Array) -> Array:
    """Return the zeros that the other times contradict. The shape is (districts, sites).

    A true 0 means that the site is in the district. That spot, any other site and any other
    district then form a triangle, and no side can be much longer than the other two together.
    Of a large matrix, only a sample is tested.

    Args:
        minutes: the times, infinite where there is no route. The shape is (districts, sites).
        is_zero: marks the zeros to test. The shape is (districts, sites).
    """
    districts, sites = minutes.shape
    impossible = np.zeros_like(is_zero)
    # A site can't be in every district, and a district can't hold every site.
    if districts > 2:
        impossible |= is_zero & (minutes == 0).all(axis=0)
    if sites > 2:
        impossible |= is_zero & (minutes == 0).all(axis=1, keepdims=True)
    # Sample the zeros evenly, starting with those whose row and column hold the most zeros.
    rows, columns = np.nonzero(is_zero)
    zeros_in_row_and_column = is_zero.sum(axis=1)[rows] + is_zero.sum(axis=0)[columns]
    most_suspect_first = np.argsort(-zeros_in_row_and_column, kind="stable")
    other_districts = np.arange(0, districts, districts // _SAMPLE + 1)
    other_sites = np.arange(0, sites, sites // _SAMPLE + 1)
    between_others = minutes[np.ix_(other_districts, other_sites)]
    # For each sampled zero, test the triangles that it forms with the other sites and districts.
    for zero in most_suspect_first[:: len(rows) // _SAMPLE + 1]:
        to_districts = minutes[other_districts, columns[zero]][:, None]
        from_sites = minutes[rows[zero], other_sites][None, :]
        sides = np.sort(np.broadcast_arrays(between_others, to_districts, from_sites), axis=0)
        is_too_long = sides[2] > _DETOUR_RATIO * (sides[0] + sides[1]) + _DETOUR_MINUTES
        # A 0 between the two other places may be the false one, so that triangle proves nothing.
        is_evidence = np.isfinite(sides[2]) & (between_others > 0)
        impossible[rows[zero], columns[zero]] |= (is_too_long & is_evidence).any()
    return impossible


def without_zeros(matrix: Supplied, source: TravelTimes) -> Supplied:
    """Treat each 0 between two places as "no route", and warn of any 0 that seems real."""
    is_zero = zeros_between_places(matrix)
    stands_alone = is_zero & (is_zero.sum(axis=0) == 1) & (is_zero.sum(axis=1) == 1)[:, None]
    seems_true = stands_alone & ~impossible_zeros(matrix.minutes, stands_alone)
    if seems_true.any():
        warn.alarm(
            f"{source.path.name}: `no_route` lists 0, but the 0 of "
            f"{counted(int(seems_true.sum()), 'pair')} may be a true time, as for "
            f"{matrix.first_pair(seems_true)}. Such a pair counts as having no route. If the site "
            "is in the district, write 0.01 in that cell. If not, empty the cell."
        )
    return replace(matrix, minutes=np.where(is_zero, np.inf, matrix.minutes))
