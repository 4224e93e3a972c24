"""Finds the problems with a log that are serious enough to withhold the advice.

The code calls such a problem a *doubt*. Each doubt has a name, which the user can list under
`accept_doubts`, and a message.

A *timed* call is an urgent call whose time is known.

A station's *first-due area* is the set of districts to which it is the nearest station. A *move-up*
is an idle crew's move to an empty station. The *check* compares the forecast with the later calls
of the log, which were held out of the fit.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.special import chdtrc

from stationplan.arrays import Array
from stationplan.calls.evidence import Evidence
from stationplan.estimation import priors
from stationplan.estimation.logged_city import LoggedCity
from stationplan.estimation.validation_warnings import is_far_off, missed_check
from stationplan.inputs.log import Log
from stationplan.plane import Plane
from stationplan.travel.times import SLACK
from stationplan.words import listed, percent

_IF_FILTERED = (
    "A plan could therefore take cover away from those places, and seem to lose nothing. Check "
    "that the log was not filtered, either when it was exported or by `where`. If the log covers "
    "only a part of the study, give an `area` that holds only that part."
)


def doubts_of(
    log: Log, rows: pd.DataFrame, city: LoggedCity, evidence: Evidence, area: Any, move_ups: str
) -> dict[str, str]:
    """Return the message of each doubt that a log raises, by name. A missed check comes last.

    Args:
        log: The cleaned log.
        rows: The log's rows, with their districts and standards. No timed row lies outside `area`.
        city: The city as it was when the log was recorded.
        evidence: Holds the check on held-out calls.
        area: The study area's outline, in degrees.
        move_ups: The message from `doubt_of_move_ups`, or ''.
    """
    doubts = {
        "empty_area": _empty_areas(log, rows, city)
        or _stations_beyond_the_calls(log, rows, city, area),
        "unplaced": _unplaced_calls(log, rows[rows["timed"]]),
        "move_ups": move_ups,
        "check": _missed_check(evidence),
    }
    return {name: text for name, text in doubts.items() if text}


def doubts_first(doubts: dict[str, str], accepted: Sequence[str], alarms: list[str]) -> list[str]:
    """Return the major warnings, beginning with one for each doubt that the user has not accepted.

    Args:
        doubts: The message of each doubt, by name.
        accepted: The names under `accept_doubts`.
        alarms: The other major warnings. A warning that a doubt's message repeats is dropped.
    """
    unaccepted = [
        f"{text} Until this problem is settled, no step is recommended. If you have checked the "
        f"log and it is right, add `accept_doubts: [{', '.join([*accepted, name])}]` to the city "
        "file."
        for name, text in doubts.items()
        if name not in accepted
    ]
    return [
        *unaccepted,
        *(alarm for alarm in alarms if not any(alarm in text for text in unaccepted)),
    ]


def doubt_of_the_headline(evidence: Evidence, chance: Array, half_width: float) -> str:
    """Return a message if today's forecast differs too much from the log's share, or else ''.

    Args:
        evidence: The evidence of a log that was recorded with today's stations.
        chance: (districts,) the chance of being reached in time today.
        half_width: Half the width of the 90% interval of today's expected share.
    """
    calls = np.array(evidence.calls_by_district)
    if not calls.any():
        return ""
    expected = chance @ calls / calls.sum()
    observed = 1 - sum(evidence.late_by_district) / calls.sum()
    if abs(expected - observed) < priors.DOUBTED_MISS + half_width:
        return ""
    return (
        f"For the calls of {evidence.file}, today's forecast is {percent(expected)} in time, but "
        f"the log shows {percent(observed)}. Check that `stations`, `units` and any turnout are "
        "as they were when the log was recorded."
    )


def _missed_check(evidence: Evidence) -> str:
    """Return a message if the check missed badly and no season explains the miss, or else ''."""
    check = evidence.check
    if not check or evidence.season or not is_far_off(check):
        return ""
    season = ""
    if evidence.days is not None and evidence.days < 2 * priors.YEAR_DAYS:
        length = "a whole year" if evidence.days < priors.YEAR_DAYS else "two years"
        season = f" If a season is the cause, a log of {length} can show that."
    return (
        f"{missed_check(check, evidence.tested_on)} Look for what changed in that period, such as "
        "a station, its units, the number of calls or how times are logged. If a station opened "
        f"or closed, add the dates to the stations' file.{season}"
    )


def _empty_areas(log: Log, rows: pd.DataFrame, city: LoggedCity) -> str:
    """Return a message if a first-due area has no calls although many were expected, or else ''."""
    minutes = city.minutes_in(len(city.history.is_open) - 1)
    stations = len(minutes)
    # Count the districts and the calls of each station's first-due area. The number `stations`
    # stands for "no station has a route", and its counts are dropped.
    first_due = np.where(np.isfinite(minutes).any(axis=0), minutes.argmin(axis=0), stations)
    districts = np.bincount(first_due, minlength=stations + 1)[:stations]
    placed = rows[rows["inside"]].drop_duplicates("call")
    calls = np.bincount(first_due[placed["district"]], minlength=stations + 1)[:stations]
    # A large area may simply be quiet, so no area is expected to have more than an even share.
    expected_calls = len(placed) * np.minimum(districts / len(first_due), 1 / stations)
    is_empty = (calls == 0) & (expected_calls >= priors.CALLS_DUE_IN_AN_AREA)
    # A tiny first-due area is ignored, since it may be a lake or the edge of the study.
    is_empty &= districts >= priors.LEAST_AREA_OF_USUAL * len(first_due) / stations
    if not is_empty.any():
        return ""
    return (
        f"{log.file} has no call at all in the first-due area of "
        f"{listed(log.stations['id'][is_empty], 12)}. {_IF_FILTERED}"
    )


def _stations_beyond_the_calls(log: Log, rows: pd.DataFrame, city: LoggedCity, area: Any) -> str:
    """Return a message if some stations lie well beyond all of the log's calls, or else ''."""
    placed = rows.loc[rows["inside"], ["call", "lon", "lat"]].drop_duplicates("call")
    if len(placed) < priors.CALLS_DUE_IN_AN_AREA * len(log.stations):
        return ""
    # Test only the stations that are open at the end of the log, have units, and lie in the area.
    stations = log.stations[city.history.is_open[-1] & (city.units > 0)]
    stations = stations[shapely.intersects_xy(area, stations["lon"], stations["lat"])]
    plane = Plane.about(area)
    # One line through all calls has the same convex hull, and needs no object for each call.
    hull_of_the_calls = shapely.linestrings(plane.metres(placed["lon"], placed["lat"])).convex_hull
    points = shapely.points(plane.metres(stations["lon"], stations["lat"]))
    beyond = stations["id"][shapely.distance(hull_of_the_calls, points) > priors.BEYOND_THE_CALLS_M]
    if beyond.empty:
        return ""
    return (
        f"{log.file} covers only a part of the study: it has no call at all around "
        f"{listed(beyond, 12)}. {_IF_FILTERED}"
    )


