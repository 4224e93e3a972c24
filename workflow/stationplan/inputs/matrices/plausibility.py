"""Warns if a supplied matrix, as it was read, is unlikely to be what the user meant.

The signs are judged together, because one fault can look like another. A matrix with many cells of
99999 seems to be in seconds, and half of a matrix seems to be a table of links.

`examine` needs the whole matrix, and runs once. `judge` needs only what `examine` found and the
city's standards, so the matrix is not read again when a standard changes.
"""

from dataclasses import replace
from typing import Any, TypedDict

import numpy as np

from stationplan import warn
from stationplan.config.city import City, TravelTimes
from stationplan.inputs.matrices.false_times import (
    huge_values,
    impossible_zeros,
    zeros_between_places,
)
from stationplan.inputs.matrices.gaps import (
    MissingLink,
    is_a_triangle,
    quickest_missing_link,
    share_listed_once,
)
from stationplan.inputs.matrices.pairs import FIELD
from stationplan.inputs.matrices.supplied import Supplied
from stationplan.inputs.matrices.units import no_route_line
from stationplan.inputs.values.columns import fold
from stationplan.words import amount, counted, listed, within

# A table is half a matrix if it lists this share of all pairs, each in one direction.
_NEARLY_ALL_PAIRS = 0.8


class Signs(TypedDict):
    """What `examine` found in one matrix. It is stored as JSON."""

    file: str
    alarms: list[str]  # major warnings that do not depend on the standard
    # `spread` holds three times in minutes: the median time from the nearest site, the median of
    # all times, and the longest time. It is None if the city file states the matrix's unit.
    spread: list[float] | None
    missing_link: dict[str, Any] | None  # the fields of a MissingLink


def examine(matrix: Supplied, source: TravelTimes, listed_sites: set[str]) -> Signs:
    """Return the signs that a matrix was misread. `listed_sites` holds the other files' ids."""
    with warn.collected() as warnings:
        # Each test sees only the times that the earlier tests did not find suspicious.
        if source.no_route != [] and not source.complete:
            matrix = _without_huge_values(matrix, source)
            matrix = _without_false_zeros(matrix, source)
        is_half = (
            source.symmetric is None
            and not source.complete
            and _warn_if_half_a_matrix(matrix, source)
        )
        _warn_if_ids_look_like_headers(matrix, source, listed_sites)
    link = None if source.complete or is_half else quickest_missing_link(matrix)
    has_a_unit = source.time_unit or source.distance_unit
    return Signs(
        file=source.path.name,
        alarms=warnings.alarms,
        spread=None if has_a_unit else _spread(matrix),
        missing_link=vars(link) if link else None,
    )


def judge(city: City, of_matrices: list[Signs]) -> warn.Warnings:
    """Return all warnings about the figures in a city's supplied matrices."""
    with warn.collected() as warnings:
        for signs in of_matrices:
            warn.Warnings(signs["alarms"]).pass_on()
            if signs["spread"]:
                _warn_if_not_in_minutes(signs["file"], signs["spread"], city.minutes)
            if signs["missing_link"]:
                link = MissingLink(**signs["missing_link"])
                _warn_of_missing_link(signs["file"], link, max(city.all_minutes))
    return warnings


def _without_huge_values(matrix: Supplied, source: TravelTimes) -> Supplied:
    huge = huge_values(matrix)
    if not huge:
        return matrix
    is_huge = np.isin(matrix.minutes, huge)
    written = [minutes / matrix.minutes_per_unit for minutes in huge]
    warn.alarm(
        f"{source.path.name} has {listed(f'{round(value, 3):.15g}' for value in written)} for "
        f"{counted(int(is_huge.sum()), 'pair')}, such as {matrix.first_pair(is_huge)}. That is far "
        "above all other times, but it was read as a time. If it means that there is no route, "
        f"add {no_route_line(source, written)}.{_how_to_confirm(source)}"
    )
    return replace(matrix, minutes=np.where(is_huge, np.inf, matrix.minutes))


