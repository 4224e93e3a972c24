"""Finds stations whose logged trips fit another starting point far better than their own.

A *timed* call is an urgent call whose time is known. A row's *sender* is the station that sent its
unit, or -1 if that is not known.
"""

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.arrays import Array
from stationplan.calls import thresholds
from stationplan.calls.straight_lines import StraightLines

_MOST_TRIPS = 200


def warn_of_misplaced(timed: pd.DataFrame, stations: pd.DataFrame, turnout_minutes: Array) -> None:
    """Raise a major warning for each station that seems to be misplaced.

    Args:
        timed: The log's timed rows, with a column `map_minutes`: the map time from the station that
            sent the unit.
        stations: The log's stations.
        turnout_minutes: (stations,) the turnout that the rows' times include.
    """
    timed = timed[(timed["sender"] >= 0) & timed["lon"].notna() & ~timed["on_the_road"]]
    lines = StraightLines.fit(timed, stations, turnout_minutes)
    if not lines:
        return
    for station, trips in timed.groupby("sender"):
        # A station whose trips follow the map times closely needs no search for a better place.
        errors = np.log(trips["minutes"] / trips["map_minutes"].clip(0.05, 1000))
        if (errors - errors.median()).abs().median() < thresholds.MISPLACED_LEAST_ERROR:
            continue
        place = better_place(lines, trips, station)
        if place is not None:
            lon, lat = lines.plane.degrees(place[None])[0]
            moved_km = np.hypot(*(place - lines.homes[station])) / 1000
            warn.alarm(
                f"Station {stations['id'].iloc[station]} is probably misplaced, or its unit was "
                "based elsewhere. Its travel times fit another location far better. That "
                f"location is about {moved_km:.1f} km away, near {lat:.2f}, {lon:.2f}. Check the "
                "station's coordinates and its units."
            )


def better_place(lines: StraightLines, trips: pd.DataFrame, station: int) -> Array | None:
    """Return (2,) the x and y, in metres, of the point from which these trips seem to start.

    Return None unless that point fits the trips clearly better than the station does.
    """
    if len(trips) < thresholds.LINE_FEWEST_TRIPS:
        return None
    trips = trips[:: len(trips) // _MOST_TRIPS + 1]
    ends = lines.ends(trips)
    minutes = trips["minutes"].to_numpy()
    home = lines.homes[station]
    # Search around the middle of the trips' ends. The station itself is always the first of the
    # `places`, so `misfit[0]` is its misfit. A lower misfit is better.
    best = np.median(ends, axis=0)
    search_radius_m = 1.5 * np.quantile(np.hypot(*(ends - best).T), 0.75)
    for half_m in (
        search_radius_m,
        search_radius_m / 5,
    ):  # a coarse grid, then a fine grid around its best point
        steps = np.linspace(-half_m, half_m, 11)
        grid = best + np.stack(np.meshgrid(steps, steps), -1).reshape(-1, 2)
        places = np.vstack([home, grid])
        misfit = lines.misfit(minutes, np.linalg.norm(places[:, None] - ends, axis=2), station)
        best = places[misfit.argmin()]
    evidence_needed = max(
        thresholds.MISPLACED_EVIDENCE, thresholds.MISPLACED_EVIDENCE_A_TRIP * len(trips)
    )
    is_far = np.hypot(*(best - home)) > thresholds.MISPLACED_LEAST_M
    return best if is_far and misfit[0] - misfit.min() > evidence_needed else None