def _unplaced_calls(log: Log, timed: pd.DataFrame) -> str:
    """Return a message if the calls in no district differ enough from the others, or else ''."""
    unplaced = ~timed["inside"].to_numpy()
    share = unplaced.mean()
    if not 0 < share < 1:
        return ""
    in_time = (timed["minutes"] <= timed["limit"] + SLACK).to_numpy()
    opening = f"{percent(share)} of the timed calls of {log.file} have no location in any district"
    fix = (
        "The forecast leaves those calls out. Add their coordinates to the log, or widen the "
        "districts."
    )
    # First test whether leaving those calls out shifts the share in time.
    if (
        share * _distance_between_groups(in_time.astype(int), unplaced)
        >= priors.DOUBTED_UNPLACED_SHIFT
    ):
        return (
            f"{opening}, and {percent(in_time[unplaced].mean())} of those were in time, against "
            f"{percent(in_time[~unplaced].mean())} of the others. {fix}"
        )
    # Then test whether they come unevenly from the stations, which distorts the map of demand.
    sender = timed["sender"].to_numpy() + 1
    if share * _distance_between_groups(sender, unplaced) >= priors.DOUBTED_UNPLACED_SHARE:
        return (
            f"{opening}, and those calls were answered by a different mix of stations than the "
            f"other calls. {fix}"
        )
    return ""


def _distance_between_groups(classes: Array, in_group: Array) -> float:
    """Return the share of a group that would have to change class to match the other calls.

    This is the total variation distance. It is 0 if a chi-squared test finds that chance explains
    the difference. Both arrays are (calls,).
    """
    counts = pd.crosstab(in_group, classes).to_numpy()
    if counts.shape[1] < 2:
        return 0
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    chi_squared = ((counts - expected) ** 2 / expected).sum()
    if chdtrc(counts.shape[1] - 1, chi_squared) > priors.DOUBTED_BY_CHANCE:
        return 0
    shares = counts / counts.sum(axis=1, keepdims=True)
    return float(np.abs(shares[0] - shares[1]).sum() / 2)