def _without_false_zeros(matrix: Supplied, source: TravelTimes) -> Supplied:
    is_zero = zeros_between_places(matrix)
    without = replace(matrix, minutes=np.where(is_zero, np.inf, matrix.minutes))
    fills_a_half = is_zero.sum() > 1 and share_listed_once(without) >= _NEARLY_ALL_PAIRS
    impossible = is_zero if fills_a_half else impossible_zeros(matrix.minutes, is_zero)
    if not impossible.any():
        return matrix
    warn.alarm(
        f"{source.path.name} has 0 for {counted(int(is_zero.sum()), 'pair')}, such as "
        f"{matrix.first_pair(impossible)}. The other times show that those two places can hardly "
        "be on one spot, but 0 was read as a time, so the district counts as covered. If 0 means "
        f"that there is no route, add {no_route_line(source, [0])}, and write 0.01 wherever a "
        f"site really is in a district.{_how_to_confirm(source)}"
    )
    return without


def _how_to_confirm(source: TravelTimes) -> str:
    return (
        " If every number is a real time, add `no_route: []` to `travel_times`."
        if source.no_route is None
        else ""
    )


def _warn_if_half_a_matrix(matrix: Supplied, source: TravelTimes) -> bool:
    """Warn if each pair is listed in one direction only. Return whether nearly all are listed."""
    share = share_listed_once(matrix)
    if source.match == "order" and is_a_triangle(matrix.minutes):  # its ids can't show this
        share = 1
    if share:
        warn.alarm(
            f"{source.path.name} lists each pair of places in one direction only, so half of the "
            "matrix was read as having no route. If a trip takes as long in both directions, add "
            "`symmetric: true` beside `file:`. If the way back truly has no route, add "
            "`symmetric: false`."
        )
    return share >= _NEARLY_ALL_PAIRS


def _warn_if_ids_look_like_headers(
    matrix: Supplied, source: TravelTimes, listed_sites: set[str]
) -> None:
    unlisted = (site for site in matrix.site_ids if site not in listed_sites)
    if odd := [site for site in unlisted if FIELD.search(fold(site))]:
        warn.alarm(
            f"{source.path.name} has a site called {listed(odd)}, which sounds like a header and "
            "not like a site. If the file has a row for each pair, name its headers under "
            "`columns`. If not, remove that column."
        )


def _spread(matrix: Supplied) -> list[float] | None:
    """Return the three figures of `Signs.spread`, or None if the matrix has no finite time."""
    finite = matrix.minutes[np.isfinite(matrix.minutes)]
    if not len(finite):
        return None
    nearest = matrix.minutes.min(axis=1)
    usual = np.median(nearest[np.isfinite(nearest)])
    return [float(usual), float(np.median(finite)), float(finite.max())]


def _warn_if_not_in_minutes(file: str, spread: list[float], standard_minutes: float) -> None:
    median_from_nearest, median, longest = spread
    # Compare with at least 12 minutes, so that a short standard does not make real times suspect.
    generous_minutes = max(standard_minutes, 12)
    if median_from_nearest > 3 * generous_minutes or median > 12 * generous_minutes:
        warn.alarm(
            f"The times in {file} look like seconds or metres, not minutes: half of them are over "
            f"{amount(median)}. Give their unit beside `file:`, as `time_unit: seconds` or "
            "`distance_unit: m, kmh: 40`."
        )
    elif 0 < longest < min(standard_minutes / 4, 1.5):
        warn.alarm(
            f"The times in {file} look like hours, not minutes: none is over {amount(longest)}. "
            "Give their unit beside `file:`, as `time_unit: hours`."
        )


def _warn_of_missing_link(file: str, link: MissingLink, longest_standard: float) -> None:
    warn.alarm_or_note(
        link.minutes <= longest_standard + 1e-9,  # the missing link then changes what is covered
        f"{file} looks like a table of links between neighbours, and not like a finished matrix. "
        f"It gives no usable time from {link.start} to {link.end}, though the way through "
        f"{link.by_way_of} takes {within(round(link.minutes, 2))}. A plan may then need too many "
        "sites. To complete the table by shortest paths, add `complete: paths` beside `file:`.",
    )
