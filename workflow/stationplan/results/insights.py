"""Further tables about a plan: what can't be reached, other sites, and each station's reach."""

import numpy as np

from stationplan.arrays import Array
from stationplan.places.places import Places
from stationplan.planning.plan import Plan
from stationplan.results.case import Row
from stationplan.results.measures import finite
from stationplan.solvers.problem import Problem
from stationplan.solvers.running_totals import Coverage
from stationplan.travel.times import SLACK

ALTERNATIVES = 3
_SITES_AT_ONCE = 64  # whose times to every district are held in memory
REACH_MINUTES = range(4, 11)


def uncoverable(problem: Problem, places: Places) -> list[Row]:
    """Return the districts that no allowed site reaches in time, with the nearest one."""
    allowed = np.flatnonzero(~problem.forbidden)
    late = np.bincount(problem.cover[allowed].indices, minlength=len(problem.weight)) == 0
    minutes, site = problem.times.nearest(allowed, late)
    named = places.districts[["id", "name"]].to_numpy()
    return [
        {
            "district_id": named[district, 0],
            "name": named[district, 1],
            "weight": problem.weight[district],
            "site_id": problem.ids[site[district]] if site[district] >= 0 else None,
            "travel_minutes": finite(minutes[district]),
        }
        for district in np.flatnonzero(late)
    ]


def alternatives(problem: Problem, plan: Plan, places: Places) -> list[Row]:
    """Return, for each new site, the sites that best take its place while the others stay."""
    new = plan.sites[~problem.existing[plan.sites]]
    if not len(new):
        return []
    coverage = Coverage(problem.cover, problem.weight, plan.sites)
    spare = np.setdiff1d(np.flatnonzero(problem.free & ~problem.existing), plan.sites)
    names, lat, lon = (places.sites[column].to_numpy() for column in ("name", "lat", "lon"))
    rows = []
    total = problem.weight.sum()
    for site in new:
        coverage.change(site, -1)
        useful = spare[coverage.gain[spare] > coverage.slack]
        lost = (coverage.gain[site] - coverage.gain[useful]).round(8) + 0.0
        for rank, at in enumerate(_least(lost, ALTERNATIVES), 1):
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


def _least(values: Array, count: int) -> Array:
    """Return where the least values are, in order, and of equals the first."""
    most = np.partition(values, count)[count] if len(values) > count else np.inf
    few = np.flatnonzero(values <= most)
    return few[np.argsort(values[few], kind="stable")[:count]]


def reach(problem: Problem, centre: str) -> list[Row]:
    """Return what each station, and all together, reach at each minute from 4 to 10 (Kuma).

    A last row gives the time at which they reach everything, if they ever do.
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
    last = {float(together.max())} - {np.inf}
    return rows + [row(None, together, minutes) for minutes in sorted({*REACH_MINUTES, *last})]
