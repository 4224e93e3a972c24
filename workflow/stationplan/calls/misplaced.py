"""Stations whose trips fit some other place far better than the one that they are given."""

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.calls.straight_lines import StraightLines

FEWEST_TRIPS = 12
_MOST_TRIPS = 200
_LEAST_MOVE_M = 500
_LEAST_EVIDENCE = 10  # log likelihood; chance alone gives one station in thousands so much


def misplaced(timed: pd.DataFrame, stations: pd.DataFrame, turnout: Array) -> list[str]:
    """Return a warning for each such station."""
    timed = timed[(timed["sender"] >= 0) & timed["lon"].notna()]
    if not (lines := StraightLines.fit(timed, stations, turnout)):
        return []
    warnings = []
    for station, trips in timed.groupby("sender"):
        if (place := better_place(lines, trips, station)) is not None:
            lon, lat = lines.plane.degrees(place[None])[0]
            moved_km = np.hypot(*(place - lines.homes[station])) / 1000
            warnings.append(
                f"Station {stations['id'].iloc[station]} is probably misplaced, or its unit stood "
                f"elsewhere: its trips fit a place about {moved_km:.1f} km away far better, "
                f"near {lat:.2f}, {lon:.2f}. Check its coordinates and its units."
            )
    return warnings


def better_place(lines: StraightLines, trips: pd.DataFrame, station: int) -> Array | None:
    """Return x and y of where these trips plainly set out, if not from this station."""
    if len(trips) < FEWEST_TRIPS:
        return None
    trips = trips[:: len(trips) // _MOST_TRIPS + 1]
    ends = lines.ends(trips)
    home = lines.homes[station]
    middle = np.median(ends, axis=0)
    minutes = trips["minutes"].to_numpy()
    reach_m = 1.5 * np.quantile(np.hypot(*(ends - middle).T), 0.75)
    for half_m in (reach_m, reach_m / 5):  # a wide grid, and then a fine one about its best
        steps = np.linspace(-half_m, half_m, 11)
        places = np.vstack([home, middle + np.stack(np.meshgrid(steps, steps), -1).reshape(-1, 2)])
        misfit = lines.misfit(minutes, np.linalg.norm(places[:, None] - ends, axis=2), station)
        middle = places[best := int(misfit.argmin())]
    # Many trips show up any flaw of a straight line, so each must also gain on average.
    plain = misfit[0] - misfit[best] > max(_LEAST_EVIDENCE, 0.1 * len(trips))
    return places[best] if plain and np.hypot(*(places[best] - home)) > _LEAST_MOVE_M else None
