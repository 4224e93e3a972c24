"""Signs that a supplied matrix is not what it was read as."""

import numpy as np

from stationplan import warn
from stationplan.config.city import City
from stationplan.config.stage_keys import PlaceKeys
from stationplan.inputs.matrices.gaps import MissingLink
from stationplan.inputs.matrices.pairs import FIELD
from stationplan.inputs.matrices.units import Supplied
from stationplan.inputs.values.columns import fold
from stationplan.places.places import PlaceFacts
from stationplan.words import amount, listed, within


def spread_of_times(matrix: Supplied) -> list[float] | None:
    """Return the usual time from the nearest site, the median of all times, and the longest."""
    finite = matrix.minutes[np.isfinite(matrix.minutes)]
    if not len(finite):
        return None
    nearest = matrix.minutes.min(axis=1)
    usual = np.median(nearest[np.isfinite(nearest)])
    return [float(usual), float(np.median(finite)), float(finite.max())]


def doubt_the_matrix(city: City, facts: PlaceFacts) -> warn.Warnings:
    """Return the warnings about a supplied matrix that depend on the city's standards."""
    warnings = warn.Warnings(alarms=_doubt_the_unit(city, facts))
    if city.first_matrix and facts.missing_link:
        link = MissingLink(**facts.missing_link)
        changes_coverage = link.minutes <= max(city.all_minutes) + 1e-9
        (warnings.alarms if changes_coverage else warnings.notes).append(
            f"{city.first_matrix.path.name} looks like a table of links between neighbours, and "
            f"not like a finished matrix. It gives no usable time from {link.start} to {link.end}, "
            f"though the way through {link.by_way_of} takes {within(round(link.minutes, 2))}. A "
            "plan may then need too many sites. To complete the table by shortest paths, add "
            "`complete: paths` beside `file:`."
        )
    return warnings


def _doubt_the_unit(city: City, facts: PlaceFacts) -> list[str]:
    """Return a warning if a supplied matrix does not look like minutes, beside the standard."""
    source = city.first_matrix
    if not source or not facts.supplied_times or source.time_unit or source.distance_unit:
        return []
    usual, median, longest = facts.supplied_times
    generous_minutes = max(city.minutes, 12)
    if usual > 3 * generous_minutes or median > 12 * generous_minutes:
        return [
            f"The times in {source.path.name} look like seconds or metres, not minutes: half of "
            f"them are over {amount(median)}. Give their unit beside `file:`, as "
            "`time_unit: seconds` or `distance_unit: m, kmh: 40`."
        ]
    if 0 < longest < min(city.minutes / 4, 1.5):
        return [
            f"The times in {source.path.name} look like hours, not minutes: none is over "
            f"{amount(longest)}. Give their unit beside `file:`, as `time_unit: hours`."
        ]
    return []


def doubt_site_ids(city: PlaceKeys, matrix: Supplied, listed_sites: set[str]) -> None:
    """Raise an alarm if a site of a supplied matrix is called as a header would be."""
    assert city.first_matrix
    name = city.first_matrix.path.name
    if odd := [
        site_id
        for site_id in matrix.site_ids
        if site_id not in listed_sites and FIELD.search(fold(site_id))
    ]:
        warn.alarm(
            f"{name} has a site called {listed(odd)}, which sounds like a header. If the file has "
            "a row for each pair, map its headers with `columns`; else remove that column."
        )
