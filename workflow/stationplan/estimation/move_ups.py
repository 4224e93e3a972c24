"""Finds move-ups in a log: an idle crew that leaves its own station to cover an empty station.

The forecast sends every unit from its own station. So it mistakes a trip from the covered station
for a sign of fast roads, and it does not know that the empty station was covered. Its gains are
then wrong.

A *timed* call is an urgent call whose time is known. A row's *sender* is the station that sent its
unit, or -1 if that is not known.
"""

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.calls import thresholds
from stationplan.calls.idle_times import minutes_idle
from stationplan.calls.waits import jobs_under_way
from stationplan.estimation import priors
from stationplan.estimation.logged_city import LoggedCity
from stationplan.inputs.log import Log
from stationplan.simulation.units import Units
from stationplan.words import counted, listed


def doubt_of_move_ups(
    log: Log, rows: pd.DataFrame, city: LoggedCity, usual_job_minutes: float
) -> str:
    """Return a message that names the stations which other crews seem to cover, or else ''.

    Args:
        log: The cleaned log.
        rows: The log's rows, with their districts. Their minutes exclude any wait for a unit.
        city: The log's stations and their map times.
        usual_job_minutes: The length that is assumed for a job with no cleared time.
    """
    jobs = rows.assign(busy_minutes=rows["busy_minutes"].fillna(usual_job_minutes))
    # A unit that cleared a short while ago may be anywhere, even without a move-up.
    had_time_to_return = ~(minutes_idle(jobs) < thresholds.WAY_HOME_MINUTES)
    trips = jobs[jobs["timed"] & jobs["inside"] & (jobs["sender"] >= 0) & had_time_to_return]
    home_minutes = city.minutes[trips["sender"], trips["district"]]
    trips = trips.assign(from_home=home_minutes)[np.isfinite(home_minutes) & (home_minutes > 0)]
    nearest = city.nearest(trips)
    # Both ratios are divided by the map time from the unit's own station. The first ratio is for
    # the map time from the nearest station, and the second is for the trip's real time.
    ratio_if_covering = nearest.minutes / trips["from_home"].to_numpy()
    ratio = (trips["minutes"] / trips["from_home"]).to_numpy()
    is_much_nearer = ratio_if_covering < priors.COVER_MOST_RATIO
    # A trip may have begun at the nearest station if that station was empty and is much nearer.
    could_cover = is_much_nearer & _is_empty(nearest.station, trips, jobs, city)
    if could_cover.all():  # no other trip shows how quick a trip can be by chance
        return ""

    # A trip is too quick if, in log time, it is closer to the map time from the empty station than
    # to the map time from its own station.
    halfway = np.sqrt(ratio_if_covering[could_cover])
    is_too_quick = ratio[could_cover] < halfway
    # The other trips show how often a trip is that quick by chance.
    usual_ratios = np.sort(ratio[~could_cover])
    chance = np.searchsorted(usual_ratios, halfway) / len(usual_ratios)
    # A station counts as covered if it has far more too quick trips than chance explains.
    station = nearest.station[could_cover]
    too_quick_count = np.bincount(station, is_too_quick, len(city.minutes))
    expected = np.bincount(station, chance, len(city.minutes))
    tested_trips = np.bincount(station, minlength=len(city.minutes))
    excess = too_quick_count - expected
    is_covered = excess > priors.COVER_STANDARD_ERRORS * np.sqrt(expected + 1)
    is_covered &= excess >= priors.COVER_LEAST_SHARE_OF_TRIPS * tested_trips
    if excess[is_covered].sum() < priors.COVER_LEAST_SHARE_OF_CALLS * max(len(trips), 1):
        return ""
    return (
        "Crews seem to leave their own stations, to stand by at "
        f"{listed(log.stations['id'][is_covered], 12)} while the crews of that station are out. "
        f"This is called a move-up. In {log.file}, "
        f"{counted(int(too_quick_count[is_covered].sum()), 'trip')} at such times were much "
        "quicker than is usual from the crew's own station, and chance explains "
        f"{expected[is_covered].sum():.0f} of them. The forecast sends every crew from its own "
        "station, so the gain of any step may be far off. Use a log from a period with no "
        "move-ups, if you have such a log. Otherwise check each unit's station under `units`."
    )


def _is_empty(station: Array, trips: pd.DataFrame, jobs: pd.DataFrame, city: LoggedCity) -> Array:
    """Return whether `station` had no idle unit of the type that made each trip.

    The shape is (trips,). Only units that work all day are counted, so a staffed station may be
    counted as empty. That does no harm: it only adds trips that are no quicker than chance
    explains.
    """
    sent = trips["sent"].to_numpy()
    if len(city.fleet.types) < 2:
        return _all_on_jobs(city.fleet, jobs, station, sent, len(city.minutes))
    is_empty = np.zeros(len(trips), dtype=bool)
    for unit_type in city.fleet.types:
        units = city.fleet.of_type(unit_type)
        its_jobs = jobs[jobs["unit_type"] == unit_type]
        its_trips = (trips["unit_type"] == unit_type).to_numpy()
        is_empty[its_trips] = _all_on_jobs(
            units, its_jobs, station[its_trips], sent[its_trips], len(city.minutes)
        )
    return is_empty


def _all_on_jobs(
    units: Units, jobs: pd.DataFrame, station: Array, moments: Array, stations: int
) -> Array:
    """Return whether all the all-day units of `station` were on jobs at each moment.

    The shape is (trips,).
    """
    all_day = np.bincount(units.site[~units.part_time], minlength=stations)
    return jobs_under_way(jobs, station, moments) >= all_day[station]
