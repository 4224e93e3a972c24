"""Builds three further tables of a run: uncoverable.csv, alternatives.csv and reach.csv."""

import numpy as np

from stationplan.arrays import Array
from stationplan.places.places import Places
from stationplan.planning.plan import Plan
from stationplan.results.case import Row
from stationplan.results.measures import finite
from stationplan.solvers.problem import Problem
from stationplan.solvers.running_totals import Coverage
from stationplan.travel.times import SLACK

ALTERNATIVES = 3  # the number of other sites that are listed for each new site
_SITES_AT_ONCE = 64  # the number of sites whose times to every district are in memory at once
REACH_MINUTES = range(4, 11)


def uncoverable(problem: Problem, places: Places) -> list[Row]:
    """Return a row for each district that no allowed site reaches in time, with the nearest."""
    allowed = np.flatnonzero(~problem.forbidden)
    is_uncoverable = np.bincount(problem.cover[allowed].indices, minlength=len(problem.weight)) == 0
    minutes, site = problem.times.nearest(allowed, is_uncoverable)
    named = places.districts[["id", "name"]].to_numpy()
    return [
        {
            "district_id": named[district, 0],
            "name": named[district, 1],
            "weight": problem.weight[district],
            "site_id": problem.ids[site[district]] if site[district] >= 0 else None,
            "travel_minutes": finite(minutes[district]),
        }
        for district in np.flatnonzero(is_uncoverable)
    ]


def alternatives(problem: Problem, plan: Plan, places: Places) -> list[Row]:
    """Return, for each new site, the sites that best replace it while the other sites stay."""
    new = plan.sites[~problem.existing[plan.sites]]
    if not len(new):
        return []
    coverage = Coverage(problem.cover, problem.weight, plan.sites)
    unused = np.setdiff1d(np.flatnonzero(problem.free & ~problem.existing), plan.sites)
    names, lat, lon = (places.sites[column].to_numpy() for column in ("name", "lat", "lon"))
    rows = []
    total = problem.weight.sum()
    for site in new:
        # Take the site out, and compare what each unused candidate would add with what the site
        # adds.
        coverage.change(site, -1)
        useful = unused[coverage.gain[unused] > coverage.tolerance]
        lost = (coverage.gain[site] - coverage.gain[useful]).round(8) + 0.0
        for rank, at in enumerate(_smallest(lost, ALTERNATIVES), 1):
            other = useful[at]
            rows.append(
                {
                    "site_id": problem.ids[site],
                    "rank": rank,
                    "alternative_id": problem.ids[other],
                    "name": names[other],
                    "lat": finite(round(lat[other], 7)),
                    "lon": finite(round(lon[other], 7)),
                    "weight_lost": lost[at],
                    "share_lost": lost[at] / total,
                }
            )
        coverage.change(site, 1)
    return rows


def _smallest(values: Array, count: int) -> Array:
    """Return the positions of the `count` smallest values, in order. A tie goes to the first."""
    most = np.partition(values, count)[count] if len(values) > count else np.inf
    few = np.flatnonzero(values <= most)
    return few[np.argsort(values[few], kind="stable")[:count]]


def reach(problem: Problem, centre: str) -> list[Row]:
    """Return the rows of reach.csv: what the stations reach within 4 to 10 minutes.

    As in Kuma (2016), there are rows for each station, and for all stations together. One more row
    gives the time within which the stations reach every district, if they ever do. `centre` is the
    kind of centre, for the rows' label.
    """
    stations = np.flatnonzero(problem.existing)
    together, _ = problem.times.nearest(stations)

    def row(site_id: str | None, travel: Array, minutes: float) -> Row:
        reached = travel <= minutes + SLACK
        return {
            "centre": centre,
            "scope": "station" if site_id else "all",
            "site_id": site_id,
            "minutes": minutes,
            "districts_covered": int(reached.sum()),
            "weight_covered": problem.weight[reached].sum(),
        }

    rows = []
    for sites in np.array_split(stations, len(stations) // _SITES_AT_ONCE + 1):
        for site, travel in zip(sites, problem.times.from_sites(sites), strict=True):
            rows += [row(problem.ids[site], travel, minutes) for minutes in REACH_MINUTES]
    longest_trip = {float(together.max())} - {np.inf}
    return rows + [
        row(None, together, minutes) for minutes in sorted({*REACH_MINUTES, *longest_trip})
    ]
